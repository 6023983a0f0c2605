"""Files: a source's path or pattern, those that an operator names, and the project's events."""

import glob
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

from tailcast.config.project import Project
from tailcast.config.sources import ReadingSettings, SourceSettings
from tailcast.engine.event import Fault
from tailcast.errors import InputError
from tailcast.feeds.delivery import Delivery, EventsFile, Seen, digest_of
from tailcast.feeds.events_file import read_events
from tailcast.feeds.reader.files import SUFFIXES, read_bytes
from tailcast.feeds.reader.prices import read_file


def files_at(folder: Path, pattern: str) -> list[Path]:
    """The file, the folder's files or the pattern's matches, in the order of their names. Hidden files are left out."""
    path = folder / Path(pattern).expanduser()
    if path.is_dir():
        found = [file for file in path.iterdir() if SUFFIXES.search(file.name)]
    elif path.exists() or not glob.has_magic(pattern):
        return [path]
    else:
        found = [folder / name for name in glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)]
    return sorted(file for file in found if file.is_file() and not file.name.startswith((".", "~$")))


def origin_of(path: Path, project: Project) -> str:
    """Relative to the project where possible, so that it can be moved."""
    path, folder = path.parent.resolve() / path.name, project.folder.resolve()
    return str(path.relative_to(folder) if path.is_relative_to(folder) else path)


def _deliver(
    path: Path,
    source: SourceSettings | None,
    reading: ReadingSettings,
    project: Project,
    seen: Mapping[str, Seen],
    is_by_hand: bool,
) -> Iterator[Delivery]:
    content, origin = read_bytes(path), origin_of(path, project)
    digest = digest_of(content, reading, project.settings)
    if origin not in seen or seen[origin].digest != digest:
        read = read_file(content, str(path), reading, project.settings.may_be_negative)
        label, saved_at = source.label if source else None, datetime.fromtimestamp(path.stat().st_mtime, UTC)
        yield Delivery(origin, label, digest, read.closes, is_by_hand, read.findings(origin), saved_at=saved_at)


def from_source(source: SourceSettings, project: Project, seen: Mapping[str, Seen]) -> list[Delivery]:
    """The files that have changed since they were ``seen``."""
    paths = files_at(project.folder, source.path or "")
    return [delivery for path in paths for delivery in _deliver(path, source, source, project, seen, False)]


def events_file(project: Project) -> EventsFile | None:
    """It is read on every run. One that cannot be read spoils only what it would have changed."""
    if (given := project.settings.project.events) is None:
        return None
    path = project.folder / Path(given.path).expanduser()
    origin = origin_of(path, project)
    try:
        return EventsFile(origin, *read_events(read_bytes(path), origin, given))
    except InputError as error:
        return EventsFile(origin, [], [Fault(str(error))])


def by_hand(files: Sequence[str], given: ReadingSettings, project: Project, seen: Mapping[str, Seen]) -> list[Delivery]:
    """A file that belongs to a source is read with that source's settings, under those that are ``given``."""
    owners = {
        path.resolve(): source
        for source in reversed(project.settings.sources)
        if source.path
        for path in files_at(project.folder, source.path or "")
    }
    deliveries: list[Delivery] = []
    for name in files:
        if not (paths := files_at(Path.cwd(), name)):
            raise InputError(f"{name}: there is no price file there. Check the path.")
        for path in paths:
            source = owners.get(path.resolve())
            reading = source.model_copy(update=given.model_dump(exclude_none=True)) if source else given
            deliveries += _deliver(path, source, reading, project, seen, True)
    return deliveries

"""A project: a settings file and the folder that it lies in."""

import codecs
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from tailcast.config.base import parse
from tailcast.config.futures import ExpiriesFile
from tailcast.config.settings import Settings
from tailcast.errors import InputError
from tailcast.location import find_settings


@dataclass(frozen=True)
class Project:
    file: Path
    settings: Settings

    @property
    def folder(self) -> Path:
        return self.file.parent

    @property
    def name(self) -> str:
        return self.settings.project.name or self.folder.name

    @classmethod
    def load(cls, path: Path | str | None) -> Self:
        file = find_settings(path)
        try:
            raw = file.read_bytes()
            text = raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
            given = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}. Make the file readable.") from None
        except UnicodeDecodeError as error:
            line = raw[: error.start].count(b"\n") + 1
            raise InputError(f"{file}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
        except tomllib.TOMLDecodeError as error:
            cure = "Text goes in quotes, and a Windows path in single quotes."
            raise InputError(f"{file}: this is not valid TOML: {error}. {cure}") from None
        return cls(file, _with_full_paths(parse(Settings, given, str(file)), file.parent))


def _with_full_paths(settings: Settings, folder: Path) -> Settings:
    """For the files of expiries, which are read with the prices, where the folder is not known."""
    futures = dict(settings.futures)
    for root, chain in settings.futures.items():
        if isinstance(file := chain.expiries, ExpiriesFile):
            path = str(folder.absolute() / Path(file.path).expanduser())
            futures[root] = chain.model_copy(update={"expiries": file.model_copy(update={"path": path})})
    return settings.model_copy(update={"futures": futures}).with_assets(settings.assets) if futures else settings


def name_of(settings_file: Path) -> str:
    """The project's name, also when its settings are what is wrong."""
    try:
        return Project.load(settings_file).name
    except InputError:
        return settings_file.parent.name

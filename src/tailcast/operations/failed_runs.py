"""The alert on a failed run. It needs neither the settings nor the database, as they may be what failed."""

from datetime import date
from pathlib import Path

from tailcast.config.project import name_of
from tailcast.errors import InputError
from tailcast.location import SETTINGS_FILE, find_settings
from tailcast.operations.channel import NotDelivered
from tailcast.operations.disk import naming_a_full_disk
from tailcast.operations.post import Post
from tailcast.sql.database import Database, external_url
from tailcast.sql.stores.outbox import Alert


def tell_of_failed_run(config: Path | str | None, day: date, key: str, heading: str, cause: str) -> list[str]:
    """Told once for each ``day`` and ``key``, whoever sees the failure. Returns the channels' warnings."""
    try:
        file, name = (found := find_settings(config)), name_of(found)
    except InputError:
        file, name = Path(SETTINGS_FILE).absolute(), "a project without settings"
    post, message = Post(Database(file), name), f"{heading}: {naming_a_full_disk(cause, file)}"
    if file.exists() or _has_external_database():
        return post.announce(Alert("run-failed", "", day, key, message))
    warnings = []
    for channel in post.channels:
        try:
            channel.send(post.title, [message])
        except NotDelivered as error:
            warnings.append(f"The {channel.name} did not take the alert: {error}.")
    return warnings


def _has_external_database() -> bool:
    try:
        return external_url() is not None
    except InputError:
        return False

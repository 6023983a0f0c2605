"""Where a project lies on disk. Commands that need only its database never read its settings."""

import os
from pathlib import Path

from tailcast.errors import InputError

SETTINGS_FILE = "tailcast.toml"
CONFIG_VARIABLE = "TAILCAST_CONFIG"


def find_settings(path: Path | str | None) -> Path:
    """The absolute path of the settings file, given it or its folder. By default TAILCAST_CONFIG, or here."""
    given = Path(path or os.environ.get(CONFIG_VARIABLE) or ".").expanduser().absolute()
    file = given / SETTINGS_FILE if given.is_dir() else given
    if not file.is_file():
        raise InputError(f"{file}: no such file. Make a project with `tailcast init`, or point to one with --config.")
    return file


def state_folder(settings_file: Path) -> Path:
    """Holds the embedded database and its password."""
    return settings_file.parent / ".tailcast"


def make_private_folder(folder: Path) -> Path:
    """Make a folder that only its owner can enter and that git leaves alone, unless it is there."""
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        if not (folder / ".gitignore").exists():
            (folder / ".gitignore").write_text("*\n")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. The project's folder must be writable.") from None
    return folder

"""Fingerprints, which tie a stored figure to the code and the inputs that made it."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any
from uuid import UUID

from tailcast import __version__


def fingerprint(*parts: Any) -> UUID:
    """128 bits that stand for any JSON-like content."""
    text = json.dumps(parts, sort_keys=True, default=str)
    return UUID(bytes=hashlib.blake2b(text.encode(), digest_size=16).digest())


@cache
def code_version() -> str:
    """The release and a digest of the source, which also tells an edited checkout from the release."""
    files = sorted(path for path in Path(__file__).parent.rglob("*") if path.suffix in (".py", ".sql"))
    digest = hashlib.sha256(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in files))
    return f"{__version__}+{digest.hexdigest()[:10]}"


def library_versions() -> dict[str, str]:
    return {name: version(name) for name in ("arch", "exchange-calendars", "numba", "numpy", "pandas", "scipy")}

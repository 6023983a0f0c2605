"""The oldest version of each dependency that pyproject.toml allows. As a program, it prints them as pins.

It runs before anything is installed, so it needs only the standard library.
"""

import re
import tomllib

from tests.support.paths import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def floors():
    extras = (requirement for extra in PROJECT["optional-dependencies"].values() for requirement in extra)
    found = {}
    for requirement in (*PROJECT["dependencies"], *extras):
        match = re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+)(?:,.*)?", requirement)
        assert match, f"pyproject.toml: give {requirement} a floor, as name>=version"
        found[match[1]] = match[2]
    return found


if __name__ == "__main__":
    print(*(f"{name}=={version}" for name, version in floors().items()), sep="\n")

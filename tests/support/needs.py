"""What a test needs from outside the project."""

import os

import pytest


def need(thing, what):
    """Skip where a test's outside need is not met. In CI nothing may be skipped."""
    if not thing:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return thing

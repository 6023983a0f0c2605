"""A setting that is refused is not quoted if it may hold a password."""

import pytest

from tailcast.config.base import parse
from tailcast.config.settings import Settings
from tailcast.errors import InputError

ADDRESS = "https://desk:hunter2@mirror.example.com"
VENDOR = {"vendor": "ecb", "assets": ["USD"]}


@pytest.mark.parametrize(
    "source",
    [
        VENDOR | {"server": ADDRESS},
        VENDOR | {"server": "desk:hunter2@mirror.example.com"},
        VENDOR | {"server": "https://mirror.example.com/?key=hunter2"},
        VENDOR | {"server": [ADDRESS]},
        VENDOR | {"headers": "Authorization: hunter2"},
        {"url": ADDRESS},
        {"url": [ADDRESS]},
        {"vendor": ADDRESS},
        {"path": ADDRESS},
        {"query": "SELECT 1", "url_variable": "postgresql://desk:hunter2@db/prices"},
    ],
)
def test_no_refusal_quotes_a_password(source):
    with pytest.raises(InputError, match=r"sources\[1\]") as refusal:
        parse(Settings, {"sources": [source]}, "tailcast.toml")
    assert "hunter2" not in str(refusal.value)

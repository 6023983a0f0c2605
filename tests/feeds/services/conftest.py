import pytest

from tailcast.feeds import web_source
from tests.support.servers import local_server
from tests.support.services import KEY, Clock, Services, redirect_yfinance


@pytest.fixture
def clock(monkeypatch):
    """At 18:00 in New York on Friday, 29 December 2023."""
    return Clock(monkeypatch)


@pytest.fixture
def services(monkeypatch, clock, tmp_path):
    monkeypatch.setattr(web_source, "_FIRST_WAIT", 0.001)
    for vendor in ("STOOQ", "FRED", "TIINGO"):
        monkeypatch.setenv(f"{vendor}_API_KEY", KEY)
    with local_server(services := Services()) as (services.address, _):
        redirect_yfinance(monkeypatch, services.address, tmp_path / "yfinance")
        yield services

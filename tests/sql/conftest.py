import pytest

from tests.support.firm import firm_server


@pytest.fixture(scope="session")
def firm():
    with firm_server() as server:
        yield server

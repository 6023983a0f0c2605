"""The files of expiries that chains of futures name. They are read with the prices, on every run."""

from collections.abc import Iterable

from tailcast.config.futures import Expiries, ExpiriesFile, Naming
from tailcast.engine.chains import ReadExpiries
from tailcast.errors import InputError


def read_expiries(namings: Iterable[Naming]) -> ReadExpiries:
    """Never raises: a file that cannot be read spoils only the portfolios that hold its chain."""
    found: dict[str, Expiries | str] = {}
    for naming in namings:
        if not isinstance(file := naming.given.expiries, ExpiriesFile):
            continue
        from tailcast.feeds.expiries_table import expiries_at  # the reader is slow to import

        section = f"the expiries of [futures.{naming.root}]"
        try:
            found[naming.root] = expiries_at(file, naming)
        except InputError as error:
            found[naming.root] = f"{section}: {error}"
        except Exception as error:  # the libraries that open damaged files have no one kind of error
            found[naming.root] = f"{section} cannot be read ({type(error).__name__}: {error}). Save them again, as CSV."
    return found

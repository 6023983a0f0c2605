"""Keeping the stored names in step with the settings."""

from collections.abc import Collection, Mapping

from sqlalchemy import Connection

from tailcast.config.portfolios import PortfolioSettings
from tailcast.sql.stores import names
from tailcast.sql.stores.backtests import MarketReader, score_portfolio
from tailcast.sql.stores.books import last_assets
from tailcast.sql.stores.issues import settle_overlaps
from tailcast.sql.stores.record import vacate_record


def follow_settings(
    connection: Connection,
    run_id: int,
    portfolios: Mapping[str, PortfolioSettings],
    chosen: Collection[str],
    may_retire: bool,
    market_for: MarketReader,
) -> list[str]:
    """Store which portfolios are new, renamed, retired or back, and return what to tell of that.

    A record moves to its new name in this one transaction, so that no reader finds it gone or doubled.
    """
    stored = names.current_entries(connection)
    if not names.new_entries(stored, portfolios, chosen, may_retire):
        return []
    formers = (former for given in portfolios.values() for former in given.formerly or ())
    names.lock_names(connection, [*stored, *portfolios, *formers])
    stored = names.current_entries(connection)  # another run may have got there first
    entries = names.new_entries(stored, portfolios, chosen, may_retire)
    names.add_entries(connection, run_id, entries)

    moved = [entry for entry in entries if entry.name in stored and stored[entry.name].portfolio != entry.portfolio]
    for name in sorted({one for entry in moved for one in (entry.portfolio, stored[entry.name].portfolio)}):
        record = names.record_of(connection, name)
        if record.portfolio == name:
            settle_overlaps(connection, run_id, record)
            score_portfolio(connection, run_id, name, last_assets(connection, record), market_for, is_renamed=True)
        else:
            vacate_record(connection, run_id, name)
    return list(names.told(stored, entries))

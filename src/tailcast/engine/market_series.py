"""The series, factors and chains that a market is made of."""

from collections.abc import Collection, Mapping
from typing import cast

from tailcast.config.futures import naming_of
from tailcast.config.settings import Settings
from tailcast.engine.calendars import Days
from tailcast.engine.chains import Chain, ReadExpiries, placed_chain
from tailcast.engine.currencies import Currencies
from tailcast.engine.events import Events
from tailcast.engine.placement import Placement
from tailcast.engine.prices import Prices
from tailcast.engine.series import Series
from tailcast.engine.tenors import with_gaps_inferred
from tailcast.models.factors.factor import Factor, Kind


def placed_series(
    prices: Mapping[str, Prices],
    sessions: Days,
    settings: Settings,
    events: Events,
    names: Collection[str],
    wanted: Collection[str],
    expiries: ReadExpiries,
) -> tuple[dict[str, Series], dict[str, Factor], dict[str, Chain]]:
    """``names`` are those of all assets that have prices."""
    series, factors = dict[str, Series](), dict[str, Factor]()
    inverted = Currencies.in_settings(settings).inverted()
    placement = Placement(sessions, settings, events)
    chains = {}
    for naming in settings.chains_of(wanted):
        chains[naming.root], contracts = placed_chain(naming, expiries, prices, names, placement, wanted)
        series |= contracts
        factors |= {name: Factor(name, is_absolute=naming.shared.is_absolute) for name in contracts}
    for name in sorted(events.with_other_names(prices) - series.keys()):
        if name not in wanted and naming_of(name, settings.assets):
            continue
        if (placed := placement.series(name, prices)) is not None:
            asset, series[name] = settings.asset(name), placed
            kind = cast(Kind, "fx" if asset.pair else settings.kinds.get(name, "price"))
            factors[name] = Factor(name, kind, asset.is_absolute, name in inverted)
    series |= with_gaps_inferred(series, settings)
    for name, asset in settings.assets.items():
        if name in series and asset.proxy in series:
            units = settings.asset(asset.proxy).scale / asset.scale if asset.is_absolute else 1.0
            series[name] = series[name].borrowing(series[asset.proxy], units)
    return series, factors, chains

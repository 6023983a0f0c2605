"""A market in which time has passed, and nothing else."""

from dataclasses import dataclass, fields, replace
from typing import Any

from tailcast.engine.market import Market
from tailcast.models.numerics.arrays import Array


@dataclass(frozen=True)
class _Unmoved(Market):
    since: int = 0

    def window(self, name: str, as_of: int, length: int) -> Array:
        """So that an option's historical volatility stays too."""
        return super().window(name, min(as_of, self.since), length)


def unmoved(market: Market, since: int, until: int) -> Market:
    """With the closes of ``since`` at each session up to ``until``. It serves only to value a book."""
    series = {}
    for name, history in market.series.items():
        close = history.close.copy()
        for session in range(since + 1, until + 1):
            close[session] = history.traded(since, since, session)[0]
        series[name] = replace(history, close=close)
    own: dict[str, Any] = {field.name: getattr(market, field.name) for field in fields(Market)}
    return replace(_Unmoved(**own, since=since), series=series)

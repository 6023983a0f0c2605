"""Whether closes already include dividends. yfinance heads its adjusted ones Close, so the prices must tell."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailcast.config.sources import ReadingSettings
from tailcast.feeds.reader.prices.frame import Table
from tailcast.feeds.reader.prices.series import Series
from tailcast.models.numerics.arrays import Array, Integers, Mask

_TICKS = np.array([1, 0.5, 0.1, 0.01, 0.005, 0.001, 0.0001])
_FINEST_TRADED = 0.001  # a finer grid may as well be that of rounding
_NEAR = 20  # closes on each side of an ex-date that show its grid
_FLOAT32 = 1.2e-7  # the relative error of a price that has been through 32 bits
_ODDS = np.log(100)
_ODDS_AGAINST_HEADING = np.log(10_000)
_MIDNIGHT_WITH_OFFSET = re.compile(r"00:00:00(\.0+)?[+-]\d\d:?\d\d$")


class _History(NamedTuple):
    """One asset's rows by ascending date."""

    close: Array
    dividend: Array
    split: Array


def adjusted_rows(piece: pd.DataFrame, series: Series, has_both: bool, table: Table, settings: ReadingSettings) -> Mask:
    """One answer for all rows of an asset. ``has_both`` says that the file has an adjusted price and a plain one."""
    if has_both:
        return _without_any_close(piece) & (settings.adjusted is not False)
    if settings.adjusted is not None:
        return np.full(len(piece), settings.adjusted)
    is_yfinance = series.label == "yfinance"
    if not is_yfinance and not (series.label == "silent" and series.dividends):
        return np.full(len(piece), series.label == "adjusted")
    is_stamped = is_yfinance and bool(_MIDNIGHT_WITH_OFFSET.search(table.body.columns[table.date_column].cell(0)))
    columns = [piece[name].to_numpy() if name in piece else np.zeros(len(piece)) for name in _History._fields]
    assets = piece["asset"].cat.codes.to_numpy()
    order = np.lexsort((piece["date"].to_numpy(), assets))
    order = order[np.isfinite(columns[0][order]) & (columns[0][order] > 0)]
    is_all_typed = _is_typed(columns[0][order])  # one asset may have too few prices to show it
    verdicts = np.zeros(len(piece["asset"].cat.categories), dtype=bool)
    for rows in filter(len, np.split(order, np.flatnonzero(np.diff(assets[order])) + 1)):
        history = _History(*(column[rows] for column in columns))
        verdict = _judge(history, is_yfinance, is_stamped, is_all_typed or _is_typed(history.close))
        if verdict is None:
            table.body.fail(
                None,
                f"the closes of {piece['asset'].iloc[rows[0]]} come from yfinance, but are rounded, so they do not "
                "show whether they include dividends. Set adjusted = true on the source if they do, as by yfinance's "
                "default, or else adjusted = false.",
            )
        verdicts[assets[rows[0]]] = verdict
    return np.asarray(verdicts[assets])


def _without_any_close(piece: pd.DataFrame) -> Mask:
    """Where the plain column is empty for an asset, the adjusted price stands in for it."""
    assets, has_close = piece["asset"].cat.codes.to_numpy(), piece["close"].notna().to_numpy()
    if has_close.all():
        return ~has_close
    return np.asarray(np.bincount(assets, has_close)[assets] == 0)


def _judge(history: _History, is_yfinance: bool, is_stamped: bool, is_typed: bool) -> bool | None:
    """By the strongest evidence that there is. None if the prices and the file's origin point opposite ways."""
    # With no evidence, yfinance's headings are believed unless the numbers are not as it writes them.
    by_headings = is_yfinance and (is_stamped or not is_typed)
    if _jumps_at_a_split(history):
        return False  # nobody adjusts for dividends and not for splits
    if not len(ex_days := np.flatnonzero(history.dividend[1:]) + 1):
        return by_headings
    last = ex_days[-1]
    before, after = (_tick(history, rows) for rows in (slice(max(last - _NEAR, 0), last), slice(last, last + _NEAR)))
    if _leaves_the_grid(history.close[last : last + _NEAR], before, after):
        return True
    is_on_grid = before >= _FINEST_TRADED
    if is_on_grid and not _is_round(history.close[max(last - _NEAR, 0) : last]):
        return False  # on the grid, and not by rounding
    odds = _log_odds_of_adjusted(history, ex_days)
    if odds < -_ODDS or odds > (_ODDS if is_yfinance else _ODDS_AGAINST_HEADING):
        return odds > 0
    if is_on_grid and is_stamped:
        return None if _is_round(history.close, 0.01) else False
    return by_headings and not is_on_grid


def _is_round(closes: Array, tick: float = _FINEST_TRADED) -> bool:
    return bool((np.abs(closes - np.round(closes / tick) * tick) <= 1e-12 * closes).all())


def _is_typed(closes: Array) -> bool:
    """yfinance's have been through 32 bits, which turns 51.24 into 51.2400016784668."""
    return _is_round(closes) and bool((closes.astype(np.float32) != closes).any())


def _jumps_at_a_split(history: _History) -> bool:
    days = np.flatnonzero(history.split[1:]) + 1
    ratios, moves = np.log(history.split[days]), np.log(history.close[days] / history.close[days - 1])
    return bool(((np.abs(ratios) > 0.4) & (np.abs(moves + ratios) < np.abs(ratios) / 4)).any())


def _tick(history: _History, rows: slice) -> float:
    """The coarsest grid that these closes lie on, as they stand or with later splits undone. 0 if there is none."""
    closes, ratios = history.close[rows], np.where(history.split > 0, history.split, 1.0)
    later = (ratios.prod() / ratios.cumprod())[rows]
    return max(_grid_of(closes, 1.0), _grid_of(closes * later, later) if (later != 1).any() else 0.0)


def _grid_of(closes: Array, scale: Array | float) -> float:
    ticks = _TICKS[:, None]
    distance = np.abs(closes - np.round(closes / ticks) * ticks)
    noise = _FLOAT32 * closes + 5e-7 * scale  # Yahoo's own files round that to six decimals
    by_chance = np.minimum(2 * noise / ticks, 1)
    can_tell = (by_chance.max(axis=1) < 0.25) & (by_chance.prod(axis=1) < 0.02)
    is_on = distance <= np.where(can_tell[:, None], noise, 1e-12 * closes)
    return float(_TICKS[is_on.mean(axis=1) >= 0.9].max(initial=0))


def _leaves_the_grid(closes_after: Array, before: float, after: float) -> bool:
    """Closes since the last dividend are as traded, adjusted or not. Those before it are too, unless adjusted."""
    if after < _FINEST_TRADED or before > after / 9:
        return False
    by_chance = max(before, 2 * _FLOAT32 * closes_after.max()) / after
    return bool(by_chance ** len(np.unique(closes_after)) < (1e-6 if before >= 0.005 else 0.01))


def _log_odds_of_adjusted(history: _History, ex_days: Integers) -> float:
    """A plain close falls by the dividend. Moves are taken as Student's t with four degrees, so that news on one
    ex-date cannot decide."""
    close, dividend, split = history
    moves = np.diff(np.log(close))
    ordinary = np.abs(moves[(dividend[1:] == 0) & (split[1:] == 0)])
    # Before a split, or when huge, a dividend may be in other units than the close.
    is_comparable = (ex_days > np.flatnonzero(split).max(initial=0)) & (dividend[ex_days] < close[ex_days - 1] / 4)
    if len(ordinary) < _NEAR or (scale := np.median(ordinary) / 0.74) == 0:  # 0.74 is the median size of such a t
        return 0.0
    days = ex_days[is_comparable]
    as_written, with_dividend = moves[days - 1], np.log((close[days] + dividend[days]) / close[days - 1])
    return float(2.5 * (np.log1p((with_dividend / scale) ** 2 / 4) - np.log1p((as_written / scale) ** 2 / 4)).sum())

"""Inline SVG, which needs no script and prints as it looks. It is given only numbers and dates.

Lines stretch with the page, while labels and marks are placed by percentages and keep their size."""

import math
from collections.abc import Sequence
from functools import cache
from statistics import NormalDist
from typing import Any

from tailcast.report.words import NOTHING, money

_UNITS = 1000  # across and down the stretched drawing
_SCORE = 4  # the normal scores that the chart of fit spans, each way
_NORMAL = NormalDist()


def _ticks(low: float, high: float) -> list[float]:
    """Round numbers between the two."""
    power = 10.0 ** math.floor(math.log10(rough := (high - low) / 6))
    step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= rough)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _short(amount: float) -> str:
    size, suffix = next((pair for pair in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if abs(amount) >= pair[0]), (1, ""))
    return f"{amount / size:g}{suffix}".replace("-", "−")


def _line(xs: Sequence[int], ys: Sequence[int | None]) -> str:
    """It breaks where there is no figure. Each stretch starts with a dot, so that one of a single day is seen."""
    steps, is_drawing = [], False
    for x, y in zip(xs, ys, strict=True):
        if y is not None:
            steps.append(f" {x} {y}" if is_drawing else f"M{x} {y}L{x} {y}")
        is_drawing = y is not None
    return "".join(steps)


def _drawing(kind: str, label: str, under: str, paths: str, over: str) -> str:
    stretched = f'<svg viewBox="0 0 {_UNITS} {_UNITS}" preserveAspectRatio="none">{paths}</svg>'
    return f'<svg class="chart {kind}" role="img" aria-label="{label}">{under}{stretched}{over}</svg>'


def _rule(place: float, label: str) -> str:
    y = f"{100 * place / _UNITS:.1f}%"
    return f'<line x2="100%" y1="{y}" y2="{y}"/><text x="-6" y="{y}" dy="4" text-anchor="end">{label}</text>'


def _foot(place: float, label: object, anchor: str = "middle") -> str:
    return f'<text x="{100 * place / _UNITS:.1f}%" y="100%" dy="16" text-anchor="{anchor}">{label}</text>'


def losses_chart(days: Sequence[Any]) -> str:
    """Each day's loss as a bar, under the VaR and ES that were forecast for it."""
    series = [[day.loss for day in days], [day.var for day in days], [day.es for day in days]]
    amounts = [amount for one in series for amount in one if amount is not None]
    if max(map(abs, amounts), default=0) < NOTHING:
        return ""
    bottom, top = 1.05 * min(0, *amounts), 1.05 * max(0, *amounts)
    scale = _UNITS / (top - bottom)
    xs = [round(_UNITS * (at + 0.5) / len(days)) for at in range(len(days))]
    loss, var, es = ([None if one is None else round((top - one) * scale) for one in own] for own in series)
    zero, half = round(top * scale), min(max(round(0.3 * _UNITS / len(days)), 1), 12)
    bars = "".join(f"M{x - half} {zero}V{y}h{2 * half}V{zero}" for x, y in zip(xs, loss, strict=True) if y is not None)
    paths = f'<path class="loss" d="{bars}"/><path class="es" d="{_line(xs, es)}"/>'
    paths += f'<path class="var" d="{_line(xs, var)}"/>'
    marks = [_mark(day, x, y) for day, x, y in zip(days, xs, loss, strict=True) if day.is_exception]
    labelled = {len(days) // 2: "middle"} if len(days) < 3 else {0: "start", len(days) // 2: "middle", -1: "end"}
    axes = [_rule((top - tick) * scale, _short(tick)) for tick in _ticks(bottom, top)]
    axes += [_foot(xs[at], days[at].target_date, anchor) for at, anchor in labelled.items()]
    return _drawing("losses", "Loss against VaR and ES", "".join(axes), paths, "".join(marks))


def _mark(day: Any, x: int, y: int | None) -> str:
    kind, down = ("gap", 0) if day.is_missing or y is None else ("hit", y)
    about = "missing" if day.is_missing else f"a loss of {money(day.loss)} against a VaR of {money(day.var)}"
    place = f'cx="{100 * x / _UNITS:.1f}%" cy="{100 * down / _UNITS:.1f}%"'
    return f'<circle class="{kind}" {place} r="3.5"><title>{day.target_date}: {about}</title></circle>'


def _place(score: float) -> int:
    return round(_UNITS * (min(max(score, -_SCORE), _SCORE) + _SCORE) / (2 * _SCORE))


@cache
def _expected(count: int) -> list[tuple[int, int]]:
    """Ranks with their places. The middle of a long history is thinned, and every point in the tails stays."""
    ranks = [rank for rank in range(count) if min(rank, count - 1 - rank) < 30 or rank % 4 == 0]
    return [(rank, _place(_NORMAL.inv_cdf((rank + 0.5) / count))) for rank in ranks]


def fit_chart(days: Sequence[Any]) -> str:
    """Each day's loss as a normal score under its forecast, against the scores that a true model would give."""
    pits = sorted(min(max(day.pit, 1e-9), 1 - 1e-9) for day in days if day.pit is not None)
    if len(pits) < 2:
        return ""
    dots = "".join(f"M{x} {_UNITS - _place(_NORMAL.inv_cdf(pits[rank]))}h0.1" for rank, x in _expected(len(pits)))
    axes = "".join(_rule(_place(-score), _short(score)) + _foot(_place(score), _short(score)) for score in (-3, 0, 3))
    paths = f'<path class="true" d="M0 {_UNITS}L{_UNITS} 0"/><path class="dots" d="{dots}"/>'
    return _drawing("fit", "Scores seen against scores expected", axes, paths, "")

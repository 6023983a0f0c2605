"""A stress from the command line, which is not stored."""

import math
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from tailcast.cli.database import Format
from tailcast.cli.output import say
from tailcast.cli.tables import print_rows
from tailcast.errors import InputError


def stress_now(
    portfolio: str | None, moves: dict[str, Any], as_of: date | None, by: str | None, style: Format, config: Path | None
) -> None:
    """``moves`` are the keys of a stress that the other factors follow."""
    from tailcast.config.base import parse
    from tailcast.config.project import Project
    from tailcast.config.stress import FOLLOW, StressSettings
    from tailcast.engine.proposal import Proposal
    from tailcast.engine.stress import stress_result
    from tailcast.engine.winner import spec_behind
    from tailcast.models.errors import ModelError
    from tailcast.sql import standing

    project, stress = Project.load(config), parse(StressSettings, moves | {"others": FOLLOW}, "option")
    own, day = standing.portfolio_on(project, portfolio, (), as_of)
    own = replace(own, stress={"": stress})
    found, spec = standing.standing(project, own, day, Proposal()), own.models[own.official_model]
    figures = found.stored[own.official_model].figures if found.stored else {}
    spec = spec_behind(spec, next((one.note for level, one in figures.items() if level[0] == "long"), None))
    try:
        book = found.portfolio.book(own.positions(day)[0], found.forecaster.market, found.as_of)
    except ModelError as error:
        raise InputError(f"portfolio {own.name}: {error}") from None
    result = stress_result("", found.portfolio, book, found.forecaster.modeller, spec, found.as_of)
    if result.losses is None:
        raise InputError(f"portfolio {own.name}: {result.note}")
    for notice in (*found.notices, *filter(None, [result.note])):
        say(notice, "yellow")
    title = f"{own.name} as of {day} loses {math.fsum(result.losses):,.0f} {own.currency}, as the other factors follow"
    if by == "factor":
        print_rows(title, ["factor", "move", "is_absolute", "is_shocked"], list(result.factor_rows()), style)
    else:
        pairs = sorted(zip(book.positions, result.losses, strict=True), key=lambda pair: -pair[1])
        rows = [{"position": one.name, "value": one.value, "loss": loss} for one, loss in pairs]
        print_rows(title, ["position", "value", "loss"], rows, style)

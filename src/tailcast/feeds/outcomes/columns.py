"""Choosing the columns of a table of outcomes: one P&L, and each VaR with its ES."""

import re
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np

from tailcast.feeds.outcomes.headings import Measure, horizon_in, measure_of
from tailcast.feeds.reader.headed import Headed, rows_of
from tailcast.feeds.reader.numbers import Numbers
from tailcast.feeds.reader.words import plain
from tailcast.models.numerics.arrays import Array

_LOSSES_ARE_POSITIVE = re.compile(r"(?i)\bloss(es)?\b[^.;,]{0,25}\bpositive|\bpositive\b[^.;,]{0,25}\bloss")


@dataclass(frozen=True)
class Choices:
    """What the command line says, which is needed only where the file does not."""

    confidence: float | None = None
    horizon: int | None = None
    var_column: str | None = None
    es_column: str | None = None
    pnl_column: str | None = None
    loss_column: str | None = None


@dataclass(frozen=True)
class Forecast:
    var: int
    es: int | None
    level: float | None
    model: str | None


@dataclass
class Chooser:
    """All its methods raise `InputError`. ``notes`` collects the choices that a user would want to know of."""

    table: Headed
    choices: Choices
    dates: int
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.measures: list[Measure] = list(map(measure_of, self.table.headings))
        self._titles = [" ".join(filter(None, row)) for row in rows_of(self.table.above)]
        self._take_horizon_of_title()
        self._numbers = list(map(Numbers, self.table.body.columns))
        given = (self.choices.var_column, self.choices.es_column, self.choices.pnl_column, self.choices.loss_column)
        self._taken = {self.dates, *(self.table.column_named(name) for name in given if name)}

    def _take_horizon_of_title(self) -> None:
        stated = set(map(horizon_in, self._titles)) - {None}
        if len(stated) != 1 or self.choices.horizon or any(one.role == "horizon" for one in self.measures):
            return
        (horizon,) = stated
        self.measures = [
            replace(one, horizon=one.horizon or horizon) if one.role in ("var", "es", "") else one
            for one in self.measures
        ]

    def _with_role(self, *roles: str) -> list[int]:
        """An empty column counts only if no other has the role."""
        found = [at for at, measure in enumerate(self.measures) if measure.role in roles and at not in self._taken]
        numeric = [at for at in found if self._numbers[at].is_number.any() and not self._numbers[at].is_text]
        return numeric or (found[:1] if roles != ("",) else [])

    def _title(self, index: int) -> str:
        return repr(self.table.headings[index])

    def _fail(self, problem: str) -> NoReturn:
        self.table.body.fail(None, problem)

    def _preferred(self, columns: list[int]) -> list[int]:
        """Those for the horizon that is asked for, and of those the ones whose headings say no more than the name."""
        horizon = self.choices.horizon or 1
        columns = [at for at in columns if self.measures[at].horizon in (None, horizon)] or columns
        own = [at for at in columns if plain(self.table.headings[at]) in ("var", "pnl", "pl", "profitandloss")]
        is_one_kind = len({self.measures[at].role for at in columns}) == 1
        return own * is_one_kind or [at for at in columns if not self.measures[at].qualifier] or columns

    def outcome(self) -> tuple[str, int]:
        """Whether it is a pnl or a loss, and its column."""
        if self.choices.pnl_column and self.choices.loss_column:
            self._fail("give either --pnl-column or --loss-column.")
        if name := self.choices.pnl_column or self.choices.loss_column:
            return "pnl" if self.choices.pnl_column else "loss", self.table.column_named(name)
        found = self._with_role("pnl", "loss")
        # A return beside a P&L is the same thing in another unit.
        amounts = [at for at in found if not self._is_return(at)]
        is_var_a_share = {self.measures[at].unit.is_percent for at in self._with_role("var")} == {True}
        found = ([at for at in found if at not in amounts] if is_var_a_share else amounts) or found
        if not found:
            self._ask_for_outcome()
        var = self.choices.var_column
        desk = self.measures[self.table.column_named(var)].qualifier if var else ""
        first, *others = self._preferred([at for at in found if desk and self.measures[at].qualifier == desk] or found)
        if others:
            option = {at: f"--{self.measures[at].role}-column" for at in (first, others[0])}
            self._fail(
                f"both {self._title(first)} and {self._title(others[0])} may be the outcome. Give "
                f"{option[first]} {self._title(first)}, or {option[others[0]]} {self._title(others[0])}."
            )
        role = self.measures[first].role
        is_turned = role == "pnl" and any(map(_LOSSES_ARE_POSITIVE.search, self._titles))
        if self.measures[first].is_in_doubt or is_turned:
            self._ask_for_sign(first)
        if self.table.headings[first].lower() != role:
            self.notes.append(f"{self._title(first)} is read as positive for a {'gain' if role == 'pnl' else 'loss'}.")
        if len(found) > 1:
            rest = ", ".join(self._title(at) for at in found if at != first)
            self.notes.append(f"The outcome is {self._title(first)}, and not {rest}. --pnl-column chooses another.")
        return role, first

    def _is_return(self, index: int) -> bool:
        is_called_so = re.search(r"(?i)(?<![a-z])ret|return|rendite|rendement|率", self.table.headings[index])
        return self.measures[index].unit.is_percent or is_called_so is not None

    def _ask_for_outcome(self) -> NoReturn:
        """No structure tells a gain from a loss: turned round, either is as good a series."""
        if signed := [at for at in self._with_role("") if not self._has_one_sign(at)]:
            self._ask_for_sign(signed[0])
        self._fail("no column is headed pnl or loss. Add that heading, or give --pnl-column or --loss-column.")

    def _ask_for_sign(self, index: int) -> NoReturn:
        title = self._title(index)
        self._fail(
            f"{title} may be a P&L, positive for a gain, or a loss. Give --pnl-column {title}, or --loss-column "
            f"{title}."
        )

    def _has_one_sign(self, index: int) -> bool:
        values = self._values(index)
        return not ((values > 0).any() and (values < 0).any())

    def forecasts(self, outcome: int, stated_level: float | None) -> list[Forecast]:
        """``stated_level`` is that of the title, for headings that have none."""
        self._taken.add(outcome)
        name, asked = self.choices.var_column, self.choices.confidence
        columns = [self.table.column_named(name)] if name else self._with_role("var") or [self._unheaded_var()]
        columns = self._without_copies(columns if name else self._of_same_desk(columns, outcome), outcome)
        levels = {at: self.measures[at].level or stated_level for at in columns}
        if self._with_role("confidence") and (bare := [at for at in columns if not self.measures[at].level]):
            columns, levels = bare, dict.fromkeys(bare)  # each row says its own
        if asked is not None:
            same = [at for at in columns if levels[at] and abs((levels[at] or 0) - asked) < 1e-9]
            if not (columns := same or [at for at in columns if levels[at] is None]):
                at, level = next(iter(levels.items()))
                self._fail(
                    f"{self._title(at)} is a VaR at {level:g}, but --confidence is {asked:g}. Leave the option out, or "
                    "correct it."
                )
        found = []
        for level in dict.fromkeys(levels[at] for at in columns):
            chosen = self._preferred([at for at in columns if levels[at] == level])
            for at in chosen:
                self._check_horizon(at, outcome)
                model = self.table.headings[at] if len(chosen) > 1 else None
                found.append(Forecast(at, self._shortfall(at, level or asked, len(chosen) > 1), level, model))
        if len({self.table.headings[one.var] for one in found}) < len(found):
            self._fail(f"two columns are headed {self._title(found[0].var)}. Remove one.")
        return [one for one in found if one.level or len(found) == 1 or not any(levels.values())]

    def _of_same_desk(self, columns: list[int], outcome: int) -> list[int]:
        """FX VaR goes with FX P&L, and with no other."""
        own = self.measures[outcome].qualifier
        others = {self.measures[at].qualifier for at in self._with_role("pnl", "loss")} - {own, ""}
        same = [at for at in columns if own and self.measures[at].qualifier == own]
        if not (found := same or [at for at in columns if self.measures[at].qualifier not in others]):
            self._fail(
                f"{self._title(columns[0])} has an outcome other than {self._title(outcome)}. Give --var-column."
            )
        return found

    def _without_copies(self, columns: list[int], outcome: int) -> list[int]:
        """One VaR may be given again in percent, or with its sign turned for a chart."""
        alike = [at for at in columns if self.measures[at].unit.is_percent == self._is_return(outcome)] or columns
        found: dict[tuple[float | None, bytes], int] = {}
        for at in alike:
            found.setdefault((self.measures[at].level, np.abs(self._values(at)).tobytes()), at)
        return list(found.values())

    def _values(self, index: int) -> Array:
        """Under whichever decimal mark, for comparing only."""
        return np.fmax(*(self._numbers[index].read_where_possible(mark) for mark in ".,"))

    def _unheaded_var(self) -> int:
        """The only column that keeps one sign. A count of rows or a flag is none."""
        found = [at for at in self._with_role("") if self.table.headings[at] and self._has_one_sign(at)]
        found = [at for at in found if len(set(self.table.body.columns[at].distinct()[0]) - {"0", "1", ""}) > 1]
        if len(found) != 1:
            which = f"{' or '.join(map(self._title, found[:4]))} may be the VaR" if found else "no column is headed var"
            self._fail(f"{which}. Give --var-column, with its heading.")
        self.notes.append(f"{self._title(found[0])} is taken for the VaR, as no other column keeps one sign.")
        return found[0]

    def horizon(self, var: int, outcome: int) -> int:
        stated = self.measures[var].horizon or 1
        return self.choices.horizon or (stated if stated == self.measures[outcome].horizon else 1)

    def _check_horizon(self, var: int, outcome: int) -> None:
        horizon = self.horizon(var, outcome)
        for at in (var, outcome):
            if (stated := self.measures[at].horizon) not in (None, horizon):
                self._fail(
                    f"{self._title(at)} is over {stated} day{'s' * (stated != 1)}, but the horizon is {horizon}. If "
                    f"both the VaR and the outcome span {stated}, give --horizon {stated}."
                )

    def _shortfall(self, var: int, level: float | None, is_one_of_several: bool) -> int | None:
        """Its tests need the VaR of the same level, horizon and model."""
        name, own = self.choices.es_column, self.measures[var]
        columns = [self.table.column_named(name)] if name else self._with_role("es")
        levels = {self.measures[at].level for at in self._with_role("var")} - {None}
        is_alone = len(levels) < 2 or name
        fitting = [at for at in columns if self.measures[at].level == level] or [
            at for at in columns if is_alone and (self.measures[at].level is None or level is None)
        ]
        fitting = [
            at for at in fitting if self.measures[at].horizon in (None, own.horizon or self.choices.horizon or 1)
        ]
        same = [at for at in fitting if self.measures[at].qualifier == own.qualifier]
        fitting = same or ([] if is_one_of_several else fitting)
        if len(fitting) > 1:
            self._fail(f"both {self._title(fitting[0])} and {self._title(fitting[1])} may be the ES. Give --es-column.")
        if columns and not fitting:
            self.notes.append(
                f"{self._title(var)} is judged with no ES: {self._title(columns[0])} is not of its level and horizon."
            )
        return next(iter(fitting), None)

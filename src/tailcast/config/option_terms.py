"""The keys of an option."""

import re
from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from tailcast.config.base import Name, Number
from tailcast.config.common_terms import OF_UNITS, CommonTerms
from tailcast.config.values import Day, Positive, fraction
from tailcast.models.instruments.barrier import Knock

HISTORICAL = "historical"

_CASH = r"(?![1-9]\d*,\d{3}\b)\d+(?:[.,]\d+)?(?![\d-])"  # 1,250 could be either of two amounts
_DIVIDEND = rf"(\d{{4}}-\d\d-\d\d)\s*[:= ]\s*({_CASH})"
_BETWEEN = r"\s*[;,|]\s*|\s+"


def _dividend_pairs(given: Any) -> Any:
    """From a table by date, or from one text, as a cell of a holdings file has them."""
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, list | tuple) and all(isinstance(one, list | tuple) and len(one) == 2 for one in given):
        return given
    if isinstance(given, str) and re.fullmatch(f"(?:{_DIVIDEND}(?:{_BETWEEN}|$))+", given.strip()):
        return [(day, cash.replace(",", ".")) for day, cash in re.findall(_DIVIDEND, given)]
    raise ValueError(
        'give each ex-date with its cash, as in "2027-02-08: 0.26; 2027-05-10: 0.26". A yield goes in dividend_yield.'
    )


def _by_date(dividends: tuple[tuple[date, float], ...]) -> tuple[tuple[date, float], ...]:
    ordered = tuple(sorted(dividends))
    if twice := [day for (day, _), (other, _) in pairwise(ordered) if day == other]:
        raise ValueError(f"{twice[0]} has two dividends. Give their sum.")
    return ordered


Dividends = Annotated[
    tuple[tuple[Day, Annotated[Number, Field(ge=0)]], ...], BeforeValidator(_dividend_pairs), AfterValidator(_by_date)
]


class OptionTerms(CommonTerms):
    option: Literal["call", "put"] | None = None
    exercise: Literal["european", "american"] | None = None
    moneyness: Annotated[Number, Field(gt=0, le=10)] | None = None
    volatility: Annotated[Number | Name, fraction(5)] | None = None
    dividend_yield: Annotated[Number | Name, fraction(1)] | None = None
    dividends: Dividends | None = None
    payout: Positive | None = None
    barrier: Positive | None = None
    knock: Knock | None = None

    def _check_option(self) -> None:
        self._check_units()
        what = f"the {self.asset} {self.option}"
        if self.instrument not in (None, "future"):
            raise ValueError(f"there are no options on a {self.instrument}. Remove option, or instrument.")
        self._check_keys(what, (), OF_OPTIONS.union(OF_UNITS))
        terms = self.as_given.keys() & {"strike", "expiry", "moneyness", "tenor"}
        if terms not in ({"strike", "expiry"}, {"moneyness", "tenor"}):
            raise ValueError(f"give {what} a strike and an expiry, or a moneyness and a tenor.")
        if self.volatility is None or (not isinstance(self.volatility, str) and self.volatility <= 0):
            raise ValueError(f'give {what} a volatility: a positive number, "{HISTORICAL}", or the name of a series.')
        if self.rate is None and self.curve is None:
            raise ValueError(f"give {what} a rate: a number, which may be 0, or the name of a series or a curve.")
        if self.rate is not None and self.curve is not None:
            raise ValueError(f"{what} has both a rate and a curve. Remove one.")
        if (self.barrier is None) != (self.knock is None):
            raise ValueError(f'give {what} both a barrier and a knock, such as "down-and-out", or neither.')
        if self.barrier and self.payout:
            raise ValueError(f"{what} has both a barrier and a payout, which cannot be priced. Remove one.")
        if self.barrier and self.expiry and not self.start:
            raise ValueError(f"give {what} a start: the date from which its barrier is watched.")
        if (
            self.barrier
            and self.moneyness
            and (self.barrier > 10 or (self.barrier < 1) != str(self.knock).startswith("down"))
        ):
            raise ValueError(f"with a moneyness, the barrier of {what} is a share of the price: 0.95 is 5% below it.")

    @property
    def _option_label(self) -> str:
        kind = f"{self.knock} {self.barrier:g} " if self.barrier else "cash-or-nothing " if self.payout else ""
        terms = f"{self.strike:g} {self.expiry}" if self.strike else f"{self.moneyness:.0%} {self.tenor:.3g}y"
        style = "American " if self.exercise == "american" else ""
        return f"{self.asset} {style}{kind}{self.option} {terms}"

    @property
    def implied(self) -> str | None:
        """The series of its implied volatility."""
        return self.volatility if isinstance(self.volatility, str) and self.volatility != HISTORICAL else None

    @property
    def _option_series(self) -> dict[str, str]:
        rates = {series: "rate" for series in (self.rate, self.dividend_yield) if isinstance(series, str)}
        return ({self.implied: "volatility"} if self.implied else {}) | rates


OF_OPTIONS = frozenset(OptionTerms.model_fields.keys() - CommonTerms.model_fields.keys()) | {
    *("strike", "start", "expiry", "tenor", "rate", "curve")
}

"""A chain of futures contracts: where their prices are, when each ends, and what they share."""

import re
from collections.abc import Mapping
from datetime import date
from functools import cached_property
from os import PathLike, fspath
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, PlainValidator, TypeAdapter

from tailcast.config.assets import AssetSettings, OwnCalendar, TimeOfDay, TimeOfPublication
from tailcast.config.base import Name, Section, Several
from tailcast.config.reading import ReadingSettings
from tailcast.config.tags import Tags
from tailcast.config.values import Currency, Day, Positive
from tailcast.models.factors.factor import FactorClass

MONTH_CODES = "FGHJKMNQUVXZ"
_FIRST_YEAR = 1970  # that two digits can stand for
_SHARED = {"moves", "currency", "scale", "calendar", "group", "tags", "factor_class", "closes_at", "published_at"}
_ALIKE = ("moves", "currency", "scale")

Expiries = Mapping[str, date]
"""Each contract's last trading day, by its name. One that has no name stands under that day."""


class ExpiriesFile(ReadingSettings):
    path: Name


def _expiries(given: Any) -> ExpiriesFile | Expiries:
    if isinstance(given, str | PathLike):
        return ExpiriesFile(path=fspath(given))
    if isinstance(given, ExpiriesFile) or (isinstance(given, Mapping) and "path" in given):
        return ExpiriesFile.model_validate(given)
    if isinstance(given, Mapping):
        return TypeAdapter(dict[Name, Day]).validate_python(given)
    return {str(day): day for day in TypeAdapter(tuple[Day, ...]).validate_python(given)}


def _has_month_and_year(names: str) -> str:
    if names.count("{month}") != 1 or names.count("{year}") != 1:
        raise ValueError(f'{names!r} must hold {{month}} and {{year}} once each, as in "CL{{month}}{{year}}.NYM".')
    return names


class FuturesSettings(Section):
    """``nearby`` has the columns from the front contract on. Without them, each contract has a series of its own."""

    nearby: Several[Name] | None = None
    names: Annotated[Name, AfterValidator(_has_month_and_year)] | None = None
    expiries: Annotated[ExpiriesFile | Expiries, PlainValidator(_expiries)] | None = None
    multiplier: Positive | None = None
    moves: Literal["relative", "absolute"] = "absolute"
    currency: Currency | None = None
    scale: Positive = 1.0
    calendar: OwnCalendar | None = None
    group: Name | None = None
    tags: Tags = ()
    factor_class: FactorClass = "commodity"
    closes_at: TimeOfDay | None = None
    published_at: TimeOfPublication | None = None


def whole_chain(root: str) -> str:
    """The name that stands for all its contracts. The root will not do: CL is a stock as well as crude oil."""
    return f"{root} futures"


class Naming:
    """Which series belong to a chain, and what its contracts are called."""

    def __init__(self, root: str, given: FuturesSettings) -> None:
        self.root, self.given, self._names = root, given, given.names or root + "{month}{year}"
        self._listed = given.expiries if isinstance(given.expiries, Mapping) else {}

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        pattern = re.escape(self._names).replace(re.escape("{month}"), f"(?P<month>[{MONTH_CODES}])")
        return re.compile(pattern.replace(re.escape("{year}"), r"(?P<year>[0-9]{4}|[0-9]{2})"))

    @cached_property
    def shared(self) -> AssetSettings:
        return AssetSettings.model_validate(self.given.model_dump(include=_SHARED))

    def delivery(self, name: str) -> tuple[int, int] | None:
        """The year and the month in a contract's name."""
        if not (match := self._pattern.fullmatch(name)):
            return None
        year = int(match["year"])
        return year if year > 99 else _FIRST_YEAR + (year - _FIRST_YEAR) % 100, MONTH_CODES.index(match["month"]) + 1

    def name(self, year: int, month: int) -> str:
        return self._names.replace("{month}", MONTH_CODES[month - 1]).replace("{year}", f"{year % 100:02}")

    def unnamed(self, last_trade: date) -> str:
        return f"{self.root} {last_trade}"

    def usual(self, name: str) -> str:
        """The same for a year of two digits and one of four."""
        return self.name(*delivery) if (delivery := self.delivery(name)) else name

    def is_column(self, name: str) -> bool:
        return name in (self.given.nearby or ())

    def is_contract(self, name: str) -> bool:
        is_unnamed = name.startswith(self.root) and re.fullmatch(r" \d{4}-\d\d-\d\d", name[len(self.root) :])
        return bool(is_unnamed or name in self._listed or self.delivery(name)) and not self.is_column(name)

    def has(self, name: str) -> bool:
        return name == whole_chain(self.root) or self.is_column(name) or self.is_contract(name)


class Sections(dict[str, AssetSettings]):
    """The assets' sections. `get` also has one for every contract of a chain, which are too many to list."""

    def __init__(self, assets: Mapping[str, AssetSettings], futures: Mapping[str, FuturesSettings]) -> None:
        super().__init__(assets)
        self.namings = [Naming(root, given) for root, given in futures.items()]
        self._found: dict[str, Naming | None] = {}

    def naming_of(self, name: str) -> Naming | None:
        if name not in self._found:
            self._found[name] = next((naming for naming in self.namings if naming.has(name)), None)
        return self._found[name]

    def get(self, name: str, default: Any = None) -> Any:
        if name in self:
            return self[name]
        return naming.shared if (naming := self.naming_of(name)) else default


def naming_of(name: str, assets: Mapping[str, AssetSettings]) -> Naming | None:
    """That of the chain to which a series belongs."""
    return assets.naming_of(name) if isinstance(assets, Sections) else None


def with_chains(
    assets: Mapping[str, AssetSettings], futures: Mapping[str, FuturesSettings]
) -> Mapping[str, AssetSettings]:
    """A contract's own section adds to what its chain shares."""
    if not futures:
        return assets
    sections = Sections(assets, futures)
    for name, own in assets.items():
        if naming := sections.naming_of(name):
            said = own.model_dump(exclude_unset=True, exclude_none=True)
            if differing := [key for key in _ALIKE if key in said and said[key] != getattr(naming.shared, key)]:
                raise ValueError(
                    f"{name} belongs to a chain, whose contracts have the same {differing[0]}. Set it under "
                    f"[futures.{naming.root}]."
                )
            tags = tuple(sorted((dict(naming.shared.tags) | dict(own.tags)).items()))
            sections[name] = naming.shared.model_copy(update=said | {"tags": tags})
    sections.update({whole_chain(naming.root): naming.shared for naming in sections.namings})
    return sections

"""What a portfolio holds."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from tailcast.config.base import Name, Number, Several, Whole
from tailcast.config.limits import LimitSettings, NetAssets, Reference
from tailcast.config.positions import Positions
from tailcast.config.risk import RiskSettings
from tailcast.config.sources import ReadingSettings, path_or_table
from tailcast.config.tags import Tags
from tailcast.config.values import Currency, Day, Positive


class HoldingsSettings(ReadingSettings):
    """A file, a folder or a pattern of files, or a query on the database whose URL is in the environment variable
    ``url_variable``. The keys from ``date`` on are needed only where a file does not show them. Those from
    ``curve`` on are for bonds: one value, or a table of values by a cell of the row, such as its currency. ``tags``
    gives the heading of each tag's column."""

    lists_trades: ClassVar[bool] = False

    path: Name | None = None
    query: str | None = None
    url_variable: Name | None = None
    portfolio: str | None = None

    date: Day | None = None
    table: Annotated[Whole, Field(ge=1)] | None = None
    quantity_column: str | None = None
    value_column: str | None = None
    currency_column: str | None = None
    currency: Currency | None = None
    rows: Mapping[str, Literal["asset", "cash", "ignore"]] = {}
    tags: Mapping[Name, Name] = {}
    volatility: Number | Name | None = None
    rate: Number | Name | None = None
    exercise: Literal["european", "american"] | None = None
    curve: Name | Mapping[str, Name] | None = None
    spread: Number | Name | Mapping[str, Number | Name] | None = None
    frequency: Whole | Mapping[str, Whole] | None = None
    day_count: Name | Mapping[str, Name] | None = None

    @field_validator("tags", mode="before")
    @classmethod
    def _name_tags_for_headings(cls, given: object) -> object:
        if isinstance(given, Mapping):
            return {tag.strip() if isinstance(tag, str) else tag: heading for tag, heading in given.items()}
        headings = [given] if isinstance(given, str) else given
        if not isinstance(headings, list | tuple) or not all(isinstance(one, str) for one in headings):
            raise ValueError('give headings, as in ["Sector"], or a table, as in { country = "Location" }.')
        return {heading.strip().lower(): heading for heading in headings}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.path is None) == (self.query is None) or (self.query is None) != (self.url_variable is None):
            raise ValueError("give a path, or a query and a url_variable.")
        return self


class PortfolioSettings(RiskSettings):
    positions: Positions | None = None
    holdings: Annotated[HoldingsSettings, BeforeValidator(path_or_table)] | None = None
    positions_date: Day | None = None
    formerly: Several[Name] | None = None
    includes: Several[Name] | None = None
    currency: Currency | None = None
    tags: Tags = ()
    var_limit: Positive | None = None
    limits: Mapping[Name, LimitSettings] = {}
    net_assets: NetAssets | None = None
    benchmark: Reference | None = None

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if self.positions and self.holdings:
            raise ValueError("give either positions or holdings, not both.")
        if not (self.positions or self.holdings or self.includes):
            raise ValueError("give positions, holdings, or the portfolios that it includes.")
        if self.positions_date and not self.positions:
            raise ValueError("positions_date goes with positions. The rows of holdings have dates of their own.")
        return self

    @model_validator(mode="after")
    def _limits_have_what_they_need(self) -> Self:
        if "var_limit" in self.limits:
            raise ValueError("limits.var_limit: that is the name of the portfolio's own key. Choose another.")
        for name, limit in self.limits.items():
            if limit.needs_benchmark and not self.benchmark:
                others = "" if limit.is_active else ", or the limit a reference"
                raise ValueError(f"limits.{name}: it is against another portfolio. Give this one a benchmark{others}.")
        return self


def check_former_names(portfolios: Mapping[str, PortfolioSettings]) -> None:
    """Each record has one heir."""
    heirs: dict[str, str] = {}
    for name, portfolio in portfolios.items():
        for former in portfolio.formerly or ():
            place = f"portfolios.{name}.formerly"
            if former in portfolios:
                raise ValueError(
                    f"{place}: {former} is a portfolio of these settings, and keeps its own record. Remove it from "
                    "formerly, or remove its section."
                )
            if heirs.setdefault(former, name) != name:
                raise ValueError(f"{place}: {heirs[former]} takes over {former} too. Leave it to one of the two.")

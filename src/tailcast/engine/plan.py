"""The work for a block of dates: which marginals, dependence models and forecasts it takes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any, Self
from uuid import UUID

from tailcast.engine.ahead import Ahead, Stage
from tailcast.engine.approach import Basket
from tailcast.engine.held_contracts import with_contracts
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.errors import InputError
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.instruments.book import Book
from tailcast.models.measures.distributions import Side
from tailcast.models.spec import DependenceSpec, MarginalSpec, ModelSpec
from tailcast.provenance import code_version, fingerprint

CAPITAL_LEVEL: tuple[Side, float] = ("long", 0.99)
CAPITAL_HORIZON = 10

_LONGEST_BLOCK = 125
_BLOCK_BYTES = 250e6  # of correlation matrices, which are kept from the dependence stage to the forecasts


@cache
def spec_id(spec: MarginalSpec) -> UUID:
    return fingerprint(asdict(spec))


def first_session(market: Market, spec: ModelSpec, as_of: int) -> int:
    if spec.candidates:
        earliest = max(as_of - spec.lookback, 0)
        return max(min(market.refit_day(earliest, one.refit_every) - one.window for _, one in spec.candidates), 0)
    return max(market.refit_day(as_of, spec.refit_every) - spec.window, 0)


@dataclass(frozen=True)
class Job:
    """One model's forecasts for one portfolio and session. ``book`` is the reason, if there is no book.

    ``series`` are those that the result can depend on. The official model's job also ``has_stress`` figures and, if it
    is run at the level of the capital charge, ``has_capital`` ones. Its figures are taken apart by its ``tags`` and, if
    it ``is_explained``, in all other ways. The ``whole`` book serves horizons beyond those that were planned for.
    """

    portfolio: Portfolio
    model: str
    as_of: int
    book: Book | ModelError
    series: frozenset[str]
    planned: Sequence[Stage]
    has_stress: bool = False
    has_capital: bool = False
    is_explained: bool = False
    tags: tuple[str, ...] = ()
    whole: Book | None = None

    @property
    def spec(self) -> ModelSpec:
        return self.portfolio.models[self.model]

    def bare(self) -> Self:
        """With only its forecasts."""
        return replace(self, has_stress=False, has_capital=False, is_explained=False, tags=())

    def trial(self, market: Market, book: Book, spec: ModelSpec, tags: tuple[str, ...] = (), **asked: Any) -> "Job":
        """For the bare forecasts of some book on this day. What is ``asked`` takes the place of those risk settings."""
        risk = self.portfolio.risk.model_copy(update={"contributions": False, **asked})
        ahead = Ahead(book, market, self.as_of, sorted({1, *risk.horizons}))
        portfolio = replace(self.portfolio, risk=risk, models={self.model: spec})
        series = self.series if book is self.whole else frozenset(book.factors)
        return Job(portfolio, self.model, self.as_of, ahead.book, series, ahead.stages(spec), tags=tags, whole=book)

    @property
    def all_series(self) -> frozenset[str]:
        """With those that its stress figures and limits need."""
        return self.series | self.portfolio.beside if self.has_stress else self.series

    @property
    def stages(self) -> list[Stage]:
        """Those that are ``planned``, with just the horizons that it needs. There are none without a book."""
        needed = {1, *self.portfolio.risk.horizons, *([CAPITAL_HORIZON] if self.has_capital else [])}
        own = ((stage, tuple(one for one in stage.horizons if one in needed)) for stage in self.planned)
        return [stage._replace(horizons=horizons) for stage, horizons in own if horizons]

    @property
    def needed(self) -> list[str]:
        """The factors that must have a window of returns."""
        return sorted({*self.book.factors, *self.spec.indices}) if isinstance(self.book, Book) else []

    def mandate(self, market: Market) -> dict[str, Any] | None:
        """As it is stored, if the job is held against one."""
        return self.portfolio.mandate_on(market.dates[self.as_of]) if self.has_stress else None

    def first_session(self, market: Market) -> int:
        """The session of the oldest price that can matter to the forecast."""
        return first_session(market, self.spec, self.as_of)

    def inputs(self, market: Market) -> UUID:
        """Stands for everything that the result depends on: while it is the same, so is the result."""
        portfolio, risk, first = self.portfolio, self.portfolio.risk, self.first_session(market)
        asked = [sorted(values) for values in (risk.sides, risk.confidence, risk.horizons)]
        others = portfolio.official_model, portfolio.currency, portfolio.var_limit, risk.contributions
        prices, day = list[object](), market.dates[self.as_of]
        for name in sorted(self.all_series & market.series.keys()):
            history = market.series[name]
            since = min(first, history.first_return) if self.has_stress else first
            prices.append((name, history.checksum(since, self.as_of), market.assets.get(name), market.factor(name)))
        for chain in market.chains_of(self.all_series):
            ranks = [chain.rank(name, self.as_of) for name in self.needed if name in chain.coming]
            prices.append((chain.checksum(0 if self.has_stress else first, self.as_of), ranks, chain.terms(day)))
        book = self.book.id if isinstance(self.book, Book) else str(self.book)
        stress = (dict(portfolio.stress), self.mandate(market)) if self.has_stress else None
        return fingerprint(
            code_version(),
            asked,
            others,
            spec_id(self.spec),
            book,
            prices,
            stress,
            self.spec.candidates and portfolio.history_id,
            self._of_events(market),
        )

    def _of_events(self, market: Market) -> tuple[object, ...]:
        """What events do to the result other than through its prices and its book."""
        ahead = max(*self.portfolio.risk.horizons, CAPITAL_HORIZON)
        return (
            self.book.remarks if isinstance(self.book, Book) else (),
            market.caveats(self.series, self.as_of),
            market.dates[self.as_of : self.as_of + ahead + 1],
        )


@dataclass(frozen=True)
class Plan:
    """Each marginal and each dependence model appears once, however many portfolios and models share it."""

    marginals: Mapping[str, Mapping[MarginalSpec, Sequence[int]]]
    dependences: Mapping[Basket, Mapping[DependenceSpec, Sequence[int]]]
    jobs: Mapping[str, Sequence[Job]]

    @classmethod
    def of(cls, jobs: Iterable[Job]) -> Self:
        marginals: dict[str, dict[MarginalSpec, set[int]]] = defaultdict(lambda: defaultdict(set))
        dependences: dict[Basket, dict[DependenceSpec, set[int]]] = defaultdict(lambda: defaultdict(set))
        by_portfolio = defaultdict(list)
        for job in jobs:
            by_portfolio[job.portfolio.name].append(job)
            for _, _, approach in job.stages:
                if approach.is_by_factor:
                    dependences[approach.basket][approach.spec.joint].add(job.as_of)
                    for asset in approach.basket.factors:
                        marginals[asset][approach.spec.marginal].add(job.as_of)
        return cls(
            {asset: {spec: sorted(days) for spec, days in specs.items()} for asset, specs in marginals.items()},
            {basket: {spec: sorted(days) for spec, days in specs.items()} for basket, specs in dependences.items()},
            dict(by_portfolio),
        )


def jobs_for(portfolios: Sequence[Portfolio], market: Market, sessions: Iterable[int]) -> Iterator[Job]:
    for as_of in sessions:
        for portfolio in portfolios:
            yield from _jobs(portfolio, market, as_of)


def _jobs(portfolio: Portfolio, market: Market, as_of: int) -> Iterator[Job]:
    book: Book | ModelError
    series, risk = frozenset[str](), portfolio.risk
    is_charged = CAPITAL_LEVEL[0] in risk.sides and CAPITAL_LEVEL[1] in risk.confidence and 1 in risk.horizons
    is_charged &= as_of + CAPITAL_HORIZON < len(market.sessions)
    try:
        positions, series = portfolio.positions(market.dates[as_of])
        book = portfolio.book(positions, market, as_of)
        series = with_contracts(series, book.factors, market)
    except ModelError as error:
        book = error
    horizons = sorted({1, *risk.horizons, *([CAPITAL_HORIZON] if is_charged else [])})
    ahead = Ahead(book, market, as_of, horizons) if isinstance(book, Book) else None
    of_book = (pair for position in ahead.whole.positions for pair in position.tags) if ahead else ()
    tags = tuple(sorted({tag for tag, _ in (*portfolio.tags, *of_book)})) if risk.is_explained else ()
    for model, spec in portfolio.models.items():
        is_official = model == portfolio.official_model
        taken, stages = (ahead.book, ahead.stages(spec)) if ahead else (book, [])
        own = portfolio.series if spec.candidates else series | spec.indices
        asked = is_official, is_official and is_charged, risk.is_explained, tags
        yield Job(portfolio, model, as_of, taken, own, stages, *asked, ahead.whole if ahead else None)


def blocks(portfolios: Sequence[Portfolio], sessions: Sequence[int], workers: int = 1) -> list[Sequence[int]]:
    """Even blocks that are long enough to make a task's overhead small, short enough for memory, and as many as keep
    every worker busy to the end."""
    daily_bytes = sum(8 * portfolio.most_series**2 * len(portfolio.models) for portfolio in portfolios)
    longest = min(_LONGEST_BLOCK, max(int(_BLOCK_BYTES / max(daily_bytes, 1)), 1))
    count = min(-(-len(sessions) // (longest * workers)) * workers, len(sessions))
    return [sessions[len(sessions) * block // count : len(sessions) * (block + 1) // count] for block in range(count)]


def setup_mistake(job: Job, market: Market) -> SetupError | None:
    """An unknown asset, too little history or the like, found without fitting anything."""
    if isinstance(job.book, ModelError):
        return job.book if isinstance(job.book, SetupError) else None
    for factor in job.needed:
        try:
            market.window(factor, job.as_of, job.spec.window)
        except SetupError as mistake:
            return mistake
        except ModelError:
            continue
    return None


def refuse_if_hopeless(portfolios: Sequence[Portfolio], market: Market, as_of: int, source: str) -> None:
    """Raise `InputError` if set-up mistakes leave nothing at all to forecast. Otherwise they spoil only their own
    rows."""
    mistakes = []
    for job in jobs_for(portfolios, market, [as_of]):
        if (mistake := setup_mistake(job, market)) is None:
            return
        mistakes.append(f"{source}: portfolio {job.portfolio.name}: {mistake}")
    raise InputError(mistakes[0])

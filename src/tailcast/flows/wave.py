"""From the plans of some blocks of dates to their tasks, and the edges between them."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from uuid import UUID

from tailcast.engine.approach import Basket
from tailcast.engine.plan import Job, Plan
from tailcast.flows.graph import Node
from tailcast.flows.run import Run
from tailcast.flows.steps import RunInputs, scoring
from tailcast.models.remarks import listed
from tailcast.tasks import forecasts
from tailcast.tasks.sealed import Sealed


class Wave:
    """``plans`` are by their span of dates. A past date keeps the name that it was issued under, and ``present_names``
    lead from there to the portfolio."""

    def __init__(
        self, run: Run, inputs: RunInputs, plans: Mapping[str, Plan], present_names: Mapping[str, str]
    ) -> None:
        self._run, self._inputs, self._plans = run, inputs, plans
        self._marginals = {
            (span, asset): self._marginal(span, asset) for span in plans for asset in plans[span].marginals
        }
        self._joints = {(span, one): self._dependence(span, one) for span in plans for one in plans[span].dependences}
        self.forecasts: dict[str, list[Node]] = defaultdict(list)
        for span, plan in plans.items():
            for name, jobs in plan.jobs.items():
                self.forecasts[present_names.get(name, name)].append(self._forecast(span, name, jobs))

    def nodes(self, earlier_forecasts: Mapping[str, Collection[UUID]] | None) -> list[Node]:
        """Portfolio by portfolio, so that the first is done early. The last wave is given the ``earlier_forecasts``,
        and scores too."""
        portfolios, nodes = {one.name: one for one in self._inputs.portfolios}, list[Node]()
        for name in dict.fromkeys([*self.forecasts, *portfolios]):
            own = self.forecasts.get(name, [])
            joints = [joint for node in own for joint in node.arguments["dependences"]]
            nodes += [*(marginal for joint in joints for marginal in joint.arguments["marginals"]), *joints, *own]
            if earlier_forecasts is not None and (held := portfolios.get(name)):
                earlier = earlier_forecasts.get(name, ())
                nodes.append(scoring(self._run, self._inputs, name, held.assets, held.series, own, earlier))
        return list(dict.fromkeys(nodes))

    def count(self) -> None:
        """Add what the forecasts have stored to the run's result."""
        result = self._run.result
        for node in (node for nodes in self.forecasts.values() for node in nodes if node.result):
            result.calculated += len(node.arguments["jobs"].value)
            result.record.forecasts_added += node.result.added
            result.missing.update(node.result.missing)

    def _marginal(self, span: str, asset: str) -> Node:
        return self._run.node(
            forecasts.fit_marginal,
            f"{asset}, {span}",
            earlier=self._inputs.loaded_by,
            market=Sealed(self._inputs.market.only([asset])),
            asset=asset,
            wanted=Sealed(self._plans[span].marginals[asset]),
        )

    def _dependence(self, span: str, basket: Basket) -> Node:
        return self._run.node(
            forecasts.fit_dependence,
            f"{listed(basket.factors)}, {span}",
            market=Sealed(self._inputs.market.only(basket.factors)),
            basket=Sealed(basket),
            wanted=Sealed(self._plans[span].dependences[basket]),
            marginals=[self._marginals[span, asset] for asset in basket.factors],
        )

    def _forecast(self, span: str, name: str, jobs: Sequence[Job]) -> Node:
        dependences = [self._joints[span, basket] for basket in Plan.of(jobs).dependences]
        return self._run.node(
            forecasts.forecast,
            f"{name}, {span}",
            earlier=() if dependences else self._inputs.loaded_by,
            load_id=self._inputs.load_id,
            market=Sealed(self._inputs.market.only(series for job in jobs for series in job.all_series)),
            dependences=dependences,
            jobs=Sealed(jobs),
            restate=self._run.restates,
        )

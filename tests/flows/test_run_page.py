"""The graph and the log of a run, as Prefect's UI gets them."""

import weakref

import pytest

from tailcast.flows.graph import Graph
from tailcast.flows.wave import Wave
from tailcast.sql.access import Lock
from tests.support.prices import made_prices
from tests.support.run_page import RunPage
from tests.support.servers import wait_for
from tests.support.workspace import SETTINGS

PRICES = made_prices()
DAY = "2023-12-29"
MISTYPED = "[portfolios.new]\npositions = { 'C{0}%s' = 1 }\n"
EDGES = {
    "ingest prices/*.csv": set(),
    "validate": {"ingest prices/*.csv"},
    **{f"fit_marginal {asset}, {DAY}": {"validate"} for asset in ("AAA", "BBB", "CCC", "C{0}%s")},
    f"fit_dependence AAA, BBB, {DAY}": {f"fit_marginal AAA, {DAY}", f"fit_marginal BBB, {DAY}"},
    f"fit_dependence CCC, {DAY}": {f"fit_marginal CCC, {DAY}"},
    f"fit_dependence C{{0}}%s, {DAY}": {f"fit_marginal C{{0}}%s, {DAY}"},
    f"forecast core, {DAY}": {f"fit_dependence AAA, BBB, {DAY}"},
    f"forecast other, {DAY}": {f"fit_dependence CCC, {DAY}"},
    f"forecast new, {DAY}": {f"fit_dependence C{{0}}%s, {DAY}"},
    **{f"score {name}": {f"forecast {name}, {DAY}"} for name in ("core", "other", "new")},
    "publish": {"score core", "score other", "score new"},
    "alert": {"publish"},
    "report": {"alert"},
}


@pytest.mark.parametrize("execution", ["workers = 1", 'workers = 1\ndask = "local"'], ids=["one thread", "dask"])
def test_each_task_follows_its_own_inputs_even_those_that_are_incomplete(work, execution):
    work.write(PRICES, f"{SETTINGS}{MISTYPED}[execution]\n{execution}").cli("run", status=3)
    page = RunPage(work, len(EDGES))
    assert page.parents == EDGES
    assert {name: state["name"] for name, state in page.red.items()} == dict.fromkeys(
        [f"fit_marginal C{{0}}%s, {DAY}", f"fit_dependence C{{0}}%s, {DAY}", f"forecast new, {DAY}"], "Incomplete"
    )


def test_a_portfolio_is_forecast_and_scored_while_the_input_of_another_is_held_up(work):
    work.write(PRICES[:-1], SETTINGS + "[execution]\nworkers = 2").cli("run")
    hold_up = f"""
        CREATE FUNCTION hold_up() RETURNS trigger LANGUAGE plpgsql AS
            'BEGIN PERFORM pg_advisory_xact_lock({int(max(Lock)) + 1}); RETURN NEW; END';
        CREATE TRIGGER hold_up BEFORE INSERT ON history.fits
            FOR EACH ROW WHEN ('AAA' = ANY (NEW.assets)) EXECUTE FUNCTION hold_up()"""
    with work.connect() as connection:
        connection.execute(hold_up)
    scored = "SELECT DISTINCT portfolio FROM reporting.backtest_days ORDER BY 1"
    forecast = f"SELECT DISTINCT portfolio FROM reporting.forecasts WHERE as_of = '{DAY}' ORDER BY 1"
    with work.connect() as blocker:
        blocker.execute("SELECT pg_advisory_xact_lock(%s)", [int(max(Lock)) + 1])
        process = work.feed(PRICES).start("run")
        wait_for(lambda: process.poll() is not None or work.rows(scored), "a score")
        assert work.rows(scored) == work.rows(forecast) == [{"portfolio": "other"}]
    assert (error := process.communicate()[1], process.returncode)[1] == 0, error
    assert work.rows(scored) == work.rows(forecast) == [{"portfolio": "core"}, {"portfolio": "other"}]


def test_a_backfill_frees_each_wave_and_scores_once_after_all_of_them(work, monkeypatch):
    monkeypatch.setattr("tailcast.engine.plan._LONGEST_BLOCK", 1)
    fits, kept, nodes_of = [], [], Wave.nodes
    run_graph = Graph.run

    def watched_nodes(self, earlier):
        kept.append(sum(one() is not None for one in fits))
        return nodes_of(self, earlier)

    def watched_run(self, nodes, *others):
        run_graph(self, nodes, *others)
        fits.extend(weakref.ref(node.result) for node in nodes if node.name.startswith("fit_"))

    monkeypatch.setattr(Wave, "nodes", watched_nodes)
    monkeypatch.setattr(Graph, "run", watched_run)
    work.write(PRICES, SETTINGS + "[execution]\nworkers = 1").backfill("2023-12-27", DAY)
    assert (len(fits), kept) == (15, [0, 0, 0])
    parents = RunPage(work, 2 + 3 * 7 + 4).parents
    assert parents["score core"] == {f"forecast core, 2023-12-{day}" for day in (27, 28, 29)}
    assert parents["publish"] == {"score core", "score other"}

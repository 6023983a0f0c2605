"""The graph and the log of a run, as Prefect's UI gets them."""

import weakref

import pytest

from tailcast.engine.fits import fit_marginals
from tailcast.flows import pipeline
from tailcast.flows.graph import Graph
from tailcast.flows.run import Run
from tailcast.flows.wave import Wave
from tailcast.sql.access import Lock
from tests.support.prices import made_prices
from tests.support.run_page import RunPage
from tests.support.servers import local_server, wait_for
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
def test_each_task_follows_its_own_inputs_even_those_that_are_incomplete(work, execution, monkeypatch):
    monkeypatch.setattr("tailcast.flows.graph._MOST_FUTURES", 1)  # so that the basket of two counts as a wide one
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
    parents = RunPage(work, 2 + 3 * 7 + 8).parents
    assert parents["score core"] == {f"forecast core, 2023-12-{day}" for day in (27, 28, 29)}
    assert parents["publish"] == {"score core", "score other"}
    explained = {name: own for name, own in parents.items() if name.startswith("explain")}
    assert explained == {f"explain {name}, 2023-12-{day}": {"alert"} for name in ("core", "other") for day in (28, 29)}


def test_the_end_of_every_task_counts_as_progress(work, monkeypatch):
    ended, complete = [], Run.complete

    def watched(run, *arguments):
        run.on_progress = lambda: ended.append(None)
        complete(run, *arguments)

    monkeypatch.setattr(Run, "complete", watched)
    work.write(PRICES, SETTINGS + MISTYPED).cli("run", status=3)
    assert len(ended) == len(EDGES)


def test_the_log_tells_the_night_in_a_few_lines(work):
    prices = PRICES.copy()
    prices.iloc[-1, 2] *= -1
    work.write(prices, SETTINGS + MISTYPED).cli("run", status=3)
    page = RunPage(work, len(EDGES))
    var = work.value("SELECT var FROM reporting.official_forecasts WHERE portfolio = 'core'")
    (note,) = {row["note"] for row in work.rows("SELECT note FROM reporting.forecasts WHERE portfolio = 'other'")}
    log = page.log
    for expected in (
        f"prices/*.csv: 960 quotes of 3 assets, up to {DAY}",
        "Held back 1 price.",
        f"• CCC on {DAY}: ",
        f"• core: {var:,.0f} USD (fhs, long 99% 1d)\n",
        "• new: missing",
        f"• degraded for other (fhs, riskmetrics) on {DAY}: {note}",
        f"• missing for new (fhs, riskmetrics) on {DAY}: ",
        f"fit_marginal C{{0}}%s, {DAY}: ",
    ):
        assert expected in log
    assert all(state["message"].endswith("re-run the date.") for state in page.red.values())
    assert log.count("re-run the date.") == len(page.red) == 3
    assert (log.count("Finished in state"), "Traceback" in log, "NoneType" in log) == (1, False, False)
    assert len(log.splitlines()) < 20


def test_the_log_of_many_portfolios_and_dates_stays_short(work, monkeypatch):
    for limit in ("flows.story._MOST_LINES", "flows.story._MOST_PORTFOLIOS", "tasks.log._MOST_PROBLEMS"):
        monkeypatch.setattr(f"tailcast.{limit}", 2)
    mistyped = "".join(f"[portfolios.new{number}]\npositions = {{ X{number} = 1 }}\n" for number in range(3))
    work.write(PRICES, f"{SETTINGS}{mistyped}[execution]\nworkers = 1").backfill("2023-12-27", DAY, status=3)
    log = RunPage(work, 27).log
    assert f"missing for new0 (fhs, riskmetrics) on 3 dates from 2023-12-27 to {DAY}" in log
    assert "… and 3 more, in reporting.official_forecasts." in log
    assert "… and 1 more, in reporting.forecasts." in log
    assert (log.count("re-run the date."), log.count("More tasks have problems")) == (2, 1)


def test_an_explained_failure_says_its_cure_with_no_traceback_and_leaves_no_task_waiting(work):
    work.write(PRICES, '[[sources]]\npath = "gone.csv"\n' + SETTINGS)
    told = work.cli("run", status=2).err
    page = RunPage(work, 2)
    (state,) = page.red.values()
    assert (state["type"], "gone.csv" in state["message"]) == ("FAILED", True)
    assert state["message"] in told
    assert f"ingest gone.csv: {state['message']}" in page.log
    assert "Traceback" not in page.log


def test_an_unexpected_error_keeps_its_traceback_but_no_secret_and_stops_only_what_follows(work, monkeypatch):
    def fit(market, asset, wanted):
        if asset == "AAA":
            raise RuntimeError("postgresql://me:hunter2@db/risk?sslpassword=hunter3".replace("hunter", "sesame"))
        return fit_marginals(market, asset, wanted)

    monkeypatch.setattr("tailcast.tasks.forecasts.fit_marginals", fit)
    with work.write(PRICES).entered():
        state = pipeline.daily(return_state=True)
    assert isinstance(state.result(raise_on_failure=False), RuntimeError)
    assert work.rows("SELECT status, forecasts_added FROM reporting.runs") == [
        {"status": "failed", "forecasts_added": 2}
    ]
    page = RunPage(work, 8)
    assert page.parents["score other"] == {f"forecast other, {DAY}"}
    (state,) = page.red.values()
    assert "unexpected RuntimeError: postgresql://me:***@db/risk?sslpassword=***. " in state["message"]
    assert "Traceback" in (log := page.log)
    assert "in fit\n" in log
    assert ("sesame2" in log, "sesame3" in log) == (False, False)


def test_a_source_that_fails_is_named_without_the_values_in_its_url(work):
    with local_server(lambda request: (403, {}, "")) as (address, _):
        source = f'[[sources]]\nurl = "{address}/eod?s={{asset}}&k=sesame"\nassets = ["DDD"]\n'
        work.write(PRICES, SETTINGS + source).cli("run", status=3)
    page = RunPage(work, 15)
    assert list(page.red) == [name := f"ingest {address}/eod?s={{asset}}&k=***"]
    assert page.parents["validate"] == {name, "ingest prices/*.csv"}
    assert "nothing new; failed for DDD" in page.log
    assert "sesame" not in page.log + page.red[name]["message"]


def test_on_a_night_many_portfolios_share_a_task_for_their_bridges(work, monkeypatch):
    monkeypatch.setattr("tailcast.flows.explanations._TASKS_A_WORKER", 1)
    work.write(PRICES[:-1], SETTINGS + "[execution]\nworkers = 1").cli("run")
    work.feed(PRICES).cli("run")
    assert RunPage(work, 15).parents[f"explain core and 1 more, {DAY}"] == {"alert"}
    assert work.value("SELECT count(from_market) FROM reporting.var_changes") == 4

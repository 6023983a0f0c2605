"""What ten thousand events add to a night's run.

    python -m benchmarks.events

Two projects have the same total returns and the same books. One has smooth closes. The other has closes as traded, and
a file of their dividends and splits. Their nights take turns, so that the machine's moods fall on both.
"""

import numpy as np
import pandas as pd

from benchmarks.pipeline import Project, books, servers
from benchmarks.support import prices

EVENTS, NIGHTS = 10_000, 3


def with_events(smooth):
    """The closes as traded, and their events. One in fifty is a split."""
    generator, closes, events = np.random.default_rng(0), smooth.to_numpy(copy=True), []
    cells = np.argwhere(np.isfinite(closes[1:]) & np.isfinite(closes[:-1]))
    cells = cells[cells[:, 0] % 10 == 0]  # no two of a stock within a fortnight
    for before, column in cells[np.sort(generator.choice(len(cells), EVENTS, replace=False))]:
        is_split, row = generator.random() < 0.02, before + 1
        value = 2 if is_split else 0.005 * closes[row, column]
        closes[row:, column] *= 0.5 if is_split else 0.995
        events.append((smooth.index[row].date(), smooth.columns[column], "split" if is_split else "dividend", value))
    return pd.DataFrame(closes, smooth.index, smooth.columns), pd.DataFrame(
        events, columns=["date", "asset", "event", "value"]
    )


def main(place):
    smooth, held = prices("us375"), books(100)
    traded, events = with_events(smooth)
    plain = Project(place, smooth[:-NIGHTS], held)
    eventful = Project(place, traded[:-NIGHTS], held, more='[project]\nevents = "events.csv"')
    events.to_csv(eventful.folder / "events.csv", index=False)
    cases = {"without": (plain, smooth), "with": (eventful, traded)}
    for name, (project, _) in cases.items():
        print(f"the first load {name} events: {project.flow('ingest')[0]:.0f} s", flush=True)
    times = {name: [] for name in cases}
    for night in range(NIGHTS):
        for name in sorted(cases, reverse=night % 2 == 0):
            project, closes = cases[name]
            closes[: len(closes) - NIGHTS + night + 1][-5:].to_csv(project.folder / "prices.csv")
            elapsed, _, stages, _ = project.flow("daily")
            times[name].append(elapsed)
            print(f"night {night + 1} {name} events: {elapsed:.1f} s; {stages}", flush=True)
    stored, total = "SELECT count(*) FROM reporting.events", "SELECT sum(var) FROM reporting.forecasts"
    print(
        f"{eventful.value(stored):,} events; total VaR differs by {eventful.value(total) / plain.value(total) - 1:.1e}"
    )
    print(f"a night takes {sum(times['with']) / sum(times['without']):.2f} times as long (target 1.1)")


if __name__ == "__main__":
    with servers() as started:
        main(started)

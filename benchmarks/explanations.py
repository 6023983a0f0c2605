"""What the explanations cost, against the same work without them in the same run.

python -m benchmarks.explanations [night] [what_if]
"""

import json
import os
import statistics
import subprocess
import sys

import numpy as np

from benchmarks.pipeline import Project, books, servers
from benchmarks.support import prices, seconds

_SECTORS = 11
_TRADERS = 10  # portfolios that trade on the timed night
_BYTES = """
SELECT sum(pg_total_relation_size(oid))::bigint FROM pg_class
WHERE relnamespace = 'history'::regnamespace AND relkind = 'r'
"""


def _project(place, frame, is_explained):
    """Each asset has a sector. Positions are numbers of shares, so that every book changes every day."""
    project = Project(place, frame, more=f"explanations = {json.dumps(is_explained)}")
    text = "".join(
        f'[assets.{json.dumps(asset)}]\ntags = {{ sector = "s{number % _SECTORS}" }}\n'
        for number, asset in enumerate(frame)
    )
    for number, assets in enumerate(books(100)):
        text += f'[portfolios.p{number}]\nholdings = "p{number}.csv"\n'
        shares = {asset: round(1e6 / frame[asset].iloc[-1]) for asset in assets}
        rows = [f"2005-01-03,{asset},{size}" for asset, size in shares.items()]
        if number < _TRADERS:
            day = prices("us375").index[-1]
            rows += [
                f"{day:%F},{asset},{size * (1 + (asset == assets[0]))}" for asset, size in list(shares.items())[:-1]
            ]
        (project.folder / f"p{number}.csv").write_text("\n".join(["date,asset,quantity", *rows]))
    with (project.folder / "tailcast.toml").open("a") as settings:
        settings.write(text)
    return project


def night(place, nights=3):
    """The two projects take turns. The first night of each only sets the scene."""
    frame = prices("us375")
    projects = {way: _project(place, frame[:-nights], way) for way in (False, True)}
    times, sizes = {way: [] for way in projects}, {}
    for way, project in projects.items():
        project.flow("daily")
        sizes[way] = project.value(_BYTES)
    for left in reversed(range(nights)):
        for way, project in projects.items():
            frame[: len(frame) - left][-5:].to_csv(project.folder / "prices.csv")
            elapsed, peak, stages, _ = project.flow("daily")
            times[way].append(elapsed)
            print(f"  explanations {'on' if way else 'off'}: {elapsed:.1f} s, {peak:,.0f} MB; {stages}", flush=True)
    bare, explained = (statistics.median(times[way]) for way in projects)
    print(f"375 assets and 100 portfolios: {explained:.1f} s against {bare:.1f} s: +{explained / bare - 1:.0%}")
    bare, explained = ((project.value(_BYTES) - sizes[way]) / nights for way, project in projects.items())
    print(f"  stored a night: {explained / 1e6:.2f} MB against {bare / 1e6:.2f} MB: {explained / bare:.2f}x")


def what_if(place):
    """Whole commands, as a user types them. The run has Prefect's server at hand, which is in its favour."""
    frame = prices("us375")
    held = np.random.default_rng(0).choice(frame.columns, 102, replace=False)
    project = Project(place, frame[held][:-1], [held[:100]])
    project.flow("daily")
    frame[held][-5:].to_csv(project.folder / "prices.csv")
    environment = os.environ | {"TAILCAST_DATABASE_URL": project.url, "TAILCAST_CONFIG": str(project.folder)}

    def command(*words, without=()):
        own = {name: value for name, value in environment.items() if name not in without}
        return seconds(
            lambda: subprocess.run([sys.executable, "-m", "tailcast", *words], env=own, capture_output=True, check=True)
        )

    runs = {"with a server": command("run"), "starting its own": command("run", without=["PREFECT_API_URL"])}
    print("a run of 100 positions: " + ", ".join(f"{elapsed:.1f} s {how}" for how, elapsed in runs.items()))
    for title, words in {
        "a trade in what is held": ["--value", f"{held[0]}=5e5"],
        "a new asset": ["--value", f"{held[100]}=5e5"],
        "a new asset and a hedge": ["--value", f"{held[100]}=5e5", "--hedge", held[101]],
    }.items():
        elapsed = statistics.median(command("what-if", *words) for _ in range(3))
        print(
            f"  what-if, {title}: {elapsed:.2f} s, "
            + " and ".join(f"{elapsed / run:.2f}" for run in runs.values())
            + " of those"
        )


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (night, what_if)}
    with servers() as started:
        for wanted in sys.argv[1:] or PARTS:
            PARTS[wanted](started)

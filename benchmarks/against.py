"""A night's run under this tree, against the same under another git revision.

    python -m benchmarks.against REVISION [--portfolios 100] [--nights 2] [--first-load]

Each side has its own database, and runs the same nights in turn, in the order ABBA, so that a drift in the machine's
speed cancels. Both use this environment's libraries. It takes about six minutes on two cores. With
--first-load, the work is the first load of 2 million prices.
"""

import argparse
import io
import subprocess
import tarfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from benchmarks.pipeline import Project, books, servers
from benchmarks.support import price_file, prices

ROOT = Path(__file__).parent.parent
_HISTORY = 1100  # sessions: a window and some more. A longer first load would only add to the wait


def exported(revision, folder):
    archive = subprocess.run(["git", "archive", revision, "src"], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder / "src"


def servers_cpu(roots):
    """Seconds so far, with those of the processes that have ended."""
    total = 0
    for member in (member for root in roots for member in (root, *root.children(recursive=True))):
        with suppress(psutil.Error):
            total += sum(member.cpu_times()[:4])
    return total


def settled_cpu(roots):
    """Prefect's server records a run's tasks in its own time, which is part of their cost."""
    before = servers_cpu(roots)
    for _ in range(30):
        time.sleep(1)
        before, spent = (now := servers_cpu(roots)), now - before
        if spent < 0.15:
            break
    return before


def compare_first_loads(place, revision):
    sides = {revision: exported(revision, place[0] / "other"), "this tree": ROOT / "src"}
    totals = dict.fromkeys(sides, 0.0)
    for side in (*sides, *reversed(sides)):
        wall, peak, stages, _ = Project(place, price_file("us375")).flow("ingest", sides[side])
        totals[side] += wall
        print(f"{side}: {wall:.1f} s; {peak:,.0f} MB; {stages}", flush=True)
    print(f"this tree against {revision}: {totals['this tree'] / totals[revision]:.2f}x")


def compare(place, revision, portfolios, nights):
    from tailcast.sql.database import Database

    roots = [Database(place[0] / "tailcast.toml").embedded.process()]
    roots += [child for child in psutil.Process().children() if child != roots[0]]
    sides = {revision: exported(revision, place[0] / "other"), "this tree": ROOT / "src"}
    frame, projects = prices("us375")[-_HISTORY:], {}
    for side, source in sides.items():
        can_explain = (source / "tailcast" / "engine" / "bridge.py").exists()  # so that both do the same work
        projects[side] = Project(place, frame[:-nights], books(portfolios), more="explanations = false" * can_explain)
        projects[side].flow("daily", source, portfolios=["p0"])  # loads the prices, and compiles every kernel
    totals = {side: np.zeros(3) for side in sides}
    for night in range(nights):
        for side in list(sides)[:: -1 if night % 2 else 1]:
            frame[: len(frame) - nights + night + 1][-5:].to_csv(projects[side].folder / "prices.csv")
            before = settled_cpu(roots)
            wall, peak, stages, cpu = projects[side].flow("daily", sides[side])
            served = settled_cpu(roots) - before
            totals[side] += wall, cpu, cpu + served
            print(
                f"night {night + 1}, {side}: {wall:.1f} s; CPU {cpu:.1f} s, and {served:.1f} s in the servers; "
                f"{peak:,.0f} MB; {stages}",
                flush=True,
            )
    wall, own, whole = totals["this tree"] / totals[revision]
    print(f"this tree against {revision}: wall {wall:.3f}x; CPU {own:.3f}x, and {whole:.3f}x with the servers")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("revision")
    parser.add_argument("--portfolios", type=int, default=100)
    parser.add_argument("--nights", type=int, default=2)
    parser.add_argument("--first-load", action="store_true")
    given = parser.parse_args()
    with servers() as started:
        if given.first_load:
            compare_first_loads(started, given.revision)
        else:
            compare(started, given.revision, given.portfolios, given.nights)

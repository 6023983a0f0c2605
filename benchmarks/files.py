"""Reading price files: against pandas, against ten times fewer rows, and against another git revision.

    python -m benchmarks.files [--against REVISION] [--prices 2000000] [--kinds long wide ...]

Each reading has a process of its own, so that its memory is its own. Times are of the processor, over all threads and
child processes, and the least of three. Memory is the peak, above that of the process before it read.
"""

import argparse
import csv
import json
import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.support import peak_megabytes

ROOT = Path(__file__).parent.parent
ASSETS = 400


def long(wide):
    return wide.melt(ignore_index=False, var_name="asset", value_name="price")


# The name of each kind's file, how to write it, and what pandas reads it with.
KINDS = {
    "long": ("long.csv", lambda wide, path: long(wide).to_csv(path), pd.read_csv),
    "wide": ("wide.csv", lambda wide, path: wide.to_csv(path), pd.read_csv),
    "quoted": ("quoted.csv", lambda wide, path: long(wide).to_csv(path, quoting=csv.QUOTE_ALL), pd.read_csv),
    "gzip": ("long.csv.gz", lambda wide, path: long(wide).to_csv(path), pd.read_csv),
    "parquet": ("long.parquet", lambda wide, path: long(wide).to_parquet(path), pd.read_parquet),
    "json": (
        "long.json",
        lambda wide, path: long(wide).reset_index().to_json(path, orient="records", date_format="iso"),
        pd.read_json,
    ),
    "xlsx": ("wide.xlsx", lambda wide, path: wide.to_excel(path), lambda path: pd.read_excel(path, engine="calamine")),
}


def write(kind, prices, folder):
    days = pd.bdate_range(end="2024-12-31", periods=prices // ASSETS, name="date")
    closes = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (len(days), ASSETS)).cumsum(axis=0))
    name, save, _ = KINDS[kind]
    save(pd.DataFrame(closes.round(4), days, [f"S{number:03}" for number in range(ASSETS)]), folder / name)
    return folder / name


def processor_seconds():
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def read_here(kind, path, is_peer):
    from tailcast.config.sources import ReadingSettings
    from tailcast.feeds.reader.prices import read_prices

    memory, started = peak_megabytes(), processor_seconds()
    if is_peer:
        KINDS[kind][2](path)
    else:
        read_prices(Path(path).read_bytes(), path, ReadingSettings())
    print(json.dumps([processor_seconds() - started, peak_megabytes() - memory]))


def in_a_process(call, source=ROOT / "src"):
    command = [sys.executable, "-c", f"from benchmarks.files import *; {call}"]
    environment = os.environ | {"PYTHONPATH": str(source)}
    return subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, check=True, text=True).stdout


def written(kind, prices, folder):
    """Elsewhere, since a process inherits the peak of its parent's memory."""
    return in_a_process(f"print(write({kind!r}, {prices}, Path({str(folder)!r})))").strip()


def cost(kind, path, rounds, source=ROOT / "src", is_peer=False):
    """Seconds and megabytes."""
    call = f"read_here({kind!r}, {path!r}, {is_peer})"
    return np.min([json.loads(in_a_process(call, source)) for _ in range(rounds)], axis=0)


def ratios(ours, other):
    return f"time {ours[0] / other[0]:.2f}x, memory {ours[1] / max(other[1], 1):.2f}x"


def main(folder, against, prices, kinds, rounds):
    if against:
        from benchmarks.against import exported

        older = exported(against, folder / "other")
    for kind in kinds:
        small = cost(kind, written(kind, prices // 10, folder), rounds)
        path = written(kind, prices, folder)
        ours = cost(kind, path, rounds)
        print(f"{kind}, {prices:,} prices: {ours[0]:.2f} s, {ours[1]:,.0f} MB", flush=True)
        print(f"  against a tenth of the rows: {ratios(ours, small)} (target 11)")
        print(f"  against pandas, which only parses: {ratios(ours, cost(kind, path, rounds, is_peer=True))}")
        if against:
            print(f"  against {against}: {ratios(ours, cost(kind, path, rounds, older))} (target 1)", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", metavar="REVISION")
    parser.add_argument("--prices", type=int, default=2_000_000)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--rounds", type=int, default=3)
    with TemporaryDirectory() as temporary:
        main(Path(temporary), **vars(parser.parse_args()))

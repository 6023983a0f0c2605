"""What the benchmarks share: real prices, one thread, and timing side by side with a peer."""

import os
import resource
import statistics
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits


def data_folder():
    if not os.environ.get("TAILCAST_DATA"):
        sys.exit("Set TAILCAST_DATA to the folder of real prices. docs/benchmarks.md says what it holds.")
    return Path(os.environ["TAILCAST_DATA"])


def price_file(name):
    return next((data_folder() / "prices").glob(f"{name}*"))


@cache
def prices(name):
    return pd.read_csv(price_file(name), index_col=0, parse_dates=True)


def real_windows(count, length=1000, seed=0):
    """Log returns of single stocks from 1985 to 2025, at random, half from each of two files."""
    generator, windows = np.random.default_rng(seed), []
    while len(windows) < count:
        frame = prices(("us375", "dow30")[len(windows) % 2])
        returns = np.diff(np.log(frame.iloc[:, generator.integers(frame.shape[1])].dropna().to_numpy()))
        if len(returns) > length:
            first = generator.integers(len(returns) - length)
            windows.append(returns[first : first + length])
    return windows


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def race(title, ours, peer, peer_name, target, rounds=3):
    """Time both in turn on one thread, after a first call of ours that may compile, and print the ratio of the
    medians."""
    with threadpool_limits(1):
        ours()
        times = [(statistics.median(seconds(ours) for _ in range(3)), seconds(peer)) for _ in range(rounds)]
    mine, theirs = (statistics.median(side) for side in zip(*times, strict=True))
    print(
        f"{title}: {mine * 1e3:,.1f} ms against {theirs * 1e3:,.0f} ms for {peer_name}: {theirs / mine:,.1f}x "
        f"(target {target})",
        flush=True,
    )


def peak_megabytes():
    """Of this process, since it started."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)

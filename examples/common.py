"""What the five scripts share: their options, a backtest on several cores, and tables with the paper's figures."""

import argparse
import io
import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import tailcast


class Study:
    """``scenarios`` is the number to simulate, unless the command line says otherwise."""

    def __init__(self, description, scenarios=100_000):
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("data", type=Path, help="the folder of real prices that docs/papers.md describes")
        parser.add_argument("--days", type=int, help="backtest only the last so many days of each period")
        parser.add_argument("--scenarios", type=int, default=scenarios, help="default: %(default)s")
        parser.add_argument("--refit-every", type=int, default=1, help="in sessions; default: %(default)s")
        parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes; default: %(default)s")
        self.options, self.fail = parser.parse_args(), parser.error

    def prices(self, name):
        folder = self.options.data / "prices"
        file = next(folder.glob(f"{name}*.csv*"), None) or self.fail(f"{folder} has no file {name}*.csv")
        return pd.read_csv(file, index_col=0, parse_dates=True)

    def backtest(self, prices, positions, models, days, **settings):
        """Of the forecasts as of the ``days`` rows before the last. A forecast depends only on earlier prices, so the
        dates can be shared out among processes."""
        days = min(days, self.options.days or days)
        settings |= {"scenarios": self.options.scenarios, "refit_every": self.options.refit_every}
        parts = np.array_split(prices.index[-days - 1 : -1].to_numpy(), min(self.options.jobs, days))
        if len(parts) == 1:
            return tailcast.backtest(prices, positions, models, parts[0][0], **settings)
        with ProcessPoolExecutor(len(parts), get_context("spawn")) as pool:
            jobs = [
                pool.submit(tailcast.backtest, prices, positions, models, part[0], part[-1], **settings)
                for part in parts
            ]
        return pd.concat([job.result() for job in jobs], ignore_index=True)


def on_weekdays(prices, first, last):
    """With holidays carried forward, as Datastream gives them."""
    return prices.ffill().reindex(pd.bdate_range(first, last), method="ffill")


def printed(table, keys=1):
    """A paper's figures, from columns of text. The first ``keys`` of them name the rows."""
    return pd.read_csv(io.StringIO(table), sep=r"\s+", index_col=list(range(keys)), dtype=str, keep_default_na=False)


def show(title, ours, paper, form):
    """Each of our figures, in this format, with the paper's in brackets."""
    ours = ours.reindex(index=paper.index, columns=paper.columns)
    print(f"\n{title}: ours (the paper's)\n{(ours.map(form.format) + ' (' + paper + ')').to_string()}", flush=True)


def by_level(days, column="is_exception"):
    """Columns such as long-99, for each model."""
    level = days["side"] + "-" + (100 * days["confidence"]).map("{:g}".format)
    return days.pivot_table(column, "model", level)


def tell_of_missing(days):
    """A missing day counts as an exception, so the reader should know of them."""
    for (model, note), count in days[days["is_missing"]].groupby(["model", "note"])["as_of"].nunique().items():
        print(f"{model}: {count} missing: {note}")

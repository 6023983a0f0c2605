"""The data rules as Great Expectations suites, which give the verdict on every price that is stored."""

import logging
import threading
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tailcast.errors import TailcastError
from tailcast.feeds.rules import Rule
from tailcast.models.numerics.arrays import Array, Integers

PASSED = -1

# A context is shared by the whole process, and gives wrong results, with no error, when two threads use it.
_ONE_AT_A_TIME = threading.Lock()


def first_broken_rule(name: str, rules: Sequence[Rule], measures: Mapping[str, Array]) -> Integers:
    """For each row of ``measures``, the index of the first rule that it breaks, or `PASSED`."""
    frame = pd.DataFrame({rule.measure: measures[rule.measure] for rule in rules}, copy=False)
    verdicts = np.full(len(frame), PASSED)
    if frame.empty:
        return verdicts
    if frame.isna().any(axis=None):  # a null would pass any range
        raise TailcastError(f"validation of {name} met a price that it could not measure, so nothing was stored.")
    import great_expectations as gx  # takes seconds, and a night without new prices does not need it
    from great_expectations.data_context.types.base import ProgressBarsConfig
    from great_expectations.expectations.core.expect_column_values_to_be_between import ExpectColumnValuesToBeBetween

    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    with _ONE_AT_A_TIME:
        context = gx.get_context(mode="ephemeral")
        context.variables.progress_bars = ProgressBarsConfig(globally=False)
        table = context.data_sources.add_pandas(name).add_dataframe_asset(name)
        batch = table.add_batch_definition_whole_dataframe(name).get_batch({"dataframe": frame})
        expectations = [
            ExpectColumnValuesToBeBetween(
                column=rule.measure, min_value=rule.lowest, max_value=rule.highest, meta={"rule": index}
            )
            for index, rule in enumerate(rules)
        ]
        # Only the index list of the complete format is not cut short.
        report = batch.validate(gx.ExpectationSuite(name=name, expectations=expectations), result_format="COMPLETE")
    results = {
        result.expectation_config.meta["rule"]: result.result for result in report.results if result.expectation_config
    }
    for index in reversed(range(len(rules))):
        if "unexpected_count" not in results.get(index, {}):  # an expectation that cannot run raises nothing
            raise TailcastError(
                f"Great Expectations could not check the rule {rules[index].name}, so nothing was stored."
            )
        verdicts[np.array(results[index].get("unexpected_index_list") or [], dtype=np.int64)] = index
    return verdicts

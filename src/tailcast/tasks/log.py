"""What reaches a run's log in Prefect: our own words, with no secrets, and without Prefect's line on every task."""

import logging
import re
import traceback
from collections import Counter
from uuid import UUID

from tailcast.errors import TailcastError

_MOST_PROBLEMS = 30  # for a run in one process: a lost database, or a much-held asset, fails hundreds of tasks alike
_PASSWORD = re.compile(r"(?<=://)([^\s/:@]*):[^\s/]*@")
_QUERY = re.compile(r"(://[^\s?]*\?)(\S*[^\s:.,;'\")])")
_VALUE = re.compile(r"=(?!\$?\{)[^&]+")  # a placeholder, such as {asset} or ${KEY}, tells nothing

_problems: Counter[str] = Counter()
"""How many each of our flow runs has logged. Other flows of the same process keep Prefect's usual log."""


def without_secrets(text: str) -> str:
    """Any value in a URL's query may be a key, whatever it is called."""
    return _QUERY.sub(lambda url: url[1] + _VALUE.sub("=***", url[2]), _PASSWORD.sub(r"\1:***@", text))


def one_line(text: str) -> str:
    """So that a name from a file cannot pass for a line of the log."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", lambda found: ascii(found[0])[1:-1], text)


def tidy_log(flow_run_id: UUID) -> None:
    """For this process. A filter, and not a level, since Prefect's tracebacks share their logger with our lines."""
    _problems.setdefault(str(flow_run_id), 0)


def _error_in(record: logging.LogRecord) -> BaseException | None:
    return record.exc_info[1] if record.exc_info else None


def _cleaned(record: logging.LogRecord) -> bool:
    if isinstance(error := _error_in(record), TailcastError):
        record.msg, record.args, record.exc_info = str(error), None, None
    elif error:
        record.exc_text = without_secrets("".join(traceback.format_exception(error)).rstrip())
    record.msg, record.args = without_secrets(record.getMessage()), None
    return True


def _of_a_task(record: logging.LogRecord) -> bool:
    if (run := getattr(record, "flow_run_id", "")) not in _problems:
        return True
    if str(record.msg).startswith(("Finished in state", "Task run failed with state")):
        return False
    if record.levelno >= logging.WARNING and isinstance(_error_in(record), TailcastError | None):
        _problems[run] += 1
        if _problems[run] == _MOST_PROBLEMS + 1:
            record.msg, record.args = "More tasks have problems. Each red task's state says what to do.", None
            record.exc_info = None
        elif _problems[run] > _MOST_PROBLEMS:
            return False
    return _cleaned(record)


def _of_a_flow(record: logging.LogRecord) -> bool:
    if isinstance(_error_in(record), TailcastError):
        return _cleaned(record)  # it may have come before the run was known to be ours
    if getattr(record, "flow_run_id", None) not in _problems:
        return True
    is_on_a_hook = record.levelno == logging.INFO and str(record.msg).startswith(("Running hook", "Hook "))
    return not is_on_a_hook and _cleaned(record)


logging.getLogger("prefect.task_runs").addFilter(_of_a_task)
logging.getLogger("prefect.flow_runs").addFilter(_of_a_flow)

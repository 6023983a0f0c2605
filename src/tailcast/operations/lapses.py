"""The alerts that no figure raises: a forecast that has not come, and a disk that is filling up.

Each stands for as long as its trouble lasts, and is then withdrawn.
"""

from datetime import date

from sqlalchemy import Connection, text

from tailcast.sql.stores import outbox
from tailcast.sql.stores.outbox import Alert

_OVERDUE = """SELECT due, state.utc(overdue_at) AS since,
    state.first_few(array_agg(portfolio ORDER BY portfolio)) AS names
FROM state.forecasts WHERE is_overdue GROUP BY due, overdue_at"""
_LOW_DISKS = """SELECT substring(subject FROM ':(.*)') AS folder, subject AS place, verdict, detail
FROM state.disk_status WHERE verdict <> 'ok'"""


def raise_overdue(connection: Connection) -> None:
    """One for each session, however many portfolios lack it."""
    for row in connection.execute(text(_OVERDUE)).all():
        message = (
            f"No official forecast as of {row.due} has been made for {row.names}. It is overdue since {row.since}: "
            "`tailcast status` says why."
        )
        outbox.add(connection, Alert("forecast-overdue", "", row.due, "", message), None)


def withdraw_overdue(connection: Connection, run_id: int | None = None) -> None:
    if not (standing := outbox.standing(connection, "forecast-overdue")):
        return
    behind = connection.execute(text("SELECT as_of, due FROM state.forecasts WHERE is_overdue")).all()
    passed_over = set(connection.execute(text("SELECT as_of FROM state.passed_over")).scalars())
    reasons = {
        alert_id: "no forecast of that day is owed any more"
        for alert_id, alert in standing.items()
        if alert.date not in passed_over and not any((as_of or date.min) < alert.date <= due for as_of, due in behind)
    }
    outbox.withdraw(connection, reasons, run_id)


def watch_disks(connection: Connection, run_id: int | None = None) -> list[str]:
    """Returns what is wrong. A disk that is low gets a second alert once it is full."""
    standing, messages, folders = outbox.standing(connection, "disk-low"), [], set()
    for row in connection.execute(text(_LOW_DISKS)).all():
        state = "is full" if row.verdict == "problem" else "is nearly full"
        messages.append(message := f"The disk of {row.place} {state}: {row.detail}. Make room on it.")
        folders.add(row.folder)
        if (subject := f"{row.verdict} {row.folder}") not in {alert.subject for alert in standing.values()}:
            outbox.add(connection, Alert("disk-low", "", date.today(), subject, message), run_id)
    roomy = [alert_id for alert_id, alert in standing.items() if alert.subject.partition(" ")[2] not in folders]
    outbox.withdraw(connection, dict.fromkeys(roomy, "there is room again"), run_id)
    return messages

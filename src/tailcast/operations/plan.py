"""Telling the database what the settings expect, so that SQL alone can say what is overdue.

Reading the settings and the calendars takes seconds, so they are imported and read only if something has changed.
"""

import hashlib
import socket
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from tailcast import __version__
from tailcast.errors import InputError
from tailcast.operations.disk import disks
from tailcast.provenance import fingerprint
from tailcast.sql.access import query
from tailcast.sql.stores import state


def renew(connection: Connection, settings_file: Path, is_visitor: bool = False) -> None:
    """The plan and the disks. A visitor leaves alone what was stored from another machine or copy of the project."""
    basis, place = query(connection, "plan_basis").one(), f"{socket.gethostname()}:{settings_file.resolve()}"
    if is_visitor and basis.place not in (None, place):
        return
    content = b""
    with suppress(OSError):  # loading it will say why
        content = settings_file.read_bytes()
    digest = fingerprint(
        hashlib.sha256(content).hexdigest(),
        [basis.cron, basis.timezone, basis.closures_load, basis.today.isocalendar()[:2]],
        [place, __version__, version("exchange-calendars")],
    )
    if digest != basis.digest:
        try:
            outcome = _work_out(connection, settings_file, basis)
        except InputError as error:
            outcome = {"problem": str(error)}
        state.replace(connection, "plan", [{"digest": digest, "place": place, **outcome}])
    measured = [
        {"place": disk.place, "free_bytes": disk.free_bytes, "total_bytes": disk.total_bytes}
        for disk in disks(settings_file)
    ]
    state.replace(connection, "disks", measured)


def _work_out(connection: Connection, settings_file: Path, basis: Any) -> dict[str, Any]:
    from tailcast.config.project import Project
    from tailcast.engine.notices import calendar_ends
    from tailcast.operations.timetable import Cron, cron_of, timetable
    from tailcast.sql.stores.events import read_events
    from tailcast.sql.stores.prices import latest_load

    settings, events = Project.load(settings_file).settings, read_events(connection, latest_load(connection))
    cron = Cron(basis.cron, basis.timezone) if basis.cron else cron_of(settings)
    ends = calendar_ends((asset.exchange for asset in settings.assets.values()), basis.today, settings, events)
    state.replace(connection, "sessions", [due._asdict() for due in timetable(settings, events, cron, basis.today)])
    state.replace(connection, "portfolios", [{"portfolio": name} for name in settings.portfolios], key="portfolio")
    former = [
        {"name": was, "portfolio": name} for name, one in settings.portfolios.items() for was in one.formerly or ()
    ]
    state.replace(connection, "former_names", former)
    state.replace(connection, "sources", [{"source": source.label} for source in settings.sources], key="source")
    state.replace(connection, "calendars", [{"calendar": name, "known_until": end} for name, end in ends.items()])
    return {"disk_warning_bytes": settings.upkeep.disk_warning_gb * 1e9}

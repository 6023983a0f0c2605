"""`tailcast alerts`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailcast.cli.database import PRINTERS, Format, FormatOption
from tailcast.cli.options import Config, open_database
from tailcast.cli.output import say
from tailcast.errors import InputError

if TYPE_CHECKING:
    from tailcast.operations.post import Post

app = typer.Typer(no_args_is_help=True, help="See, send and try out the alerts.", rich_markup_mode=None)

_LATEST = """SELECT raised_at::timestamptz(0), kind, array_to_string(sent_by, ', ') AS sent_by, message, withdrawal
FROM reporting.alerts ORDER BY alert_id DESC LIMIT :most"""
_NEVER_OWED = """SELECT count(*) FROM reporting.alerts
WHERE withdrawn_at IS NULL AND sent_by = '{}' AND raised_at < (SELECT min(since) FROM state.channels)"""


def _post(config: Path | None) -> "Post":
    from tailcast.config.project import name_of
    from tailcast.operations import mail, webhook
    from tailcast.operations.post import Post

    database = open_database(config)
    if not (post := Post(database, name_of(database.settings_file))).channels:
        raise InputError(
            f"alerts have nowhere to go. Set {webhook.WEBHOOK_VARIABLE}, or {mail.SERVER_VARIABLE} and "
            f"{mail.TO_VARIABLE}."
        )
    return post


@app.command("list")
def list_alerts(
    most: Annotated[int, typer.Option(min=1, help="How many.")] = 20,
    style: FormatOption = Format.table,
    config: Config = None,
) -> None:
    """The latest alerts, where they have arrived, and why any was withdrawn."""
    from sqlalchemy import text

    with open_database(config).connect() as connection:
        found = connection.execute(text(_LATEST), {"most": most})
        PRINTERS[style](list(found.keys()), found.all())


@app.command()
def send(config: Config = None) -> None:
    """Send now what has not arrived. Every run does so too, and `serve` and `watch` keep trying."""
    from sqlalchemy import text

    warnings = (post := _post(config)).send()
    say("\n".join(warnings) or "No alert is waiting.", "yellow" if warnings else "")
    with post.database.connect() as connection:
        if count := connection.execute(text(_NEVER_OWED)).scalar():
            say(f"{count} were raised before there was a channel, and are not sent: see `tailcast alerts list`.")
    sys.exit(1 if warnings else 0)


@app.command()
def forget(channel: Annotated[str, typer.Argument(help="webhook or e-mail")], config: Config = None) -> None:
    """Stop keeping alerts for a channel that you have given up."""
    from tailcast.operations.post import channels
    from tailcast.sql.stores.outbox import forget_channel

    if channel in (one.name for one in channels()):
        raise InputError(f"the {channel} is still set up. Unset its variables first, also where `serve` runs.")
    with open_database(config).transaction() as connection:
        forget_channel(connection, channel)
    say(f"No more alerts are kept for the {channel}.")


@app.command()
def test(config: Config = None) -> None:
    """Send a test alert by each channel that is set. It is not stored, and the heartbeat is not called."""
    from tailcast.operations.channel import NotDelivered
    from tailcast.operations.webhook import HEARTBEAT_VARIABLE
    from tailcast.sql.stores.runs import user_at_host

    post, has_failed = _post(config), False
    for channel in post.channels:
        try:
            problem = channel.send(post.title, [f"This is a test alert from {user_at_host()}. Nothing is wrong."])
        except NotDelivered as error:
            problem = str(error)
        say(f"{channel.name}: {problem or 'sent'}.", "red" if problem else "")
        has_failed |= bool(problem)
    if not os.environ.get(HEARTBEAT_VARIABLE):
        say(f"{HEARTBEAT_VARIABLE} is not set, so nothing will tell you if this machine dies.")
    sys.exit(1 if has_failed else 0)

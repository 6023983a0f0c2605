"""The commands that make a project and look it over."""

import shlex
import sys
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from tailcast.cli import runs
from tailcast.cli.options import Config
from tailcast.cli.output import print_table, say
from tailcast.errors import InputError
from tailcast.location import SETTINGS_FILE, find_settings

_DEMO_YEAR = date(2018, 1, 2), date(2018, 12, 31)
_DEMO_SERIES = {
    "SP500": ("sp500", "Adj Close"),
    "NASDAQ": ("nasdaq", "Adj Close"),
    "VIX": ("vix", "vix"),
    "WTI": ("wti", "DCOILWTICO"),
}
_DEMO_QUESTIONS = {
    "losses --date 2018-10-10": "why did we lose?",
    "var-changes --portfolio macro": "why did VaR move?",
    "risk --tag sector": "where is the risk?",
    "stress --portfolio macro --shock WTI=-30%": "what if oil falls further?",
    "limits": "are we within limits?",
    "what-if --portfolio macro --quantity NASDAQ=-250": "would a sale end the breach?",
    "report --output report.xlsx": "the report's tables, for Excel",
}


def _template(name: str) -> str:
    return (files("tailcast.cli") / "templates" / name).read_text(encoding="utf-8")


def _ignore_in_git(file: Path) -> None:
    """The database with its password, the keys, and what each run writes anew. Lines that are there stay."""
    known = file.read_bytes() if file.exists() else b""
    if lacking := [line for line in (b".tailcast/", b".env", b"report.html") if line not in known.splitlines()]:
        with file.open("ab") as stream:
            stream.write(b"\n".join([*[b""] * (known[-1:] not in b"\n"), *lacking, b""]))


def _write_project(folder: Path, template: str) -> None:
    try:
        (folder / "prices").mkdir(parents=True, exist_ok=True)
        _ignore_in_git(folder / ".gitignore")
        (folder / SETTINGS_FILE).write_text(_template(template), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose a folder that you may write to.") from None


def _command(words: str, folder: Path) -> str:
    config = "" if folder.resolve() == Path.cwd().resolve() else f" --config {shlex.quote(str(folder))}"
    return f"tailcast{config} {words}"


def init(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path()) -> None:
    """Write a new project, with comments on every setting."""
    if (folder / SETTINGS_FILE).exists():
        raise InputError(
            f"{folder / SETTINGS_FILE}: there is a project here already. Edit it, or choose another folder."
        )
    _write_project(folder, "init.toml")
    say(
        f"Wrote {folder / SETTINGS_FILE}. Put your price files in {folder / 'prices'} and your positions in the "
        "settings, then:"
    )
    say(f"  {_command('check', folder)}\n  {_command('run', folder)}")


def demo(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("tailcast-demo")) -> None:
    """Make a project from real prices, backfill a year, and print its forecasts and backtest."""
    from tailcast.cli.launch import finish, run_flow
    from tailcast.report.page import write_report
    from tailcast.sql.database import URL_VARIABLE, Database, external_url
    from tailcast.sql.stores.prices import known_assets

    settings_file = (folder / SETTINGS_FILE).absolute()
    if settings_file.exists() and not settings_file.read_bytes().startswith(
        _template("demo.toml").splitlines()[0].encode()
    ):
        raise InputError(f"{settings_file}: this is another project. Choose another folder for the demo.")
    if external_url():
        with Database(settings_file).transaction() as connection:
            if set(known_assets(connection)) - set(_DEMO_SERIES):
                raise InputError(
                    f"the database at {URL_VARIABLE} is in use, and the demo's rows could never be removed. Unset it."
                )
    if not settings_file.exists():
        _write_project(folder, "demo.toml")
    if not (holdings_file := folder / "holdings.csv").exists():
        holdings_file.write_text(_template("demo_holdings.csv"), encoding="utf-8")
    if not (prices_file := folder / "prices" / "indices.csv").exists():
        _write_demo_prices(prices_file)
    say("The first run also sets up a database and compiles the models, which takes about a minute.")
    result = run_flow("backfill", settings_file, first=_DEMO_YEAR[0], last=_DEMO_YEAR[1], reason="demo")
    runs.tell_what_was_added(result)
    runs.print_forecasts(settings_file, result)
    runs.print_backtest(settings_file, result)
    print(f"\nThe report is at {write_report(Database(settings_file), folder / 'report.html')}")
    print("\nAsk it:")
    for words, question in _DEMO_QUESTIONS.items():
        print(f"  {_command(words, folder)}   # {question}")
    exceptions = (
        "SELECT portfolio, target_date, loss, var FROM reporting.backtest_days WHERE is_exception AND is_official "
        "AND confidence = 0.99"
    )
    print(
        f"Query the results:\n  {_command(f'sql {chr(34)}{exceptions}{chr(34)}', folder)}\n  psql "
        f'"$({_command("db url", folder)})"'
    )
    print(
        "Use your own prices:\n  tailcast init my-project   # then put CSV files in my-project/prices, and edit "
        "its tailcast.toml"
    )
    print(f"Stop the demo's database:\n  {_command('db stop', folder)}")
    finish(result)


def _write_demo_prices(file: Path) -> None:
    from importlib import import_module

    import pandas as pd

    columns = {
        name: import_module(f"arch.data.{module}").load()[column] for name, (module, column) in _DEMO_SERIES.items()
    }
    draft = file.with_name(f".{file.name}")
    file.parent.mkdir(exist_ok=True)
    closes = pd.DataFrame(columns).loc[: str(_DEMO_YEAR[1])].dropna(subset="SP500")  # the sessions of New York
    closes.to_csv(draft, index_label="date")
    draft.replace(file)


def check(config: Config = None) -> None:
    """Check the settings, the sources, the database, and that each asset has enough history. Stores nothing."""
    from tailcast.config.project import Project
    from tailcast.sql.preflight import check_project

    problems = 0
    for verdict, finding in check_project(Project.load(config)):
        problems += verdict == "problem"
        if verdict == "ok":
            print(f"ok       {finding}")
        else:
            say(f"{verdict}  {finding}", "red" if verdict == "problem" else "yellow")
    if problems:
        sys.exit(InputError.exit_status)


def models(config: Config = None) -> None:
    """List the presets, and the project's own models."""
    from tailcast.config.project import Project
    from tailcast.config.risk import Tuning
    from tailcast.config.settings import Settings
    from tailcast.models.catalogue import CHAMPION, PRESETS

    try:
        settings_file = find_settings(config)
    except InputError:
        settings_file = None
    settings = Project.load(settings_file).settings if settings_file else Settings()
    sources = (
        {name: preset.source for name, preset in PRESETS.items()}
        | {CHAMPION: "tailcast"}
        | dict.fromkeys(settings.models, "this project")
    )
    specs = {name: settings.model(name, Tuning(index="an index")) for name in sources}
    rows = []
    for name, spec in specs.items():
        parts = spec.mean, spec.volatility, spec.law, "(whole book)" if spec.is_book_level else spec.dependence
        choice = f": the best of {', '.join(dict(spec.candidates))}" if spec.candidates else ""
        rows.append((name, *(("",) * 4 if choice else parts), sources[name] + choice))
    print_table(["model", "mean", "volatility", "law", "dependence", "source"], rows)

"""What each column of a table of events holds."""

import re
from collections import defaultdict
from dataclasses import dataclass

from tailcast.config.sources import ReadingSettings
from tailcast.engine.event import EventKind
from tailcast.errors import InputError
from tailcast.feeds.reader.words import meaning, plain, plain_words

# Within each role, the earlier word is preferred where a table has several.
_WORDS = {
    "ex-date": "ex-date, ex-dividend date, ex-div date, ex, ex-day, ex-dt, ex/eff date, ex-tag, ex-datum, date de "
    "détachement, détachement, date ex, fecha ex, fecha ex-dividendo, data stacco, data di stacco, data ex, "
    "effective date, effective, effective from, eff date, execution date, split date, event date, gültig ab, date "
    "d'effet, fecha efectiva, ingangsdatum",
    "other date": "record date, date of record, pay date, payment date, payable date, declaration date, declared "
    "date, announcement date, announced, zahltag, zahlungsdatum, date de paiement, fecha de pago, data pagamento",
    "asset": "old ticker, old symbol, old name",
    "event": "event, event type, kind, corporate action, action, action type, ca type, type, ereignis, "
    "kapitalmaßnahme, maßnahme, art, typ, événement, opération, evento, tipo, gebeurtenis, soort, zdarzenie",
    "value": "value, event value, terms, amount/ratio, ratio/amount, wert, valeur, valor, valore, waarde, wartość",
    "amount": "amount, cash amount, amount per share, gross amount, cash, cash per share, betrag, montant, importe, "
    "importo, montante, bedrag, kwota",
    "dividend": "dividend, dividends, dividend amount, dividend per share, cash dividend, dividende, dividendo",
    "ratio": "ratio, factor, verhältnis, faktor, parité, rapporto, proporción, verhouding",
    "split": "split, split ratio, split factor, stock split, stock splits",
    "rename": "new ticker, new symbol, new asset, new name, renamed to, neuer name, nouveau nom, nuevo nombre, nuovo "
    "nome, novo nome, nieuwe naam",
    "reason": "reason, why, note, notes, comment, comments, remark, remarks, description, grund, begründung, "
    "bemerkung, kommentar, notiz, beschreibung, motif, raison, commentaire, remarque, motivo, nota, comentario, "
    "commento, reden, opmerking",
    "by": "by, who, entered by, author, user, von, erfasst von, par, auteur, por, autor, autore, door",
    "market": "calendar, market, exchange, mic, börse, marché, bourse, mercado, mercato, beurs",
    "currency": "currency, ccy, währung, devise, divisa, moneda, moeda, valuta",
    "ignored": "source, quelle, fuente, fonte, bron, sector, industry, country, frequency, company name, issuer, "
    "reference, ref, ticket, url, link, event id, no, nr, row, index, unnamed: 0, year, weekday, updated, created",
}
_ROLES = {word: (role, rank) for role, words in _WORDS.items() for rank, word in enumerate(plain_words(words))}
_GENERAL = 100  # the words of price files rank below those above
_UNIT = re.compile(r"\s*[(\[]([A-Z]{3}|[$€£¥])[)\]]$")

SERVES: dict[str, tuple[EventKind, ...]] = {
    "value": ("split", "dividend", "rename", "cash-out"),
    "amount": ("dividend", "cash-out"),
    "dividend": ("dividend",),
    "ratio": ("split",),
    "split": ("split",),
    "rename": ("rename",),
}
"""The kinds of event whose value a column of each role may hold."""


@dataclass(frozen=True)
class Headings:
    """Columns by their index. A row's date is in the first of ``dates`` that it fills. A table without an ``event``
    column has ``only_kind``. Nothing may stand in ``unknown`` columns, which might change what a row means."""

    cells: list[str]
    dates: list[int]
    values: dict[str, int]
    single: dict[str, int]
    unknown: list[int]
    only_kind: str


def _role(heading: str, settings: ReadingSettings) -> tuple[str, int]:
    if heading and heading in (settings.date_column, settings.asset_column):
        return "ex-date" if heading == settings.date_column else "asset", -1
    if heading.startswith("#"):
        return "ignored", 0
    if known := _ROLES.get(plain(_UNIT.sub("", heading))):
        return known
    kind, rank = meaning(heading)
    return (kind, _GENERAL + rank) if kind in ("date", "asset") else ("", 0)


def resembles_headings(cells: list[str], settings: ReadingSettings) -> bool:
    """Whether a row is meant to head events, though it may lack something."""
    roles = {_role(cell, settings)[0] for cell in cells}
    return bool(roles & {"ex-date", "date", "other date", "asset"} and roles & {"event", *SERVES})


def read_headings(cells: list[str], settings: ReadingSettings) -> Headings:
    """Raises `InputError`."""
    for name in filter(None, (settings.date_column, settings.asset_column)):
        if name not in cells:
            raise InputError(f"there is no column {name!r}. Correct the setting that names it.")
    columns = _by_role(cells, settings)
    dates = columns["ex-date"] or columns["date"][:1]
    if not dates and not cells[0]:  # pandas writes its index under no heading
        dates = [columns[""].pop(0)]
    if not dates:
        raise InputError("no column holds the first session on which an event holds. Head it date, or ex-date.")
    values = {role: columns[role][0] for role in SERVES if columns[role]}
    only_kind = next(iter(values)) if len(values) == 1 and set(values) < {"dividend", "split", "rename"} else ""
    if not columns["event"] and not only_kind:
        raise InputError("no column says what kind each event is. Add one, headed event.")
    single = {
        role: columns[role][0] for role in ("asset", "event", "reason", "by", "market", "currency") if columns[role]
    }
    # A second name or remark changes nothing, but a second type or amount may.
    spare = [index for role in ("event", *SERVES) if role != "rename" for index in columns[role][1:]]
    return Headings(cells, dates, values, single, sorted(columns[""] + spare), only_kind)


def _by_role(cells: list[str], settings: ReadingSettings) -> dict[str, list[int]]:
    """The best first."""
    columns, seen = defaultdict[str, list[int]](list), set[tuple[str, int]]()
    for (role, rank), index in sorted((_role(cell, settings), index) for index, cell in enumerate(cells)):
        if (role, rank) in seen and role in ("ex-date", "date", "asset", "event", *SERVES):
            raise InputError(f"two columns are headed like {cells[index]!r}. Remove one.")
        seen.add((role, rank))
        columns[role].append(index)
    return columns

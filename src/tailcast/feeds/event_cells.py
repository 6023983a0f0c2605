"""One event from its words, whether they stand in a row or on the command line. All here raise `InputError`."""

import re
from datetime import date
from difflib import get_close_matches
from functools import lru_cache

from tailcast.config.base import composed
from tailcast.engine.event import KINDS, OF_CALENDARS, Event, EventKind
from tailcast.errors import InputError
from tailcast.feeds.reader.actions import amount_of, ratio_of
from tailcast.feeds.reader.grid import Column
from tailcast.feeds.reader.numbers import is_missing, read_each_number
from tailcast.feeds.reader.words import plain, plain_words

_REVERSE = plain_words(
    "reverse split, reverse stock split, reverse share split, consolidation, share consolidation, stock "
    "consolidation, zusammenlegung, aktienzusammenlegung, regroupement, contrasplit, raggruppamento, grupamento"
)
# Much of Europe writes the old shares first, so that its Aktiensplit of 1:4 is our 4:1.
_FORWARD = plain_words(
    "forward split, forward stock split, subdivision, aktiensplit, aktienteilung, division, fractionnement, "
    "desdoblamiento, frazionamento, desdobramento, splitsing, aandelensplitsing"
)
_WORDS: dict[EventKind, list[str]] = {
    "split": [*plain_words("split, splits, stock split, stock splits, share split"), *_REVERSE, *_FORWARD],
    "dividend": plain_words(
        "dividend, dividends, div, dvd, cash dividend, cash div, dvd cash, ex-dividend, regular dividend, special "
        "dividend, special cash dividend, extra dividend, interim dividend, final dividend, quarterly dividend, "
        "ordinary dividend, distribution, cash distribution, capital gain, capital gains, return of capital, "
        "dividende, bardividende, sonderdividende, ausschüttung, dividendo, dywidenda, utdelning"
    ),
    "rename": plain_words(
        "rename, renamed, renaming, ticker change, symbol change, name change, change of name, change of ticker, "
        "change of symbol, new ticker, new symbol, new name, umbenennung, namensänderung, changement de nom, "
        "renommage, cambio de nombre, cambio nome, mudança de nome, naamswijziging"
    ),
    "cash-out": plain_words(
        "cash-out, cashed out, buy-out, bought out, cash buy-out, cash merger, cash acquisition, cash takeover, "
        "squeeze-out, liquidation, barabfindung, abfindung, retrait obligatoire, uitkoop"
    ),
    "closure": plain_words(
        "closure, closed, holiday, market closure, market closed, market holiday, exchange holiday, exchange closure, "
        "bank holiday, public holiday, feiertag, börsenfeiertag, schließung, geschlossen, fermeture, férié, jour "
        "férié, festivo, feriado, festività, feestdag"
    ),
    "session": plain_words(
        "session, extra session, special session, trading session, trading day, extra trading day, market open, "
        "handelstag, sitzung, séance, sesión, seduta, sessão, handelsdag"
    ),
}
_KIND_OF = {word: kind for kind, words in _WORDS.items() for word in words}
# The nearest kind would be the wrong one for these.
_ADVICE = {
    word: advice
    for words, advice in {
        "stock dividend, share dividend, scrip dividend, scrip, bonus, bonus issue": (
            "Write a payment in shares as a split: 1.05 for 5%."
        ),
        "merger, acquisition, takeover, delisting, delisted": (
            "If each share turns into cash, write cash-out. If into other shares, write a split and a rename."
        ),
    }.items()
    for word in plain_words(words)
}
_LONGEST_NAME = 200


def is_kind(text: str) -> bool:
    return plain(text) in _KIND_OF


@lru_cache(maxsize=256)
def parse_kind(text: str) -> EventKind:
    word = plain(text)
    if word in _KIND_OF:
        return _KIND_OF[word]
    problem = f"unknown event {text.strip()!r}." if text.strip() else "the kind of event is missing."
    raise InputError(f"{problem} {_advice(word)}")


@lru_cache(maxsize=256)
def _advice(word: str) -> str:
    if word in _ADVICE:
        return _ADVICE[word]
    if nearest := get_close_matches(word, _KIND_OF, n=1, cutoff=0.7):
        return f"Did you mean {'reverse split' if nearest[0] in _REVERSE else _KIND_OF[nearest[0]]!r}?"
    return f"Choose from: {', '.join(KINDS)}."


def parse_ratio(text: str) -> float:
    """New shares for each old one, from 4, 0.1, 4:1, 3-for-2 or 3/2."""
    return ratio_of(text.strip(), _number(text))


def parse_event(day: date, asset: str | None, kind: str, value: str | None) -> Event:
    return event_of(day, (asset or "").strip(), kind, (value or "").strip(), _number(value or ""))


def _number(text: str) -> float | str:
    return read_each_number(Column.of_values([text]), None, is_point_usual=True)[0]


@lru_cache(maxsize=20_000)
def name_of(cell: str) -> str | None:
    """None for a cell that names nothing. NA and NULL may be tickers."""
    name = composed(re.sub(r'^="(.*)"$', r"\1", cell).replace("\u00a0", " ")).strip()
    if re.fullmatch(r"[-–—]*|#?[Nn]/[Aa]|nan|NaN|None|null|<NA>", name):
        return None
    if not name.isprintable() or len(name) > _LONGEST_NAME:
        raise InputError(f"{name[:40]!r} is not a usable name. Use up to {_LONGEST_NAME} visible characters.")
    return name


def event_of(day: date, asset_cell: str, kind_cell: str, value: str, number: float | str) -> Event:
    """``number`` is the value read as one, or why it is none."""
    kind, asset = parse_kind(kind_cell), name_of(asset_cell)
    if kind in OF_CALENDARS:
        if not is_missing(value):
            raise InputError(f"a {kind} takes no value, but has {value!r}. Remove it.")
        return Event(day, asset, kind)
    if asset is None:
        raise InputError(f"the {kind} names no asset. Give it one.")
    if kind == "rename":
        return Event(day, asset, kind, new_name=_new_name(asset, value))
    if isinstance(number, str) and is_missing(value):
        wanted = "the new shares for each old one" if kind == "split" else "the cash for each share"
        raise InputError(f"the {kind} has no value. Give {wanted}.")
    return Event(day, asset, kind, _ratio(kind_cell, value, number) if kind == "split" else amount_of(value, number))


def _new_name(asset: str, value: str) -> str:
    if (name := name_of(value)) is None:
        raise InputError("the rename has no value. Give the new name.")
    if name == asset:
        raise InputError(f"{asset} is renamed to itself. Give the old name as the asset, and the new one as the value.")
    return name


def _ratio(kind_cell: str, value: str, number: float | str) -> float:
    """Where the word and the ratio point opposite ways, either may be the mistake."""
    ratio, word = ratio_of(value, number), plain(kind_cell)
    if (ratio > 1 and word in _REVERSE) or (ratio < 1 and word in _FORWARD):
        turned = f"1:{ratio:.6g}" if ratio > 1 else f"{1 / ratio:.6g}:1"
        raise InputError(
            f"{kind_cell!r} leaves {'fewer' if ratio > 1 else 'more'} shares, but {value!r} means {ratio:.6g} new for "
            f"each old one. Write {turned}, or call it a split."
        )
    return ratio

"""One known book, written in random ways, gives that book or a refusal, and never another book."""

import csv
import io
import random
from collections import Counter

import pytest

from tests.support.holdings import DAY, books

# Ticker, code, ISIN, name, sector, quantity, price and cost price.
BOOK = [
    ("ACME", "000901", "US00000A1016", "Acme Tools", "Industry", 1500, 18.4, 10.25),
    ("BORE", "600123", "DE00000B1012", "Borealis Gas", "Energy", 200, 46.05, 51.5),
    ("COVE", "002045", "US00000C1018", "Cove Total Care", "Industry", -3250, 7.31, 8.02),
    ("DUNE", "300777", "FR00000D1014", "Dune Cash & Carry", "Retail", 12.5, 1204.6, 990.1),
    ("ELM", "601001", "US00000E1011", "Elm Paper", "Industry", 42_000, 2.17, 1.93),
    ("FERN", "000012", "NL00000F1017", "Fern Labs", "Retail", 1700, 113.0, 120.4),
]
CASH = 2345.67
HEADINGS = {
    "asset": ["Ticker", "Symbol", "Kürzel", "Código", "证券代码"],
    "isin": ["ISIN"],
    "name": ["Name", "Bezeichnung", "Nombre"],
    "sector": ["Sector"],
    "quantity": ["Shares", "Qty", "Stück", "Cantidad", "数量"],
    "price": ["Price", "Kurs", "Precio"],
    "value": ["Market Value", "Kurswert", "Valor", "市值"],
    "cost price": ["Avg cost"],
    "cost": ["Cost Basis"],
    "gain": ["Gain"],
    "weight": ["Weight (%)"],
    "side": ["Long/Short"],
    "date": ["Date", "Datum"],
    "row": ["No"],
}
CHANCES = {"asset": 1, "quantity": 1, "price": 0.8, "value": 0.85, "side": 0.15, "date": 0.3, "row": 0.2}
DATE_FORMS = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%b %d, %Y", "%Y%m%d"]
NUMBER_FORMS = [("", "."), (",", "."), (".", ","), ("", ","), ("\u00a0", ","), ("'", ".")]
FILES = 200
SEED = 15


def made_up(chance):
    letters = chance.choice([("bdgkptvz", "aeiou"), ("бвгджкпт", "аиоуы"), ("βγδζκπτφ", "αειου")])
    return "".join(chance.choice(letters[0]) + chance.choice(letters[1]) for _ in range(4)).capitalize()


def layout(chance, known):
    """A file's name and text, and the book that it states. ``known`` is the chance that a word is a real one."""

    def word(*real):
        return chance.choice(real) if chance.random() < known else made_up(chance)

    columns = [column for column in HEADINGS if chance.random() < CHANCES.get(column, 0.4)]
    if chance.random() < 0.5:
        chance.shuffle(columns)
    (thousands, decimal), has_brackets = chance.choice(NUMBER_FORMS), chance.random() < 0.3
    code, day = int(chance.random() < 0.25), DAY.strftime(chance.choice(DATE_FORMS))

    def written(number, places=2):
        text = f"{abs(number):,.{places}f}".translate({ord(","): thousands, ord("."): decimal})
        return text if number >= 0 else f"({text})" if has_brackets else f"-{text}"

    held = chance.sample(BOOK, chance.randint(2, len(BOOK)))
    has_cash = "value" in columns and chance.random() < 0.4
    whole = sum(quantity * price for *_, quantity, price, _ in held) + CASH * has_cash
    rows = []
    for number, (*codes, isin, name, sector, quantity, price, cost) in enumerate(held, 1):
        shown = abs(quantity) if "side" in columns else quantity
        figures = {"price": price, "value": quantity * price, "cost price": cost, "cost": quantity * cost}
        figures |= {"gain": quantity * (price - cost), "weight": 100 * quantity * price / whole}
        rows.append(
            {"asset": codes[code], "isin": isin, "name": name, "sector": sector, "date": day, "row": str(number)}
            | {"quantity": written(shown, int(quantity % 1 > 0)), "side": "Long" if quantity > 0 else "Short"}
            | {column: written(figure) for column, figure in figures.items()}
        )
    label = "name" if "name" in columns and chance.random() < 0.5 else "asset"
    if has_cash:
        rows.append({label: word("Cash", "Barmittel"), "value": written(CASH), "date": day})
    if "value" in columns and chance.random() < 0.5:
        total = {label: word("Total", "Summe", ""), "value": written(whole), "weight": written(100)}
        rows.insert(chance.choice([0, len(rows), len(rows)]), total)
    lines = [[word(*HEADINGS[column]) for column in columns], *([row.get(one, "") for one in columns] for row in rows)]
    name = "book.csv"
    if "date" not in columns and chance.random() < 0.3:
        name = f"book_{DAY}.csv"
    elif "date" not in columns:
        lines[:0] = [[made_up(chance)], [word("As of", "Stichtag"), day], [word("Inception"), "22.05.2000"], []]
    if chance.random() < 0.4:
        lines += [[], [" ".join(made_up(chance) for _ in range(9))]]
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text := io.StringIO(), delimiter=chance.choice(",;\t|"), quoting=quoting).writerows(lines)
    book = [{"asset": one[0], "quantity": one[5]} for one in held] + [{"cash": CASH}] * has_cash
    return name, text.getvalue(), book


def by_ticker(found):
    """Any of an asset's codes, or its name, names it rightly. A position's own label changes nothing."""
    tickers = {name: one[0] for one in BOOK for name in one[:4]}
    return {
        day: [{key: tickers.get(term, term) for key, term in keys.items() if key != "name"} for keys in book]
        for day, book in found.items()
    }


@pytest.mark.parametrize(("known", "most_refused"), [(1, 0.01), (0.5, 0.45), (0, 0.7)])
def test_any_layout_gives_the_book_or_a_refusal(tmp_path, known, most_refused):
    chance, outcomes = random.Random(SEED), Counter()
    for _ in range(FILES):
        name, text, book = layout(chance, known)
        found = books(tmp_path, text, name)
        is_refused = all(isinstance(one, str) for one in found.values())
        assert is_refused or by_ticker(found) == {DAY: book}, text
        outcomes[is_refused] += 1
    print(f"refused: {outcomes[True] / FILES:.1%}")
    assert outcomes[True] / FILES <= most_refused

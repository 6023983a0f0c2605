"""Guessing the encoding of text that is not UTF-8, by how plausible it reads in each.

A reading's cost is roughly minus the logarithm of its probability, so costs add, and a difference of 2 is odds of seven
to one. The detectors in libraries are made for pages of prose, and give no usable runner-up. Here there is often
just a row of headings, or one name.
"""

import re
import unicodedata
from functools import cache
from math import log

from tailcast.feeds.reader.formats.alphabets import FAMILIES, Family
from tailcast.feeds.reader.words import meaning

_AS_PLAUSIBLE = 2
_KNOWN_HEADING = -8
_OTHER_LANGUAGE = 2.5  # a portfolio has names from several countries
_FOREIGN_LETTER = 11
_NO_TEXT = 16
_SIGN_AGAIN = 0.5  # a file that has a sign once may well have it in every name
_ASCII_CHARACTER = 2.5
_MOST_BYTES = 1200

_SIGNS = {"€£’–°®™º\u00a0": 3.5, "«»“”„‘—…·•©§ª№¥´₪₫฿،²": 5, "±×µ½¼¾¢‰³¹": 7}
_WIDE_SIGNS = "　、。・（）［］【】「」『』《》〈〉，．：；／％＆＋－～＊㈜㈱"
_VOWEL = "[aeiouyàáâãäåæèéêëìíîïòóôõöøùúûüýąęěůőűăıāēīūėįų]"
_CONSONANT = "[bcdfghjklmnpqrstvwxz]"
_LETTER = r"[^\W\d_]"
_ODDITIES = [
    (re.compile(pattern), cost)
    for pattern, cost in (
        # A sign within a word, or one at its edge that belongs at the other or at neither
        (rf"{_LETTER}[€£°®«»“”„…•™©§№¥±×½¼¾¢‰]{_LETTER}|{_LETTER}[£¥«„§±½¼¾¢‰¹³]|[®™»©°£¥±½¼¾¹³]{_LETTER}{{2}}", 5),
        (rf"{_LETTER}[—‘·ºª]{_LETTER}|{_LETTER}–[aeiou]\b|[aeiou]–[aeiou]|\b[ºª]|[a-z]{{3}}[ºª]|{_LETTER}‘", 4),
        # An apostrophe, unless it follows an elided article or stands before the English s
        (rf"(?<![ldcjmnst])(?<!qu)(?<!\bo)’(?!s\b){_LETTER}|\w{{2}}[cdjmnst]’(?![aeiouh]|s\b){_LETTER}", 5),
        # Letters that begin no word, or that only end one, or never do
        (r"\b[ßąęěůňńğãõìòùèêëďĺŕðėųьыъςםןץףךةى]|(?<![ก-๎])[ะ-ฺ็-๎]", 4),
        (rf"[ςםןץףךةى]{_LETTER}|[σמנצכ]\b|[เ-ไ](?![ก-ฮ])", 5),
        (r"[άέήίόύώ]\w*[άέήίόύώ]|[аеиоуыэюя][ьыъ]|[бвгджзклмнпрстфхцчшщ]й|[бвгджзклмнпрстфхцчшщ]{5}", 4),
        (r"[бвгджзклмнпрстфхцчшщ]{3}\b|\b[бвгджзклмнпрстфхцчшщ]{3}|[аеоуыэ]{2}|[^\Wς][βγδζθκλμξπτφχψ]\b", 2),
        # Where one code page has a vowel, the next often has a consonant
        (rf"(?:{_CONSONANT}|\b)[řćňńčđ]{_CONSONANT}|{_CONSONANT}[ŕĺ]\b", 2),
        (rf"[èìòùøæåê]{_VOWEL}|{_VOWEL}[æìòù]|[aeo][èø]|[ńć]{_VOWEL}", 2.5),
        (
            rf"ñ(?!{_VOWEL})|œ(?![ui])|\bţ|ţ(?![ieăa])|[^rmhçl]ã\b|ñ\b|ñsk|{_CONSONANT}š(?![kt]){_CONSONANT}|[aeiou]ò[aeiou]|ø\b(?<=[^sdm]ø)",
            3.5,
        ),
        (
            rf"ã(?![oe])|ă[oe]|[àìòù]{_CONSONANT}|ę[mntrs]|[^bdfmnptv]ě|{_CONSONANT}ğ|ý{_CONSONANT}\w|[rl]ý\b|[^a]skı|iæ\b|ošlu",
            2,
        ),
    )
]
_HAS_VOWEL = re.compile(f"{_VOWEL}|[ºªœ]|.[rl].")
_ACCENTS_IN_A_ROW = re.compile(r"(?=[^\x00-\x7f]{3})")
_LONE_NARROW_KANA = re.compile("(?<![ｦ-ﾟ])[ｦ-ﾟ](?![ｦ-ﾟ])")
_BESIDE_ASCII = re.compile(rf"(?=[a-z](?![a-z]){_LETTER}|(?![a-z]){_LETTER}[a-z])")


def guess_encodings(content: bytes) -> list[str]:
    """The most plausible one, and after it those that give other text which is nearly as plausible."""
    cells = _foreign_cells(content)
    readings: dict[tuple[str, ...], tuple[float, str]] = {}
    for family in FAMILIES:
        for encoding, rarity in family.encodings.items():
            texts = tuple(cell.decode(encoding, "replace") for cell in cells)
            reading = (rarity + _cost(texts, family), encoding)
            readings[texts] = min(reading, readings.get(texts, reading))
    ranked = sorted(readings.values())
    return [encoding for cost, encoding in ranked if cost < ranked[0][0] + _AS_PLAUSIBLE]


def _foreign_cells(content: bytes) -> list[bytes]:
    """The first few that differ. None of these encodings uses a digit or a separator as half of a common character."""
    cells: dict[bytes, None] = {}
    beyond_ascii, ends = re.compile(rb"[\x80-\xff]"), re.compile(rb'[\x00-\x1f,;"<>]')
    at = size = 0
    for _ in range(50_000):
        if size > _MOST_BYTES or not (found := beyond_ascii.search(content, at)):
            break
        before = ends.split(content[max(at, found.start() - 40) : found.start()])[-1]
        rest = ends.split(content[found.start() : found.start() + 400], maxsplit=1)[0]
        at = found.start() + len(rest)
        if (cell := (before + rest).strip(b" 0123456789.")) not in cells:
            cells[cell], size = None, size + len(cell)
    return list(cells)


def _cost(cells: tuple[str, ...], family: Family) -> float:
    words = [word for cell in cells for word in cell.split(" ") if not word.isascii()]
    costs = [[_spelling(word, letters, family) for letters in family.alphabets] for word in words]
    spelling = min(
        sum(min(each[language], min(each) + _OTHER_LANGUAGE) for each in costs)
        for language in range(len(family.alphabets))
    )
    headings = sum(_is_known_heading(part) for cell in cells for part in cell.split("|"))
    if not family.standard:
        used = set("".join(words))
        spelling += sum((cost - _SIGN_AGAIN) * len(used & set(signs)) for signs, cost in _SIGNS.items())
    # The second byte of a wide character may be an ASCII one, which the other readings must pay for too.
    spelling += _ASCII_CHARACTER * sum(character.isascii() for cell in cells for character in cell)
    return spelling + sum(_shape(word, family) for word in words) + _KNOWN_HEADING * headings


def _is_known_heading(cell: str) -> bool:
    """`meaning` passes over signs and brackets, so a letter beyond ASCII must be part of the word that it knows."""
    bare = re.sub(r"[(\[（].*", "", cell)
    foreign = [character for character in bare if not character.isascii()]
    return bool(foreign) and all(map(str.isalpha, foreign)) and bool(meaning(bare.strip())[0])


def _spelling(word: str, letters: str, family: Family) -> float:
    return sum(
        _character(character, letters, family.standard, family.everyday)
        for character in word
        if not character.isascii()
    )


@cache
def _character(character: str, letters: str, standard: str | None, everyday: tuple[int, int]) -> float:
    if standard:
        return _wide_character(character, letters, standard, everyday)
    if (rank := letters.find(character.lower()[0])) >= 0:
        # Frequencies fall by about the same factor from each letter to the next, and the last has 1/30 of the first.
        fall = 3.4 / len(letters)
        return rank * fall - log(fall)
    if any(character in signs for signs in _SIGNS):
        return _SIGN_AGAIN
    return _FOREIGN_LETTER if character.isalpha() else _NO_TEXT


def _wide_character(character: str, letters: str, standard: str, everyday: tuple[int, int]) -> float:
    """It takes two bytes, so its cost stands against that of two letters."""
    if character in letters or character in _WIDE_SIGNS:
        return 5.5
    if "０" <= character <= "ｚ":
        return 6.5
    if "ｦ" <= character <= "ﾟ":  # Japanese banks' narrow katakana, of one byte
        return 4.8
    if everyday[0] <= int.from_bytes(character.encode(standard, "ignore")) <= everyday[1]:
        return 9
    return 2 * _NO_TEXT if unicodedata.category(character)[0] == "C" or character == "\ufffd" else 14


def _shape(word: str, family: Family) -> float:
    """What is odd about the order of its characters."""
    lower = word.replace("İ", "i").lower()
    if family.standard:
        return 2.5 * len(_BESIDE_ASCII.findall(lower)) + 4 * len(_LONE_NARROW_KANA.findall(word))
    cost = sum(cost * len(pattern.findall(lower)) for pattern, cost in _ODDITIES)
    cost += 3 * len(_ACCENTS_IN_A_ROW.findall(lower)) if family.is_latin else 6 * len(_BESIDE_ASCII.findall(lower))
    letters = "".join(filter(str.isalpha, lower))
    if len(letters) == 1 and not letters.isascii():
        cost += 3.5
    elif family.is_latin and not letters.isascii() and not (re.search("[a-z]", letters) and _HAS_VOWEL.search(letters)):
        cost += 4
    return cost + sum(map(_odd_capitals, re.findall(rf"{_LETTER}+", word)))


def _odd_capitals(letters: str) -> float:
    letters = letters.replace("ß", "")
    if letters.isascii() or letters == letters.lower() or letters.istitle():
        return 0
    return 1 if letters.isupper() else 3 + 3 * letters[0].islower() + 2 * (not re.search("[a-zа-я]{2}", letters))

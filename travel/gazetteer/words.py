"""The words of a name, in one spelling for the many ways in which people write them."""

import re
import unicodedata
from collections.abc import Iterator

_SHORT_FORMS = """
st street str strasse saint sankt straat; rd road; ave avenue av avenida avda; blvd boulevard bd bvd; dr
drive doctor doktor; ln lane; ct court; pl place platz plaza; sq square; ter terrace terr tce; cres crescent
cr; hwy highway; pkwy parkway; cir circle; cl close; gdns gardens; trl trail; tpke turnpike; expy
expressway; fwy freeway; aly alley; hts heights; mt mount; ft fort; rte route rt; ch chemin; ste sainte; ctr
centre center; hosp hospital; stn station; n north; s south; e east; w west; ne northeast; nw northwest; se
southeast; sw southwest; 1st first; 2nd second; 3rd third; 4th fourth; 5th fifth; 6th sixth; 7th seventh;
8th eighth; 9th ninth; 10th tenth
"""
_JOINING = frozenset(
    {"and", "at", "of", "the", "corner", "junction", "near", "und", "ecke", "et", "no", "nr"}
)
_LETTERS = str.maketrans(
    {"ø": "o", "æ": "a", "œ": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "\u0131": "i", "'": "", "’": ""}
)
# A number, with its ending if it is an ordinal; one Chinese or Japanese character; or a run of other letters.
_WORD = re.compile(
    r"\d+(?:(?:st|nd|rd|th)\b)?|[\u3040-\u30ff\u3400-\u9fff]|[^\W\d_\u3040-\u30ff\u3400-\u9fff]+"
)
_COMPOUND = re.compile(r"(.{2,}?)(strasse|straat|str|gasse|weg|platz|allee|laan|gatan|gade|vej|veien)")


def words_of(text: str) -> list[str]:
    """In lower case and without accents. `ü`, `ue` and `u` are all one."""
    plain = unicodedata.normalize("NFKD", text.casefold())
    if not plain.isascii():
        plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    words = _WORD.findall(re.sub("(?<=[aou])e", "", plain.translate(_LETTERS)))
    return [word for word in words if word not in _JOINING] or words


SHORT_FORM = {word: group.split()[0] for group in _SHORT_FORMS.split(";") for word in words_of(group)}


def terms_of(word: str) -> tuple[str, ...]:
    """What a word is indexed under: `dorfstrasse` and `dorfstr` are both `dorf` and `st`."""
    found = _COMPOUND.fullmatch(word)
    return tuple(SHORT_FORM.get(part, part) for part in (found.groups() if found else [word]))


def slips_of(word: str, alphabet: str) -> Iterator[str]:
    """The words that are one letter away: dropped, added, changed, or swapped with the next."""
    for at in range(len(word) + 1):
        before, rest = word[:at], word[at:]
        yield before + rest[1:]
        yield before + rest[1:2] + rest[:1] + rest[2:]
        for letter in alphabet:
            yield before + letter + rest
            yield before + letter + rest[1:]
        if rest[:1] in ("a", "o", "u"):
            # The slip may have put this vowel before an e, which `words_of` then dropped.
            yield before[:-1] + rest[0] + before[-1:] + "e" + rest[1:]
            yield from (before + letter + "e" + rest[1:] for letter in alphabet)

"""What the words of a header mean, whatever their language, order and spelling."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

_NEMSIS_CODE = re.compile(
    r"\b[ed](?:times|response|scene|dispatch|disposition|record|patient|situation|history|vitals|exam|arrest|"
    r"injury|medications|procedures|outcome|payment|crew|other|agency|narrative|airway|device|labs|protocols)"
    r"[._ ]?\d\d(?!\d)",
    re.IGNORECASE,
)
_NEMSIS = {
    "etimes01": "received time",
    "etimes02": "dispatch notified time",
    "etimes03": "unit dispatch time",
    "etimes05": "en_route time",
    "etimes06": "arrive scene time",
    "etimes09": "leave scene time",
    "etimes11": "arrive hospital time",
    "etimes13": "available time",
    "etimes14": "cancelled time",
    "eresponse03": "incident number",
    "eresponse13": "unit number",
    "eresponse14": "unit id call_sign",
    "eresponse17": "from location",
    "escene11": "scene location",
    "edispatch05": "priority",
    "edisposition01": "hospital name",
    "edisposition02": "hospital id",
    "edisposition12": "outcome",
    "edisposition27": "unit outcome",
}
_WORD = re.compile(r"\d+|[^\W\d_]+")
_CAPITAL = re.compile(r"(?<=[a-zß-ÿ])(?=[A-ZÀ-Þ])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_STEM, _ENDING, _PHRASE_WORDS = 5, 3, 4
_LONGEST = 120
_IDEOGRAPHS = "\u2e80"
"""From here on, scripts have short words and no spaces between them."""


@lru_cache(maxsize=2**14)
def key(text: str) -> str:
    """What is left of the name `text` without case, accents, spaces and punctuation."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("#", "no").replace("ł", "l"))
    return "".join(filter(str.isalnum, plain))


@dataclass(frozen=True)
class Words:
    """A header, as the meanings that `vocabulary.toml` gives its words."""

    meanings: frozenset[str] = frozenset()
    unknown: tuple[str, ...] = ()
    """The words that have no entry."""
    is_english: bool = True

    def say(self, pattern: str) -> bool:
        """Whether `pattern` fits: "arrive|scene -hospital" asks for either of the two, and not the third."""
        return all(
            self.meanings.isdisjoint(term.lstrip("-").split("|")) == term.startswith("-")
            for term in pattern.split()
        )

    def besides(self, meanings: str) -> int:
        """How many unknown words there are, and meanings other than `meanings`, which spaces separate."""
        return len(self.meanings.difference(meanings.split())) + len(self.unknown)


@cache
def _vocabulary() -> tuple[dict[str, set[str]], set[str]]:
    """Each word's meanings, and the words that are English."""
    meanings: dict[str, set[str]] = {}
    english: set[str] = set()
    for meaning, lines in tomllib.loads(
        files(__package__).joinpath("vocabulary.toml").read_text("utf-8")
    ).items():
        english.update(map(key, lines[0].split()))
        for word in " ".join(lines).split():
            for spelling in (word, word.replace("ä", "ae").replace("ö", "oe").replace("ü", "ue")):
                meanings.setdefault(key(spelling), set()).add(meaning)
    return meanings, english


@lru_cache(maxsize=2**14)
def words_of(header: str) -> Words:
    """The words of `header`. A NEMSIS element's code says it all, whatever stands beside it."""
    if code := _NEMSIS_CODE.search(header[:_LONGEST]):
        return Words(frozenset(_NEMSIS.get(key(code[0]), "other").split()))
    meanings, english = _vocabulary()
    text = unicodedata.normalize("NFKC", header[:_LONGEST])
    text = text.lstrip("# ") if text.startswith("# ") else text.replace("#", " number ")
    rest = [word for word in map(key, _WORD.findall(_CAPITAL.sub(" ", text))) if word]
    pieces: list[str] = []
    while rest:
        count = next((n for n in range(_PHRASE_WORDS, 1, -1) if "".join(rest[:n]) in meanings), 1)
        pieces += _pieces("".join(rest[:count]))
        del rest[:count]
    if len(pieces) > 1 and pieces[0] == "second":
        pieces[0] = "2nd"
    # At either end, a letter tells columns apart, as in "Arrival A".
    marks = {piece for piece in pieces[:1] + pieces[-1:] if len(piece) == 1 and piece < _IDEOGRAPHS}
    known = [p for p in pieces if p in meanings and not (p in marks and "filler" in meanings[p])]
    found = {each for piece in known if "filler" not in meanings[piece] for each in meanings[piece]}
    return Words(frozenset(found), tuple(p for p in pieces if p not in known), english.issuperset(known))


@lru_cache(maxsize=2**14)
def _pieces(word: str) -> tuple[str, ...]:
    """A compound as its parts. Short words count only where all of it is known: "plate" holds no latitude."""
    whole = _split(word, 1)
    return whole if _vocabulary()[0].keys() >= set(whole) and _is_likely(whole) else _split(word, _STEM - 1)


def _is_likely(pieces: tuple[str, ...]) -> bool:
    """Enough tiny words spell anything."""
    tiny = [piece for piece in pieces if len(piece) < 3 and piece < _IDEOGRAPHS]
    return 2 * len(tiny) <= len(pieces) + 1 + ("x" in tiny or "y" in tiny)


def _split(word: str, shortest: int) -> tuple[str, ...]:
    """The cheapest split into known words, of `shortest` letters or more, and unknown ones."""
    meanings = _vocabulary()[0]
    best: dict[int, tuple[float, tuple[str, ...]]] = {len(word): (0, ())}
    for start in reversed(range(len(word))):
        options = []
        for end in range(start + 1, len(word) + 1):
            piece, (cost, rest) = word[start:end], best[end]
            # In an unknown compound, a word of four letters counts only at its end, as "zeit" does.
            is_long = len(piece) >= shortest + (shortest > 1 and end < len(word)) or piece >= _IDEOGRAPHS
            is_letter = len(piece) == 1 < len(word) and piece < _IDEOGRAPHS and piece not in "xy"
            if piece not in meanings or is_letter or not is_long:
                is_scrap = (
                    len(piece) < _STEM - 1 and piece < _IDEOGRAPHS and word < _IDEOGRAPHS and piece != word
                )
                options.append((cost + 3 + len(piece) + 99 * is_scrap, (piece, *rest)))
                continue
            options.append((cost + 1 - len(piece) ** 2 / 1000, (piece, *rest)))
            for stop in range(end + 1, min(end + _ENDING, len(word)) + 1) if len(piece) >= _STEM else ():
                options.append((best[stop][0] + 2.1 + (stop - end) / 10, (piece, *best[stop][1])))
        best[start] = min(options)
    return best[0][1]

"""The likeliest code page of text that is not Unicode.

A table may hold a single foreign word among its digits, too little for charset-normalizer's statistics. So
the plain cases are settled first, by whether the letters belong to one alphabet or to everyday characters.
"""

import re

_WESTERN = ("àâäæçéèêëîïôöœùûüÿß", "áàçéèíïñóòúüì", "áàâãçéêíóôõú", "åäæéöøü")
# In order of preference, where the same bytes fit two alphabets.
_ALPHABETS = (
    ("cp1252", _WESTERN),
    ("cp1254", ("âçğı\u0307öşü",)),
    ("cp1252", ("áæðéíóöúýþ",)),
    ("cp1250", ("ąćęłńóśźż", "áäčďéěíĺľňóôřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")),
    ("cp1257", ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöšüž")),
    ("mac_roman", _WESTERN),
    ("cp850", _WESTERN),
)
_SIGNS = "°ºª’–—“”„«»€£§©®µ²·×…\xa0\u2018\xb4"
# The two-byte codes of each script's punctuation and its few thousand everyday characters.
_EVERYDAY = {
    "cp949": rb"(?:[\xa1-\xa3\xb0-\xc8][\xa1-\xfe])",
    "gb18030": rb"(?:[\xa1-\xa3\xb0-\xd7][\xa1-\xfe])",
    "cp932": rb"(?:[\x81-\x83\x88-\x98][\x40-\xfc])",
    "cp950": rb"(?:[\xa1-\xc6][\x40-\xfe])",
}
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r", "cp866"]
_FIRST_FOREIGN = rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff]"
"""A word up to its first foreign byte. Only its start is tried, or a long word would take squared time."""
_HANGUL_PROOF = 5
"""Hangul's codes lie within those of everyday Chinese: it takes this many with none outside."""


def guess_code_page(sample: bytes) -> str | None:
    """The codec's name for a `sample` of lines that are not UTF-8, or None if none fits."""
    return _latin(sample) or _east_asian(sample) or _cyrillic(sample) or _by_statistics(sample)


def _decoded(sample: bytes, code_page: str) -> str:
    try:
        return sample.decode(code_page)
    except UnicodeDecodeError:
        return ""


def _latin(sample: bytes) -> str | None:
    """Latin letters with accents stand among plain ones; other scripts fill whole words."""
    words = re.findall(_FIRST_FOREIGN + rb"[A-Za-z\x80-\xff]*", sample)
    wordy = b"".join(word for word in words if len(word) > 1)
    if sum(byte > 127 for byte in wordy) > 0.6 * len(wordy):
        return None
    for code_page, alphabets in _ALPHABETS:
        text = _decoded(sample, code_page)
        foreign = {letter for letter in text.lower() if not letter.isascii()} - set(_SIGNS)
        sign_in_word = re.search(r"[A-Za-z][°„“”«»€£§©µ²×…ª][a-z]", text)
        if text and not sign_in_word and any(foreign <= set(alphabet) for alphabet in alphabets):
            return code_page
    foreign = {letter for letter in _decoded(sample, "cp1252") if not letter.isascii()} - set(_SIGNS)
    return "cp1252" if foreign and all(map(str.isalpha, foreign)) and not _east_asian(sample) else None


def _east_asian(sample: bytes) -> str | None:
    pairs = set(re.findall(rb"[\x81-\xfe][\x40-\xfe]", sample))
    for code_page, everyday in _EVERYDAY.items():
        count = sum(bool(re.fullmatch(everyday, pair)) for pair in pairs)
        enough = max(0.97 * len(pairs), _HANGUL_PROOF) if code_page == "cp949" else max(0.8 * len(pairs), 1)
        if count >= enough and _decoded(sample, code_page):
            return code_page
    return None


def _cyrillic(sample: bytes) -> str | None:
    """Greek, Hebrew and Arabic read as Cyrillic too, but without its capitals and its share of vowels."""
    words = re.findall("[\u0400-\u04ff]{2,}", _decoded(sample, "cp1251"))
    letters = "".join(words).lower()
    vowels = sum(letter in "аеёиоуыэюяіїє" for letter in letters)
    cased = all(word.istitle() or word.islower() or word.isupper() for word in words)
    if cased and any(word.istitle() for word in words) and 0.35 < vowels / len(letters) < 0.6:
        return None if _by_statistics(sample) == "cp1253" and len(letters) > 40 else "cp1251"
    return None


def _by_statistics(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(_FIRST_FOREIGN + rb"[\x40-\xff]*", sample))
    best = from_bytes(words, cp_isolation=[*dict(_ALPHABETS), *_EVERYDAY, *_OTHERS]).best()
    return best.encoding if best else None

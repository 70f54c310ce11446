"""The likeliest code page of text that is not Unicode."""

import re

_USUAL = (
    "cp1252 gb18030 cp950 cp932 cp949 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp874 mac_roman cp850"
)


def guess_code_page(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_USUAL.split()).best()
    return best.encoding if best else None

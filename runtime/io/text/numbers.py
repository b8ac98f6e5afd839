"""Numbers, as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

BLANKS = frozenset({"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"})

# Other dashes, a full-width point, and the marks that only ever group thousands.
_TYPOGRAPHY = str.maketrans("−–\uff0d\uff0e", "---.", "'\u2019\u00a0\u202f\u2009")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[., ])\d{3}((?P=group)\d{3})*([.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
_FRACTION = re.compile(r"([.,])\d+([eE][+-]?\d+)?$")


def is_number(text: str) -> bool:
    text = text.translate(_TYPOGRAPHY)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that these texts use for decimals beyond doubt."""
    certain = (text for text in texts if is_number(text) and not _EITHER.fullmatch(text))
    fractions = (_FRACTION.search(text) for text in certain)
    return {found[1] for found in fractions if found and found.string.count(found[1]) == 1}


def parse_number(text: str, decimal_mark: str | None) -> float:
    """NaN for a blank. `decimal_mark` settles "1,234"; without it that is a `ValueError`."""
    plain = text.translate(_TYPOGRAPHY)
    if plain.lower() in BLANKS:
        return math.nan
    if either := _EITHER.fullmatch(plain):
        if decimal_mark is None and either["mark"] == ",":
            raise ValueError(f'the comma in "{text}" may mark decimals or thousands; use a point')
        if decimal_mark not in (None, either["mark"]):
            plain = plain.replace(either["mark"], "")
    elif grouped := _GROUPED.fullmatch(plain):
        plain = plain.replace(grouped["group"], "")
    elif not _PLAIN.fullmatch(plain):
        raise ValueError(f'"{text[:40]}" is not a number')
    number = float(plain.replace(",", "."))
    if math.isinf(number):
        raise ValueError(f'"{text[:40]}" is too large')
    return number

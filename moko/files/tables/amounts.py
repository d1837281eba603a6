"""Numbers as people write them: `1.250,00 €`, `$1,250.00`, `(40)`, `12.5%`, `900 k€`."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

from moko.base.decimals import Exact, whole
from moko.base.errors import ModelError
from moko.base.names import tidy
from moko.files.tables.grid import Percentage
from moko.files.tables.words import COUNTED, MULTIPLES, SHORT_MULTIPLES, may_be_unit
from moko.translation.rounding.meaning import exact, spelled_number

#: What may follow a percentage in a limit.
OF_TOTAL = re.compile(r"(?<=%)\s*of\s*(the\s*)?total\s*$", re.I)

_LONGEST = 100
_PLAIN = str.maketrans("\u2212\u2013\u2019\u02bc", "--''") | {
    0xFEE0 + code: code
    for code in range(ord("!"), ord("@"))  # full-width digits and signs
}
_CURRENCY = (
    r"(?:US|CA?|AU?|R|HK|NZ|S|MX|NT)?\$|[¢£¤¥\u20a0-\u20c0\uffe5]|kr\.?|zł|Kč|Ft|lei|S?Fr\.|Rs\.?"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|SGD|HKD|KRW|TRY"
    r"|RUB|[Ee]uros?|[円元원]|\u0440\u0443\u0431\.?"
)
_UNIT = re.compile(f"%|{_CURRENCY}")
_MULTIPLE = "|".join(sorted(MULTIPLES, key=len, reverse=True))
_SUFFIX = re.compile(
    rf"(?<=[0-9]) ?((?i:{_MULTIPLE})|T(?=€|EUR|CHF|kr)|t(?=kr))\.?(?: de\b| d')?"
    rf"(?= ?(?:{_CURRENCY})?[-) ]*$)"
)
_MONEY = f"(?i:{_CURRENCY}|dollars|pounds)"
_SCALE = rf"((?i:{_MULTIPLE})|T|t(?=kr)|'?000s?|1[., ]?000)\.?"
# In a title, a lone m is metres and a lone B a label, so these need a currency.
_STATED_SCALE = re.compile(
    rf"(?<![^\W_])(?:{_SCALE} ?(?:of |de |d')?{_MONEY}|{_MONEY},? ?(?:in |x ?)?{_SCALE}"
    rf"|(?:in|en) {_SCALE}|(?:^|(?<=[(\[]))(?![mbBT]\b){_SCALE}(?=$|[)\]]))(?![^\W_])"
)
_SIMPLE = re.compile(r"(-?[0-9]+)\.([0-9]{1,2}|[0-9]{4,6})")  # a short cut for most cells
_PARTS = re.compile(r"([-+( ]*)([0-9.,](?:[0-9.,' ]*[0-9.,])?)([eE][-+]?[0-9]{1,3})?([-) ]*)")
_SIGNS = {("", ""): "", ("+", ""): "", ("-", ""): "-", ("", "-"): "-", ("(", ")"): "-"}
_FORMS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{group}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*"
        rf"|[1-9][0-9]?(?:{lakh}[0-9]{{2}})+{lakh}[0-9]{{3}})(?:[{mark}]([0-9]*))?"
    )
    for mark, group, lakh in ((".", ",", ","), (",", ".", " "))
}


class Amount(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma, None where it has none.

    The values include the `multiple`, which is the word after the digits, such as k.
    """

    point: Exact | None
    comma: Exact | None
    unit: str = ""
    multiple: str = ""

    @property
    def is_ambiguous(self) -> bool:
        """Whether the two readings give two numbers."""
        return self.point is not None and self.comma is not None and self.point != self.comma

    @property
    def mark(self) -> str | None:
        """The decimal mark that this amount gives away, if any."""
        return "." if self.comma is None else "," if self.point is None else None

    def value(self, mark: str | None) -> Exact | None:
        """Return the reading with this decimal mark."""
        return self.comma if mark == "," else self.point


def parse_amount(cell: Any) -> Amount | None:
    """Return the readings of a cell, or None if it holds no number.

    >>> parse_amount("1,25 k€"), parse_amount("(2,500)")[:2]
    (Amount(point=None, comma=1250, unit='€', multiple='k'), (-2500, Fraction(-5, 2)))
    """
    try:
        if isinstance(cell, str):
            return _parse_text(cell) if len(cell) <= _LONGEST else None
        if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
            return None
        number = exact(cell, "a cell")
    except ModelError:
        return None
    return Amount(number, number, "%" if isinstance(cell, Percentage) else "")


def _parse_text(text: str) -> Amount | None:
    if text.isascii() and text.isdigit():
        return Amount(int(text), int(text))
    if simple := _SIMPLE.fullmatch(text):
        return Amount(whole(Fraction(int(simple[1] + simple[2]), 10 ** len(simple[2]))), None)
    text = tidy(text).translate(_PLAIN)
    if quoted := re.fullmatch(r"""="(.*)"|'(.*)""", text):  # two ways to keep a number as text
        text = quoted[1] or quoted[2] or ""
    unit = multiple = ""
    if found := _SUFFIX.search(text):
        text, multiple = text[: found.start()] + text[found.end() :], found[1]
    if found := _UNIT.search(text):
        before, unit, after = text[: found.start()], found[0], text[found.end() :]
        if re.search("[0-9]", before) and re.search("[0-9]", after):
            return None
        text = before + after
        if multiple and unit == "%":
            return None
        if text.strip() == "-" and unit != "%":  # zero, in an accounting format
            return Amount(0, 0, unit)
    text = re.sub(r"(?<=[0-9][.,])--? *$", "", text)  # a whole price, as in 1.250,-
    if not (parts := _PARTS.fullmatch(text)) or not re.search("[0-9]", parts[2]):
        return None
    sign = _SIGNS.get((parts[1].replace(" ", ""), parts[4].replace(" ", "")))
    if sign is None:
        return None
    readings: list[Exact | None] = []
    for form in _FORMS.values():
        match = form.fullmatch(parts[2])
        if match is None or (parts[3] and match[2]):
            readings.append(None)
            continue
        digits = re.sub("[^0-9]", "", match[1]) + (f".{match[3]}" if match[3] else "")
        number = spelled_number(sign + digits + (parts[3] or ""), "a cell")
        if unit == "%" or multiple:
            number = whole(number * (Fraction(1, 100) if unit == "%" else scale_of(multiple)))
        readings.append(number)
    return None if readings == [None, None] else Amount(readings[0], readings[1], unit, multiple)


def scale_of(word: str) -> int:
    """Return the number that a word such as k multiplies by."""
    return MULTIPLES.get(word.lower(), 1000)


def stated_scale(title: str) -> int:
    """Return how many one stands for, under a title or a unit.

    >>> [stated_scale(title) for title in ("Cost (k€)", "£m", "Length in mm", "Price (miles)")]
    [1000, 1000000, 1, 1]
    """
    if not (found := _STATED_SCALE.search(title := tidy(title[:_LONGEST]).translate(_PLAIN))):
        return 1
    word, lowered = found[found.lastindex or 0], title.lower()
    multiplies = (
        not (may_be_unit(word) or word == "T")
        or re.search(_MONEY, found[0])
        or names_currency(title)
        or (word.lower() in SHORT_MULTIPLES and COUNTED.search(lowered))
        or ("en miles" in lowered and not re.search("distan|longu", lowered))  # Spanish
    )
    return scale_of(word) if multiplies else 1


def names_currency(title: str) -> bool:
    """Whether a title or a unit speaks of money."""
    return bool(re.search(rf"(?<![a-z])(?:{_CURRENCY})(?![a-z])", title))


def marks_shown(amounts: Iterable[Amount | None]) -> set[str]:
    """Return the decimal marks that some of these amounts give away."""
    return {mark for amount in amounts if amount is not None and (mark := amount.mark)}

"""Whether a word after a number multiplies it, as in 5 k, or is its unit, as in 5 miles."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from moko.base.decimals import Exact, whole
from moko.base.names import folded
from moko.files.tables import words
from moko.files.tables.amounts import Amount, names_currency, scale_of, stated_scale


class ColumnUnit:
    """What a column's captions and cells show about its unit.

    Attributes:
        scale: how many a bare 1 stands for, such as 1000 under the title k€.
    """

    def __init__(self, captions: Sequence[str], cells: Iterable[Amount | None]) -> None:
        forms = {cell[2:] for cell in cells if cell}
        self.scale, self._caption = max(map(stated_scale, captions)), folded(" ".join(captions))
        self._is_money = any(map(names_currency, captions)) or any(
            unit not in ("", "%") for unit, _ in forms
        )
        self._is_counted = (
            self.scale > 1
            or bool(words.COUNTED.search(self._caption))
            or any(word and not words.may_be_unit(word) for _, word in forms)
        )

    def meant(self, amount: Amount) -> Amount:
        """Return an amount whose last word has become its unit, unless that word multiplies."""
        word = amount.multiple
        if not words.may_be_unit(word) or amount.unit or self._is_money:
            return amount
        is_stated = self.scale == 1 and word.lower() in re.findall(r"\w+", self._caption)
        if self._is_counted and word.lower() in words.SHORT_MULTIPLES and not is_stated:
            return amount
        point, comma = (v and whole(Fraction(v, scale_of(word))) for v in amount[:2])
        return Amount(point, comma, word.lower())

    def value(self, amount: Amount, mark: str | None) -> Exact | None:
        """Return 1.2M as 1200 in a column of thousands, where a bare 1200 is just that."""
        if not amount.multiple:
            return amount.value(mark)
        value = (amount := self.meant(amount)).value(mark)
        return whole(Fraction(value, self.scale)) if value and amount.multiple else value

    def doubt(self, amount: Amount) -> str:
        """Say how to get the other reading of an amount, if little speaks against that one."""
        word = amount.multiple
        if not word or amount.unit or self._is_money:
            return ""
        if not self.meant(amount).multiple:
            return f" If {word!r} is no unit but a multiple, write the number in full."
        if words.may_be_unit(word) or (word in "KM" and not words.COUNTED.search(self._caption)):
            return f" If {word!r} is a unit, leave it out."
        return ""

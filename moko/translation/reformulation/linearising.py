"""Replace each symbol by linear terms in helper variables.

Products follow Glover and Woolsey (1974) and Glover (1975). A relation gets a binary that frees
its row by a big-M when it fails.
"""

from collections.abc import Iterator

from moko.base.errors import ModelError
from moko.problem.activity import LARGEST_BOUND
from moko.translation.reformulation.builder import Builder
from moko.translation.reformulation.greatest import add_greatest
from moko.translation.reformulation.ratios import Ratios, refusal
from moko.translation.reformulation.sums import FALSE, TRUE, Sum, size, total
from moko.translation.reformulation.symbols import Greatest, Ratio, Relation, Symbols

#: How a linear sum may differ from what it stands for. One that is `ABOVE` may be too large, as
#: long as it can also be right. That does no harm in a row with an upper limit.
BELOW, EXACT, ABOVE = -1, 0, 1

_FINE = 10**6  # steps in a sum's range, beyond which telling one from the next is best avoided


class Lineariser:
    """Adds the helpers for the symbols that it meets, once for each.

    Attributes:
        replaced: linear sums that stand in for some of the user's variables.
        ratios: clears a comparison of its ratios.
    """

    def __init__(self, builder: Builder, symbols: Symbols) -> None:
        self.replaced: dict[int, Sum] = {}
        self._builder, self._symbols, self._ranges = builder, symbols, builder.ranges
        self.ratios = Ratios(builder, symbols, lambda part, where: self.linear(part, EXACT, where))
        self._known: dict[tuple[int, int], Sum] = {}
        self._conjunctions: dict[tuple[int, ...], Sum] = {}

    def linear(self, part: Sum, side: int, where: str) -> Sum:
        """Return a sum without its symbols. `where` names it in an error."""
        terms = {j: value for j, value in part.terms.items() if j >= 0 and j not in self.replaced}
        others = (
            value * self._column(j, side if value > 0 else -side, where)
            for j, value in part.terms.items()
            if value and j not in terms
        )
        return total([Sum(terms, part.constant), *others])

    def require(self, name: str, truth: Sum, when: Sum, where: str) -> None:
        """Add rows by which `truth` is 1 if `when` is."""
        if (when := self.linear(when, EXACT, where)) == FALSE:
            return
        for relation in self._conjuncts(Relation(1 - truth)):
            body = self._body(relation, ABOVE, where)
            if when == TRUE:
                self._builder.enforce(name, body)
            elif (most := self._ranges.needed(body, where)) > 0:
                self._builder.enforce(name, body - most * (1 - when))

    def _column(self, j: int, side: int, where: str) -> Sum:
        if j >= 0:
            return self.replaced.get(j) or Sum.of(j)
        if isinstance(meaning := self._symbols.meanings[j], Ratio):
            raise refusal(meaning, where)
        if not (isinstance(meaning, Relation) or (isinstance(meaning, Greatest) and side == ABOVE)):
            side = EXACT
        if (j, side) not in self._known:
            if isinstance(meaning, Relation):
                self._known[j, side] = self._truth(meaning, side, where)
            elif isinstance(meaning, Greatest):
                parts = [self.linear(part, side, where) for part in meaning.parts]
                self._known[j, side] = add_greatest(parts, side == EXACT, self._builder, where)
            elif isinstance(meaning, Sum):
                self._known[j, side] = self._named(self.linear(meaning, side, where), where)
            else:
                self._known[j, side] = self._product(meaning, where)
        return self._known[j, side]

    def _named(self, amount: Sum, where: str) -> Sum:
        """Return a helper that equals a long sum."""
        least, most = -self._ranges.needed(-amount, where), self._ranges.needed(amount, where)
        if max(-least, most) > LARGEST_BOUND:
            raise ModelError(f"a product in {where} can pass 2**53, too large for exact arithmetic")
        whole = self._builder.is_whole(amount) and amount.step.denominator == 1
        name = self._builder.helper(least, most, whole and amount.constant.denominator == 1)
        self._builder.define(amount - name)
        self._builder.define(name - amount)
        return name

    def _product(self, factors: tuple[int, ...], where: str) -> Sum:
        binaries = tuple(filter(self._symbols.is_binary, factors))
        if binaries not in self._conjunctions:
            truths = [self._column(j, EXACT, where) for j in binaries]
            self._conjunctions[binaries] = self._all_of(truths)
        product = self._conjunctions[binaries]
        for j in set(factors).difference(binaries):
            product = self._switched(product, self._column(j, EXACT, where), where)
        return product

    def _all_of(self, truths: list[Sum]) -> Sum:
        if FALSE in truths:
            return FALSE
        if len(truths := [truth for truth in truths if truth.terms]) < 2:
            return truths[0] if truths else TRUE
        product = self._builder.helper()
        for truth in truths:
            self._builder.define(product - truth)
        self._builder.define(total([*truths, Sum({}, 1 - len(truths))]) - product)
        return product

    def _switched(self, switch: Sum, amount: Sum, where: str) -> Sum:
        """Return the product of a binary and a bounded sum."""
        if not switch.terms:
            return amount * switch.constant
        builder, where = self._builder, f"a product in {where}"
        steps = Sum(amount.terms).in_steps()
        least, most = -self._ranges.needed(-steps, where), self._ranges.needed(steps, where)
        product = builder.helper(min(least, 0), max(most, 0), builder.is_whole(steps))
        for sign, near, far in (1, least, most), (-1, most, least):
            if far:
                builder.define(sign * (product - far * switch))
            builder.define(sign * (product - steps + near * (1 - switch)))
        return amount.step * product + amount.constant * switch

    def _conjuncts(self, relation: Relation) -> Iterator[Relation]:
        """Split a relation that holds only if each of its binaries has one particular value."""
        (body, strict), terms = relation, relation.body.terms
        if terms and all(map(self._symbols.is_binary, terms)):
            least = body.constant + sum(min(value, 0) for value in terms.values())
            second = least + min(map(size, terms.values()))
            if least < 0 <= second if strict else least <= 0 < second:
                for j, value in terms.items():
                    if isinstance(meaning := self._symbols.meanings.get(j), Relation):
                        yield from self._conjuncts(meaning if value < 0 else meaning.negated())
                    else:
                        yield Relation(1 - Sum.of(j) if value < 0 else Sum.of(j))
                return
        yield relation

    def _body(self, relation: Relation, side: int, where: str) -> Sum:
        """Return a linear sum that is at most 0 where a relation holds.

        Over integers it is a multiple of its step, so it is a step or more where that fails.
        """
        body = self.linear(self.ratios.cleared(relation.body, where, in_logic=True), side, where)
        if not self._builder.is_whole(body):
            if relation.strict:
                raise self._strictness(body, where)
            return body
        step = body.step
        steps = body.constant // step + 1 if relation.strict else -(-body.constant // step)
        return Sum(body.terms, steps * step)

    def _truth(self, relation: Relation, side: int, where: str) -> Sum:
        if side == ABOVE:
            return 1 - self._truth(relation.negated(), BELOW, where)
        bodies = [self._body(part, -side, where) for part in self._conjuncts(relation)]
        bodies = [body for body in bodies if not self._always(body)]
        if any(self._always(-body, strictly=True) for body in bodies):
            return FALSE
        if side == EXACT or all(map(self._is_coarse, bodies)):
            # Then the helpers have one value for each solution, which all_solutions needs.
            return self._all_of([self._exact_truth(body, where) for body in bodies])
        fails = self._builder.helper()
        for body in bodies:
            self._builder.define(body - self._ranges.needed(body, where) * fails)
        return 1 - fails

    def _always(self, body: Sum, strictly: bool = False) -> bool:
        most = self._ranges.most(body)
        return most is not None and (most < 0 if strictly else most <= 0)

    def _is_coarse(self, body: Sum) -> bool:
        if not self._builder.is_whole(body):
            return False
        most, opposite = self._ranges.most(body), self._ranges.most(-body)
        return most is not None and opposite is not None and most + opposite < _FINE * body.step

    def _exact_truth(self, body: Sum, where: str) -> Sum:
        if not self._builder.is_whole(body):
            raise self._strictness(body, where)
        most, least = self._ranges.needed(body, where), -self._ranges.needed(-body, where)
        if most - least == body.step:
            return 1 - body.in_steps()
        fails = self._builder.helper()
        self._builder.define(body - most * fails)
        self._builder.define((body.step - least) * fails + least - body)
        return 1 - fails

    def _strictness(self, body: Sum, where: str) -> ModelError:
        variables = (self._builder.variables[j] for j in body.terms)
        name = next(variable.name for variable in variables if not variable.integer)
        return ModelError(
            f"{where} needs a strict inequality in the continuous variable {name}, as it has one "
            "or depends on a comparison being false. Such a model may have no best solution. "
            "State the alternatives with <= and >=, or make the variable an integer."
        )

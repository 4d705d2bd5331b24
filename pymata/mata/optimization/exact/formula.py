"""A likelihood as a list of steps from the equations' indexes, which can be run on numbers or on jets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from pymata.core.missing import clean
from pymata.models.likelihood.jets import Jet

# A formula keeps the value of every step, which this many numbers in all may take.
MOST_NUMBERS = 30_000_000
# The most statements that a reader follows, counting each round of a loop.
MOST_STATEMENTS = 20_000


class Opaque(Exception):
    """The evaluator does something that a formula cannot stand for."""


class Rule(NamedTuple):
    # The result as the evaluator's language computes it, but that it may be infinite where that has a missing value.
    value: Callable[..., Any]
    # The result with its derivatives, from that result and the operands. Those that are unknown come as jets.
    jet: Callable[..., Jet]
    # If one of so many first operands is not finite, neither is the result. So a chain of arithmetic is cleaned once.
    passes_on: int = 0


@dataclass(eq=False)
class Term:
    """A value that depends on the indexes."""

    position: int
    # It is one number for all rows, as the index of an equation is that has only a constant.
    is_uniform: bool


# Anything but a term is known: a number, or an array with an element for each row.
Operand = Any


class _Step(NamedTuple):
    rule: Rule
    operands: tuple[Operand, ...]


class FormulaWriter:
    def __init__(self, are_uniform: Sequence[bool], rows: int) -> None:
        """Is told of each index whether it is one number."""
        self.rows = rows
        self.indexes = [Term(position, is_uniform) for position, is_uniform in enumerate(are_uniform)]
        self._steps: dict[int, _Step] = {}
        self._written: dict[tuple[object, ...], Term] = {}
        self._numbers = 0
        self._statements = 0

    def count_statement(self) -> None:
        self._statements += 1
        if self._statements > MOST_STATEMENTS:
            raise Opaque

    def apply(self, rule: Rule, *operands: Operand) -> Term:
        """The term for a step. One that was taken before is not taken again."""
        key = rule, *(id(operand) if isinstance(operand, np.ndarray) else operand for operand in operands)
        if key not in self._written:
            columns = sum(map(_is_column, operands))
            self._numbers += columns * self.rows
            if self._numbers > MOST_NUMBERS:
                raise Opaque
            position = len(self.indexes) + len(self._steps)
            self._steps[position] = _Step(rule, operands)
            self._written[key] = Term(position, is_uniform=not columns)
        return self._written[key]

    def finished(self, result: Operand) -> "Formula":
        if not isinstance(result, Term):
            raise Opaque
        return _formula(len(self.indexes), self._steps, result.position)


def _is_column(operand: Operand) -> bool:
    return not operand.is_uniform if isinstance(operand, Term) else isinstance(operand, np.ndarray)


def _positions(operands: Sequence[Operand]) -> frozenset[int]:
    return frozenset([operand.position for operand in operands if isinstance(operand, Term)])


class _Instruction(NamedTuple):
    """A step whose operands are all positions in one list of values."""

    position: int
    rule: Rule
    operands: tuple[int, ...]
    # A bit for each index on which it depends.
    indexes: int
    is_cleaned: bool
    # The terms that no later step reads.
    spent: frozenset[int]


def _formula(indexes: int, steps: dict[int, _Step], result: int) -> "Formula":
    """Of the steps that the result needs."""
    bits = [1 << position for position in range(indexes)]
    terms = {position: _positions(step.operands) for position, step in steps.items()}
    for position in steps:
        bits.append(reduce(or_, [bits[term] for term in terms[position]], 0))
    known: list[Operand] = []

    def place(operand: Operand) -> int:
        if isinstance(operand, Term):
            return operand.position
        known.append(operand)
        return len(bits) + len(known) - 1

    instructions = []
    needed = {result}
    cleaned = {result}
    for position, (rule, operands) in reversed(steps.items()):
        if position in needed:
            spent = terms[position] - needed
            places = tuple(map(place, operands))
            instructions.append(_Instruction(position, rule, places, bits[position], position in cleaned, spent))
            needed |= spent
            cleaned.update(places[rule.passes_on :])
    return Formula(Steps(indexes, len(bits), tuple(reversed(instructions)), result), known)


class Steps(NamedTuple):
    """A list of values has the indexes, then the rest of the terms, and then the known operands."""

    indexes: int
    terms: int
    instructions: tuple[_Instruction, ...]
    result: int


class Formula:
    def __init__(self, steps: Steps, known: list[Operand]) -> None:
        self.steps = steps
        self.known = known
        self.length = len(steps.instructions)
        self._blank: list[Any] = [None] * steps.terms + known

    def is_same_as(self, other: "Formula") -> bool:
        return self is other or (self.steps == other.steps and all(map(_are_equal, self.known, other.known)))

    def run(
        self, indexes: Sequence[Any], earlier: list[Any] | None = None, cleaning: Callable[[Any], Any] = clean
    ) -> list[Any]:
        """The list of values. A step keeps its earlier one if its indexes are the very objects that they were then."""
        values = list(earlier or self._blank)
        changed = sum(1 << position for position, index in enumerate(indexes) if index is not values[position])
        values[: len(indexes)] = indexes
        read = values.__getitem__
        for position, rule, operands, bits, is_cleaned, _ in self.steps.instructions:
            if bits & changed or not earlier:
                value = rule.value(*map(read, operands))
                values[position] = cleaning(value) if is_cleaned else value
        return values

    def result(self, values: list[Any]) -> Any:
        return values[self.steps.result]

    def jet(self, values: list[Any]) -> Jet:
        """The result with its derivatives by the indexes, where `run` gave these values."""
        jets = list(self._blank)
        for position in range(self.steps.indexes):
            jets[position] = Jet(values[position], {position: 1.0})
        for position, rule, operands, _, _, spent in self.steps.instructions:
            jets[position] = rule.jet(as_numpy(values[position]), *map(jets.__getitem__, operands))
            for earlier in spent:
                jets[earlier] = None
        return self.result(jets)


def _are_equal(first: Operand, second: Operand) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return first is second or first == second
    return first is second or np.array_equal(first, second)


def as_numpy(value: Any) -> Any:
    """Python's own floats raise errors where NumPy's give infinities."""
    return np.float64(value) if type(value) is float else value

"""Arithmetic on numbers in registers, as terms that are written out only when they are wanted.

A missing operand always gives a missing result here, whatever Mata would give, and an overflow is not yet missing. So
a result that is in range is Mata's, and any other must be worked out again.
"""

import math
import operator
from collections.abc import Callable
from functools import partial

from pymata.core.missing import MAX_DOUBLE, MISSING
from pymata.mata.native.code import DOUBLE, Code, double
from pymata.mata.native.kernels.records import ROOT_TWO_PI


class Term:
    """`write` takes the code and an operand for each part, and gives an operand."""

    __slots__ = ("constant", "may_overflow", "parts", "write")

    def __init__(self, write: Callable[..., str], *parts: "Term", may_overflow: bool = False) -> None:
        self.write = write
        self.parts = parts
        self.may_overflow = may_overflow
        self.constant: float | None = None

    def operand(self, code: Code, written: dict["Term", str]) -> str:
        if self not in written:
            written[self] = self.write(code, *[part.operand(code, written) for part in self.parts])
        return written[self]

    # With these, NumPy adds and multiplies matrices of terms.

    def __add__(self, other: "Term") -> "Term":
        return _arithmetic("fadd", operator.add, self, other)

    def __sub__(self, other: "Term") -> "Term":
        return _arithmetic("fsub", operator.sub, self, other)

    def __mul__(self, other: "Term") -> "Term":
        return _arithmetic("fmul", operator.mul, self, other)

    def __truediv__(self, other: "Term") -> "Term":
        if other.constant and abs(math.frexp(other.constant)[0]) == 0.5 and abs(other.constant) >= 1:
            # The reciprocal of a power of two is exact.
            return self * constant(1 / other.constant)
        return Term(partial(_instruction, "fdiv"), self, checked(other), may_overflow=True)

    def __neg__(self) -> "Term":
        if self.constant is not None:
            return constant(-self.constant)
        return Term(lambda code, x: code.value(DOUBLE, f"fneg {x}"), self, may_overflow=self.may_overflow)


def _instruction(operation: str, code: Code, left: str, right: str) -> str:
    return code.binary(operation, left, right)


def _arithmetic(instruction: str, on_floats: Callable[[float, float], float], left: Term, right: Term) -> Term:
    result = MISSING if left.constant is None or right.constant is None else on_floats(left.constant, right.constant)
    if abs(result) <= MAX_DOUBLE:
        return constant(result)
    return Term(partial(_instruction, instruction), left, right, may_overflow=True)


def constant(value: float) -> Term:
    term = Term(lambda code: double(value))
    term.constant = value
    return term


ZERO = constant(0.0)
_ONE = constant(1.0)


def call(symbol: str, *arguments: Term) -> Term:
    return Term(lambda code, *operands: code.call(DOUBLE, symbol, *operands), *arguments, may_overflow=True)


def _test(relation: str, left: Term, right: Term) -> Term:
    return Term(partial(_instruction, f"fcmp {relation}"), left, right)


def _select(test: Term, then: Term, otherwise: Term) -> Term:
    return Term(Code.select, test, then, otherwise, may_overflow=then.may_overflow or otherwise.may_overflow)


def _write_guard(code: Code, test: str, value: str) -> str:
    if not code.way_out:
        return code.select(test, value, double(MISSING))
    code.require(test, code.way_out)
    return value


def _guarded(test: Term, value: Term) -> Term:
    """The value, or missing if the test fails. Code that has a way out takes it, so that nothing waits for the test."""
    return Term(_write_guard, test, value, may_overflow=value.may_overflow)


def magnitude(x: Term) -> Term:
    return call("llvm.fabs.f64", x)


def is_in_range(x: Term) -> Term:
    return _test("ole", magnitude(x), constant(MAX_DOUBLE))


def checked(x: Term) -> Term:
    """For where an overflow would not reach the result."""
    return Term(_write_guard, is_in_range(x), x) if x.may_overflow else x


def unless_missing(result: Term, *operands: Term) -> Term:
    """For where a missing operand would not reach the result."""
    for operand in operands:
        if operand.constant is None:
            result = _guarded(_test("ord", operand, operand), result)
    return result


def compare(relation: str, left: Term, right: Term) -> Term:
    left = checked(left)
    right = checked(right)
    return _guarded(_test("ord", left, right), _select(_test(relation, left, right), _ONE, ZERO))


def negation(x: Term) -> Term:
    return compare("oeq", x, ZERO)


def both(left: Term, right: Term) -> Term:
    return negation(negation(left) + negation(right))


def either(left: Term, right: Term) -> Term:
    return negation(negation(left) * negation(right))


def choice(test: Term, then: Term, otherwise: Term) -> Term:
    test = checked(test)
    return unless_missing(_select(_test("one", test, ZERO), then, otherwise), test)


def provided(x: Term, expected: float, result: Term) -> Term:
    return _guarded(_test("oeq", x, constant(expected)), result)


def extreme(relation: str, left: Term, right: Term) -> Term:
    left = checked(left)
    right = checked(right)
    return _guarded(_test("ord", left, right), _select(_test(relation, right, left), right, left))


def power(base: Term, exponent: Term) -> Term:
    return base * base if exponent.constant == 2 else call("arithmetic.power", checked(base), checked(exponent))


def modulus(dividend: Term, divisor: Term) -> Term:
    dividend = checked(dividend)
    divisor = checked(divisor)
    remainder = dividend - divisor * call("llvm.floor.f64", dividend / divisor)
    return _guarded(_test("ogt", divisor, ZERO), remainder)


def normal_density(is_logarithm: bool, point: Term, *others: Term) -> Term:
    """The `others` end with the standard deviation, and begin with the mean if there are two."""
    deviation = _guarded(_test("ogt", others[-1], ZERO), others[-1]) if others else _ONE
    z = checked((point - others[0] if len(others) == 2 else point) / deviation)
    exponent = constant(-0.5) * z * z
    divisor = constant(ROOT_TWO_PI) * deviation
    return exponent - call("log", divisor) if is_logarithm else call("exp", exponent) / divisor

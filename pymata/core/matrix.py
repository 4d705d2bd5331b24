"""Stata's matrices: numbers with a name and an equation for each row and column."""

import sys
from collections.abc import Sequence
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from pymata.core.coefficient_names import name_key
from pymata.core.errors import StataError
from pymata.core.missing import Floats


class Label(NamedTuple):
    """The name of a row or column. A free parameter has the equation "/"."""

    equation: str
    name: str

    def __str__(self) -> str:
        return f"{self.equation}:{self.name}" if self.equation else self.name


# Evaluators label their matrices with the same names at every call.
_label = lru_cache(maxsize=4096)(Label)


def labels(names: Sequence[str], equation: str = "") -> list[Label]:
    return list(map(_label, repeat(equation), names))


def default_labels(prefix: str, count: int) -> list[Label]:
    return list(_default_labels(prefix, count))


@lru_cache(maxsize=64)
def _default_labels(prefix: str, count: int) -> tuple[Label, ...]:
    return tuple(Label("", f"{prefix}{i}") for i in range(1, count + 1))


def parse_label(text: str) -> Label:
    """The label typed as `name`, `equation:name`, `equation:` or `/name`; `_` is the empty equation."""
    equation, colon, name = text.partition(":")
    if not colon:
        return Label("/", text[1:]) if text.startswith("/") else Label("", text)
    return Label("" if equation.strip() == "_" else equation.strip(), name.strip())


def find_labels(among: Sequence[Label], text: str) -> list[int]:
    """The positions, from 0, of the rows or columns that `name`, `equation:name` or `equation:` means."""
    equation, name = parse_label(text.strip())
    positions: Sequence[int] = range(len(among))
    if equation or (":" in text and (not name or text.startswith("_"))):
        if equation[:1] == "#" and equation[1:].isdecimal():
            equations = list(dict.fromkeys(label.equation for label in among))
            equation = equations[int(equation[1:]) - 1] if 0 < int(equation[1:]) <= len(equations) else equation
        positions = [i for i in positions if among[i].equation == equation]
    if not name:
        return list(positions) if ":" in text else []
    found = [i for i in positions if among[i].name == name]
    found = found or [i for i in positions if name_key(among[i].name) == name_key(name)]
    # A free parameter is also known by its spelling before Stata 15, and the other way round.
    other = Label(name, "_cons") if equation == "/" else Label("/", equation) if name == "_cons" else None
    return found or [i for i, label in enumerate(among) if label == other]


class Matrix:
    """Never changed while anything else refers to it, so that results, copies and Mata can share one."""

    __slots__ = ("columns", "rows", "values")

    def __init__(self, values: Any, rows: Sequence[Label] | None = None, columns: Sequence[Label] | None = None):
        self.values: Floats = np.array(values, np.float64, ndmin=2)
        height, width = self.values.shape
        self.rows = list(_default_labels("r", height) if rows is None else rows)
        self.columns = list(_default_labels("c", width) if columns is None else columns)
        if len(self.rows) != height or len(self.columns) != width:
            raise StataError(503)

    @classmethod
    def sharing(cls, values: Floats, rows: list[Label], columns: list[Label]) -> "Matrix":
        """Of parts that fit each other and that nobody will change, which are neither copied nor checked."""
        matrix = object.__new__(cls)
        matrix.values = values
        matrix.rows = rows
        matrix.columns = columns
        return matrix

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def equations(self) -> list[str]:
        """The columns' equations, in order of first appearance."""
        return list(dict.fromkeys(label.equation for label in self.columns))

    def transposed(self) -> "Matrix":
        return Matrix.sharing(self.values.T.copy("K"), self.columns, self.rows)

    def is_symmetric(self) -> bool:
        """Stata forgives differences in the last digits."""
        values = self.values
        if values.shape[0] != values.shape[1]:
            return False
        if not np.count_nonzero(values != values.T):
            return True
        # One corner shows most matrices to be far from it.
        corner = abs(values.item(0, -1)) + abs(values.item(0)) + abs(values.item(-1))
        if abs(values.item(0, -1) - values.item(-1, 0)) > 1e-12 * corner:
            return False
        scale = np.sqrt(np.abs(np.outer(values.diagonal(), values.diagonal())))
        close = np.abs(values - values.T) <= 1e-12 * np.fmax(np.abs(values), scale)
        return bool((close | (np.isnan(values) & np.isnan(values.T))).all())


def _references(matrices: dict[str, Matrix], name: str) -> tuple[int, int]:
    return sys.getrefcount(matrices[name]), sys.getrefcount(matrices[name].values)


_UNSHARED = _references({"": Matrix(0.0)}, "")


def writable_values(matrices: dict[str, Matrix], name: str) -> Floats:
    """The numbers of a named matrix, which are first copied if anything else can see them.

    Loops fill long matrices an element at a time, and a copy for each would make that quadratic.
    """
    if _references(matrices, name) != _UNSHARED or matrices[name].values.base is not None:
        shared = matrices[name]
        matrices[name] = Matrix.sharing(shared.values.copy(), shared.rows, shared.columns)
    return matrices[name].values

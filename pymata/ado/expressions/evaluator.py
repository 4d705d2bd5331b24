"""Evaluate ado expressions. Each shape is compiled once, with its numbers and strings as parameters."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import lark
import numpy as np
from numpy.typing import NDArray

from pymata.ado.expressions.closures import Closure, compile_tree
from pymata.ado.expressions.compiler import compile_condition, parse
from pymata.ado.expressions.lexer import Token, expression_end, tokenize
from pymata.ado.expressions.matrices import compile_matrix_expression
from pymata.ado.expressions.random_order import in_row_order
from pymata.ado.expressions.scope import Scope
from pymata.ado.state import State
from pymata.core.errors import StataError
from pymata.core.text import parse_number
from pymata.data.groups import Groups
from pymata.data.variable import ALL, Rows

# The lookahead lets the search pass quickly over what cannot start a number.
_NUMBER = r"(?=[\d.])(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:e[+-]\d\d)?(?![\w.])"
_PLAIN_NUMBER = re.compile(f"({_NUMBER})", re.ASCII)
_LITERAL = re.compile(f"""(`"(?:(?!`"|"').)*"'|(?<!`)"[^"]*"|{_NUMBER})""", re.ASCII)
_TEMPORARY_ARITHMETIC = re.compile(r"(?:__\w+\b\[?|[-+*/^()\],.\d\s])+")
_NUMBER_OR_TEMPORARY = re.compile(rf"({_NUMBER}|(?<![\w.])__\w+\b(?!\s*[\[(.]))", re.ASCII)
_PURE = {"real", "substr", "strpos", "index", "trim", "length", "strlen", "inlist", "lower", "upper", "word"}
_PURE |= {"cond", "missing", "mi"}
_READING_SESSION = {"NAME", "STORED", "COEFFICIENT", "OPERATED", "LABELLED", "_LSQB"}
_MOST_SHAPES = 20000
# Beyond so many, a shape is kept only when it comes again. A loop over thousands of names never repeats one, and what
# it left behind would keep Python's collector busy.
_FREELY_KEPT = 1000


@dataclass(eq=False)
class Shape:
    tree: lark.Tree
    # The functions that it calls.
    functions: list[str]
    # Whether the value depends on the text alone, as most conditions do once their macros are expanded.
    is_constant: bool

    @classmethod
    def of(cls, tokens: list[Token], parameter_kinds: tuple[str, ...]) -> "Shape":
        functions = [token.text for token in tokens if token.kind == "FUNCTION"]
        reads_session = not _READING_SESSION.isdisjoint([token.kind for token in tokens])
        return cls(parse(tokens, parameter_kinds), functions, not reads_session and _PURE.issuperset(functions))

    @cached_property
    def closure(self) -> Closure:
        return in_row_order(self.tree, self.functions, compile_tree(self.tree))

    @cached_property
    def condition(self) -> Closure:
        return in_row_order(self.tree, self.functions, compile_condition(self.tree))

    @cached_property
    def matrix_closure(self) -> Closure:
        return compile_matrix_expression(self.tree)

    @cached_property
    def plain_names(self) -> list[str]:
        """The names that must exist, which those given to a function need not."""
        return [] if self.functions else [str(n.children[0]) for n in self.tree.find_data("name")]

    @cached_property
    def names_read_in_other_rows(self) -> set[str]:
        """The variables, as typed, that are subscripted or under a time-series operator."""
        bases: list[Any] = [node.children[0] for node in self.tree.find_data("subscript")]
        subscripted = {str(base.children[0]) for base in bases if base.data == "name"}
        return subscripted | {str(node.children[0]).rpartition(".")[2] for node in self.tree.find_data("operated")}


def _literal_value(literal: str) -> float | str:
    return literal[1:-1] if literal[0] == '"' else literal[2:-2] if literal[0] == "`" else float(literal)


class Expressions:
    def __init__(self, state: State) -> None:
        self._state = state
        self._by_shape: dict[tuple[str, ...], Shape] = {}
        self._met_once: set[int] = set()
        self._by_text: dict[str, tuple[Shape, list[Any]]] = {}
        self._ends: dict[tuple[str, ...], tuple[int, int]] = {}
        self._constants: dict[str, float | str] = {}
        self._ends_by_text: dict[str, int] = {}

    def compile(self, text: str) -> tuple[Shape, list[Any]]:
        """The expression's shape and its parameters."""
        return self._by_text.get(text) or self._compiled(text)

    def _compiled(self, text: str) -> tuple[Shape, list[Any]]:
        if len(self._by_text) > _MOST_SHAPES:
            self._by_text.clear()
            self._constants.clear()
        quoted = '"' in text
        pieces = (_LITERAL if quoted else _PLAIN_NUMBER).split(text)
        key = tuple(pieces[::2])
        if shape := self._by_shape.get(key):
            known = self._by_text[text] = shape, list(map(_literal_value if quoted else float, pieces[1::2]))
            return known
        if len(self._by_shape) > _MOST_SHAPES // 4:
            self._by_shape.clear()
        tokens = tokenize(text)
        # Strings are parameters too, but for those that may name a matrix's rows.
        kinds = ("NUMBER",) if "[" in text else ("NUMBER", "STRING")
        literals = [token for token in tokens if token.kind in kinds]
        shape = Shape.of(tokens, kinds)
        compiled = shape, [token.text if token.kind == "STRING" else parse_number(token.text) for token in literals]
        if len(self._by_shape) >= _FREELY_KEPT and not self._comes_again(key):
            return compiled
        # Digits inside a name are no parameters; such a text is known only as a whole.
        if [text[token.start : token.end] for token in literals] == pieces[1::2] and all(
            token.kind == "NUMBER" or text[token.end - 1] in "\"'" for token in literals
        ):
            self._by_shape[key] = shape
        self._by_text[text] = compiled
        return compiled

    def _comes_again(self, key: tuple[str, ...]) -> bool:
        if hash(key) in self._met_once:
            return True
        if len(self._met_once) > _MOST_SHAPES:
            self._met_once.clear()
        self._met_once.add(hash(key))
        return False

    def end_of_first(self, text: str) -> int:
        """The length of the expression that starts the text, as in `if x > 1 display "yes"`."""
        if (end := self._ends_by_text.get(text)) is None:
            if len(self._ends_by_text) > _MOST_SHAPES:
                self._ends_by_text.clear()
            end = self._ends_by_text[text] = self._end_by_shape(text)
        return end

    def _end_by_shape(self, text: str) -> int:
        pieces = (_LITERAL if '"' in text else _PLAIN_NUMBER).split(text)
        # Where the expression ends depends only on the text between its literals: a piece, and a place in that.
        key = tuple(pieces[::2])
        if known := self._ends.get(key):
            return sum(map(len, pieces[: known[0]])) + known[1]
        end = place = expression_end(text)
        for index, piece in enumerate(pieces):
            if index % 2 == 0 and 0 <= place <= len(piece):
                if len(self._ends) > _MOST_SHAPES:
                    self._ends.clear()
                self._ends[key] = index, place
                break
            place -= len(piece)
        return end

    def check(self, text: str) -> None:
        """Refuse an expression that is ill formed or names what does not exist, without evaluating it."""
        state = self._state
        for name in self.compile(text)[0].plain_names:
            if name not in state.data.variables and name not in state.matrices:
                Scope(state, [], 0, None).name(name)

    def scalar(self, text: str) -> float | str:
        if (value := self._constants.get(text)) is not None:
            return value
        known = self._by_text.get(text)
        if known is None and (general := self._by_values(text)):
            return general[0].closure(Scope(self._state, general[1], 0, None))
        shape, numbers = known or self._compiled(text)
        value = shape.closure(Scope(self._state, numbers, 0, None))
        if shape.is_constant:
            self._constants[text] = value
        return value

    def _by_values(self, text: str) -> tuple[Shape, list[Any]] | None:
        """For new arithmetic on temporary scalars: a shape in which they too are parameters, and their present values.

        So a loop over an array of such scalars meets one shape, and not one for each round.
        """
        state = self._state
        if len(self._by_shape) < _FREELY_KEPT or "__" not in text:
            return None
        if not _TEMPORARY_ARITHMETIC.fullmatch(text) or self._comes_again((text,)):
            return None
        pieces = _NUMBER_OR_TEMPORARY.split(text)
        words = pieces[1::2]
        numbers = [state.scalars.get(word) if word[0] == "_" else float(word) for word in words]
        is_shadowed = any(word in state.data.variables or word in state.matrices for word in words)
        if is_shadowed or not all(type(number) is float for number in numbers):
            return None
        shape, stand_ins = self.compile("1".join(pieces[::2]))
        return (shape, numbers) if len(stand_ins) == len(numbers) else None

    def number(self, text: str) -> float:
        value = self.scalar(text)
        if isinstance(value, str):
            raise StataError(109)
        return value

    def on_rows(self, text: str, rows: Rows | int = ALL, groups: Groups | None = None) -> Any:
        """The values in these rows; a single value if they cannot differ."""
        shape, numbers = self._by_text.get(text) or self._by_values(text) or self._compiled(text)
        return shape.closure(Scope(self._state, numbers, rows, groups))

    def column(self, text: str, rows: Rows = ALL, groups: Groups | None = None) -> NDArray[Any]:
        """The values in these rows, as float64 or str objects. Never write to the result."""
        return repeated(self.on_rows(text, rows, groups), rows, self._state.data.rows)

    def holds(self, text: str, rows: Rows = ALL, groups: Groups | None = None) -> NDArray[np.bool_]:
        shape, numbers = self._by_text.get(text) or self._compiled(text)
        flags = shape.condition(Scope(self._state, numbers, rows, groups))
        return flags if isinstance(flags, np.ndarray) else repeated(flags, rows, self._state.data.rows, bool)


def repeated(value: Any, rows: Rows, count: int, kind: type = np.float64) -> NDArray[Any]:
    """A column as it is, or a single value once for each of these rows out of `count`."""
    if isinstance(value, np.ndarray):
        return value
    length = len(range(count)[rows] if isinstance(rows, slice) else rows)
    column: NDArray[Any] = np.empty(length, object if isinstance(value, str) else kind)
    column.fill(value)
    return column

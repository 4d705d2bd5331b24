"""Turn the tree of a matrix expression into a closure.

Within an expression a value is a number, a `Matrix`, or None for `nullmat()` of a matrix that does not exist.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from pymata.ado.expressions import operators
from pymata.ado.expressions.closures import Closure, compile_tree
from pymata.ado.expressions.scope import Scope, element
from pymata.ado.state import State
from pymata.ado.system_values import split_stored, stored_value
from pymata.core.errors import StataError
from pymata.core.functions.table import FUNCTIONS
from pymata.core.matrix import Label, Matrix, default_labels, find_labels
from pymata.core.missing import Floats, clean

# The label of a row or column made of bare numbers. It is named for its position in the finished matrix.
UNNAMED = Label("", "")
# Spellings that Stata also takes: A[1, ....], A[1. .., 1] and A["a" . . "b", 1].
_WHOLE_RANGE = re.compile(r"(?<=[\[,])\s*\.\.\.\.")
_SPACED_DOTS = re.compile(r"\.\s+\.\.(?=\s*[,\]])")
_SPACED_RANGE = re.compile(r'(?<=["\w)])\s*\.\s+\.(?=\s*["\w(])')


def evaluate_matrix(state: State, text: str) -> Matrix:
    """The value of a matrix expression, such as the right side of `matrix A = ...`."""
    return _finished(_evaluate(state, text))


def evaluate_block(state: State, text: str) -> Floats | float:
    """The numbers alone of a matrix expression."""
    value = _evaluate(state, text)
    return value if type(value) is float else _as_matrix(value).values


def evaluate_scalar(state: State, text: str) -> float | str:
    """The value of a matrix expression that gives a number, a string or a 1 x 1 matrix."""
    return _scalar(_evaluate(state, text))


def named_matrix(state: State, name: str) -> Matrix:
    """The matrix called A, e(b), r(C) or the like."""
    found = stored_value(state, *split_stored(name)) if _is_stored(name) else state.matrices.get(name)
    if not isinstance(found, Matrix):
        raise StataError(111, f"matrix {name} not found")
    return found


def compile_matrix(tree: Any) -> Callable[[Scope], Matrix]:
    """An operand that must be a matrix, as in rowsof(A) or A[1, 2]."""
    if tree.data == "name":
        name = str(tree.children[0])

        def find(scope: Scope) -> Matrix:
            if name in scope.state.matrices:
                return scope.state.matrices[name]
            if name in scope.state.scalars:
                return _finished(scope.state.scalars[name])
            raise StataError(111, f"{name} not found")

        return find
    if tree.data == "stored" and (reference := split_stored(tree.children[0]))[0] in ("r", "e"):

        def find_result(scope: Scope) -> Matrix:
            # Packages count on this error: an absent result is a missing scalar only where a scalar would do.
            found = stored_value(scope.state, *reference)
            if found is None:
                raise StataError(109)
            return named_matrix(scope.state, found) if isinstance(found, str) else _finished(found)

        return find_result
    value = compile_matrix_expression(tree)
    # A name in quotes will do, as in rowsof("A").
    return lambda scope: (
        named_matrix(scope.state, found) if isinstance(found := value(scope), str) else _finished(found)
    )


def _is_stored(name: str) -> bool:
    return name.startswith(("r(", "e(", "return(")) and name.endswith(")")


def _evaluate(state: State, text: str) -> Any:
    if text in state.matrices:
        return state.matrices[text]
    if "...." in text or ". ." in text:
        text = _SPACED_RANGE.sub("..", _WHOLE_RANGE.sub("1...", _SPACED_DOTS.sub("...", text)))
    shape, numbers = state.expressions.compile(text)
    return shape.matrix_closure(Scope(state, numbers, 0, None))


def compile_matrix_expression(tree: Any) -> Closure:
    return _RULES[tree.data](tree, *tree.children) if tree.data in _RULES else compile_tree(tree)


def _as_matrix(value: Any) -> Matrix:
    if isinstance(value, Matrix):
        return value
    if value is None:
        raise StataError(111, "matrix not found")
    if isinstance(value, str):
        raise StataError(109)
    return Matrix.sharing(np.array(value, np.float64, ndmin=2), [UNNAMED], [UNNAMED])


def _finished(value: Any) -> Matrix:
    matrix = value if type(value) is Matrix else _as_matrix(value)
    if UNNAMED not in matrix.rows and UNNAMED not in matrix.columns:
        return matrix
    rows, columns = (
        [Label("", f"{prefix}{i}") if label == UNNAMED else label for i, label in enumerate(side, 1)]
        for prefix, side in (("r", matrix.rows), ("c", matrix.columns))
    )
    return Matrix(matrix.values, rows, columns)


def _scalar(value: Any) -> Any:
    if not isinstance(value, Matrix) and value is not None:
        return value
    if value is None or value.shape != (1, 1):
        raise StataError(109)
    return value.values.item()


def _dominant(preferred: list[Label], other: list[Label]) -> list[Label]:
    """Names that someone chose win over r1, r2, ..., and those over none."""
    if preferred == other or UNNAMED in other:
        return preferred
    plain = UNNAMED in preferred or preferred in (default_labels(prefix, len(preferred)) for prefix in "rc")
    return other if plain else preferred


def _name(tree: Any, token: Any) -> Closure:
    name = str(token)

    def find(scope: Scope) -> Any:
        # Here, unlike in a scalar expression, a scalar wins over the abbreviation of a variable.
        state = scope.state
        if name in state.scalars and name not in state.data:
            return state.scalars[name]
        return state.matrices.get(name) or scope.name(name)

    return find


def _stored(tree: Any, token: Any) -> Closure:
    kind, name = split_stored(token)
    as_scalar = compile_tree(tree)
    if kind not in ("r", "e", "return"):
        return as_scalar

    def find(scope: Scope) -> Any:
        found = stored_value(scope.state, kind, name)
        if isinstance(found, Matrix):
            return found
        # Any other absent result is a missing scalar.
        if (kind, name) == ("e", "Cns"):
            raise StataError(111, "matrix e(Cns) not found")
        return as_scalar(scope)

    return find


def _joined(tree: Any, *children: Any) -> Closure:
    """A chain of `,` or of `\\`, taken at once so that a long literal costs one copy."""
    kind = tree.data
    trees = []
    while tree.data == kind:
        trees.append(tree.children[1])
        tree = tree.children[0]
    parts = [compile_matrix_expression(part) for part in (tree, *trees[::-1])]

    def join(scope: Scope) -> Matrix | None:
        values = [value for part in parts if (value := part(scope)) is not None]
        if kind == "row" and values and all(isinstance(value, float) for value in values):
            return Matrix(values, [UNNAMED], [UNNAMED] * len(values))
        return _stacked([_as_matrix(value) for value in values], across=kind == "row") if values else None

    return join


def _stacked(blocks: list[Matrix], across: bool) -> Matrix:
    sides = [(block.columns, block.rows) if across else (block.rows, block.columns) for block in blocks]
    joined = [label for own, _ in sides for label in own]
    shared = sides[0][1]
    for _, other in sides[1:]:
        if len(other) != len(shared):
            raise StataError(503)
        shared = _dominant(shared, other)
    values = np.concatenate([block.values for block in blocks], axis=int(across))
    return Matrix.sharing(values, shared, joined) if across else Matrix.sharing(values, joined, shared)


def _binary(tree: Any, left_tree: Any, token: Any, right_tree: Any) -> Closure:
    left = compile_matrix_expression(left_tree)
    right = compile_matrix_expression(right_tree)
    symbol = str(token)
    on_matrices = _MATRIX_OPERATORS.get(symbol)
    on_scalars = operators.BINARY.get(symbol)

    def apply(scope: Scope) -> Any:
        a = left(scope)
        b = right(scope)
        if type(a) is float and type(b) is float and on_scalars:
            return on_scalars(a, b)
        if type(a) is Matrix and type(b) is Matrix and on_matrices:
            return on_matrices(a, b)
        if type(a) is Matrix and type(b) is float and symbol in _SCALINGS:
            return _scaled(a, _SCALINGS[symbol], b)
        if symbol in "+-" and a is None:
            return b if symbol == "+" else _scaled(_as_matrix(b), np.multiply, -1.0)
        if on_scalars and not (on_matrices and (isinstance(a, Matrix) or isinstance(b, Matrix))):
            return on_scalars(_scalar(a), _scalar(b))
        assert on_matrices is not None
        return on_matrices(_as_matrix(a), _as_matrix(b))

    return apply


def _elementwise(combine: Any) -> Callable[[Matrix, Matrix], Matrix]:
    def apply(a: Matrix, b: Matrix) -> Matrix:
        if a.values.shape != b.values.shape:
            raise StataError(503)
        values = clean(combine(a.values, b.values))
        return Matrix.sharing(values, _dominant(b.rows, a.rows), _dominant(b.columns, a.columns))

    return apply


def _scaled(matrix: Matrix, combine: Any, factor: float) -> Matrix:
    return Matrix.sharing(clean(combine(matrix.values, factor) + 0.0), matrix.rows, matrix.columns)


def _product(a: Matrix, b: Matrix) -> Matrix:
    if len(a.columns) == len(b.rows) and [UNNAMED] not in (a.columns, b.rows):
        return Matrix.sharing(clean(a.values.dot(b.values)), a.rows, b.columns)
    if b.shape == (1, 1) and (a.shape != (1, 1) or b.rows == [UNNAMED]):
        return _scaled(a, np.multiply, b.values.item())
    if a.shape == (1, 1):
        return _scaled(b, np.multiply, a.values.item())
    if a.shape[1] != b.shape[0]:
        raise StataError(503)
    return Matrix(clean(a.values @ b.values), a.rows, b.columns)


def _quotient(a: Matrix, b: Matrix) -> Matrix:
    if b.shape != (1, 1):
        raise StataError(503)
    return _scaled(a, np.divide, b.values.item())


def _kronecker(a: Matrix, b: Matrix) -> Matrix:
    a = _finished(a)
    b = _finished(b)
    rows = [Label(outer.name, inner.name) for outer in a.rows for inner in b.rows]
    columns = [Label(outer.name, inner.name) for outer in a.columns for inner in b.columns]
    return Matrix(clean(np.kron(a.values, b.values)), rows, columns)


def _unary(tree: Any, token: Any, operand_tree: Any) -> Closure:
    operand = compile_matrix_expression(operand_tree)
    symbol = str(token)

    def apply(scope: Scope) -> Any:
        value = operand(scope)
        if isinstance(value, Matrix) and symbol in "+-":
            return _scaled(value, np.multiply, -1.0) if symbol == "-" else value
        return operators.UNARY[symbol](_scalar(value))

    return apply


def _transpose(tree: Any, operand_tree: Any) -> Closure:
    operand = compile_matrix_expression(operand_tree)

    def apply(scope: Scope) -> Any:
        value = operand(scope)
        return _finished(value).transposed() if isinstance(value, Matrix) else value

    return apply


def _subscript(tree: Any, base: Any, *index_trees: Any) -> Closure:
    if len(index_trees) != 2:
        return compile_tree(tree)
    source = compile_matrix(base)
    # A dot is the span of all rows or columns, as in A[1, .].
    spans = [index.data in ("span", "missing") for index in index_trees]
    row_ends, column_ends = (
        [_scalar_argument(end) for end in (index.children if index.data == "span" else [index])]
        for index in index_trees
    )

    def part(matrix: Matrix, row_values: list[Any], column_values: list[Any]) -> Matrix:
        rows = _range(matrix.rows, row_values, spans[0])
        columns = _range(matrix.columns, column_values, spans[1])
        return Matrix.sharing(matrix.values[rows, columns].copy("K"), matrix.rows[rows], matrix.columns[columns])

    def take_spans(scope: Scope) -> Matrix:
        return part(source(scope), [end(scope) for end in row_ends], [end(scope) for end in column_ends])

    def take_one(scope: Scope) -> Any:
        matrix = source(scope)
        row = row_ends[0](scope)
        column = column_ends[0](scope)
        # A name keeps its label, and may mean a whole equation.
        if type(row) is str or type(column) is str:
            return part(matrix, [row], [column])
        return element(matrix, row, column)

    return take_spans if any(spans) else take_one


def _range(among: list[Label], ends: list[Any], is_span: bool) -> slice:
    """A missing end is the first or the last position."""
    first, last = _bounds(among, ends[0])
    if is_span:
        last = len(among) if len(ends) == 1 else _bounds(among, ends[1])[1]
    if not 1 <= first <= last <= len(among):
        raise StataError(503)
    return slice(first - 1, last)


def _bounds(among: list[Label], end: Any) -> tuple[int, int]:
    """The first and last position that one end of a range covers: a whole equation for `equation:`."""
    if not isinstance(end, str):
        return (int(end), int(end)) if end == end else (1, len(among))
    found = find_labels(among, end)
    is_equation = end.rstrip().endswith(":")
    if not found and is_equation:
        raise StataError(303, f"equation {end.rstrip(': ')} not found")
    if not found:
        raise StataError(111, f"{end} not found")
    return found[0] + 1, found[-1 if is_equation else 0] + 1


def _call(tree: Any, token: Any, *trees: Any) -> Closure:
    name = str(token)
    if name in ("nullmat", "get", "matrix"):
        if len(trees) != 1:
            raise StataError(198)
        if name == "matrix":
            return compile_matrix_expression(trees[0])
        if trees[0].data not in ("name", "stored"):
            raise StataError(198)
        argument = str(trees[0].children[0])
        fetch = _nullmat if name == "nullmat" else _get
        return lambda scope: fetch(scope.state, argument)
    function = FUNCTIONS.get(name)
    if function is None or not function.fewest <= len(trees) <= function.most:
        return compile_tree(tree)
    arguments = [
        compile_matrix(argument) if function.kind(i) is Matrix else _scalar_argument(argument)
        for i, argument in enumerate(trees)
    ]

    def call(scope: Scope) -> Any:
        values = [argument(scope) for argument in arguments]
        needs = {need: getattr(scope, need) for need in function.needs} if function.needs else {}
        if function.returns is not Matrix:
            return function(*values, **needs)
        if str in map(type, values):
            raise StataError(109)
        return function.body(*values, **needs)

    return call


def _scalar_argument(tree: Any) -> Closure:
    value = compile_matrix_expression(tree)
    return value if tree.data == "number" else lambda scope: _scalar(value(scope))


def _nullmat(state: State, name: str) -> Matrix | None:
    found = stored_value(state, *split_stored(name)) if _is_stored(name) else state.matrices.get(name)
    return found if isinstance(found, Matrix) else None


def _get(state: State, name: str) -> Matrix:
    """The old way to the system's matrices. Rr is the last test's constraints, which `test` leaves as r(Rr)."""
    if name not in ("_b", "VCE", "Cns", "Rr"):
        raise StataError(198, f"{name} invalid name")
    found = state.r.matrix("Rr") if name == "Rr" else state.e.matrix({"_b": "b", "VCE": "V"}.get(name, name))
    if found is None:
        raise StataError(302, "last test not found") if name == "Rr" else StataError(301)
    return found


_MATRIX_OPERATORS: dict[str, Callable[[Matrix, Matrix], Matrix]] = {
    "+": _elementwise(np.add),
    "-": _elementwise(np.subtract),
    "*": _product,
    "/": _quotient,
    "#": _kronecker,
}
_SCALINGS = {"*": np.multiply, "/": np.divide}
_RULES: dict[str, Callable[..., Closure]] = {
    "name": _name,
    "stored": _stored,
    "row": _joined,
    "stack": _joined,
    "binary": _binary,
    "unary": _unary,
    "transpose": _transpose,
    "subscript": _subscript,
    "call": _call,
}

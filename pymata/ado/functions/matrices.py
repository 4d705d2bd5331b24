"""Functions of Stata's matrices."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from pymata.ado.expressions.scope import element, position_of
from pymata.core import linalg
from pymata.core.errors import StataError
from pymata.core.functions.table import Reals, Session, Values, function
from pymata.core.matrix import Label, Matrix
from pymata.core.missing import MISSING, Floats, clean, has_missing, ordinal

LARGEST_SIDE = 65534
_LARGEST_REMEMBERED = 100


def square(matrix: Matrix) -> Floats:
    if matrix.shape[0] != matrix.shape[1]:
        raise StataError(503)
    return matrix.values


def complete(matrix: Matrix) -> Matrix:
    if has_missing(matrix.values):
        raise StataError(504)
    return matrix


def symmetric(matrix: Matrix) -> Floats:
    """The values of a matrix that must be symmetric, up to the rounding of whatever made it."""
    values = square(complete(matrix))
    if not np.count_nonzero(values != values.T):
        return values
    scale = np.sqrt(np.abs(np.outer(values.diagonal(), values.diagonal())))
    if (np.abs(values - values.T) > 1e-6 * np.maximum(scale, np.abs(values)) + 1e-13 * scale.max()).any():
        raise StataError(505, "matrix not symmetric")
    return values


def side(size: float) -> int:
    if not size >= 1:
        raise StataError(198, "invalid syntax") if size != size else StataError(503)
    if size > LARGEST_SIDE:
        raise StataError(915, "unable to allocate matrix")
    return int(size)


@function("I", mata=False)
def identity(size: float) -> Matrix:
    return Matrix(np.eye(side(size)))


@function("J", mata=False)
def constant(rows: float, columns: float, value: float) -> Matrix:
    return Matrix(np.full((side(rows), side(columns)), value))


@function("matuniform", mata=False)
def matuniform(rows: float, columns: float, *, state: Session) -> Matrix:
    from pymata.core.random.streams import uniforms

    return Matrix(uniforms(state, side(rows) * side(columns)).reshape(side(rows), -1))


@function("cholesky", mata=False)
def cholesky(matrix: Matrix) -> Matrix:
    try:
        return Matrix(np.linalg.cholesky(symmetric(matrix)), matrix.rows, matrix.columns)
    except np.linalg.LinAlgError:
        raise StataError(506, "matrix not positive definite") from None


@function("corr", mata=False)
def corr(matrix: Matrix) -> Matrix:
    values = square(complete(matrix))
    if (values.diagonal() <= 0).any():
        raise StataError(508, "matrix has zero or negative values on diagonal")
    deviations = np.sqrt(values.diagonal())
    result = values / np.outer(deviations, deviations)
    np.fill_diagonal(result, 1)
    return Matrix(result, matrix.rows, matrix.columns)


@function("diag", mata=False)
def diag(vector: Matrix) -> Matrix:
    if 1 not in vector.shape:
        raise StataError(503)
    names = vector.columns if vector.shape[0] == 1 else vector.rows
    return Matrix(np.diag(vector.values.ravel()), names, names)


@function("hadamard", mata=False)
def hadamard(left: Matrix, right: Matrix) -> Matrix:
    if left.shape != right.shape:
        raise StataError(503)
    return Matrix(clean(left.values * right.values), left.rows, left.columns)


@function("inv", mata=False)
def inv(matrix: Matrix) -> Matrix:
    return _inverted(matrix, _general_inverse)


@function("invsym", "syminv", mata=False)
def invsym(matrix: Matrix) -> Matrix:
    return _inverted(matrix, _symmetric_inverse)


def _general_inverse(matrix: Matrix) -> Floats:
    try:
        inverse = np.linalg.inv(matrix.values)
    except np.linalg.LinAlgError:
        raise StataError(504) from None
    if matrix.is_symmetric():
        inverse = (inverse + inverse.T) / 2
    return complete(Matrix(clean(inverse + 0.0))).values


def _symmetric_inverse(matrix: Matrix) -> Floats:
    return linalg.invsym(symmetric(matrix))


def _inverted(matrix: Matrix, invert: Callable[[Matrix], Floats]) -> Matrix:
    values = square(complete(matrix))
    is_small = len(values) <= _LARGEST_REMEMBERED
    inverse = _remembered(invert, values.tobytes(), len(values)).copy() if is_small else invert(matrix)
    return Matrix.sharing(inverse, matrix.columns, matrix.rows)


@lru_cache(maxsize=16)
def _remembered(invert: Callable[[Matrix], Floats], contents: bytes, size: int) -> Floats:
    """An evaluator often inverts the same matrix at every call."""
    return invert(Matrix(np.frombuffer(contents).reshape(size, size)))


@function("sweep", mata=False)
def sweep(matrix: Matrix, position: float) -> Matrix:
    values = square(complete(matrix))
    if not 1 <= position <= len(values):
        raise StataError(503)
    k = int(position) - 1
    pivot = values[k, k]
    swept = values - np.outer(values[:, k], values[k]) / pivot
    swept[k] = values[k] / pivot
    swept[:, k] = -values[:, k] / pivot
    swept[k, k] = 1 / pivot
    rows = list(matrix.rows)
    columns = list(matrix.columns)
    rows[k], columns[k] = columns[k], rows[k]
    return Matrix(clean(swept), rows, columns)


@function("vec", mata=False)
def vec(matrix: Matrix) -> Matrix:
    rows = [Label(column.name, row.name) for column in matrix.columns for row in matrix.rows]
    return Matrix(matrix.values.T.reshape(-1, 1), rows)


@function("vecdiag", mata=False)
def vecdiag(matrix: Matrix) -> Matrix:
    return Matrix(square(matrix).diagonal(), None, matrix.columns)


@function("vech", mata=False)
def vech(matrix: Matrix) -> Matrix:
    return _triangle(matrix, np.triu_indices(len(square(matrix))))


@function("vecp", mata=False)
def vecp(matrix: Matrix) -> Matrix:
    return _triangle(matrix, np.tril_indices(len(square(matrix))))


def _triangle(matrix: Matrix, places: tuple[Values, ...]) -> Matrix:
    columns, rows = places
    names = [Label(matrix.columns[j].name, matrix.rows[i].name) for i, j in zip(rows, columns)]
    return Matrix(matrix.values[rows, columns][:, None], names)


@function("invvech", mata=False)
def invvech(vector: Matrix) -> Matrix:
    return _from_triangle(vector, np.triu_indices)


@function("invvecp", mata=False)
def invvecp(vector: Matrix) -> Matrix:
    return _from_triangle(vector, np.tril_indices)


def _from_triangle(vector: Matrix, places: Values) -> Matrix:
    size = int((2 * vector.values.size) ** 0.5)
    if vector.shape != (size * (size + 1) // 2, 1):
        raise StataError(503)
    values = np.empty((size, size))
    values[places(size)] = values.T[places(size)] = vector.values[:, 0]
    return Matrix(values)


@function("rowsof", mata=False)
def rowsof(matrix: Matrix) -> Values:
    return float(matrix.shape[0])


@function("colsof", mata=False)
def colsof(matrix: Matrix) -> Values:
    return float(matrix.shape[1])


def _each_name(find: Values, names: Values) -> Values:
    if isinstance(names, str):
        return find(names)
    if not isinstance(names, np.ndarray) or names.dtype != object:
        raise StataError(109)
    return np.array([find(name) for name in names], dtype=np.float64)


@function("rownumb", mata=False)
def rownumb(matrix: Matrix, name: Values) -> Values:
    return _each_name(lambda text: position_of(matrix.rows, text), name)


@function("colnumb", mata=False)
def colnumb(matrix: Matrix, name: Values) -> Values:
    return _each_name(lambda text: position_of(matrix.columns, text), name)


def _equation_number(among: list[Label], name: str) -> float:
    equations = list(dict.fromkeys(label.equation or "_" for label in among))
    return equations.index(name.rstrip(":")) + 1.0 if name.rstrip(":") in equations else MISSING


@function("roweqnumb", mata=False)
def roweqnumb(matrix: Matrix, name: Values) -> Values:
    return _each_name(lambda text: _equation_number(matrix.rows, text), name)


@function("coleqnumb", mata=False)
def coleqnumb(matrix: Matrix, name: Values) -> Values:
    return _each_name(lambda text: _equation_number(matrix.columns, text), name)


@function("rownfreeparms", mata=False)
def rownfreeparms(matrix: Matrix) -> Reals:
    return sum(label.equation.startswith("/") for label in matrix.rows)


@function("colnfreeparms", mata=False)
def colnfreeparms(matrix: Matrix) -> Reals:
    return sum(label.equation.startswith("/") for label in matrix.columns)


@function("el", mata=False)
def el(matrix: Matrix, row: Values, column: Values) -> Values:
    return element(matrix, position_of(matrix.rows, row), position_of(matrix.columns, column))


@function("det", mata=False)
def det(matrix: Matrix) -> Reals:
    # No error where it is not square: every release of mmqreg takes that of a row, and goes on.
    rows, columns = matrix.shape
    return MISSING if rows != columns or has_missing(matrix.values) else _determinant(matrix.values)


def _determinant(values: Floats) -> float:
    # NumPy goes through logarithms, and so misses whole numbers in the last digit.
    from scipy import linalg as dense

    return dense.det(values)


@function("trace", mata=False)
def trace(matrix: Matrix) -> Reals:
    return square(matrix).trace()


@function("diag0cnt", mata=False)
def diag0cnt(matrix: Matrix) -> Reals:
    return len(matrix.rows) - np.count_nonzero(square(matrix).diagonal())


@function("issymmetric", "issym", mata=False)
def issymmetric(matrix: Matrix) -> Reals:
    return matrix.is_symmetric()


@function("matmissing", mata=False)
def matmissing(matrix: Matrix) -> Reals:
    return has_missing(matrix.values)


@function("mreldif", mata=False)
def mreldif(left: Matrix, right: Matrix) -> Reals:
    if left.shape != right.shape:
        raise StataError(503)
    x = left.values
    y = right.values
    return np.where(ordinal(x) == ordinal(y), 0.0, np.abs(x - y) / (np.abs(y) + 1)).max()


@function("matrix", mata=False)
def matrix_as_number(matrix: Matrix) -> Values:
    if matrix.shape != (1, 1):
        raise StataError(109)
    return matrix.values.item()

"""Operators, and the functions that work element by element."""

from pymata.core.missing import MISSING
from pymata.mata.native.kernels import interpreter as py
from pymata.mata.native.kernels.language import (
    WORD,
    Doubles,
    Words,
    c_log,
    c_pow,
    call_at,
    call_float_at,
    floor,
    inlined,
    scratch,
)
from pymata.mata.native.kernels.records import NUMBER, ROOT_TWO_PI, Elementwise, Holder, Slot
from pymata.mata.native.kernels.shapes import transpose
from pymata.mata.native.kernels.slots import (
    WIDE,
    cleaned,
    count_of,
    dense,
    is_narrow,
    is_pointer,
    is_real,
    is_text,
    ordinal,
    set_number,
    shaped,
    take,
)
from pymata.mata.native.kernels.sums import dot

PLUS, MINUS, TIMES, OVER, POWER, MODULUS, AND, OR, EQUAL, UNEQUAL, LESS, AT_MOST, MORE, AT_LEAST = range(14)
# Which shapes an operator takes: one inside the other, two alike, a number on the right, or two numbers.
COLON, ALIKE, BY_NUMBER, NUMBERS = range(4)
NEGATE, NOT, SAME, EPSILON = range(4)
DENSITY, LOG_DENSITY = range(2)
# Every double from here on is a whole number.
_ALL_WHOLE = 2.0**52
# Beyond so many multiplications BLAS repays a call of Python, and beyond so many exponents NumPy's pow() does.
_LONGEST_DOT_PRODUCTS = 4096
_LONGEST_PRODUCT = 24576
_MOST_POWERS = 512


@inlined
def _compared(operator: int, x: float, y: float) -> bool:
    x = ordinal(x)
    y = ordinal(y)
    if operator == EQUAL:
        return x == y
    if operator == UNEQUAL:
        return x != y
    if operator == LESS:
        return x < y
    if operator == AT_MOST:
        return x <= y
    return x > y if operator == MORE else x >= y


def power(x: float, y: float) -> float:
    # NaN^0 and 1^NaN are 1 in IEEE arithmetic, and missing in Mata.
    return x * x if y == 2 else c_pow(x, y) + (x * 0 + y * 0)


@inlined
def _operated(operator: int, x: float, y: float) -> float:
    if operator == PLUS:
        return cleaned(x + y)
    if operator == MINUS:
        return cleaned(x - y)
    if operator == TIMES:
        return cleaned(x * y)
    if operator == OVER:
        return cleaned(x / y)
    if operator == POWER:
        return cleaned(x * x if y == 2 else power(x, y))
    if operator == MODULUS:
        return cleaned(x - y * floor(x / y)) if y > 0 else MISSING
    if operator == AND:
        return float(x != 0 and y != 0)
    if operator == OR:
        return float(x != 0 or y != 0)
    return float(_compared(operator, x, y))


@inlined
def call_loop(
    loop: int, data: int, count: int, first: int, first_stride: int, second: int, second_stride: int, third: int
) -> None:
    """A ufunc's inner loop, on the addresses of its operands and then of its result. Strides are in bytes."""
    addresses = scratch(7)
    addresses[0] = first
    addresses[1] = second
    addresses[2] = third
    strides = addresses + 3
    strides[0] = first_stride
    strides[1] = second_stride
    strides[2] = WORD
    addresses[6] = count
    call_at(loop, addresses, addresses + 6, strides, data)


def _raise(result: Slot, base: Slot, exponent: float) -> bool:
    """As `core.powers.raised`, by NumPy's loop, which takes several at once."""
    x = base.data
    count = count_of(base)
    is_usual = exponent == exponent and exponent != 0 and py.POWER.loop
    out = shaped(result, base.rows, base.columns) if is_usual else Doubles(0)
    if not out:
        return False
    is_whole = floor(exponent) == exponent
    is_odd = is_whole and floor(exponent / 2) != exponent / 2
    for k in range(count):
        out[k] = abs(x[k]) if is_whole else x[k]
    fixed = Doubles(scratch(1))
    fixed[0] = exponent
    call_loop(py.POWER.loop, py.POWER.loop_data, count, int(out), WORD, int(fixed), 0, int(out))
    for k in range(count):
        out[k] = cleaned(-out[k] if is_odd and x[k] < 0 else out[k])
    return True


@inlined
def _fits_inside(small: Slot, large: Slot) -> bool:
    return (small.rows == 1 or small.rows == large.rows) and (small.columns == 1 or small.columns == large.columns)


@inlined
def _row_step(operand: Slot) -> int:
    """Of a dense operand, whose only row stands for all."""
    return 0 if operand.rows == 1 else operand.columns


@inlined
def _combine_by_columns(
    operator: int, out: Doubles, x: Doubles, left: Slot, y: Doubles, right: Slot, larger: Slot
) -> None:
    width = larger.columns
    left_step = _row_step(left)
    right_step = _row_step(right)
    for j in range(width):
        for i in range(larger.rows):
            out[i * width + j] = _operated(operator, x[i * left_step], y[i * right_step])
        x += left.columns != 1
        y += right.columns != 1


@inlined
def _combine_both(operator: int, out: Doubles, x: Doubles, y: Doubles, count: int) -> None:
    for k in range(count):
        out[k] = _operated(operator, x[k], y[k])


@inlined
def _combine_left(operator: int, out: Doubles, x: Doubles, fixed: float, count: int) -> None:
    for k in range(count):
        out[k] = _operated(operator, x[k], fixed)


@inlined
def _combine_by_rows(
    operator: int, out: Doubles, x: Doubles, left: Slot, y: Doubles, right: Slot, larger: Slot
) -> None:
    is_flat = (left.rows == right.rows and left.columns == right.columns) or left.kind == NUMBER or right.kind == NUMBER
    if not is_flat and is_narrow(larger.rows, larger.columns):
        _combine_by_columns(operator, out, x, left, y, right, larger)
        return
    width = count_of(larger) if is_flat else larger.columns
    for _ in range(1 if is_flat else larger.rows):
        if left.kind == NUMBER or (left.columns == 1 and not is_flat):
            fixed = x[0]
            for k in range(width):
                out[k] = _operated(operator, fixed, y[k])
        elif right.kind == NUMBER or (right.columns == 1 and not is_flat):
            _combine_left(operator, out, x, y[0], width)
        else:
            _combine_both(operator, out, x, y, width)
        out += width
        x += _row_step(left)
        y += _row_step(right)


@inlined
def combine(operator: int, rule: int, result: Slot, left: Slot, right: Slot) -> bool:
    if left.kind == NUMBER and right.kind == NUMBER:
        return set_number(result, _operated(operator, left.number, right.number))
    if operator == PLUS and is_text(left) and is_text(right):
        return take(result, py.concatenated(left.object, right.object))
    if rule == NUMBERS or (rule == BY_NUMBER and right.kind != NUMBER):
        return False
    x = dense(left)
    y = dense(right)
    is_alike = left.rows == right.rows and left.columns == right.columns
    larger = right if _fits_inside(left, right) else left
    if not x or not y or (rule == ALIKE and not is_alike) or not _fits_inside(right, larger):
        return False
    if operator == POWER and right.number != 2:
        if right.kind == NUMBER and _raise(result, left, right.number):
            return True
        if count_of(larger) > _MOST_POWERS:
            return False
    out = shaped(result, larger.rows, larger.columns)
    if not out:
        return False
    if rule == ALIKE:
        _combine_both(operator, out, x, y, count_of(larger))
    elif rule == BY_NUMBER:
        _combine_left(operator, out, x, y[0], count_of(larger))
    else:
        _combine_by_rows(operator, out, x, left, y, right, larger)
    return True


def scale(result: Slot, matrix: Slot, number: Slot) -> bool:
    return combine(TIMES, BY_NUMBER, result, matrix, number)


@inlined
def _is_short(left: Slot, right: Slot) -> bool:
    return count_of(left) * right.columns <= (_LONGEST_PRODUCT if right.columns >= WIDE else _LONGEST_DOT_PRODUCTS)


@inlined
def _product(is_transposed: bool, result: Slot, left: Slot, right: Slot) -> bool:
    if not is_real(left) or not is_real(right) or not _is_short(left, right):
        return False
    x = dense(left)
    y = dense(right)
    rows = left.columns if is_transposed else left.rows
    inner = left.rows if is_transposed else left.columns
    columns = right.columns
    out = shaped(result, rows, columns) if x and y and inner == right.rows else Doubles(0)
    row_step = 1 if is_transposed else inner
    step = rows if is_transposed else 1
    for i in range(rows if out else 0):
        if columns >= WIDE:
            _combine_rows(out + i * columns, x + i * row_step, step, y, inner, columns)
            continue
        for j in range(columns):
            out[i * columns + j] = cleaned(dot(x + i * row_step, step, y + j, columns, inner))
    return bool(out)


def _combine_rows(out: Doubles, factors: Doubles, step: int, y: Doubles, rows: int, columns: int) -> None:
    for j in range(columns):
        out[j] = 0.0
    for k in range(rows):
        factor = factors[k * step]
        for j in range(columns):
            out[j] += factor * y[k * columns + j]
    for j in range(columns):
        out[j] = cleaned(out[j])


def multiply(result: Slot, left: Slot, right: Slot) -> bool:
    if right.kind == NUMBER:
        return scale(result, left, right)
    if left.kind == NUMBER:
        return scale(result, right, left)
    return _product(False, result, left, right)


def multiply_transposed(result: Slot, left: Slot, right: Slot) -> bool:
    """left'right"""
    if left.kind == NUMBER:
        return scale(result, right, left)
    if right.kind == NUMBER:
        return _scale_transposed(result, left, right.number)
    return _product(True, result, left, right)


def _scale_transposed(result: Slot, matrix: Slot, factor: float) -> bool:
    if not transpose(result, matrix) or not is_real(result):
        return False
    for k in range(count_of(result)):
        result.data[k] = cleaned(result.data[k] * factor)
    return True


def kronecker(result: Slot, left: Slot, right: Slot) -> bool:
    x = dense(left)
    y = dense(right)
    out = shaped(result, left.rows * right.rows, left.columns * right.columns) if x and y else Doubles(0)
    if not out:
        return False
    for i in range(left.rows):
        for k in range(right.rows):
            for j in range(left.columns):
                for l in range(right.columns):
                    out[l] = cleaned(x[i * left.columns + j] * y[k * right.columns + l])
                out += right.columns
    return True


def relate(operator: int, result: Slot, left: Slot, right: Slot) -> bool:
    """The relations that give one answer for whole matrices."""
    if left.kind == NUMBER and right.kind == NUMBER:
        return set_number(result, float(_compared(operator, left.number, right.number)))
    is_equality = operator in (EQUAL, UNEQUAL)
    if is_equality and is_text(left) and is_text(right):
        holds = py.compare_texts(left.object, right.object) == 0
    elif is_equality and is_pointer(left) and is_pointer(right):
        holds = Holder(left.object).content == Holder(right.object).content
    else:
        x = dense(left)
        y = dense(right)
        holds = left.rows == right.rows and left.columns == right.columns
        if not x or not y or not (holds or is_equality):
            return False
        for k in range(count_of(left) if holds else 0):
            if not _compared(EQUAL if is_equality else operator, x[k], y[k]):
                holds = False
                break
    return set_number(result, float(holds != (operator == UNEQUAL)))


def truth(result: Slot, value: Slot) -> bool:
    if is_pointer(value):
        return set_number(result, float(Holder(value.object).content != py.NONE))
    return value.kind == NUMBER and set_number(result, float(value.number != 0))


@inlined
def _unary(operator: int, x: float) -> float:
    if operator == NOT:
        return float(x == 0)
    if operator == SAME:
        return x
    return cleaned(-x if operator == NEGATE else abs(x) / _ALL_WHOLE)


def unary(operator: int, result: Slot, operand: Slot) -> bool:
    x = dense(operand)
    out = shaped(result, operand.rows, operand.columns) if x else Doubles(0)
    for k in range(count_of(operand) if out else 0):
        out[k] = _unary(operator, x[k])
    return bool(out)


def rounded(result: Slot, matrix: Slot, unit: Slot) -> bool:
    x = dense(matrix)
    size = unit.number if unit else 1.0
    out = shaped(result, matrix.rows, matrix.columns) if x and size > 0 else Doubles(0)
    for k in range(count_of(matrix) if out else 0):
        if not abs(x[k] / size) < _ALL_WHOLE:
            return False
        out[k] = cleaned(floor(x[k] / size + 0.5) * size + 0.0)
    return bool(out)


@inlined
def _spread(values: Doubles, source: Slot, i: int, j: int) -> float:
    """An element of an operand that may have only one row or one column."""
    return values[(0 if source.rows == 1 else i) * source.columns + (0 if source.columns == 1 else j)]


@inlined
def _run_loop(function: Elementwise, out: Doubles, x: Doubles, count: int) -> None:
    call_loop(function.loop, function.loop_data, count, int(x), WORD, int(out), WORD, int(out))


def density(form: int, result: Slot, point: Slot, second: Slot, third: Slot) -> bool:
    """normalden() and lnnormalden(), where the standard deviation is a number."""
    deviation = third.number if third else second.number if second else 1.0
    x = dense(point)
    means = dense(second) if third else x
    if not x or not means or not deviation > 0 or not py.EXP.loop:
        return False
    larger = second if third and _fits_inside(point, second) else point
    out = shaped(result, larger.rows, larger.columns) if not third or _fits_inside(second, larger) else Doubles(0)
    if not out:
        return False
    count = count_of(larger)
    for i in range(larger.rows if third else 0):
        for j in range(larger.columns):
            out[i * larger.columns + j] = _spread(x, point, i, j) - _spread(means, second, i, j)
    distances = out if third else x
    for k in range(count):
        z = distances[k] / deviation
        out[k] = -0.5 * z * z
    divisor = ROOT_TWO_PI * deviation
    logarithm = c_log(divisor) if form == LOG_DENSITY else 0.0
    if form == DENSITY:
        _run_loop(py.EXP, out, out, count)
    for k in range(count):
        out[k] = cleaned(out[k] - logarithm if form == LOG_DENSITY else out[k] / divisor)
    return True


def apply(function: Elementwise, x: Doubles, count: int) -> None:
    """For formulas. The results follow the arguments."""
    _run_loop(function, x + count, x, count)


def elementwise(result: Slot, operands: Words, count: int, function: Elementwise) -> bool:
    """Which missing value results, if any does, is Python's to say."""
    operand = Slot(operands[0])
    x = dense(operand)
    out = shaped(result, operand.rows, operand.columns) if x else Doubles(0)
    if not out:
        return False
    if operand.kind == NUMBER and function.on_number:
        out[0] = call_float_at(function.on_number, x[0])
    else:
        _run_loop(function, out, x, count_of(operand))
    absent = 0
    for k in range(count_of(operand)):
        absent |= cleaned(out[k]) != out[k]
        out[k] += 0.0
    return not absent

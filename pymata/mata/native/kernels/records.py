"""What kernels, compiled loops and Python share in memory."""

import math
from typing import Any

from pymata.mata.native.kernels.language import Doubles, Record, Words, fields

# What a slot holds. OBJECTS is a matrix of strings, pointers or structures.
NUMBER, MATRIX, VIEW, OBJECTS, OTHER = range(5)
# What a declaration asks for.
ANYTHING, REALS, STRINGS, POINTERS, INSTANCES, UNCOMMON = range(6)
ANY_SHAPE, SCALAR, VECTOR, ROW, COLUMN = range(5)
# A quiet function neither changes the data nor draws random numbers. A library's handle may call the user's code.
# One that only reads may still ask for the state of the random numbers.
NEVER_QUIET, ONLY_READS, QUIET_WITHOUT_HANDLES, ALWAYS_QUIET = range(4)
# NumPy is as quick on a matrix with more elements, and shares it where a slot would copy.
LARGE = 8192
# Calls nested deeper run in Python, which counts its frames.
DEEPEST = 64
# A tape works on so many rows at once, so that what its steps pass to each other stays in the cache.
BLOCK_ROWS = 512
# A word has a bit for each.
MOST_OPERANDS = 62
# That of `core/functions/normal.py`, which would bring SciPy with it.
ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Object(Record):
    """The head of every object of CPython's."""

    references: int
    type: Any


class Float(Object):
    value: float


class Tuple(Object):
    length: int


class Holder(Object):
    """A `Cell` or a `Pointer`, which have one attribute each."""

    content: Object


class Array(Object):
    """NumPy's PyArrayObject. `dimensions` and `flags` are 32 bits wide."""

    data: Doubles
    dimensions: int
    shape: Words
    strides: Words
    base: Object
    dtype: Object
    flags: int


class Slot(Record):
    """A variable or an intermediate result."""

    # Missing unless the slot holds a number, so that a formula can read it without asking.
    number: float
    kind: int
    rows: int
    columns: int
    data: Doubles
    row_step: int
    column_step: int
    # The value as Python holds it, if it does. The slot owns a reference, and one to what a view last showed.
    object: Object
    contents: Object
    # Memory of the slot's own, which it keeps from one value to the next.
    buffer: Doubles
    capacity: int


SLOT_WORDS = len(fields(Slot))


class Link(Slot):
    """A constant, or the Python function that does an operation."""

    quietness: int
    # The kernel is loaded when it is first wanted, by calling the finder.
    kernel: int
    finder: Object
    # What else the kernel needs.
    detail: int
    # A bit for each operand that nothing will read again.
    spent: int


class Callee(Record):
    """A function that native code calls, and compiles when its credit is spent."""

    function: Object
    on_spent: Object
    credit: int
    # A bit for each position.
    by_address: int
    entry: int
    links: Link
    # After so many wrong guesses its code is given up.
    patience: int


class Elementwise(Record):
    """The inner loop of a NumPy ufunc, and the C function, if any, that Python uses for one number."""

    loop: int
    loop_data: int
    on_number: int


class TapePlace(Record):
    """Where a tape finds the present block of a column, or a number, which is then kept here."""

    number: float
    address: int
    # In bytes.
    stride: int


class TapeStep(Record):
    """The inner loop of a ufunc, or null for `clean`; then the operands, and the result."""

    loop: int
    loop_data: int
    first: TapePlace
    second: TapePlace
    third: TapePlace


class Tape(Record):
    steps: TapeStep
    length: int
    places: TapePlace


class State(Record):
    depth: int
    # Rounds and calls until Python is given a turn.
    countdown: int
    # The session whose uniforms are on loan, and those uniforms.
    lender: Object
    uniforms: Doubles
    used: int
    lent: int
    normal_lead: int
    # If the uniforms have yet to be made: mt64's state, with room after it for a word each.
    words: Words

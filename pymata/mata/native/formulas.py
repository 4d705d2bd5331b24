"""A short cut for arithmetic on numbers and on small matrices, in registers.

A formula has no effects, so it can be tried on a guess: that each matrix has the shape that it was seen to have, and
that the rest are numbers. Whatever is not a number is read as missing, and a missing value spreads to the result. One
test then says whether to keep that result, or to work it out again the general way.
"""

import ctypes
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from functools import partial, reduce

import numpy as np

from pymata.mata.analysis.function import AnalyzedFunction
from pymata.mata.analysis.ranges import Run, selections
from pymata.mata.analysis.sightings import Shape
from pymata.mata.native import grids, library, terms
from pymata.mata.native.code import WORD, Code, word
from pymata.mata.native.frames import At
from pymata.mata.native.grids import Grid, NoFormula, require, single, sole
from pymata.mata.native.reading import NUMERIC, Reader, element_at
from pymata.mata.native.terms import Term
from pymata.mata.syntax import nodes as n

_AXES = {"rows": ("ROWS",), "cols": ("COLUMNS",), "length": ("ROWS", "COLUMNS")}
# These have only one right answer.
_EXACT = {"sqrt": "llvm.sqrt.f64", "abs": "llvm.fabs.f64", "floor": "llvm.floor.f64"}
_DEEPEST_INLINING = 2


class _Guess(IntEnum):
    """What formulas may hold. Where one has failed, only smaller guesses are tried on its parts."""

    NOTHING = 0
    NUMBERS = 1
    MATRICES = 2


class FormulaCompiler(Reader):
    def __init__(self, function: AnalyzedFunction) -> None:
        super().__init__(function)
        self.guess = _Guess.MATRICES
        self._formulas: dict[tuple[n.Node, _Guess], Grid | None] = {}
        self._written: dict[Term, str] = {}
        # The branch of a choice that is not taken is worked out too, and may well be missing.
        self._has_choices = any(isinstance(node, n.Conditional) for node in function.nodes)
        # The formula whose general way is being written.
        self.failed: n.Node | None = None

    @contextmanager
    def short_cut(self, node: n.Node | None, fast: Callable[[n.Node], None] | None) -> Iterator[None]:
        """Surrounds the general way. Any `fast` one gets the formula first, and may leave for `wrong_guess`."""
        if node is None or fast is None:
            yield
            return
        general = self.wrong_guess = self.code.label()
        after = self.code.label()
        self._written = {}
        self.code.way_out = "" if self._has_choices else general
        fast(node)
        self.code.jump(after)
        self.code.start(general)
        guess = self.guess
        if guess is _Guess.MATRICES:
            self.count_wrong_guess()
        self.guess = _Guess.NUMBERS
        if guess is _Guess.NUMBERS or self.is_number(node):
            self.guess = _Guess.NOTHING
        self.code.is_seldom_reached = True
        self.failed = node
        yield
        self.failed = None
        self.guess = guess
        self.code.is_seldom_reached = guess is not _Guess.MATRICES
        self.code.start(after)

    @property
    def is_guessing(self) -> bool:
        return self.guess is not _Guess.NOTHING

    def formula(self, node: n.Node) -> Grid | None:
        if not self.is_guessing:
            return None
        key = node, self.guess
        if key not in self._formulas:
            try:
                found = self._grid(node, self.function, self.grid, 0)
                require(found.size == 1 or self.guess is _Guess.MATRICES)
                self._formulas[key] = found
            except NoFormula:
                self._formulas[key] = None
        return self._formulas[key]

    def grid(self, node: n.Node) -> Grid:
        if (found := self.formula(node)) is None:
            raise NoFormula
        return found

    def is_whole_formula(self, node: n.Node) -> bool:
        """Whether it was found to be one, on any guess."""
        return any(self._formulas.get((node, guess)) is not None for guess in _Guess)

    def is_number(self, node: n.Node) -> bool:
        return (found := self.formula(node)) is not None and found.size == 1

    def repays(self, node: n.Node) -> bool:
        """Whether it is a formula that does more than a kernel's copy, which takes missing values too."""
        while isinstance(node, n.Unary) and node.operator == "'":
            node = node.operand
        is_copy = isinstance(node, n.Variable | n.Member | n.Dereference)
        if isinstance(node, n.Subscript):
            is_copy = not any(isinstance(picked, Run) for picked in selections(node))
        return self.is_number(node) if is_copy else self.formula(node) is not None

    def written(self, term: Term) -> str:
        return term.operand(self.code, self._written)

    def elements(self, node: n.Node) -> list[str]:
        """A formula's elements, row after row. If one is missing, the code goes to `wrong_guess`."""
        elements = self.grid(node).ravel().tolist()
        operands = list(map(self.written, elements))
        total = reduce(operator.add, map(terms.magnitude, dict.fromkeys(elements))) if elements[1:] else elements[0]
        self.code.require(self.written(terms.is_in_range(total)), self.wrong_guess)
        return operands

    def number(self, node: n.Node) -> str:
        (number,) = self.elements(node)
        return number

    def set_to_formula(self, slot: At, node: n.Node) -> None:
        elements = self.elements(node)
        if len(elements) == 1:
            self.set_number(slot, elements[0])
            return
        out = self.run("slots.shaped", slot, *map(word, self.grid(node).shape))
        self.code.require(self.code.is_set(out), self.wrong_guess)
        _store(self.code, self.code.convert("inttoptr", out, "ptr"), elements)

    def seems_a_number(self, node: n.Node) -> bool:
        """Though it may call functions that no formula can."""
        match node:
            case n.Binary(symbol, left, right) if symbol in grids.ON_NUMBERS:
                return self.seems_a_number(right) and self.seems_a_number(left)
            case n.Call(name, [argument]) if library.elementwise(name):
                return self.seems_a_number(argument)
            case n.Call(name) if (callee := self.function.resolve(name)) and callee.returns_float:
                return True
        return self.is_number(node)

    def set_to_operation(self, result: At, slots: list[At], node: n.Node) -> None:
        """The short cut for an operator whose operands are already in slots."""
        assert isinstance(node, n.Binary)
        operands = (Term(lambda code, slot=slot: self.field(slot, "number")) for slot in slots)
        term = grids.ON_NUMBERS[node.operator](*operands)
        self.code.require(self.written(terms.is_in_range(term)), self.wrong_guess)
        self.set_number(result, self.written(term))

    def part_setter(self, target: n.Subscript, node: n.Node) -> Callable[[n.Node], None] | None:
        """The short cut that assigns a formula to part of a matrix, if there is one."""
        try:
            write = self.writer(target, Shape(*self.grid(node).shape))
        except NoFormula:
            return None

        def fast(formula: n.Node) -> None:
            elements = self.elements(formula)
            room = self.code.room(len(elements))
            _store(self.code, room, elements)
            write(self.code.convert("ptrtoint", room, WORD))

        return fast

    def _grid(self, node: n.Node, function: AnalyzedFunction, part: Callable[[n.Node], Grid], depth: int) -> Grid:
        """`part` gives a subexpression's grid. Above a `depth` of 0 this is the body of an inlined function."""
        match node:
            case n.Constant(float(value)) if value == value:
                return single(terms.constant(value))
            case n.Variable() | n.Member() | n.Dereference() if not depth:
                return self.whole_value(node)
            case n.Subscript() if not depth:
                return self.subscripted(node)
            case n.Binary(symbol, left, right):
                return grids.binary(symbol, part(left), part(right))
            case n.Unary(symbol, operand):
                return grids.unary(symbol, part(operand))
            case n.Join(symbol, parts):
                return grids.join(symbol, [part(child) for child in parts])
            case n.Conditional():
                return single(terms.choice(*[sole(part(child)) for child in node.children()]))
            case n.Call(name, arguments):
                callee = function.resolve(name)
                if isinstance(callee, AnalyzedFunction):
                    return self._inlined(callee, [sole(part(argument)) for argument in arguments], depth + 1)
                require(callee and callee is function.runtime.built_in(name))
                if name in _AXES and len(arguments) == 1 and not depth:
                    return single(reduce(operator.mul, [self.extent(arguments[0], axis) for axis in _AXES[name]]))
                # What is left out of a variable's matrix is at least known to be real.
                if name == "diagonal" and len(arguments) == 1 and isinstance(arguments[0], n.Variable | n.Member):
                    return part(arguments[0]).diagonal()[:, None]
                if rule := grids.FUNCTIONS.get((name, len(arguments))):
                    return rule(*[part(argument) for argument in arguments])
                if len(arguments) == 1 and library.elementwise(name):
                    return self._elementwise(name, grids.each(terms.checked, part(arguments[0])))
        raise NoFormula

    def _inlined(self, callee: AnalyzedFunction, given: list[Term], depth: int) -> Grid:
        body = _sole_expression(callee, len(given)) if depth <= _DEEPEST_INLINING else None
        if body is None:
            raise NoFormula
        arguments = {parameter.name: terms.checked(term) for parameter, term in zip(callee.bound.parameters, given)}

        def part(node: n.Node) -> Grid:
            if isinstance(node, n.Variable) and node.name in arguments:
                return single(arguments[node.name])
            return self._grid(node, callee, part, depth)

        return single(terms.unless_missing(sole(part(body)), *arguments.values()))

    def _elementwise(self, name: str, argument: Grid) -> Grid:
        """By the very code that the Python back end runs: the C library's on a number, and NumPy's on a matrix."""
        if name in _EXACT:
            return grids.each(lambda x: terms.call(_EXACT[name], x) + terms.ZERO, argument)
        if argument.size == 1 and (symbol := library.c_name(name)):
            return single(terms.call(symbol, sole(argument)) + terms.ZERO)

        def apply(code: Code, *operands: str) -> str:
            function = library.elementwise(name)
            room = code.room(2 * len(operands))
            _store(code, room, operands)
            record = self.record(function, ctypes.addressof(function))
            self.run("arithmetic.apply", record, code.convert("ptrtoint", room, WORD), word(len(operands)))
            return code.at(room, word(len(operands)))

        applied = Term(apply, *argument.flat)
        results = [Term(partial(element_at, k), applied) + terms.ZERO for k in range(argument.size)]
        return np.array(results).reshape(argument.shape)


def _store(code: Code, pointer: str, elements: Sequence[str]) -> None:
    for position, element in enumerate(elements):
        code.store(element, code.at(pointer, word(position)))


def _sole_expression(callee: AnalyzedFunction, count: int) -> n.Node | None:
    """The body of a function of so many numbers that does nothing but return a number."""
    if not callee.is_sound or not callee.fewest == callee.most == count:
        return None
    if any(declared.element not in NUMERIC for declared in (callee.returns, *callee.types.values())):
        return None
    match callee.bound.body:
        case n.Return(value) | n.Block([n.Return(value)]):
            return value
    return None

"""Mata's expressions as calls of kernels. Each means what it does in `python/expressions.py`."""

import ctypes
from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Protocol

from pymata.mata.analysis.function import ARGUMENT_COUNT, AnalyzedFunction
from pymata.mata.analysis.names import is_place
from pymata.mata.analysis.ranges import constant_range
from pymata.mata.native import library
from pymata.mata.native.code import double, word
from pymata.mata.native.frames import At, Operation
from pymata.mata.native.kernels.records import (
    ALWAYS_QUIET,
    MOST_OPERANDS,
    NEVER_QUIET,
    ONLY_READS,
    QUIET_WITHOUT_HANDLES,
)
from pymata.mata.native.places import Evaluate, NotNative, Place, PlaceCompiler, getter
from pymata.mata.runtime import operators, structures
from pymata.mata.runtime.callables import MataFunction, target_function
from pymata.mata.runtime.values import NULL, Cell, Pointer, Value
from pymata.mata.syntax import nodes as n

_ZERO = double(0.0)


class Addressed(Protocol):
    address: int


def _truth(value: Value) -> float:
    return float(operators.truth(value))


def _transposed_product(left: Value, right: Value) -> Value:
    return operators.multiply(operators.transpose(left), right)


def _binary(operator: str) -> Operation:
    return Operation(operators.BINARY[operator], library.BINARY[operator], ALWAYS_QUIET)


class ExpressionCompiler(PlaceCompiler):
    def __init__(self, function: AnalyzedFunction, callee_for: Callable[[MataFunction], Addressed]) -> None:
        super().__init__(function)
        self.runtime = function.runtime
        self.callee_for = callee_for
        # The library functions that have no kernel.
        self.python_calls: set[str] = set()

    def value(self, node: n.Node) -> At:
        match node:
            case n.Constant(value):
                return self.links.add(NULL if value is None else value)
            case n.Unary("-", n.Constant(float(number))) if number == number:
                return self.links.add(-number)
            case n.Binary() if (numbers := constant_range(node)) is not None:
                return self.links.add(numbers)
            case n.Variable() if slot := self.own_slot(node):
                return slot
            case n.Variable() | n.Dereference() | n.Member():
                result = self.new_slot()
                with self.temporaries():
                    self.must("cells.read", result, self.cell(node))
                return result
        with self.temporaries():
            result = self.new_slot()
        with self.short_cut(node, partial(self.set_to_formula, result) if self.repays(node) else None):
            general = self._computed(node)
        assert general == result or not self.repays(node)
        return general

    @abstractmethod
    def put_off(self, node: n.Node) -> At:
        """Call code that works out a formula, or assigns one, the general way. See `routines.py`."""

    def _computed(self, node: n.Node) -> At:
        if node is self.failed and any(child.children() for child in node.children()) and self.is_whole_formula(node):
            return self.put_off(node)
        match node:
            case n.Binary("&" | "|"):
                return self.either(n.Conditional(node, n.Constant(1.0), n.Constant(0.0)), self.value)
            case n.Binary(operator, left, right) if self.is_guessing and self.seems_a_number(node):
                result = self.new_slot()
                with self.temporaries():
                    operands = self.operands([left, right])
                    with self.short_cut(node, partial(self.set_to_operation, result, operands)):
                        return self.perform(_binary(operator), result, operands)
            case n.Binary("*", n.Unary("'", left), right):
                return self.operate(
                    Operation(_transposed_product, "arithmetic.multiply_transposed", ALWAYS_QUIET), [left, right]
                )
            case n.Binary(operator, left, right):
                return self.operate(_binary(operator), [left, right])
            case n.Unary("void", operand):
                with self.temporaries():
                    self.value(operand)
                return self.nothing()
            case n.Unary(operator, operand):
                operation = Operation(operators.UNARY[operator], library.UNARY[operator], ALWAYS_QUIET)
                return self.operate(operation, [operand])
            case n.Join(operator, parts):
                join = partial(operators.join, int(operator == ","))
                return self.operate(Operation(join, library.JOINS[operator], ALWAYS_QUIET, detail=0), parts)
            case n.Conditional():
                return self.either(node, self.value)
            case n.Assign(target, value):
                return self.assign(target, value)
            case n.Step():
                return self._step(node)
            case n.Subscript(base, indexes):
                return self.operate(getter(node), [base, *indexes])
            case n.Address(n.Call("asarray", [_, _] as arguments)):
                return self._call_named(n.Call("asarray::address", arguments))
            case n.Address(target):
                return self._address(target)
            case n.FunctionAddress(name):
                find = partial(self.runtime.function, name, self.function.home)
                return self.operate(Operation(lambda: Pointer(find())), [])
            case n.Call():
                return self._call_named(node)
            case n.PointerCall(pointer, arguments):
                shared = self.function.shared_positions(arguments)
                return self._call_found(lambda to, *cells: target_function(to).sharing(shared), [pointer], arguments)
            case n.MethodCall(base, name, arguments, virtual):
                method = partial(structures.method_of, self.runtime, name, virtual or self.function.owner)
                shared = self.function.shared_positions([base, *arguments])
                return self._call_found(lambda this, *cells: method(this).sharing(shared), [], [base, *arguments])
        raise NotNative(f"it has an expression of the kind {type(node).__name__}")

    def nothing(self) -> At:
        self.run("slots.load", result := self.new_slot(), self.code.address_of("known.NOTHING"))
        return result

    def own_value(self, node: n.Node) -> At:
        """The value for a variable to keep, which must be neither a view nor another variable's structure."""
        slot = self.value(node)
        if not self.function.is_fresh(node):
            self.must("cells.hold", slot := self.copied(slot))
        return slot

    def either(self, node: n.Conditional, evaluate: Evaluate) -> At:
        result = self.new_slot()
        then, otherwise, after = (self.code.label() for _ in range(3))
        self.test(node.test, then, otherwise)
        for label, part in ((then, node.then), (otherwise, node.otherwise)):
            self.code.start(label)
            with self.temporaries():
                self.must("slots.copy", result, evaluate(part))
            self.code.jump(after)
        self.code.start(after)
        return result

    def test(self, node: n.Node, then: str, otherwise: str) -> None:
        code = self.code
        match node:
            case n.Binary("&" | "|" as operator, left, right):
                undecided = code.label()
                self.test(left, *((undecided, otherwise) if operator == "&" else (then, undecided)))
                code.start(undecided)
                self.test(right, then, otherwise)
                return
            case n.Unary("!", operand):
                self.test(operand, otherwise, then)
                return

        def fast(formula: n.Node) -> None:
            code.branch(code.binary("fcmp une", self.number(formula), _ZERO), then, otherwise)

        with self.short_cut(node, fast if self.is_number(node) else None):
            with self.swept():
                truth = self.field(self.operate(Operation(_truth, "arithmetic.truth", ALWAYS_QUIET), [node]), "number")
            code.branch(code.binary("fcmp une", truth, _ZERO), then, otherwise)

    def _step(self, step: n.Step) -> At:
        """The place is found once, since finding it may draw a random number or step another variable."""
        target = step.target
        old = self.new_slot()
        new = self.new_slot()
        change = self.links.add(step.change)
        with self.temporaries():
            if isinstance(target, n.Subscript):
                place = self.place(target.base)
                indexes = self.operands(target.indexes)
                with self.temporaries():
                    self.perform(getter(target), old, [self.read(place), *indexes])
                self.put(target, place, self.perform(_binary("+"), new, [old, change]), indexes)
            else:
                place = self.place(target)
                self.must("slots.copy", old, self.read(place))
                self.write(place, self.perform(_binary("+"), new, [old, change]))
        return new if step.before else old

    def _address(self, target: n.Node) -> At:
        result = self.new_slot()
        with self.temporaries():
            if is_place(target) or isinstance(target, n.Assign):
                cell = self.cell(target)
            else:
                # The address of an element of a vector of structures is that of the structure itself.
                cell = self.enclosed(target, self.value if isinstance(target, n.Subscript) else self.own_value)
            self.must("cells.point_to", result, cell)
        return result

    def _call_named(self, node: n.Call) -> At:
        arguments = node.arguments
        if node.name == "args" and not arguments:
            return self.variables[ARGUMENT_COUNT]
        callee = self.function.resolve(node.name)
        # Native frames are not on Python's stack, which is where callersversion() looks.
        inner = callee.nodes if isinstance(callee, AnalyzedFunction) and callee.is_sound else []
        if any(isinstance(call, n.Call) and call.name == "callersversion" for call in [node, *inner]):
            raise NotNative("it calls callersversion(), or a function that does")
        if callee is None or not callee.fewest <= len(arguments) <= callee.most:
            find = partial(self.runtime.function, node.name, self.function.home)
            result = self.new_slot()
            with self.temporaries():
                found = self.perform(Operation(find), self.new_slot(), [])
                self._call_with_cells(lambda function, *cells: function, result, [found], arguments)
            return result
        if not isinstance(callee, AnalyzedFunction):
            if kernel := library.in_place_kernel(callee.name, len(arguments)):
                return self._call_in_place(callee, kernel, arguments)
            return self.operate(self._library_operation(callee, arguments), arguments, callee.by_address)
        callee = callee.sharing(self.function.shared_positions(arguments))
        record = self.callee_for(callee)
        result = self.new_slot()
        with self.temporaries():
            operands = self.operands(arguments, callee.by_address)
            self.sweep()
            self.must("calls.call_user", result, self.record(record, record.address), *self.listed(operands))
        return result

    def _call_in_place(self, callee: MataFunction, kernel: str, arguments: list[n.Node]) -> At:
        code = self.code
        result = self.nothing()
        general = code.label()
        after = code.label()
        with self.temporaries():
            cell, *others = self.operands(arguments, callee.by_address)
            code.require(self.succeeds("cells.holds_reals", cell), general)
            matrix = self.read(Place(cell, True))
            changed = self.new_slot()
            code.require(self.succeeds(kernel, changed, matrix, *others), general)
            self.run("slots.release_all", matrix, word(1))
            self.must("cells.write", cell, changed)
            code.jump(after)
            code.start(general)
            self.perform(Operation(callee.call), result, [cell, *others])
            code.start(after)
        return result

    def _library_operation(self, callee: MataFunction, arguments: list[n.Node]) -> Operation:
        name = callee.name
        count = len(arguments)
        operation = Operation(callee.call, "", QUIET_WITHOUT_HANDLES if callee.pure else NEVER_QUIET)
        if name in library.READERS:
            operation = operation._replace(quietness=ALWAYS_QUIET)
        elif name in library.GETTERS and count == 1:
            operation = operation._replace(quietness=ONLY_READS)
        if callee is self.runtime.built_in(name) and not callee.by_address:
            kernel, counts = library.FUNCTIONS.get(name, ("", ()))
            if count in counts:
                return operation._replace(kernel=kernel)
            if count == 1 and (record := library.elementwise(name)):
                return operation._replace(kernel="arithmetic.elementwise", detail=ctypes.addressof(record))
            if (name, count) in library.SUBSTITUTIONS:
                return operation._replace(kernel=library.SUBSTITUTIONS[name, count], detail=0)
            if (name, count) in library.LOOK_UPS:
                return operation._replace(kernel=library.LOOK_UPS[name, count], quietness=ALWAYS_QUIET)
            if name in library.OF_THE_SESSION and library.is_plain_name(arguments):
                return operation._replace(kernel=library.OF_THE_SESSION[name], detail=id(self.runtime.host))
            if (name, count) in library.DRAWS:
                return operation._replace(kernel=library.DRAWS[name, count], detail=id(self.runtime.host))
        self.python_calls.add(name)
        return operation

    def _call_found(self, find: Callable[..., MataFunction], leading: list[n.Node], arguments: list[n.Node]) -> At:
        result = self.new_slot()
        with self.temporaries():
            self._call_with_cells(find, result, [self.copied(self.value(node)) for node in leading], arguments)
        return result

    def _call_with_cells(
        self, find: Callable[..., MataFunction], result: At, leading: list[At], arguments: list[n.Node]
    ) -> None:
        """Call the function that `find` gives, at run time, for the leading values and the arguments' cells."""
        if len(arguments) > MOST_OPERANDS:
            raise NotNative("it makes a call with too many arguments")
        callee_for = self.callee_for
        skipped = len(leading)

        def choose(*given: Value) -> Addressed:
            cells: tuple[Cell, ...] = given[skipped:]
            return callee_for(find(*given).for_cells(cells))

        cells = [self.copied(self.cell(argument)) for argument in arguments]
        chosen = self.perform(Operation(choose, "", ALWAYS_QUIET), self.new_slot(), [*leading, *cells])
        self.sweep()
        self.must("calls.call_chosen", result, chosen, *self.listed(cells))

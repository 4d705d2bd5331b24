"""A loop, or a whole function, as one native function. Each returns 0 if it leaves an error pending."""

from collections.abc import Callable
from functools import partial

from pymata.mata.analysis.function import ARGUMENT_COUNT, AnalyzedFunction
from pymata.mata.analysis.loops import FINISHED, Exchange
from pymata.mata.analysis.sightings import Shape
from pymata.mata.native.code import DOUBLE, WORD, double, word
from pymata.mata.native.expressions import Addressed
from pymata.mata.native.frames import LINKS, SLOT_COUNT, At, Operation
from pymata.mata.native.kernels import records
from pymata.mata.native.machine import UNNAMED
from pymata.mata.native.places import NotNative, Place
from pymata.mata.native.routines import COUNT, OPERANDS, RESULT, Routine
from pymata.mata.runtime.callables import MataFunction
from pymata.mata.runtime.structures import first_value
from pymata.mata.runtime.values import checker, eltype, initial_value
from pymata.mata.syntax import nodes as n

_ELEMENTS = {"transmorphic": records.ANYTHING, "real": records.REALS, "numeric": records.REALS}
_ELEMENTS |= {"string": records.STRINGS, "pointer": records.POINTERS}
_ORGANIZATIONS = {"matrix": records.ANY_SHAPE, "scalar": records.SCALAR, "vector": records.VECTOR}
_ORGANIZATIONS |= {"rowvector": records.ROW, "colvector": records.COLUMN}
_VALUES = f"{WORD} %values"


class StatementCompiler(Routine):
    def __init__(self, function: AnalyzedFunction, callee_for: Callable[[MataFunction], Addressed]) -> None:
        super().__init__(function, callee_for)
        self._line = self.code.room(1)
        self._outcome = self.code.room(1)
        self._exit = self.code.label()
        # Where `continue` and `break` go in each enclosing loop.
        self._loops: list[tuple[str, str]] = []
        self._labels: dict[str, str] = {}
        self.at_line(1)
        self.run("slots.open_frame", self.first_slot, f"{WORD} {SLOT_COUNT}")

    def at_line(self, line: int) -> None:
        if line:
            self.code.store(word(line), self._line)

    def leave(self, outcome: int) -> None:
        self.code.store(word(outcome), self._outcome)
        self.code.jump(self._exit)

    def finished(self, *parameters: str) -> str:
        """The whole text."""
        code = self.code
        outcome = code.label()
        code.start(self.failure)
        source = self.links.add((self.function.name, self.function.definition.path))
        self.run("calls.note_failure", source, code.load(WORD, self._line))
        code.store(word(0), self._outcome)
        code.jump(outcome)
        code.start(self._exit)
        self.on_exit()
        code.start(outcome)
        self.run("slots.close_frame", self.first_slot, f"{WORD} {SLOT_COUNT}")
        code.end(f"ret {code.load(WORD, self._outcome)}")
        return self.text(f"{WORD} @{UNNAMED}({', '.join([LINKS, *parameters])}) nounwind")

    def on_exit(self) -> None:
        """What is done last, unless there was an error."""

    def return_(self, node: n.Return) -> None:
        raise NotImplementedError

    def statement(self, node: n.Node) -> None:
        code = self.code
        if not isinstance(node, n.Block | n.Declaration):
            self.at_line(node.line)
        match node:
            case n.Block(statements):
                for statement in statements:
                    self.statement(statement)
            case n.Evaluate(n.Assign(target, value), False):
                self._assignment(target, value)
            case n.Evaluate(n.Step(n.Variable() as target, change), False):
                self._assignment(target, n.Binary("+", target, n.Constant(change)))
            case n.Evaluate(expression, shown):
                with self.swept():
                    result = self.value(expression)
                    if shown:
                        with code.unless(self.succeeds("calls.is_nothing", result)):
                            self.perform(Operation(self.runtime.show), self.new_slot(), [result])
            case n.If(test, then, otherwise):
                first, second, after = (code.label() for _ in range(3))
                self.test(test, first, second)
                code.start(first)
                self.statement(then)
                code.jump(after)
                code.start(second)
                self.statement(otherwise or n.Block([]))
                code.start(after)
            case n.Loop(start):
                self.statement(n.Block(start))
                self.rounds(node)
            case n.Continue() | n.Break():
                code.jump(self._loops[-1][isinstance(node, n.Break)])
            case n.Return():
                self.return_(node)
            case n.Goto(label):
                self.must("calls.tick")
                code.jump(self._labels.setdefault(label, code.label()))
            case n.Label(label):
                code.start(self._labels.setdefault(label, code.label()))
            case n.Declaration() | n.Pragma():
                pass
            case _:
                raise NotNative(f"it has a statement of the kind {type(node).__name__}")

    def _assignment(self, target: n.Node, value: n.Node) -> None:
        fast = self._quick_assignment(target, value)
        with self.short_cut(value, fast), self.swept():
            if fast:
                self.put_off(n.Assign(target, value))
            else:
                self.assign(target, value, is_spent=True)
        if isinstance(target, n.Variable) and (grid := self.formula(value)) is not None:
            self.assigned_shapes[target.name] = Shape(*grid.shape)
        elif isinstance(target, n.Variable):
            self.assigned_shapes.pop(target.name, None)

    def _quick_assignment(self, target: n.Node, value: n.Node) -> Callable[[n.Node], None] | None:
        if self.own_slot(target):
            return partial(self.assign_formula, target) if self.repays(value) else None
        base = target.base if isinstance(target, n.Subscript) else target
        if self.is_number(value) and self.is_reachable(target) and not isinstance(base, n.Subscript):
            return partial(self.assign_formula, target)
        return self.part_setter(target, value) if isinstance(target, n.Subscript) else None

    def rounds(self, loop: n.Loop) -> None:
        code = self.code
        top, body, again, after = (code.label() for _ in range(4))
        test = loop.test or n.Constant(1.0)
        code.start(top)
        self.at_line(loop.line)
        self.must("calls.tick")
        if loop.test_first:
            self.test(test, body, after)
        code.start(body)
        self._loops.append((again, after))
        self.statement(loop.body)
        self._loops.pop()
        code.start(again)
        self.at_line(loop.line)
        self.statement(n.Block(loop.step))
        if not loop.test_first:
            self.test(test, top, after)
        code.jump(top)
        code.start(after)


class LoopCompiler(StatementCompiler):
    """Runs the rounds that are left of a loop, on the list of values and cells that its `Exchange` describes."""

    def compile(self, loop: n.Loop, exchange: Exchange) -> str:
        self._exchange = exchange
        self.variables = {name: self.new_slot() for name in exchange.names}
        self.at_line(loop.line)
        for position, name in enumerate(exchange.names):
            with self.swept():
                given = self.new_slot() if self._is_unpacked(name) else self.variables[name]
                self.run("calls.receive", given, _VALUES, word(position))
                if self._is_unpacked(name):
                    self.must(
                        "cells.move_out" if name in exchange.changed else "cells.read", self.variables[name], given
                    )
        self.rounds(loop)
        self.leave(FINISHED)
        return self.finished(_VALUES)

    def _is_unpacked(self, name: str) -> bool:
        """Python keeps a variable in a cell to assign its elements. Here only one that is exposed needs that."""
        return name in self.function.boxed and name not in self.function.exposed

    def return_(self, node: n.Return) -> None:
        self.leave(self._exchange.outcome(node))

    def on_exit(self) -> None:
        for position, name in enumerate(self._exchange.names):
            if name in self._exchange.changed and self._is_unpacked(name):
                with self.temporaries():
                    self.run("calls.receive", cell := self.new_slot(), _VALUES, word(position))
                    self.must("cells.write", cell, self.variables[name])
            elif name in self._exchange.changed and name not in self.function.boxed:
                self.must("calls.hand_back", self.variables[name], _VALUES, word(position))


class FunctionCompiler(StatementCompiler):
    """Takes a slot for each argument, which holds a cell where the function's `by_address` says so."""

    def compile(self) -> str:
        function = self.function
        tree = function.bound
        if len(tree.parameters) > records.MOST_OPERANDS:
            raise NotNative("it has too many parameters")
        self.at_line(tree.line)
        if any(isinstance(node, n.Call) and node.name == "args" for node in function.nodes):
            self.variables[ARGUMENT_COUNT] = self.new_slot()
            count = self.code.binary("fsub", self.code.convert("sitofp", COUNT, DOUBLE), double(bool(tree.owner)))
            self.set_number(self.variables[ARGUMENT_COUNT], count)
        for position, parameter in enumerate(tree.parameters):
            self._receive(position, parameter)
        for name in function.variables:
            self.variables[name] = self.new_slot()
            with self.swept():
                self._create(name)
        self.statement(tree.body)
        self.statement(n.Return(None, line=tree.line))
        return self.finished(RESULT.base, OPERANDS, COUNT)

    def _receive(self, position: int, parameter: n.Parameter) -> None:
        code = self.code
        name = parameter.name
        if not parameter.optional:
            self.variables[name] = self.operand(position)
            self._check_argument(parameter)
            return
        self.variables[name] = self.new_slot()
        omitted = code.label()
        after = code.label()
        code.require(code.binary("icmp sgt", COUNT, word(position)), omitted)
        self.must("slots.copy", self.variables[name], self.operand(position))
        self._check_argument(parameter)
        code.jump(after)
        code.start(omitted)
        with self.swept():
            self._initialize(name)
        code.start(after)

    def _check_argument(self, parameter: n.Parameter) -> None:
        if parameter.type != n.ANY:
            with self.swept():
                place = Place(self.variables[parameter.name], parameter.name in self.function.exposed)
                self._check(self.read(place), parameter.type)

    def _check(self, slot: At, declared: n.Type) -> None:
        element = records.INSTANCES if declared.name else _ELEMENTS.get(declared.element, records.UNCOMMON)
        organization = _ORGANIZATIONS[declared.organization]
        done = self.code.label()
        if element <= records.REALS:
            plainest = records.MATRIX if organization == records.ANY_SHAPE else records.NUMBER
            self.code.require(self.code.binary("icmp sgt", self.field(slot, "kind"), word(plainest)), done)
        layout = self.links.add(self.function.resolve(declared.name) if declared.name else None)
        name = self.links.add(declared.name)
        with self.code.unless(self.succeeds("calls.fits", slot, word(element), word(organization), layout, name)):
            self.perform(Operation(checker(declared), "", records.ALWAYS_QUIET), slot, [slot])
        self.code.start(done)

    def _create(self, name: str) -> None:
        function = self.function
        if name not in function.externals:
            self._initialize(name)
            return
        external = partial(self.runtime.external, name, function.types[name], function.home)
        self.perform(Operation(external), self.variables[name], [])

    def _initialize(self, name: str) -> None:
        slot = self.variables[name]
        declared = self.function.types.get(name, n.ANY)
        if declared.name:
            self.perform(Operation(partial(first_value, self.runtime, declared, self.function.home)), slot, [])
        elif eltype(initial := initial_value(declared)) != "real":
            self.run("slots.load", slot, self.field(self.links.add(initial), "object"))
        # A slot starts as a missing number.
        elif type(initial) is not float:
            self.run("slots.set_void", slot, *map(word, initial.shape))
        if name in self.function.exposed:
            self.must("cells.enclose", slot, slot)

    def return_(self, node: n.Return) -> None:
        value = node.value
        returns = self.function.returns
        is_short = value is not None and self.is_number(value) and returns.element in ("real", "transmorphic")
        with self.short_cut(value, partial(self.set_to_formula, RESULT) if is_short else None), self.swept():
            if value is None:
                result = self.nothing()
            else:
                result = self.value(value) if self.function.is_own_variable(value) else self.own_value(value)
            if self.is_temporary(result) or (value and self.function.is_own_variable(value) and self.own_slot(value)):
                self.run("slots.move", RESULT, result)
            else:
                self.must("slots.copy", RESULT, result)
            if self.function.checks_result:
                self._check(RESULT, returns)
        self.leave(FINISHED)

"""A native function, and those that it puts off writing.

Most guesses are never wrong. So the general way of a formula is a function of its own, which is written and compiled
when it is first reached. That leaves less to write at the start, and code short enough to optimize.
"""

from functools import partial

from pymata.mata.analysis.names import mentioned_variables
from pymata.mata.native.code import WORD, word
from pymata.mata.native.expressions import ExpressionCompiler
from pymata.mata.native.frames import LINKS, SLOT_COUNT, At
from pymata.mata.native.machine import UNNAMED, machine
from pymata.mata.native.places import Place
from pymata.mata.syntax import nodes as n

RESULT = At(f"{WORD} %result")
OPERANDS = f"{WORD} %operands"
COUNT = f"{WORD} %count"


class Routine(ExpressionCompiler):
    def address_of(self, text: str) -> int:
        return machine().entry(text, list(self.code.symbols))

    def operand(self, position: int) -> At:
        return At(self.code.load(WORD, self.code.at(OPERANDS, word(position))))

    def put_off(self, node: n.Node) -> At:
        names = mentioned_variables(list(node.walk()))
        # What is kept until then must not hold this compiler.
        make = partial(_GeneralWay, self.function, self.callee_for)
        guess = self.guess
        shapes = dict(self.assigned_shapes)
        links = self.links

        def find() -> int:
            compiler = make()
            compiler.guess = guess
            compiler.assigned_shapes = shapes
            address = compiler.address_of(compiler.compile(node, names))
            links.attach(link, compiler.links)
            return address

        link = links.add(None, finder=find)
        result = self.new_slot()
        self.must("calls.perform_put_off", result, link, *self.listed([self.variables[name] for name in names]))
        return result


class _GeneralWay(Routine):
    """Takes the slots of the variables that it mentions. An assignment gives no result."""

    def compile(self, node: n.Node, names: list[str]) -> str:
        code = self.code
        frame = self.first_slot, f"{WORD} {SLOT_COUNT}"
        self.run("slots.open_frame", *frame)
        self.variables = {name: self.operand(position) for position, name in enumerate(names)}
        if isinstance(node, n.Assign):
            self.assign(node.target, node.value, is_spent=True)
        else:
            self.write(Place(RESULT, False), self.value(node), is_spent=True)
        for label, outcome in ((code.label(), 1), (self.failure, 0)):
            code.start(label)
            self.run("slots.close_frame", *frame)
            code.end(f"ret {word(outcome)}")
        return self.text(f"{WORD} @{UNNAMED}({LINKS}, {RESULT.base}, {OPERANDS}, {COUNT}) nounwind")

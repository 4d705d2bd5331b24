"""Write one function as LLVM's text. An operand is a string that begins with its type, such as "i64 %v3"."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

WORD = "i64"
DOUBLE = "double"


@cache
def word(value: int) -> str:
    return f"{WORD} {int(value)}"


def double(value: float) -> str:
    return f"{DOUBLE} 0x{struct.pack('>d', value).hex()}"


def type_of(operand: str) -> str:
    return operand.partition(" ")[0]


def bare(operand: str) -> str:
    return operand.partition(" ")[2]


class Code:
    def __init__(self) -> None:
        # The declaration of each symbol that the function needs.
        self.symbols: dict[str, str] = {}
        self._opening: list[str] = []
        self._lines: list[str] = []
        self._names = 0
        self._is_ended = False
        # Whether anything leads to the present instruction, and the labels that something leads to.
        self.is_reached = True
        self._targets: set[str] = set()
        # Nothing is inlined into such code, which keeps its compiling short.
        self.is_seldom_reached = False
        # Where a formula may go as soon as part of it is missing, if anywhere.
        self.way_out = ""

    def label(self) -> str:
        self._names += 1
        return f"n{self._names}"

    def emit(self, instruction: str) -> None:
        if self._is_ended:
            self.start(self.label())
        self._lines.append(instruction)

    def value(self, kind: str, instruction: str) -> str:
        if self._is_ended:
            self.start(self.label())
        number = self._names = self._names + 1
        self._lines.append(f"%n{number} = {instruction}")
        return f"{kind} %n{number}"

    def binary(self, operation: str, left: str, right: str) -> str:
        kind = "i1" if "cmp" in operation else type_of(left)
        return self.value(kind, f"{operation} {left}, {bare(right)}")

    def convert(self, operation: str, operand: str, kind: str) -> str:
        return self.value(kind, f"{operation} {operand} to {kind}")

    def select(self, test: str, then: str, otherwise: str) -> str:
        return self.value(type_of(then), f"select {test}, {then}, {otherwise}")

    def is_set(self, operand: str) -> str:
        return self.binary("icmp ne", operand, word(0))

    def room(self, words: int | str) -> str:
        """Memory on the stack, for as long as the function runs."""
        name = self.label()
        self._opening.append(f"%{name} = alloca [{words} x i64]")
        return f"ptr %{name}"

    def at(self, base: str, words: str) -> str:
        pointer = base if type_of(base) == "ptr" else self.convert("inttoptr", base, "ptr")
        return self.value("ptr", f"getelementptr i64, {pointer}, {words}")

    def load(self, kind: str, pointer: str) -> str:
        return self.value(kind, f"load {kind}, {pointer}")

    def store(self, value: str, pointer: str) -> None:
        self.emit(f"store {value}, {pointer}")

    def address_of(self, symbol: str) -> str:
        self.symbols.setdefault(symbol, f'declare void @"{symbol}"()')
        return f'{WORD} ptrtoint (ptr @"{symbol}" to {WORD})'

    def call(self, returns: str, symbol: str, *arguments: str) -> str:
        if symbol not in self.symbols:
            self.symbols[symbol] = f'declare {returns} @"{symbol}"({", ".join(map(type_of, arguments))}) nounwind'
        advice = " noinline cold" if self.is_seldom_reached else ""
        return self.value(returns, f'call {returns} @"{symbol}"({", ".join(arguments)}){advice}')

    def start(self, label: str) -> None:
        """Begin a block, into which the one before falls."""
        self.jump(label)
        self._lines.append(f"{label}:")
        self.is_reached = label in self._targets
        self._is_ended = False

    def end(self, instruction: str) -> None:
        if not self._is_ended:
            self._lines.append(instruction)
        self._is_ended = True
        self.is_reached = False

    def jump(self, label: str) -> None:
        if self.is_reached:
            self._targets.add(label)
        self.end(f"br label %{label}")

    def branch(self, test: str, then: str, otherwise: str) -> None:
        if self.is_reached:
            self._targets.update((then, otherwise))
        self.end(f"br {test}, label %{then}, label %{otherwise}")

    def require(self, test: str, otherwise: str) -> None:
        following = self.label()
        self.branch(test, following, otherwise)
        self.start(following)

    @contextmanager
    def unless(self, test: str) -> Iterator[None]:
        inside = self.label()
        after = self.label()
        self.branch(test, after, inside)
        self.start(inside)
        yield
        self.start(after)

    def text(self, heading: str) -> str:
        self.end("unreachable")
        return "\n".join([f"define {heading} {{", *self._opening, *self._lines, "}"])

"""The slots and links of one native function, and the calls that work on them."""

import ctypes
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pymata.core.missing import MISSING
from pymata.mata.native.code import DOUBLE, WORD, Code, word
from pymata.mata.native.kernels.language import layout, offset, size
from pymata.mata.native.kernels.records import MATRIX, MOST_OPERANDS, NEVER_QUIET, NUMBER, OTHER, Link, Slot
from pymata.mata.native.machine import machine

LINKS = f"{WORD} %links"
# Stand in the text for what is known only when it is finished.
SLOT_COUNT = "SLOT_COUNT"
_FRAME_WORDS = "FRAME_WORDS"
_LONGEST_LIST = "LONGEST_LIST"
# A kernel that takes no list is given so many slots, or nulls for them.
_MOST_SLOTS = 3
# Gives the address of a link's code, when that is first wanted.
Finder = Callable[[], int]


class At(NamedTuple):
    """The address of a slot."""

    base: str
    offset: int = 0


class Operation(NamedTuple):
    """A Python function, and the kernel that is tried first."""

    function: Callable[..., Any]
    kernel: str = ""
    quietness: int = NEVER_QUIET
    # An address that the kernel needs. With one, even 0, it takes its operands as a list.
    detail: int | None = None


class Links:
    """The Python objects that a function uses. They stay out of its code, which is then the same in every session."""

    def __init__(self) -> None:
        self._records: list[Any] = []
        self._kept: list[Any] = []
        # The first one's detail counts the formulas that failed.
        self.counter = self.add(None)

    def add(self, value: Any, quietness: int = NEVER_QUIET, detail: int = 0, finder: Finder | None = None) -> At:
        self._kept += value, finder
        record = layout(Link)(number=MISSING, kind=OTHER, rows=1, columns=1, quietness=quietness, detail=detail)
        if finder:
            record.finder = id(finder)
        if type(value) is float:
            record.kind = NUMBER
            record.number = value
        else:
            record.object = id(value)
        if type(value) is np.ndarray and value.dtype == np.float64 and value.flags.c_contiguous:
            record.kind = MATRIX
            record.rows, record.columns = value.shape
            record.data = value.ctypes.data
            record.row_step = record.columns
            record.column_step = 1
        self._records.append(record)
        return At(LINKS, (len(self._records) - 1) * size(Link))

    @property
    def last(self) -> Any:
        return self._records[-1]

    def fixed(self) -> int:
        """The address of them all, good for as long as this object lives."""
        self._table = (layout(Link) * len(self._records))(*self._records)
        self._first = self._table[0]
        return ctypes.addressof(self._table)

    def attach(self, link: At, links: "Links") -> None:
        """Once these are `fixed`, give one of them the links of its own code, as its detail."""
        self._kept.append(links)
        self._table[link.offset // size(Link)].detail = links.fixed()

    @property
    def wrong_guesses(self) -> int:
        return int(self._first.detail)


class Frame:
    def __init__(self) -> None:
        self.code = Code()
        self.links = Links()
        # Where an error goes.
        self.failure = self.code.label()
        frame = self.code.room(_FRAME_WORDS)
        self.first_slot = At(self.code.convert("ptrtoint", frame, WORD))
        # Through these LLVM can tell one slot from another.
        self._pointers = {self.first_slot.base: frame, LINKS: self.code.convert("inttoptr", LINKS, "ptr")}
        self._operands = self.code.room(_LONGEST_LIST)
        self._longest_list = 1
        # Slots are given out as from a stack: those below `_depth` are in use, and those below `_soiled` may hold
        # something. The variables lie at the bottom.
        self._depth = 0
        self._soiled = 0
        self._slot_count = 0

    def _slot(self, number: int) -> At:
        return self.first_slot._replace(offset=number * size(Slot))

    def new_slot(self) -> At:
        self._depth += 1
        self._soiled = max(self._soiled, self._depth)
        self._slot_count = max(self._slot_count, self._depth)
        return self._slot(self._depth - 1)

    @contextmanager
    def temporaries(self) -> Iterator[None]:
        """The slots that are taken within may be given out again afterwards."""
        depth = self._depth
        yield
        self._depth = depth

    @contextmanager
    def swept(self) -> Iterator[None]:
        """As `temporaries`, for a whole statement or condition, after which they hold nothing."""
        outer = self._soiled
        self._soiled = self._depth
        with self.temporaries():
            yield
        self.sweep()
        self._soiled = outer

    def sweep(self) -> None:
        """Empty the slots that are no longer in use."""
        if self._soiled > self._depth:
            self.run("slots.release_all", self._slot(self._depth), word(self._soiled - self._depth))

    def address(self, slot: At | str) -> str:
        if isinstance(slot, str):
            return slot
        return self.code.value(WORD, f"add {slot.base}, {slot.offset}") if slot.offset else slot.base

    def field(self, slot: At, name: str) -> str:
        return self.code.load(DOUBLE if name == "number" else WORD, self._field_place(slot, name))

    def _field_place(self, slot: At, name: str) -> str:
        return self.code.at(self._pointers.get(slot.base, slot.base), word((slot.offset + offset(Link, name)) // 8))

    def count_wrong_guess(self) -> None:
        more = self.code.binary("add", self.field(self.links.counter, "detail"), word(1))
        self.code.store(more, self._field_place(self.links.counter, "detail"))

    def record(self, owner: Any, address: int) -> str:
        """The address of some memory that `owner` keeps alive."""
        return self.field(self.links.add(owner, detail=address), "detail")

    def run(self, kernel: str, *arguments: At | str, returns: str = WORD) -> str:
        return self.code.call(returns, kernel, *map(self.address, arguments))

    def succeeds(self, kernel: str, *arguments: At | str) -> str:
        return self.code.is_set(self.run(kernel, *arguments))

    def must(self, kernel: str, *arguments: At | str) -> None:
        self.code.require(self.succeeds(kernel, *arguments), self.failure)

    def set_number(self, slot: At, number: str) -> None:
        with self.code.unless(self.code.binary("icmp eq", self.field(slot, "kind"), word(NUMBER))):
            self.run("slots.set_number", slot, number)
        self.code.store(number, self._field_place(slot, "number"))

    def listed(self, operands: list[At]) -> tuple[str, str]:
        """The address and length of a list of slots, for the very next call."""
        self._longest_list = max(self._longest_list, len(operands))
        for position, operand in enumerate(operands):
            self.code.store(self.address(operand), self.code.at(self._operands, word(position)))
        return self.code.convert("ptrtoint", self._operands, WORD), word(len(operands))

    def perform(self, operation: Operation, result: At, operands: list[At], spent: Container[At] = ()) -> At:
        """If the kernel declines, the `spent` slots are emptied, so that a large matrix's memory can be used again."""
        positions = [position for position, slot in enumerate(operands[:MOST_OPERANDS]) if slot in spent]
        finder = partial(machine().kernel, operation.kernel) if operation.kernel else None
        link = self.links.add(operation.function, operation.quietness, operation.detail or 0, finder)
        self.links.last.spent = sum(1 << position for position in positions)
        if not operation.kernel:
            self.must("calls.call_python", result, link, *self.listed(operands))
        elif operation.detail is None:
            self.must("calls.perform", result, link, *operands, *[word(0)] * (_MOST_SLOTS - len(operands)))
        else:
            self.must("calls.perform_on_list", result, link, *self.listed(operands))
        return result

    def text(self, heading: str) -> str:
        body = self.code.text(heading).replace(_LONGEST_LIST, str(self._longest_list))
        body = body.replace(_FRAME_WORDS, str(self._slot_count * size(Slot) // 8))
        return "\n".join([body.replace(SLOT_COUNT, str(self._slot_count)), *self.code.symbols.values()])

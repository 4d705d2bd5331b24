"""The data in memory."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import takewhile
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pymata.core.errors import StataError
from pymata.core.results import SampleMark
from pymata.core.text import abbreviate, check_name
from pymata.data.journal import Journal
from pymata.data.variable import DTYPES, Rows, Variable

RESERVED_NAMES = {*DTYPES, "_all", "_b", "_coef", "_cons", "if", "in", "_n", "_N", "_pi", "_pred", "_rc", "_se"}
RESERVED_NAMES |= {"_skip", "strL", "using", "with"}
# The characteristics that name a variable.
_ROLES = ("_TStvar", "_TSpanel", "tis", "iis")
# Up to this many values, a move of the rows keeps the old columns until it is done, which is quicker.
FEW_VALUES = 1_000_000


def check_variable_name(name: str) -> str:
    if name in RESERVED_NAMES:
        raise StataError(198, f"{name} invalid name")
    return check_name(name)


def _see_through(change: Callable[[], None]) -> None:
    """Make a change that needs no memory and may be made twice. If interrupted, it is finished rather than undone."""
    try:
        change()
    except BaseException:
        change()
        raise


class Dataset:
    """Get a variable that is to be changed by its name or by iterating, not from `variables`, so that it is noted."""

    def __init__(self, rows: int = 0) -> None:
        self.rows = rows
        self.variables = {}
        # After a renaming these two stand in for `variables`, which is made again when it is next asked for.
        self._unordered: dict[str, Variable] = {}
        self._order: list[Variable] = []
        self._journal: Journal | None = None
        self.label = ""
        # A label's keys are integers, with .a to .z as the codes that a long variable stores for them.
        self._value_labels: dict[str, dict[int, str]] = {}
        self.characteristics: dict[str, str] = {}
        self.sorted_by: list[str] = []
        self.filename = ""
        self.timestamp = ""
        self.changed = False
        # Unnamed columns, such as e(sample), that follow the rows when they are sorted or dropped.
        self.marks: WeakKeyDictionary[SampleMark, NDArray[Any]] = WeakKeyDictionary()

    @cached_property
    def variables(self) -> dict[str, Variable]:
        ordered = {variable.name: variable for variable in self._order}
        vars(self).update(variables=ordered, _unordered={}, _order=[])
        return ordered

    @property
    def value_labels(self) -> dict[str, dict[int, str]]:
        if self._journal is not None:
            self._journal.note_labels(self._value_labels)
        return self._value_labels

    @value_labels.setter
    def value_labels(self, labels: dict[str, dict[int, str]]) -> None:
        if self._journal is not None:
            self._journal.note_labels(self._value_labels)
        self._value_labels = labels

    def atomic(self) -> Journal:
        """`with` this, any exception puts the dataset back as it was."""
        return Journal(self.variables, vars(self))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_journal": None}

    def __contains__(self, name: str) -> bool:
        return name in (self._unordered or self.variables)

    def has_all(self, names: Iterable[str]) -> bool:
        return all(map((self._unordered or self.variables).__contains__, names))

    def __iter__(self) -> Iterator[Variable]:
        if self._journal is not None:
            for variable in self.variables.values():
                self._journal.note(variable)
        return iter(self.variables.values())

    def __getitem__(self, name: str) -> Variable:
        try:
            variable = (self._unordered or self.variables)[name]
        except KeyError:
            raise StataError(111, f"variable {name} not found") from None
        if self._journal is not None:
            self._journal.note(variable)
        return variable

    def find(self, name: str, abbreviations: bool = True) -> Variable | None:
        """The variable with this name or unique abbreviation."""
        if name in self:
            return self[name]
        matches = [full for full in self.variables if full.startswith(name)] if abbreviations else []
        if len(matches) > 1:
            raise StataError(111, f"{name} ambiguous abbreviation")
        return self[matches[0]] if matches else None

    def abbreviated(self, name: str, width: int) -> str:
        """A name cut to a width, with as much of its end kept as tells it from the other variables."""
        if len(name) <= width or name not in self.variables:
            return abbreviate(name, width)
        rivals = [other for other in self.variables if other.endswith(name[-1]) and other != name]
        for kept in range(len(abbreviate(name, width).partition("~")[2]), width - 1):
            head = name[: width - 1 - kept]
            tail = name[-kept:]
            if not any(other.startswith(head) and other[len(head) :].endswith(tail) for other in rivals):
                return f"{head}~{tail}"
        return abbreviate(name, width)

    def check_new_name(self, name: str) -> str:
        if name in self.variables:
            raise StataError(110, f"variable {name} already defined")
        return check_variable_name(name)

    def add(self, variable: Variable) -> Variable:
        assert len(variable.raw) == self.rows
        self.variables[self.check_new_name(variable.name)] = variable
        self.changed = self.changed or not variable.name.startswith("__")
        return variable

    def drop(self, names: Iterable[str]) -> None:
        for name in names:
            if self.variables.pop(name, None):
                self.modified(name)
        if not self.variables:
            self.take(slice(0))

    def rename(self, new_names: dict[str, str]) -> None:
        """Rename several variables at once, so that two may swap names."""
        new_names = {old: new for old, new in new_names.items() if old in self}
        taken: set[str] = set()
        for name in map(check_variable_name, new_names.values()):
            if name in taken or (name in self and name not in new_names):
                raise StataError(110, f"variable {name} already defined")
            taken.add(name)
        unordered = self._unordered or self.variables
        order = self._order or list(unordered.values())
        renamed = {new: self[old] for old, new in new_names.items()}
        sorted_by = [new_names.get(name, name) for name in self.sorted_by]
        roles = {role: new_names[old] for role in _ROLES if (old := self.characteristics.get(role, "")) in new_names}

        def finish() -> None:
            vars(self).update(_unordered=unordered, _order=order)
            vars(self).pop("variables", None)
            for old in new_names:
                unordered.pop(old, None)
            for name, variable in renamed.items():
                variable.name = name
            unordered.update(renamed)
            self.sorted_by = sorted_by
            self.characteristics.update(roles)
            self.changed = True

        _see_through(finish)

    def move(self, names: Iterable[str], anchor: str | None = None, after: bool = False) -> None:
        """Put variables before or after another; without one, first or last."""
        moved = dict.fromkeys(names)
        rest = [name for name in self.variables if name not in moved]
        position = len(rest) * after if anchor is None else rest.index(anchor) + after
        self.variables = {name: self.variables[name] for name in (*rest[:position], *moved, *rest[position:])}

    def modified(self, name: str) -> None:
        """Note that a variable's values changed, which ends the sort order from that variable on."""
        if name in self.sorted_by:
            self.sorted_by = self.sorted_by[: self.sorted_by.index(name)]
        self.changed = self.changed or not name.startswith("__")

    def take(self, rows: Rows, sorted_by: list[str] | None = None) -> None:
        """Keep these rows, in this order. A caller that reorders them says what they are then sorted by."""
        count = len(range(self.rows)[rows]) if isinstance(rows, slice) else len(rows)
        marks = WeakKeyDictionary({mark: column[rows] for mark, column in self.marks.items()})
        after = {"rows": count, "marks": marks, "sorted_by": self.sorted_by if sorted_by is None else sorted_by}
        # A slice copies nothing, and a small part adds little.
        sources = None if isinstance(rows, slice) or count < self.rows // 4 else rows
        self._move_rows(lambda variable: variable.raw[rows], sources, after)

    def extend(self, count: int) -> None:
        """Add rows of missing values."""
        marks = {mark: np.append(column, np.zeros(count, column.dtype)) for mark, column in self.marks.items()}
        self._move_rows(
            lambda variable: np.concatenate([variable.raw, Variable.blank("", variable.type, count).raw]),
            np.arange(self.rows),
            {"rows": self.rows + count, "marks": WeakKeyDictionary(marks), "sorted_by": [], "changed": True},
        )

    def _move_rows(
        self, new_column: Callable[[Variable], NDArray[Any]], sources: NDArray[np.intp] | None, after: dict[str, Any]
    ) -> None:
        """`sources` has the old row of each new one, and `after` the attributes that change with the columns."""
        if sources is None or self.rows * len(self.variables) <= FEW_VALUES:
            columns = [(variable, new_column(variable)) for variable in self]

            def swap() -> None:
                for variable, column in columns:
                    variable.set_raw(column)
                vars(self).update(after)

            _see_through(swap)
            return
        is_left = np.ones(self.rows, dtype=bool)
        is_left[sources] = False
        left = np.flatnonzero(is_left)
        # Each old column goes as soon as it is moved.
        with self.atomic() as journal:
            for variable in self.variables.values():
                journal.note_move(variable, sources, left)
                variable.set_raw(new_column(variable))
            vars(self).update(after)

    def mark(self, column: NDArray[Any]) -> SampleMark:
        key = SampleMark()
        self.marks[key] = column
        return key

    def sample(self, mark: SampleMark | None) -> NDArray[np.bool_]:
        """The rows of an e(sample); none if it was marked in other data."""
        return self.marks[mark] if mark is not None and mark in self.marks else np.zeros(self.rows, dtype=bool)

    def subset(self, names: Iterable[str], rows: Rows | None = None) -> "Dataset":
        """A copy with only these variables, in this order, and these rows."""
        twin = self.copy()
        twin.variables = {name: twin[name] for name in names}
        twin.sorted_by = list(takewhile(twin.__contains__, self.sorted_by))
        if rows is not None:
            twin.take(rows)
        return twin

    def copy(self) -> "Dataset":
        """An independent dataset. It is cheap: columns are shared until they are written to."""
        twin = Dataset.__new__(Dataset)
        twin.__dict__.update(self.__dict__, _journal=None, _unordered={}, _order=[])
        twin.variables = {name: variable.copy() for name, variable in self.variables.items()}
        twin.value_labels = {name: dict(texts) for name, texts in self._value_labels.items()}
        twin.characteristics = dict(self.characteristics)
        twin.sorted_by = list(self.sorted_by)
        twin.marks = self.marks.copy()
        return twin

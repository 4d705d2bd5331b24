"""One session's Mata: its variables and functions, and the running of statements."""

import re
from collections.abc import Callable, Container, Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from typing import Any, Protocol, TypeVar

from pymata.core.errors import StataError
from pymata.core.text import parse_number
from pymata.mata.analysis import notes
from pymata.mata.analysis.names import assigned_variables
from pymata.mata.errors import CompileError, MataError, MataExit
from pymata.mata.host import Host
from pymata.mata.library.table import BUILTINS, library_function
from pymata.mata.native.hot import NativeCode
from pymata.mata.native.watchers import HotFunction, HotLoop
from pymata.mata.python.compiler import UserFunction
from pymata.mata.runtime.callables import MataFunction
from pymata.mata.runtime.display import display_lines
from pymata.mata.runtime.structures import Layout, first_value
from pymata.mata.runtime.tracebacks import INTERACTIVE, traced
from pymata.mata.runtime.values import EMPTY, Cell, Value, check, plain
from pymata.mata.syntax import nodes as n
from pymata.mata.syntax.definitions import Definition, Tree
from pymata.mata.syntax.lexer import NUMBER
from pymata.mata.syntax.parser import parse

Made = TypeVar("Made")
Defined = UserFunction | Layout
_CALL = re.compile(r"(\w+)\(")
_LOOP = re.compile(r"\b(for|while)\s*\(")
_LITERAL = re.compile(rf'"([^"\n]*)"|(?<![\w.]){NUMBER}(?![\w.])')
_NOT_PARAMETERIZED = re.compile(r'`"|[{\n]|/[/*]|\bversion\b')
_MOST_CACHED = 2000


class Sources(Protocol):
    """Where the definitions are found that a session has not made."""

    def find(self, name: str) -> Definition | None: ...

    def forget(self) -> None: ...

    def refresh(self) -> None: ...

    def explain_absence(self, name: str) -> str: ...


@lru_cache(maxsize=256)
def _without_literals(text: str) -> tuple[str, list[Value]]:
    """A line with a name in place of each number and string, and their values."""
    literals: list[Value] = []

    def parameter(literal: re.Match[str]) -> str:
        literals.append(parse_number(literal[0].lower()) if literal[1] is None else literal[1])
        return f" __literal{len(literals)} "

    return text if _NOT_PARAMETERIZED.search(text) else _LITERAL.sub(parameter, text), literals


class Runtime:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.variables: dict[str, Cell] = {}
        # By the ado-file to which they are private ("" for all to see), then by name.
        self.functions: dict[str, dict[str, Defined]] = {"": {}}
        self.sources: Sources | None = None
        self.strict = False
        self.native = NativeCode(host)
        self._library: dict[str, MataFunction | None] = {}
        # Those that came from `sources`.
        self.loaded: dict[str, Defined] = {}
        # The names that compiled code has been linked to.
        self._linked: set[str] = set()
        # Programs and loops run the same statements again and again. These are kept until something is linked anew.
        self._kept: dict[Hashable, Any] = {}

    def preload(self, text: str) -> None:
        """As for a do-file's commands, so that `timer` does not charge a function's first call with loading modules."""
        for name in _CALL.findall(text):
            BUILTINS.declared(name)
        if _LOOP.search(text):
            self.native.preload()

    def parse(self, text: str, line: int = 1) -> list[n.Node]:
        items: list[n.Node] = self._kept.get((text, line)) or parse(text, line, self.is_class)
        return items if any(isinstance(item, Tree) for item in items) else self._once((text, line), lambda: items)

    def _once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        if key not in self._kept:
            if len(self._kept) > _MOST_CACHED:
                self._kept.clear()
            self._kept[key] = make()
        return self._kept[key]

    def run(self, items: list[n.Node], text: str, path: str = "", line: int = 1, home: str = "") -> None:
        """Make the definitions that were parsed from a text, private to `home`, and run its statements."""
        for item in items:
            if isinstance(item, Tree):
                self.define(Definition.of(item, text, path, line), home)
            else:
                self._call(self._once((item, path, self.host.home), partial(self._statement, item, [], path)))

    def run_line(self, text: str, path: str, line: int, home: str = "") -> None:
        """Run one line. Lines that differ only in their numbers and strings, as in a loop, are compiled once."""
        pattern, literals = _without_literals(text)
        if statement := self._once((pattern, self.host.home), partial(self._reusable, pattern, len(literals))):
            self._call(statement, *map(Cell, literals))
        else:
            self.run(self.parse(text, line), text, path, line, home)

    def _reusable(self, pattern: str, literals: int) -> UserFunction | None:
        with suppress(CompileError):
            items = self.parse(pattern)
            body = n.Block(items)
            names = [f"__literal{number + 1}" for number in range(literals)]
            if not any(isinstance(item, Tree) for item in items) and assigned_variables([*body.walk()]).isdisjoint(
                names
            ):
                return self._statement(body, names, "")
        return None

    def _statement(self, body: n.Node, parameters: list[str], path: str) -> UserFunction:
        tree = n.Function(INTERACTIVE, n.ANY, [n.Parameter(name, n.ANY) for name in parameters], body, line=body.line)
        return UserFunction(self, Definition.of(tree, "", path, body.line), self.host.home)

    def _call(self, statement: UserFunction, *arguments: Cell) -> None:
        try:
            statement.invoke(*arguments)
        except MataExit:
            pass
        except (MataError, AttributeError, RecursionError, MemoryError) as error:
            raise traced(error, self.variables) from None

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Surrounds each way into Mata code from outside, so that an error leaves it with Mata's traceback."""
        try:
            yield
        except MataExit:
            raise StataError(3498, "exit() was called where a result was needed") from None
        except (MataError, AttributeError, RecursionError, MemoryError) as error:
            raise traced(error, self.variables) from None

    def define(self, definition: Definition, home: str = "") -> None:
        functions = self.functions.setdefault(home, {})
        # An ado-file that is loaded again replaces its own.
        if definition.name in functions and not home:
            raise CompileError(f"{definition.name}() already exists", definition.line)
        if isinstance(definition.parsed, n.Function):
            self._review(definition.parsed, home)
        functions[definition.name] = self.made(definition, home)
        self._changed({definition.name})

    def _review(self, function: n.Function, home: str) -> None:
        members: Container[str] = ()
        if function.owner:
            owner = self.resolve(function.owner, home)
            if not isinstance(owner, Layout):
                raise CompileError(f"class {function.owner} undefined", function.line)
            owner.reachable(function.name, owner, is_method=True)
            members = {*owner.variables, "this", "super"}
        notes.check_statements(function.body)
        # The session's setting does not reach the functions of an ado-file.
        if self.strict and not home:
            notes.check_declared(function, members)
        self.host.console.lines(notes.compiler_notes(function, members))

    def before_destructor(self) -> None:
        self.native.settle()

    def watch_loop(self, function: UserFunction, loop: n.Loop, outer: HotLoop | None) -> HotLoop | None:
        return self.native.watch_loop(function, loop, outer)

    def watch_function(self, function: UserFunction) -> HotFunction | None:
        return self.native.watch_function(function)

    def quick_normals(self, count: int) -> Value:
        return self.native.normals(count)

    def made(self, definition: Definition, home: str) -> Defined:
        return (UserFunction if definition.kind == "function" else Layout)(self, definition, home)

    def drop_functions(self, names: set[str]) -> None:
        """Drop functions that all can see. A class takes its methods with it."""
        dropped = {name for name in self.functions[""] if name.partition("::")[0] in names}
        for name in dropped:
            del self.functions[""][name]
        self._changed(dropped)

    def forget_loaded(self) -> None:
        """Look again for whatever came from a library or source file."""
        names = set(self.loaded)
        self.loaded = {}
        self._changed(names)
        if self.sources:
            self.sources.forget()

    def _changed(self, names: set[str]) -> None:
        """Link anew. Code that is running keeps the functions that it was linked to, whose conventions it knows."""
        if self._linked.isdisjoint(names):
            return
        self._linked.clear()
        self._kept.clear()
        self.native.forget_functions()
        for functions in (*self.functions.values(), self.loaded):
            for name, function in functions.items():
                if isinstance(function, UserFunction):
                    functions[name] = UserFunction(self, function.definition, function.home)

    def definitions(self) -> Iterator[tuple[Definition, str]]:
        """All that `define` must be given to make another session's functions the same as these."""
        for home, functions in self.functions.items():
            yield from ((function.definition, home) for function in functions.values())

    def cell(self, name: str) -> Cell:
        """A global variable's cell. A new one is unset, and reading it is an error."""
        return self.variables.get(name) or self.variables.setdefault(name, Cell.__new__(Cell))

    def variable(self, name: str) -> Cell | None:
        """A global variable, if it exists."""
        cell = self.variables.get(name)
        return cell if hasattr(cell, "v") else None

    def existing_variables(self) -> dict[str, Cell]:
        return {name: cell for name, cell in sorted(self.variables.items()) if hasattr(cell, "v")}

    def external(self, name: str, declared: n.Type, home: str) -> Cell:
        cell = self.cell(name)
        if not hasattr(cell, "v"):
            cell.v = first_value(self, declared, home)
        elif declared != n.ANY:
            check(cell.v, declared)
        return cell

    def defined(self, name: str, home: str = "") -> Defined | None:
        return self.functions.get(home, {}).get(name) or self.functions[""].get(name) or self.loaded.get(name)

    def is_class(self, name: str) -> bool:
        self._linked.add(name)
        found = (functions.get(name) for functions in (*self.functions.values(), self.loaded))
        return any(isinstance(function, Layout) and function.definition.kind == "class" for function in found)

    def resolve(self, name: str, home: str = "") -> MataFunction | None:
        found = self.defined(name, home) or self.built_in(name) or self._load(name)
        if found:
            self._linked.add(name)
        return found

    def built_in(self, name: str) -> MataFunction | None:
        if name not in self._library:
            self._library[name] = library_function(name, self, False) or library_function(name, self)
        return self._library[name]

    def _load(self, name: str) -> Defined | None:
        if self.sources and (definition := self.sources.find(name)):
            self.loaded[name] = self.made(definition, "")
        return self.loaded.get(name)

    def function(self, name: str, home: str = "") -> MataFunction:
        """The function that a call reaches. Library code may also call back into the ado-file that is running."""
        if found := self.resolve(name, home) or self.defined(name, self.host.home):
            return found
        if self.sources:
            self.sources.refresh()
        if found := self._load(name):
            return found
        raise self.not_found(name)

    def not_found(self, name: str) -> MataError:
        reason = self.sources.explain_absence(name) if self.sources else ""
        return MataError(3499, f"{name}() not found{reason}")

    def show(self, value: Value) -> None:
        if value is not EMPTY:
            self.host.console.lines(display_lines(plain(value), self.host.console.linesize))

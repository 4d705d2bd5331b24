"""The state of a session, and the loop that expands and runs its lines."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import filterfalse
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from pymata.ado.expressions.evaluator import Expressions
from pymata.ado.frame import Break, ByCall, Continue, ControlFlow, Exit, ExitAll, Frame, Program, outside_loop
from pymata.ado.macros.expansion import Template, compile_template, expand, needs_expansion
from pymata.ado.reading.adopath import Adopath
from pymata.ado.reading.lines import Line, read_lines
from pymata.ado.reading.script import Echo, Script
from pymata.ado.running.command_table import Command, find_command, has_no_subcommands, is_command
from pymata.ado.running.egen_programs import EGEN_PROGRAMS, as_egen
from pymata.ado.running.heartbeat import heartbeat
from pymata.ado.running.hot_lines import HotLines, located
from pymata.ado.running.preload import preload
from pymata.ado.running.program_calls import call_by_groups, preserve_order, set_by_locals
from pymata.ado.running.remembered import Action, Commands, Remembered
from pymata.ado.running.temporaries import MANY_TEMPORARIES, drop_named, erase, next_round_number, numbered_name
from pymata.ado.running.unknown_commands import refusal
from pymata.core.errors import StataError
from pymata.core.matrix import Matrix
from pymata.core.results import Results
from pymata.core.settings import STATA_VERSION, Settings
from pymata.core.text import decode
from pymata.data.dataset import Dataset
from pymata.data.files import Files
from pymata.data.frames import Frames
from pymata.data.groups import Groups
from pymata.output.console import Console

State = TypeVar("State")
DEEPEST_CALL = 256
# Compiling a line costs about what this many runs of it then save.
RUNS_BEFORE_COMPILING = 40
_FIRST_WORD = re.compile(r"\s*(\w+|\S|$)")
_FIXED_WORD = re.compile(r"\w+(?![\w`$])")


class Interpreter:
    def __init__(self, console: Console, files: Files, adopath: Iterable[Path] = ()) -> None:
        self.console: Console = console
        self.files: Files = files
        self.adopath: Adopath = Adopath(files, adopath)
        self.settings: Settings = Settings()
        self.data: Dataset = Dataset()
        self.scalars: dict[str, float | str] = {}
        self.matrices: dict[str, Matrix] = {}
        self.globals: dict[str, str] = {}
        self.expansion_depth = 0
        # The version set outside any program, which alone chooses the random-number generator.
        self.user_version: float = STATA_VERSION
        self.r = Results()
        self.e = Results()
        self.s = Results()
        self.rc: int = 0
        # By the ado-file to which they are private ("" for all to see), then by name.
        self.programs: dict[str, dict[str, Program]] = {"": {}}
        # Every name that a program has had, so that most commands need no search for one.
        self.program_names: set[str] = set()
        # Each command met so far that has no subcommands, by the word typed.
        self._plain_commands: dict[str, Command] = {}
        self._remembered: WeakValueDictionary[int, Remembered] = WeakValueDictionary()
        self.frame = Frame(STATA_VERSION, STATA_VERSION)
        self.frames = [self.frame]
        self.script = self._idle = Script([], "", console)
        self.expressions = Expressions(self)
        # Under `by`: the groups, and the one in hand if the command is run once for each.
        self.by: Groups | None = None
        self.by_index: int | None = None
        self._temporary_count = self._temporary_files = 0
        self._states: dict[type, Any] = {}

    def state(self, kind: Callable[[], State]) -> State:
        """This session's one instance of a class, for a command family to keep its own state in."""
        if kind not in self._states:
            self._states[kind] = kind()  # type: ignore[index]
        return self._states[kind]  # type: ignore[index]

    def family_states(self) -> dict[type, Any]:
        return self._states

    def close(self) -> None:
        """Close what families of commands hold open, and remove the temporary files."""
        for state in self._states.values():
            if hasattr(state, "close_all"):
                state.close_all()
        self.files.close()

    @property
    def version(self) -> float:
        return self.frame.version

    @property
    def home(self) -> str:
        return self.frame.home

    @property
    def locals(self) -> dict[str, str]:
        return self.frame.locals

    def expand(self, text: str) -> str:
        return expand(self, text)

    def evaluate(self, expression: str) -> float | str:
        return self.expressions.scalar(expression)

    def execute(self, text: str) -> None:
        """Run one command whose macros are already expanded."""
        word, _, rest = text.partition(" ")
        if command := self._plain_commands.get(word):
            command.run(self, rest.strip())
            return
        start = _FIRST_WORD.match(text)
        assert start is not None
        word = start[1]
        if word and word != "*":
            self._dispatch(word, text[start.end() :])

    def prepare(self, text: str) -> Action:
        """What runs one command whose macros are already expanded. Any error in it waits until then."""
        word, _, rest = text.partition(" ")
        if word in self.program_names:
            return partial(self._dispatch, word, rest)
        try:
            found = find_command(word, " " + rest) if word.isidentifier() else None
            return found[0].prepare(self, found[1].strip()) if found else partial(self.execute, text)
        except StataError:
            return partial(self.execute, text)

    def remembering(self, text: str) -> Remembered:
        """A table of what a line has been prepared as, which is emptied when a program takes a command's name."""
        table = Commands(self, text)
        self._remembered[id(table)] = table
        return table

    def _dispatch(self, word: str, rest: str) -> None:
        if word in self.program_names and (program := self.loaded_program(word)):
            self.call(program, rest.strip())
        elif found := find_command(word, rest):
            command, rest = found
            if word not in self.program_names and has_no_subcommands(word):
                self._plain_commands[word] = command
            command.run(self, rest.strip())
        elif word.isidentifier() and (program := self.load_program(word)):
            self.call(program, rest.strip())
        elif word in EGEN_PROGRAMS:
            self.execute(as_egen(word, rest))
        elif word.isidentifier():
            raise refusal(word, self.programs[""])
        elif word != "/" or not rest.startswith("/"):
            raise StataError(199, f"{word} is not a valid command name")

    def run_lines(self, lines: list[Line], echo: Echo = Echo.NONE, path: str = "", nostop: bool = False) -> None:
        outer = self.script
        script = self.script = Script(lines, path or outer.path, self.console, echo)
        try:
            if outer is self._idle and sys.stderr is not None and sys.stderr.isatty():
                with heartbeat(self.console, lambda: self.script.place()):
                    self.run_lines(lines, echo, path, nostop)
            elif echo is Echo.NONE and not nostop:
                self.run_script(script)
            else:
                self._run_echoing(script, nostop)
        finally:
            self.script = outer

    def run_script(self, script: Script) -> None:
        """Run the current script to its end, without echo. Every line of every program and loop passes here."""
        lines = script.lines
        settings = self.settings
        plain = self._plain_commands
        count = len(lines)
        try:
            while (position := script.position) < count:
                line = lines[position]
                line.runs += 1
                if line.runs > RUNS_BEFORE_COMPILING and not settings.trace:
                    if line.compiled is None or line.compiled.start != position:
                        line.compiled = HotLines(self, lines, position)
                    line.compiled.run(script)
                    continue
                script.position = position + 1
                word, rest = line.plan or _plan(line)
                if settings.trace:
                    self._run_traced(line)
                elif word in plain:
                    plain[word].run(self, (rest if isinstance(rest, str) else rest(self)).strip())
                elif word:
                    self._dispatch(word, rest if isinstance(rest, str) else rest(self))
                elif rest:
                    self.execute(rest if isinstance(rest, str) else rest(self))
        except (ControlFlow, BrokenPipeError):
            raise
        except Exception as cause:
            error = located(cause, script, line)
            raise error from error.__cause__

    def _run_echoing(self, script: Script, nostop: bool) -> None:
        while (line := script.peek()) is not None:
            script.position += 1
            script.show(line)
            if line.is_comment:
                continue
            try:
                self.execute(expand(self, line.text))
            except (ControlFlow, BrokenPipeError):
                raise
            except Exception as cause:
                error = located(cause, script, line)
                if not nostop:
                    raise error from error.__cause__
                self.report(error, with_code=True)
            if script.echo is Echo.SPACED and not line.text.startswith("#delimit"):
                self.console.finish_line()
                self.console.line()

    def _run_traced(self, line: Line) -> None:
        if line.is_comment:
            return
        self._trace(f"- {line.text}")
        text = expand(self, line.text)
        if text != line.text and self.settings.inert["traceexpand"] == "on":
            self._trace(f"= {text}")
        self.execute(text)

    def _trace(self, text: str, ruled: bool = False) -> None:
        depth = sum(frame.program is not None for frame in self.frames)
        if depth <= self.settings.tracedepth:
            indent = "  " * depth
            with self.console.mode(quiet=False):
                self.console.finish_line()
                self.console.line(
                    indent + (f" {text} ---".rjust(self.console.linesize - len(indent), "-") if ruled else text)
                )

    def report(self, error: StataError, with_code: bool = False) -> None:
        """Print an error's message, once however many do-files it passes through."""
        if error.message and not error.reported:
            self.console.error(error.message)
        error.reported = True
        if with_code:
            self.console.error(f"r({error.rc});")

    def do(self, source: str, path: str, arguments: str = "", nostop: bool = False, include: bool = False) -> None:
        """Run the text of a do-file with Stata's echo, in a frame of its own unless it is included."""
        lines = read_lines(source)
        preload(lines)
        try:
            with nullcontext() if include else self.new_frame(arguments, None, ""):
                self.run_lines(lines, Echo.SPACED, path, nostop)
                self.console.line(". ")
        except Exit as leaving:
            if isinstance(leaving, ExitAll) and self.script is not self._idle:
                raise
            self.console.line()
        except (Break, Continue):
            raise outside_loop() from None
        except StataError as error:
            if include:
                raise
            self.report(error, with_code=not self.console.quiet)
            self.console.lines(["", "end of do-file"])
            raise
        if not include:
            self.console.line("end of do-file")

    @contextmanager
    def new_frame(self, arguments: str, program: Program | None, home: str) -> Iterator[Frame]:
        frame = self._enter(arguments, program, home)
        try:
            yield frame
        finally:
            self._leave(frame)

    def _enter(self, arguments: str, program: Program | None, home: str) -> Frame:
        if len(self.frames) > DEEPEST_CALL:
            raise StataError(1000)
        version = self.frame.version
        frame = self.frame = Frame(version, version, program, home, temporaries_before=self._temporary_count)
        if len(self.frames[-1].temporary_names) > MANY_TEMPORARIES:
            self._temporary_count = next_round_number(self._temporary_count)
        if version < 7:
            frame.set_version(version)
        frame.set_arguments(arguments)
        self.frames.append(frame)
        return frame

    def _leave(self, frame: Frame) -> None:
        try:
            while frame.cleanups:
                frame.cleanups.pop()()
        finally:
            self.frames.pop()
            self.frame = self.frames[-1]
            if frame.temporary_names:
                self.drop_temporaries(frame.temporary_names)
            self._temporary_count = frame.temporaries_before

    def call(self, program: Program, arguments: str, by: ByCall | None = None) -> None:
        if self.by is not None:
            call_by_groups(self, program, arguments, self.by)
            return
        frame = self._enter(arguments, program, program.home)
        console = self.console
        loudest = console.loudest
        console.loudest = console.quiet, console.errors_hidden
        try:
            if by is not None:
                set_by_locals(self, by)
            if program.sortpreserve:
                preserve_order(self)
            if self.settings.trace:
                self._trace(f"begin {program.name}", ruled=True)
            self.run_lines(program.lines, Echo.NONE, program.path)
        except ExitAll:
            raise
        except Exit:
            pass
        except (Break, Continue):
            raise outside_loop() from None
        except StataError:
            # What a program has returned outlives its error, as r(Nsum) does after `capture cf`.
            if program.result_class == "rclass" and frame.returned.values:
                self.r = frame.returned.newest_first()
            raise
        finally:
            console.loudest = loudest
            if self.settings.trace:
                self._trace(f"end {program.name}", ruled=True)
            self._leave(frame)
        if program.result_class == "rclass":
            self.r = frame.returned.newest_first()

    def define_program(self, program: Program) -> None:
        self.programs.setdefault(program.home, {})[program.name] = program
        if program.name not in self.program_names and is_command(program.name):
            for table in self._remembered.values():
                table.forget()
        self.program_names.add(program.name)
        self._plain_commands.pop(program.name, None)

    def loaded_program(self, name: str) -> Program | None:
        home = self.frame.home
        return (self.programs.get(home, {}).get(name) if home else None) or self.programs[""].get(name)

    def load_program(self, name: str) -> Program | None:
        """Run name.ado from the adopath. Whatever else it defines stays private to it."""
        path = self.adopath.find(f"{name}.ado")
        if path is None:
            return None
        home = str(path)
        self.programs[home] = {}
        by = self.by
        tracing = self.settings.trace
        rc = self.rc
        self.by = None
        self.settings.trace = False
        try:
            with self.console.mode(quiet=True), self.new_frame("", None, home) as frame:
                frame.set_version(STATA_VERSION)
                self.run_lines(read_lines(decode(self.files.read(home))), path=home)
        except Exit:
            pass
        except StataError as error:
            error.message += f"\n(error occurred while loading {name}.ado)"
            raise
        finally:
            self.by = by
            self.settings.trace = tracing
            self.rc = rc
        if name not in self.programs[home]:
            raise StataError(199, f"command {name} not defined by {name}.ado")
        self.programs[""][name] = self.programs[home][name]
        return self.programs[""][name]

    def temporary_name(self) -> str:
        """A name whose variable, scalar and matrix are dropped when the running program ends."""
        return self.temporary_names(1)[0]

    def temporary_names(self, count: int) -> list[str]:
        names: list[str] = []
        while (lacking := count - len(names)) > 0:
            batch: Iterator[str] = map(numbered_name, range(self._temporary_count, self._temporary_count + lacking))
            self._temporary_count += lacking
            for taken in (self.data.variables, self.scalars, self.matrices):
                batch = filterfalse(taken.__contains__, batch)
            names += batch
        self.frame.temporary_names += names
        return names

    def frame_owning(self, name: str) -> Frame | None:
        """The running program or do-file that made this temporary name."""
        return next((frame for frame in reversed(self.frames) if name in frame.temporary_names), None)

    def temporary_file(self) -> str:
        """The path of a file that is erased when the running program ends."""
        self._temporary_files += 1
        path = self.files.temporary_folder / f"St00001.{self._temporary_files:06x}"
        self.frame.cleanups.insert(0, lambda: erase(path))
        return str(path)

    def drop_temporaries(self, names: list[str]) -> None:
        drop_named(names, (self.data, *self.state(Frames).others.values()), self.scalars, self.matrices)


def _plan(line: Line) -> tuple[str, str | Template]:
    """The line's command, unless a macro may change it, and the text or template of the rest."""
    fixed = _FIXED_WORD.match(line.text)
    word, rest = (fixed[0], line.text[fixed.end() :]) if fixed else ("", "" if line.is_comment else line.text)
    line.plan = word, compile_template(rest) if needs_expansion(rest) else rest
    return line.plan

"""Lines that have run often, compiled to one Python function.

`if` and `else` become Python's own, with their blocks in place. Any other line becomes the look-up of its prepared
command (see `remembered.py`). Where a line does what was not foreseen, as by taking the lines after it or turning the
trace on, the function returns and the interpreter goes on from there.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from pymata.ado.expressions.lexer import expression_end
from pymata.ado.frame import ControlFlow
from pymata.ado.macros.expansion import expand, needs_expansion
from pymata.ado.reading.lines import Line
from pymata.ado.reading.script import Script, brace_balance
from pymata.ado.running.remembered import Condition, Executor, NoCondition, Remembered
from pymata.core.errors import StataError, as_stata_error

_IF = re.compile(r"if(?![\w`$])\s*")
_ELSE = re.compile(r"else(?![\w`$])\s*")
_INNERMOST_REFERENCE = re.compile(r"""`(?!")[^`']*'|\$\{?\w+\}?""")
# Stata expands these even in a command whose condition fails, where they may count, draw or fail.
_ACTING_REFERENCE = re.compile(r"[`{]\s*(?:[=:.]|\+\+|--)|(?:\+\+|--)'")
_COMMAND = re.compile(r"(?!in\b)[A-Za-z_]")
# Python allows 100 levels of indentation, and an `else if` takes two.
_DEEPEST_BLOCK = 30


class Runner(Executor, Protocol):
    """What compiled lines need of the interpreter."""

    script: Script

    def remembering(self, text: str) -> Remembered: ...

    def run_lines(self, lines: list[Line]) -> None: ...

    def run_script(self, script: Script) -> None: ...


class _Statement(NamedTuple):
    source: str
    # Of the line that it comes from.
    position: int


Code = list[_Statement]


class HotLines:
    """The lines from `start` to the end, or to the first that has never run."""

    def __init__(self, state: Runner, lines: list[Line], start: int) -> None:
        self.start = start
        self._state = state
        writer = _Writer(state, lines)
        code, end = writer.sequence(start, len(lines), depth=0)
        code.append(_Statement(f"script.position = {end}", end))
        self._positions = [start] + [statement.position for statement in code]
        self._openers = writer.openers
        source = ["def run(script, frame):"] + [statement.source for statement in _indented(code)]
        exec(compile("\n".join(source), "<ado>", "exec"), writer.names)
        self._function: Callable[..., int | None] = writer.names.pop("run")

    def run(self, script: Script) -> None:
        """Run one line at least, and leave the script at the next to run."""
        try:
            last_run = self._function(script, self._state.frame)
        except (ControlFlow, BrokenPipeError):
            raise
        except Exception as cause:
            last_run = self._position_of(cause)
            if not isinstance(cause, NoCondition):
                raise located(cause, script, script.lines[last_run]) from cause.__cause__
            self._interpret_line(script, last_run)
        if last_run is not None:
            self._finish_blocks(script, last_run)

    def _position_of(self, error: Exception) -> int:
        call = error.__traceback__ and error.__traceback__.tb_next
        return self._positions[call.tb_lineno - 1 if call else 0]

    def _interpret_line(self, script: Script, position: int) -> None:
        line = script.lines[position]
        script.position = position + 1
        try:
            self._state.execute(expand(self._state, line.text))
        except StataError as error:
            raise located(error, script, line) from error.__cause__

    def _finish_blocks(self, script: Script, position: int) -> None:
        """Interpret what is left of each block around this line, from the innermost out."""
        state = self._state
        for opener in sorted(self._openers, reverse=True):
            body = script.lines[opener].body or []
            if not opener < position <= opener + len(body):
                continue
            inner = state.script = Script(body, script.path, script.console)
            inner.position = script.position - opener - 1
            inner.if_held = script.if_held
            try:
                state.run_script(inner)
            finally:
                state.script = script
            script.position = opener + 1 + len(body)
            script.if_held = self._openers[opener]


def located(cause: Exception, script: Script, line: Line) -> StataError:
    """The error, with the line at which it arose unless one further in is known."""
    error = as_stata_error(cause)
    error.location = error.location or (script.path, line.number)
    return error


class _Writer:
    def __init__(self, state: Runner, lines: list[Line]) -> None:
        self._state = state
        self._lines = lines
        self.names: dict[str, Any] = {"state": state, "settings": state.settings}
        # The positions of the lines whose blocks stand in place, and whether each has a condition.
        self.openers: dict[int, bool] = {}

    def sequence(self, position: int, end: int, depth: int) -> tuple[Code, int]:
        """The code of these lines, and the position that it reaches."""
        code: Code = []
        while position < end:
            line = self._lines[position]
            if not line.is_comment:
                if not _is_known(line):
                    break
                code += self._line(position, depth)
            position += 1 + len(line.body or ())
        return code, position

    def _line(self, position: int, depth: int) -> Code:
        text = self._lines[position].text
        if not (start := _ELSE.match(text)):
            return self._conditional(text, position, depth) or self._command(position)
        rest = text[start.end() :]
        if _IF.match(rest):
            code = self._conditional(rest, position, depth)
        else:
            code = self._branch(rest, position, depth, has_condition=False)
        return [_Statement("if not script.if_held:", position), *_indented(code or self._command(position))]

    def _conditional(self, text: str, position: int, depth: int) -> Code | None:
        start = _IF.match(text)
        parts = start and _split_after_condition(text[start.end() :])
        branch = parts and self._branch(parts[1], position, depth, has_condition=True)
        if not parts or not branch:
            return None
        condition = Condition(self._state, parts[0])
        test = condition.source(self._named(condition))
        return [*_at(position, "script.if_held = False", f"if {test}:"), *_indented(branch)]

    def _branch(self, text: str, position: int, depth: int, has_condition: bool) -> Code | None:
        body = self._lines[position].body
        held = _at(position, f"script.if_held = {has_condition}")
        if text == "{" and body:
            return self._block(body, position, depth, has_condition) + held
        if body or not _COMMAND.match(text) or _ACTING_REFERENCE.search(text):
            return None
        code = self._call(text, position) + held * has_condition
        return code + _at(position, f"if script.position != {position + 1}: return {position}")

    def _block(self, body: list[Line], opener: int, depth: int, has_condition: bool) -> Code:
        closer = opener + len(body)
        if depth < _DEEPEST_BLOCK and not body[-1].text:
            outer_openers = self.openers.copy()
            code, reached = self.sequence(opener + 1, closer, depth + 1)
            if reached == closer:
                self.openers[opener] = has_condition
                return code
            self.openers = outer_openers
        return _at(opener, f"state.run_lines({self._named(body)})")

    def _command(self, position: int) -> Code:
        line = self._lines[position]
        following = position + 1 + len(line.body or ())
        check = f"if script.position != {following} or settings.trace: return {position}"
        return self._call(line.text, position) + _at(position, check)

    def _call(self, text: str, position: int) -> Code:
        table = self._state.remembering(text)
        return _at(position, f"script.position = {position + 1}", table.source(self._named(table)))

    def _named(self, value: Remembered | list[Line]) -> str:
        name = f"_{len(self.names)}"
        self.names[name] = value
        return name


def _is_known(line: Line) -> bool:
    """Whether the line is a command, and where it ends. One that has never run may be Mata's, or data for `input`."""
    if line.body is None and brace_balance(line.text) > 0 and not line.runs:
        return False
    return line.runs > 0 or _ELSE.match(line.text) is not None


def _split_after_condition(text: str) -> tuple[str, str] | None:
    """The condition that starts the text and what follows it, taking each macro for a number."""
    masked = text
    while _INNERMOST_REFERENCE.search(masked):
        masked = _INNERMOST_REFERENCE.sub(lambda reference: "1" * len(reference[0]), masked)
    try:
        end = expression_end(masked)
    except StataError:
        return None
    is_clear = not needs_expansion(masked) and not masked[end - 1 : end + 1].isalnum()
    return (text[:end], text[end:].strip()) if end and is_clear else None


def _at(position: int, *sources: str) -> Code:
    return [_Statement(source, position) for source in sources]


def _indented(code: Code) -> Code:
    return [_Statement(" " + statement.source, statement.position) for statement in code]

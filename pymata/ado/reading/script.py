"""A place in a list of lines, from which commands such as `foreach` and `program` take the lines that follow."""

import os
import re
from enum import Enum
from functools import lru_cache

from pymata.ado.reading.lines import Line
from pymata.core.errors import StataError
from pymata.core.text import quote_end
from pymata.output.console import Console

_QUOTE = re.compile(r'`"|"')
_TAKES_BRACES_AS_TEXT = re.compile(r"(loc(al?)?|gl(o(b(al?)?)?)?|di(s(p(l(ay?)?)?)?)?|char|notes?)\s")
_RUN_AT_MOST_ONCE = re.compile(r"(?:(?:(?:qui|cap|n)[a-z]*\b[\s:]*)+|(?:if|else)\b.*)\{")


class Echo(Enum):
    NONE = "lines of programs and loops"
    SPACED = "lines of a do-file, with a blank line after each command"
    TIGHT = "lines of a do-file's if or else block"


class Script:
    __slots__ = ("console", "echo", "if_held", "lines", "path", "position")

    def __init__(self, lines: list[Line], path: str, console: Console, echo: Echo = Echo.NONE) -> None:
        self.lines = lines
        self.path = path
        self.console = console
        self.echo = echo
        self.position = 0
        # Whether the last `if` among these lines was true.
        self.if_held = False

    def place(self) -> str:
        """The file and line that is running, as the end of a sentence; "" for a line that was typed."""
        if not self.lines or self.path[:1] in ("", "<"):
            return ""
        return f", at {os.path.basename(self.path)}:{self.lines[max(self.position - 1, 0)].number}"

    def previous_command(self) -> Line | None:
        """The one that stands before the running line."""
        earlier = (self.lines[position] for position in range(self.position - 2, -1, -1))
        return next((line for line in earlier if not line.is_comment), None)

    def peek(self) -> Line | None:
        return self.lines[self.position] if self.position < len(self.lines) else None

    def take(self) -> Line:
        if self.position >= len(self.lines):
            raise StataError(612, "unexpected end of file")
        self.position += 1
        return self.lines[self.position - 1]

    def show(self, line: Line, prompt: str = ". ") -> None:
        if self.echo is not Echo.NONE and line.typed:
            self.console.finish_line()
            self.console.line(prompt + "\n> ".join(typed.expandtabs() for typed in line.typed))

    def show_numbered(self, lines: list[Line], first: int) -> None:
        """Echo lines as they are stored. A comment takes no number, so the line after it gets a plain prompt."""
        if self.echo is Echo.NONE:
            return
        number = first
        fresh = True
        for line in lines:
            self.show(line, f"{number:3}. " if fresh else ". ")
            fresh = not line.is_comment
            number += fresh

    def take_until_end(self) -> list[Line]:
        """The lines up to and including `end`."""
        lines = [self.take()]
        while not re.fullmatch(r"end\b\s*(//.*|;|\w+)?", lines[-1].text):
            lines.append(self.take())
        return lines

    def take_block(self, after_brace: str = "") -> list[Line]:
        """The lines of the block that the last line opened; `after_brace` is the rest of that line."""
        opener = self.lines[self.position - 1]
        if after_brace and (after_brace := after_brace.strip()).endswith("}") and _unquoted_balance(after_brace) < 0:
            return [Line(after_brace[:-1].strip(), opener.number)]
        if opener.body is None:
            opener.body = self._find_body()
        self.position += len(opener.body)
        return [Line(after_brace, opener.number), *opener.body] if after_brace else opener.body

    def _find_body(self) -> list[Line]:
        depth = 1
        for position in range(self.position, len(self.lines)):
            line = self.lines[position]
            depth += brace_balance(line.text)
            if depth <= 0:
                last = Line(line.text.rpartition("}")[0].strip(), line.number, line.typed)
                return [*self.lines[self.position : position], last]
        self.position = len(self.lines)
        raise StataError(612, "unexpected end of file")


@lru_cache(maxsize=4096)
def brace_balance(text: str) -> int:
    if ("{" not in text and "}" not in text) or text[0] == "*" or _TAKES_BRACES_AS_TEXT.match(text):
        return 0
    return _unquoted_balance(text)


def _unquoted_balance(text: str) -> int:
    code = ""
    position = 0
    while quote := _QUOTE.search(text, position):
        code += text[position : quote.start()]
        position = max(quote_end(text, quote.start()), quote.end())
    code += text[position:]
    balance = code.count("{") - code.count("}")
    # Quotes that only a macro will pair can hide the brace that ends the line.
    return balance or int(text.endswith("{") and not text.startswith("}"))


def with_braces_closed(lines: list[Line]) -> list[Line]:
    """A program's lines, with a line for each closing brace.

    Before Stata 8 a block could end on the line of any command, as in `local n = 1 }`. The program's end still closes
    a block of `quietly`, `capture`, `if` or `else`.
    """
    if sum(brace_balance(line.text) for line in lines) <= 0:
        return lines
    closed = []
    for line in lines:
        if line.text.endswith("}") and not brace_balance(line.text) and _unquoted_balance(line.text) < 0:
            closed += [Line(line.text[:-1].strip(), line.number), Line("}", line.number)]
        else:
            closed.append(line)
    openers: list[Line] = []
    for line in closed:
        balance = brace_balance(line.text)
        openers = openers + [line] * balance if balance >= 0 else openers[:balance]
    while openers and _RUN_AT_MOST_ONCE.fullmatch(openers.pop().text):
        closed.append(Line("}", closed[-1].number))
    return closed

"""Split a do-file or ado-file into logical lines: comments out, tabs expanded, continuations joined, `#delimit` obeyed.

Nothing is parsed here, since macros may build any part of a line and text after `exit` need not be valid.
"""

import re
from dataclasses import dataclass
from typing import Any

from pymata.core.text import quote_end

_DELIMIT = re.compile(r"\s*#\s*d(?:e(?:l(?:i(?:m(?:it?)?)?)?)?)?\s*(;|cr\b|$)")
_MARK = re.compile(r'`"|"|/\*|(?<!\S)//|;')
_COMMENT_MARK = re.compile(r"/\*|\*/")
_CONTROLS_AS_BLANKS = dict.fromkeys(range(32), " ")
OPENS_MATA = re.compile(r"\s*m(?:ata)?\s*:?\s*")
_CLOSE_THEN_ELSE = re.compile(r"\}\s*(else\b.*)", re.S)


@dataclass(slots=True)
class Line:
    text: str
    number: int = 0
    # The physical lines as typed, for the echo.
    typed: tuple[str, ...] = ()
    # If the line opens a block: its lines, closing brace included, once they have been found.
    body: "list[Line] | None" = None
    # How many lines, from this one on, are `else` branches of the line before.
    else_lines: int | None = None
    # What the interpreter made of the line when it first ran.
    plan: Any = None
    # How often the interpreter has met it; and once that is often, this line and those after it compiled.
    runs: int = 0
    compiled: Any = None

    @property
    def is_comment(self) -> bool:
        return not self.text or self.text[0] == "*"


def read_lines(source: str) -> list[Line]:
    return _Reader().read(source.removesuffix("\n").split("\n") if source else [])


class _Reader:
    def __init__(self) -> None:
        self.lines: list[Line] = []
        self.semicolons = False
        # Mata reads its own lines whatever the delimiter, which returns at `end`.
        self.semicolons_after_mata = False
        self.comment_depth = 0
        self.text = ""
        self.typed: list[str] = []
        self.first_number = 0

    def read(self, physical_lines: list[str]) -> list[Line]:
        for number, physical in enumerate(physical_lines, 1):
            if not self.text.strip():
                self.first_number = number
            self.typed.append(physical)
            if not self.comment_depth and not self.text.strip() and (directive := _DELIMIT.match(physical)):
                self.semicolons = directive[1] != "cr"
                self.semicolons_after_mata = False
                self.text = "#delimit ;" if self.semicolons else "#delimit cr"
                self._finish()
                continue
            continued = self._scan(physical.expandtabs(), number)
            if continued or self.comment_depth:
                continue
            if self.semicolons and self.text.strip():
                self.text += " "
            elif self.typed:
                self._finish()
        if self.typed and not self.semicolons:
            self._finish()
        return self.lines

    def _scan(self, physical: str, number: int) -> bool:
        """Add a physical line's code to the text; true if it ends in `///`."""
        position = 0
        while True:
            if self.comment_depth:
                mark = _COMMENT_MARK.search(physical, position)
                if not mark:
                    return False
                self.comment_depth += 1 if mark[0] == "/*" else -1
                position = mark.end()
                continue
            mark = _MARK.search(physical, position)
            if not mark:
                self.text += physical[position:].translate(_CONTROLS_AS_BLANKS)
                return False
            self.text += physical[position : mark.start()].translate(_CONTROLS_AS_BLANKS)
            position = mark.end()
            if mark[0] == "//":
                return physical.startswith("/", position)
            if mark[0] == "/*":
                self.comment_depth = 1
            elif mark[0] == ";" and self.semicolons:
                self._finish()
                self.first_number = number
            else:
                if mark[0] != ";":
                    position = max(position, quote_end(physical, mark.start()))
                self.text += physical[mark.start() : position]

    def _finish(self) -> None:
        text = self.text.strip()
        if self.semicolons and OPENS_MATA.fullmatch(text):
            self.semicolons = False
            self.semicolons_after_mata = True
        elif self.semicolons_after_mata and text.rstrip("; ") == "end":
            text = "end"
            self.semicolons = True
            self.semicolons_after_mata = False
        if split := _CLOSE_THEN_ELSE.match(text):
            self.lines += [Line("}", self.first_number, tuple(self.typed)), Line(split[1], self.first_number)]
        else:
            self.lines.append(Line(text, self.first_number, tuple(self.typed)))
        self.text = ""
        self.typed = []

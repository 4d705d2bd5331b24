"""The table of built-in commands.

    @command("su:mmarize", syntax="[varlist] [if] [in] [, Detail]", by="repeat")
    def summarize(ctx: Context, args: Arguments) -> None: ...

A colon marks the shortest abbreviation, and a name of two words is a subcommand. With `syntax` the function gets
the parsed arguments; without, the text after its name. With `staged` it only reads the text, and returns what runs
the command: a hot line keeps that, so what it reads must not depend on the session.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, Literal, TypeVar

from pymata.ado.running.atomic import guarded
from pymata.ado.syntax.arguments import parse_arguments
from pymata.ado.syntax.remembering import remembering_parser
from pymata.core.errors import NotSupported
from pymata.core.table import LazyTable

Body = TypeVar("Body", bound=Callable[[Any, Any], Any])
# "repeat": `by` runs the command once a group. "groups": it runs once and reads the groups from `ctx.by`.
ByMode = Literal["no", "repeat", "groups"]
Step = Callable[[Any], bool]
Preparer = Callable[[Any, str], Step | None]
_SECOND_WORD = re.compile(r"\s+(\w+)(?![\w(.])")
# Where a command also stands alone, as in `matrix list[1, 1] = 0`, its second word may be a name.
_SUBCOMMAND = re.compile(_SECOND_WORD.pattern + r"(?!\s*[=\[])")


@dataclass(frozen=True)
class Command:
    name: str
    body: Callable[[Any, Any], Any]
    syntax: str | None
    by: ByMode
    # Whether evaluators run it so often that its parsed arguments are kept. It must then leave them unchanged.
    repetitive: bool = False
    staged: bool = False

    @cached_property
    def run(self) -> Callable[[Any, str], None]:
        """What runs the command on the text after its name."""
        body = self.body
        syntax = self.syntax
        if self.staged:
            return lambda state, text: body(state, text)()
        if syntax is None:
            return guarded(self.name, body, body)
        if self.repetitive:
            parse = remembering_parser(syntax)
            return guarded(self.name, body, lambda state, text: body(state, parse(state, text)))
        return guarded(self.name, body, lambda state, text: body(state, parse_arguments(state, syntax, text)))

    def prepare(self, state: Any, text: str) -> Callable[[], object]:
        """What runs the command on this text, now or later."""
        return self.body(state, text) if self.staged else partial(self.run, state, text)


COMMANDS: LazyTable[Command] = LazyTable("command", "commands")
# By the name of the command.
SHORTCUTS: dict[str, Preparer] = {}
# By the word as typed, once it has been looked up.
_WITHOUT_SUBCOMMANDS: dict[str, Command] = {}


def command(
    *names: str, syntax: str | None = None, by: ByMode = "no", repetitive: bool = False, staged: bool = False
) -> Callable[[Body], Body]:
    def register(body: Body) -> Body:
        for name in names:
            COMMANDS.add(name, Command(name.replace(":", ""), body, syntax, by, repetitive, staged))
        return body

    return register


def shortcut(name: str) -> Callable[[Preparer], Preparer]:
    """Register a quicker way to run a command's line that runs often, and whose macros keep changing.

    The preparer gets the text after the name, unexpanded. It returns None, or a step that runs the line. A step
    that returns False has done nothing, and the line is then run in the ordinary way.
    """

    def register(preparer: Preparer) -> Preparer:
        SHORTCUTS[name] = preparer
        return preparer

    return register


def shortcut_for(state: Any, text: str) -> Step | None:
    """Of an unexpanded line."""
    word, _, rest = text.partition(" ")
    try:
        found = None if word in state.program_names else find_command(word, " " + rest)
    except NotSupported:
        return None
    prepare = found and SHORTCUTS.get(found[0].name)
    return prepare(state, found[1].strip()) if found and prepare else None


def find_command(word: str, rest: str) -> tuple[Command, str] | None:
    """The command that a line starts with, and the text after its name."""
    if found := _WITHOUT_SUBCOMMANDS.get(word):
        return found, rest
    family = _spellings().get(word)
    if family is None:
        return None
    key = family.get("")
    if (second := (_SUBCOMMAND if key else _SECOND_WORD).match(rest)) and second[1] in family:
        key = family[second[1]]
        rest = rest[second.end() :]
    if key is None:
        raise NotSupported(" ".join([word, *rest.replace(",", " ").split()[:1]]))
    found = COMMANDS.declared(key)
    assert found is not None
    if len(family) == 1 and "" in family:
        _WITHOUT_SUBCOMMANDS[word] = found
    return found, rest


def has_no_subcommands(word: str) -> bool:
    """Of a word that `find_command` has found."""
    return word in _WITHOUT_SUBCOMMANDS


def is_command(word: str) -> bool:
    return word in _spellings()


@cache
def _spellings() -> dict[str, dict[str, str]]:
    """Every way to type a first word, to every way to type its second word, to the name in the table."""
    families: dict[str, list[str]] = {}
    for key in COMMANDS.modules_by_name:
        families.setdefault(key.partition(" ")[0].replace(":", ""), []).append(key)
    first_words = _claims(key.partition(" ")[0] for key in COMMANDS.modules_by_name)
    subcommands = {}
    for name, keys in families.items():
        by_second = {key.partition(" ")[2]: key for key in keys}
        # Most commands have no second word.
        claims = {"": ""} if by_second.keys() == {""} else _claims(by_second)
        subcommands[name] = {typed: by_second[second] for typed, second in claims.items()}
    return {typed: subcommands[first.replace(":", "")] for typed, first in first_words.items()}


def _claims(words: Iterable[str]) -> dict[str, str]:
    """The word that each spelling means. Of two, that with the longer shortest form wins: `sca` is not `sc:atter`."""
    ordered = sorted(set(words), key=lambda word: (len(word.partition(":")[0]), word))
    claims = {typed: word for word in ordered for typed in _abbreviations(word)}
    return claims | {word.replace(":", ""): word for word in ordered}


def _abbreviations(word: str) -> list[str]:
    shortest, _, rest = word.partition(":")
    return [shortest + rest[:length] for length in range(len(rest) + 1)]


def command_names() -> list[str]:
    return sorted({name.replace(":", "") for name in COMMANDS.modules_by_name if name[0].isalpha()})

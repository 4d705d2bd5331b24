"""Macro functions that parse and format text."""

import re
import textwrap

from pymata.ado.macros.expansion import get_global
from pymata.ado.macros.table import macro_function
from pymata.ado.reading.tokens import next_token
from pymata.ado.state import State
from pymata.ado.syntax.display import display_text
from pymata.ado.syntax.options import split_option_list
from pymata.core.errors import StataError
from pymata.core.text import abbreviates, partition_outside, unquote, words
from pymata.data.variable import byte_length

_WORD = re.compile(r"count\b|(\d+)\s*of\b")
_NAMED_MACRO = re.compile(r"(loc(?:al?)?|gl(?:o(?:b(?:al?)?)?)?)\s+(\w+)\s*(.*)", re.S)


@macro_function("word")
def word(state: State, text: str) -> str:
    match = _WORD.match(text)
    if not match or (match[1] and not int(match[1])):
        raise StataError(198)
    listed = text[match.end() :]
    if match[1] is None:
        return str(len(words(listed)))
    found = words(listed) if '"' in listed else listed.split(None, min(int(match[1]), len(listed)))
    return found[int(match[1]) - 1] if int(match[1]) <= len(found) else ""


@macro_function("di:splay")
def display(state: State, text: str) -> str:
    return display_text(state, text)


def _named_macro(state: State, text: str) -> tuple[str, str]:
    """The contents of the macro that `local name` or `global name` names, and the text after that."""
    match = _NAMED_MACRO.match(text)
    if not match:
        raise StataError(198)
    return state.locals.get(match[2], "") if text[0] == "l" else get_global(state, match[2]), match[3]


@macro_function("copy")
def copy(state: State, text: str) -> str:
    return _named_macro(state, text)[0]


@macro_function("len:gth", "strlen")
def length_in_bytes(state: State, text: str) -> str:
    return str(byte_length(_named_macro(state, text)[0]))


@macro_function("ustrlen", "udstrlen")
def length_in_characters(state: State, text: str) -> str:
    return str(len(_named_macro(state, text)[0]))


@macro_function("subinstr")
def subinstr(state: State, text: str) -> str:
    source, rest = _named_macro(state, text)
    old, rest, *_ = next_token(rest, " ,")
    # Stata lets the line's end close the last string.
    new, rest, *_ = next_token(rest + '"' if rest.count('"') == 1 else rest, " ,")
    every = False
    whole_words = False
    counter = None
    for name, argument, _ in split_option_list(rest.strip().removeprefix(",")):
        if name == "all":
            every = True
        elif abbreviates(name, "word", 1):
            whole_words = True
        elif abbreviates(name, "count", 1) and (counter := _NAMED_MACRO.match(argument or "")):
            continue
        else:
            raise StataError(198)
    if not old:
        result = source
        count = 0
    elif whole_words:
        result, count = re.subn(rf"(?<![^ ]){re.escape(old)}(?![^ ])", lambda _: new, source, count=0 if every else 1)
    else:
        count = source.count(old) if every else int(old in source)
        result = source.replace(old, new, count)
    if counter:
        (state.locals if counter[1][0] == "l" else state.globals)[counter[2]] = str(count)
    return result


@macro_function("piece")
def piece(state: State, text: str) -> str:
    match = re.match(r"(\d+)\s+(\d+)(?:\s+\d+)?\s+of\b(.*)", text, re.S)
    if not match or not int(match[1]) or not int(match[2]):
        raise StataError(198)
    source, _, option = partition_outside(match[3], ",")
    pieces = textwrap.wrap(
        unquote(source.strip()), int(match[2]), break_long_words=not option.strip(), break_on_hyphens=False
    )
    return "".join(pieces[int(match[1]) - 1 : int(match[1])])


@macro_function("_length")
def length_of_text(state: State, text: str) -> str:
    return str(byte_length(unquote(text)))

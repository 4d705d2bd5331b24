"""Stata's conventions for text: encodings, quotes, names, abbreviations and number literals."""

import codecs
import re
from collections.abc import Iterator
from functools import lru_cache

from pymata.core import missing
from pymata.core.errors import StataError

NAME = r"[^\W\d]\w*"
NUMBER = r"(?:[0-9a-f]\.[0-9a-f]*[xX][+-][0-9a-f]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)"
_NAME = re.compile(NAME)
_SIGNED_NUMBER = re.compile(rf"[+-]?{NUMBER}", re.ASCII)
_COMPOUND_QUOTE = re.compile('`"|"\'')
_STRUCTURE = re.compile(r'`"|["()\[\]]')


def decode(raw: bytes) -> str:
    """The text of a file as people save them, with every line ending as LF."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", errors="replace")
    else:
        text = decode_legacy(raw.removeprefix(codecs.BOM_UTF8))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode_legacy(raw: bytes) -> str:
    """UTF-8 where that is valid, and otherwise the Western code page that Stata 13 and earlier mostly wrote."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1")


def is_name(text: str) -> bool:
    return len(text) <= 32 and (text.isidentifier() if text.isascii() else _NAME.fullmatch(text) is not None)


def check_name(text: str) -> str:
    if not is_name(text):
        raise StataError(198, f"{text} invalid name")
    return text


def abbreviates(typed: str, word: str, shortest: int) -> bool:
    return len(typed) >= shortest and word.startswith(typed)


def abbreviate(name: str, width: int) -> str:
    """Shorten a name as abbrev() does: it keeps its last character, or all the digits that end it."""
    if len(name) <= width:
        return name
    digits = len(name) - len(name.rstrip("0123456789"))
    kept = max(min(digits, width - 2), 1)
    return f"{name[: width - 1 - kept]}~{name[-kept:]}"


def parse_number(text: str) -> float | None:
    """The value of a number or missing value as typed; None if the text is neither."""
    if text.isdecimal() and text.isascii() and len(text) < 300:
        return float(text)
    text = text.strip()
    if not _SIGNED_NUMBER.fullmatch(text):
        return missing.BY_NAME.get(text)
    try:
        return missing.clean(float(text))
    except ValueError:
        digits, hexadecimal, exponent = text.lower().partition("x")
        if not hexadecimal:
            return missing.clean(float(digits.replace("d", "e")))
        power = int(exponent, 16)
        return float.fromhex(f"{digits}p{power}") if power < 1023 else missing.MISSING


def quote_end(text: str, start: int) -> int:
    """The position after the simple or compound quoted string that opens at `start`, or -1 if it never closes."""
    if text[start] == '"':
        end = text.find('"', start + 1)
        return end + 1 if end >= 0 else -1
    depth = 0
    for mark in _COMPOUND_QUOTE.finditer(text, start):
        depth += 1 if mark[0] == '`"' else -1
        if not depth:
            return mark.end()
    return -1


def unquote(text: str) -> str:
    """The text without its outer quotes, if it is one quoted string."""
    if text.startswith(('"', '`"')) and quote_end(text, 0) == len(text):
        return text[1:-1] if text[0] == '"' else text[2:-2]
    return text


def quoted_if_needed(word: str) -> str:
    """The word as one element of a list."""
    return f'`"{word}"\'' if '"' in word else f'"{word}"' if " " in word or not word else word


def outside_brackets(text: str) -> Iterator[tuple[int, int]]:
    """The spans of the text that lie in no quotes, parentheses or square brackets."""
    depth = start = position = 0
    while mark := _STRUCTURE.search(text, position):
        position = mark.end()
        if not depth and mark[0] not in ")]":
            yield start, mark.start()
        if mark[0] in "([":
            depth += 1
        elif mark[0] in ")]":
            if not depth:
                continue
            depth -= 1
        else:
            end = quote_end(text, mark.start())
            position = end if end >= 0 else len(text)
        start = position
    if not depth:
        yield start, len(text)


def partition_outside(text: str, separator: str) -> tuple[str, str, str]:
    """As `str.partition`, at the first separator that is in no quotes or brackets."""
    parts = text.partition(separator)
    if not parts[1] or not _STRUCTURE.search(parts[0]):
        return parts
    for start, end in outside_brackets(text):
        if (found := text.find(separator, start, end)) >= 0:
            return text[:found], separator, text[found + len(separator) :]
    return text, "", ""


def bracket_end(text: str, start: int) -> int:
    """The position after the bracket that closes the one at `start`."""
    depth = 0
    position = start
    while mark := _STRUCTURE.search(text, position):
        position = mark.end()
        if mark[0] in "([":
            depth += 1
        elif mark[0] in ")]":
            depth -= 1
            if not depth:
                return position
        else:
            position = max(quote_end(text, mark.start()), position)
    raise StataError(132, "too few ')' or ']'")


def words(text: str, keep_quotes: bool = False) -> list[str]:
    """Split at blanks; a quoted string is one word."""
    if '"' not in text:
        return text.split()
    return list(_quoted_words(text, keep_quotes))


@lru_cache(maxsize=256)
def _quoted_words(text: str, keep_quotes: bool) -> list[str]:
    found = []
    rest = text.lstrip()
    while rest:
        end = quote_end(rest, 0) if rest.startswith(('"', '`"')) else -1
        word = rest[:end] if end > 0 else rest.split(None, 1)[0]
        found.append(word if keep_quotes else unquote(word))
        rest = rest[len(word) :].lstrip()
    return found


def bound_words(text: str) -> list[str]:
    """Split at the blanks that are in no quotes or brackets."""
    if not _STRUCTURE.search(text):
        return text.split()
    found = []
    start = 0
    for first, last in outside_brackets(text):
        for blank in re.finditer(r"\s+", text[first:last]):
            found.append(text[start : first + blank.start()])
            start = first + blank.end()
    return [word for word in (*found, text[start:]) if word]


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"

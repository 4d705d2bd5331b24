"""The one syntax parser, for built-in commands and users' programs alike."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from pymata.ado.state import State
from pymata.ado.syntax.options import parse_list, parse_options
from pymata.ado.syntax.spec import Spec, parse_spec, weight_named
from pymata.core.errors import StataError
from pymata.core.text import bracket_end, outside_brackets, partition_outside, unquote

_KEYWORD = re.compile(r"(?<![\w./\\:-])(if|in|using)(?![\w./\\:])|(?<![=!~<>])(=)(?!=)")
_WEIGHT = re.compile(r"\[\s*(?:([a-z]+)\s*=(?!=)(.*))?\]", re.S)
_RANGE = re.compile(r"[-\w]+(?:\s*/\s*[-\w]+)?")
_NAMES = {"if": "if", "in": "in range", "using": "using", "exp": "=exp", "weight": "weights"}


@dataclass(slots=True)
class Arguments:
    """A command's parts. Absent text is "", and no part has its keyword."""

    # Of a varlist, newvarlist or namelist.
    names: list[str] = field(default_factory=list)
    # Of a newvarlist: the storage type given for each name, or "".
    types: list[str] = field(default_factory=list)
    # The text before any clause, as typed.
    anything: str = ""
    exp: str = ""
    if_: str = ""
    in_: str = ""
    using: str = ""
    using_as_typed: str = ""
    weight_type: str = ""
    weight: str = ""
    # By full name in lower case ("noconstant"). A flag is a bool; an absent option without a default is None.
    options: dict[str, Any] = field(default_factory=dict)
    # The options that `*` took.
    other_options: str = ""

    def __getitem__(self, option: str) -> Any:
        return self.options[option]


def parse_arguments(state: State, description: str, text: str) -> Arguments:
    spec = parse_spec(description)
    main, options = split_options(text) if "," in text else (text, "")
    args = parse_main(state, spec, main)
    if options or spec.options:
        args.options, args.other_options = parse_options(state, spec, options)
    return args


def parse_main(state: State, spec: Spec, text: str) -> Arguments:
    """All but the options."""
    head, clauses = _split_clauses(text, spec)
    element = spec.head
    if element and element.kind == "varlist" and ("if" in clauses or "in" in clauses):
        head, clauses = _with_trailing_variables(state, head, dict(clauses))
    names, types = parse_list(state, element, head) if element else ([], [])
    for keyword in spec.required_clauses:
        if keyword not in clauses:
            raise StataError(100, f"{_NAMES[keyword]} required")
    args = Arguments(names, types, head, clauses.get("exp", ""), clauses.get("if", ""), clauses.get("in", ""))
    if "using" in clauses:
        args.using = unquote(clauses["using"])
        args.using_as_typed = clauses["using"]
    if "weight" in clauses:
        args.weight_type, args.weight = _weight(state, spec, clauses["weight"])
    return args


@lru_cache(maxsize=4096)
def split_options(text: str) -> tuple[str, str]:
    """The text outside and inside the options; each comma passes from one to the other."""
    if "," not in text:
        return text.strip(), ""
    parts: tuple[list[str], list[str]] = ([], [])
    inside = False
    comma = ","
    while comma:
        part, comma, text = partition_outside(text, ",")
        parts[inside].append(part)
        inside = not inside
    return " ".join(parts[0]).strip(), " ".join(parts[1]).strip()


@lru_cache(maxsize=4096)
def _split_clauses(text: str, spec: Spec) -> tuple[str, dict[str, str]]:
    """The text before the clauses, and each clause by its keyword. Parts that the description lacks are refused."""
    modifiers = spec.head.modifiers if spec.head else {}
    cuts: list[tuple[str, int, int]] = []
    clauses: dict[str, str] = {}
    for start, end in outside_brackets(text):
        for match in _KEYWORD.finditer(text, start, end):
            keyword = match[1] or "exp"
            # An equals sign within a clause is part of it, unless the command still lacks the =exp that it needs.
            transparent = ("", "in", "if") if "exp" in spec.required_clauses else ("", "in")
            if keyword == "exp" and ("equalok" in modifiers or any(cut[0] not in transparent for cut in cuts)):
                continue
            if keyword == "exp" or "everything" not in modifiers or keyword in spec.clauses:
                cuts.append((keyword, match.start(), match.end()))
        if text.startswith("[", end):
            close = bracket_end(text, end)
            weight = _WEIGHT.fullmatch(text, end, close)
            if weight and (not weight[1] or "weight".startswith(weight[1]) or weight_named(weight[1])):
                cuts.append(("", end, close))
                if weight[1]:
                    clauses["weight"] = f"{weight[1]}={weight[2]}"
    head = text[: cuts[0][1]] if cuts else text
    for (keyword, _, start), end in zip(cuts, [cut[1] for cut in cuts[1:]] + [len(text)]):
        content = text[start:end].strip()
        if not keyword:
            head += " " + content
        elif keyword == "exp" and not content and text.startswith("if", end):
            raise StataError(111, "if not found")
        elif keyword in clauses or not content:
            raise StataError(198, "invalid file specification" if keyword == "using" else None)
        else:
            clauses[keyword] = content
    for keyword in clauses:
        if keyword not in spec.clauses:
            raise StataError(101, f"{_NAMES[keyword]} not allowed")
    if spec.head is None and head.strip():
        raise StataError(101)
    return head.strip(), clauses


def _with_trailing_variables(state: State, head: str, clauses: dict[str, str]) -> tuple[str, dict[str, str]]:
    """Variables may follow a clause, as in `list in 1/5 make price`."""
    for keyword in ("if", "in"):
        if " " in (content := clauses.get(keyword, "")):
            rows = _RANGE.match(content)
            length = state.expressions.end_of_first(content) if keyword == "if" else rows.end() if rows else 0
            following = content[length:].split()
            if length and following and following[0] in state.data:
                clauses[keyword] = content[:length]
                head = f"{head} {content[length:]}".strip()
    return head, clauses


def _weight(state: State, spec: Spec, text: str) -> tuple[str, str]:
    word, _, expression = text.partition("=")
    kind = weight_named(word)
    if kind is None:
        kind = spec.weights[0]
        meaning = {"f": "frequency", "a": "analytic", "p": "sampling", "i": "importance"}[kind[0]]
        state.console.line(f"({meaning} weights assumed)")
    if kind not in spec.weights:
        raise StataError(101, f"{kind}s not allowed")
    return kind, expression.strip()

"""syntax, and its forerunner parse: both leave the parts of a command line in local macros."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from pymata.ado.reading.tokens import all_tokens
from pymata.ado.running.command_table import command
from pymata.ado.syntax.arguments import Arguments, parse_main, split_options
from pymata.ado.syntax.options import given_options
from pymata.ado.syntax.selection import in_range
from pymata.ado.syntax.spec import Element, Option, Spec, parse_spec
from pymata.commands.context import Context
from pymata.core.errors import StataError
from pymata.core.formats import macro_text
from pymata.core.text import abbreviates, partition_outside, unquote
from pymata.data.design import has_factor_operators, has_time_operators
from pymata.data.design_levels import BASE_CHARACTERISTIC
from pymata.data.design_terms import Operand, parse_terms, spell_term
from pymata.data.variable import Variable

_MOST_KNOWN = 1024


@command("syntax")
def syntax(ctx: Context, text: str) -> None:
    """syntax description"""
    _parse_into_locals(ctx, parse_spec(text), ctx.locals.get("0", ""))


def _parse_into_locals(ctx: Context, spec: Spec, text: str) -> Arguments:
    main, options = split_options(text)
    if spec.head and "everything" in spec.head.modifiers:
        spec = _taking_everything(spec)
    args = parse_main(ctx, spec, main)
    if options and not spec.options and not spec.takes_other_options:
        raise StataError(101, "options not allowed")
    option_macros = _option_macros(ctx, spec, options)
    # Of the parts that a description lacks, only the varlist is cleared.
    macros = {"varlist": ""} | (_head_macros(ctx, spec.head, args) if spec.head else {})
    for keyword, element in spec.clauses.items():
        macros.update(_clause_macros(ctx, keyword, element, args, macros))
    for option in spec.options_with_defaults:
        if option.kind == "cilevel":
            macros.setdefault(option.macro[:31], macro_text(ctx.settings.level))
    ctx.frame.set_locals(spec.default_macros | macros | option_macros)
    return args


class _KnownOptions(dict[tuple[Spec, str], dict[str, str]]):
    """The macros that options have come to, where they name no variables."""


def _option_macros(ctx: Context, spec: Spec, options: str) -> dict[str, str]:
    known = ctx.state(_KnownOptions)
    if (macros := known.get((spec, options))) is not None:
        return macros
    given, others = given_options(ctx, spec, options, built_in=False)
    typed = {spec.options[position]: given[position] for position in sorted(given)}
    macros = {option.macro[:31]: _option_text(option, value) for option, value in typed.items()}
    if spec.takes_other_options:
        macros["options"] = others
    if not any("var" in option.kind for option in typed):
        if len(known) > _MOST_KNOWN:
            known.clear()
        known[spec, options] = macros
    return macros


@lru_cache(maxsize=256)
def _taking_everything(spec: Spec) -> Spec:
    return replace(spec, clauses={key: value for key, value in spec.clauses.items() if key in ("weight", "exp")})


def _head_macros(ctx: Context, head: Element, args: Arguments) -> dict[str, str]:
    names = " ".join(args.names)
    if head.kind == "anything":
        return {head.modifiers.get("name", "anything"): args.anything}
    if head.kind.startswith("name"):
        return {head.modifiers.get("name", "namelist"): names}
    if head.kind.startswith("var"):
        if "fv" in head.modifiers:
            ctx.s["fvops"] = "true" if has_factor_operators(ctx.data, args.names) else None
        if "ts" in head.modifiers:
            ctx.s["tsops"] = "true" if has_time_operators(ctx.data, args.names) else None
        # What sortpreserve and byable add to the data is no part of "all variables".
        added = [ctx.locals.get(name, "") for name in ("_sortindex", "_byindex")]
        listed = [name for name in args.names if name not in added or name in args.anything]
        return {"varlist": " ".join(_with_set_bases(ctx, listed) if "fv" in head.modifiers else listed)}
    types = [storage or ("str1" if head.has("string", 3) else ctx.settings.type) for storage in args.types]
    for storage in types:
        if head.has("string" if storage[0] != "s" else "numeric", 3):
            raise StataError(109)
    if head.has("generate", 3):
        for name, storage in zip(args.names, types):
            ctx.data.add(Variable.blank(name, storage, ctx.data.rows))
    return {"varlist": names, "typlist": " ".join(types)}


def _with_set_bases(ctx: Context, terms: list[str]) -> list[str]:
    """The terms with the bases that `fvset` gave their factors spelled out, as in ib1.foreign."""

    def based(operand: Operand) -> Operand:
        if operand.kind != "i" or operand.base or operand.level is not None:
            return operand
        return replace(operand, base=ctx.data[operand.variable].characteristics.get(BASE_CHARACTERISTIC, ""))

    def spelled(term: str) -> str:
        return " ".join(spell_term(tuple(map(based, parsed))) for parsed in parse_terms(ctx.data, term))

    if not any(BASE_CHARACTERISTIC in variable.characteristics for variable in ctx.data):
        return terms
    return [term if term in ctx.data else spelled(term) for term in terms]


def _clause_macros(
    ctx: Context, keyword: str, element: Element, args: Arguments, macros: dict[str, str]
) -> dict[str, str]:
    def introduced(word: str, content: str) -> str:
        return content if element.bare or not content else f"{word} {content}"

    if keyword == "if":
        if args.if_:
            ctx.expressions.check(args.if_)
        return {"if": introduced("if", args.if_)}
    if keyword == "in":
        rows = in_range(args.in_, ctx.data.rows)
        ends = f"{rows.start + 1}/{rows.stop}" if "/" in args.in_ else str(rows.stop) if args.in_ else ""
        return {"in": introduced("in", ends)}
    if keyword == "using":
        return {"using": args.using if element.bare else introduced("using", args.using_as_typed)}
    if keyword == "exp":
        return {"exp": introduced("=", args.exp) or macros.get("exp", "")}
    if args.weight:
        ctx.expressions.check(args.weight)
    return {"weight": args.weight_type, "exp": introduced("=", args.weight) or macros.get("exp", "")}


def _option_text(option: Option, value: Any) -> str:
    if value is True:
        return option.name
    if isinstance(value, list):
        return " ".join(item if isinstance(item, str) else macro_text(item) for item in value)
    return value if isinstance(value, str) else macro_text(float(value))


@command("parse")
def parse(ctx: Context, text: str) -> None:
    """parse "text" [, parse("chars")]

    With the option it is `tokenize`. Without, the locals varlist, if, in, exp, weight, using and options describe
    the syntax, and are replaced by what was typed.
    """
    main, comma, options = partition_outside(text, ",")
    if comma and not text.endswith('"'):
        separators = unquote(options.partition("(")[2].strip().removesuffix(")").strip())
        ctx.frame.set_positional(all_tokens(unquote(main.strip()), separators or " "))
        return
    described = {name: ctx.locals.get(name, "") for name in ("varlist", "if", "in", "exp", "using", "weight")}
    description = " ".join(_old_element(name, words.split()) for name, words in described.items() if words)
    if options := ctx.locals.get("options", ""):
        description += f" [, {options}]"
    ctx.frame.set_local("options", "")
    # The outer quotes go even if the options between them have quotes of their own.
    typed = text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else unquote(text)
    _parse_into_locals(ctx, parse_spec(description), typed)


def _old_element(name: str, words: list[str]) -> str:
    def has(word: str, shortest: int = 3) -> bool:
        return any(abbreviates(typed, word, shortest) for typed in words)

    slash = "/" * has("noprefix", 5)
    if name == "weight":
        return f"[{' '.join(word for word in words if not word.startswith(('no', 'pre')))}{slash}]"
    if name == "varlist":
        modifiers = [word.replace("(", "=").rstrip(")") for word in words if word.startswith(("min", "max"))]
        modifiers += ["default=none"] * has("none", 4) + ["generate"] * has("new")
        element = f"{'new' * has('new')}varlist({' '.join(modifiers)})"
    else:
        element = f"={slash}exp" if name == "exp" else name + slash
    return element if has("required") else f"[{element}]"

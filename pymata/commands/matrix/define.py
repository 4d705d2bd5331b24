"""Making, naming and dropping matrices."""

import re
from functools import lru_cache, partial

from pymata.ado.expressions.matrices import evaluate_block, evaluate_matrix, evaluate_scalar, named_matrix
from pymata.ado.expressions.scope import position_of
from pymata.ado.expressions.template import prepare_expression, tried
from pymata.ado.macros.expansion import compile_template
from pymata.ado.running.command_table import Step, command, shortcut
from pymata.ado.running.remembered import Action
from pymata.commands.context import Context
from pymata.core.coefficient_names import canonical_name
from pymata.core.errors import StataError
from pymata.core.matrix import Label, Matrix, parse_label, writable_values
from pymata.core.missing import Floats
from pymata.core.text import bracket_end, check_name, parse_number, partition_outside, words

_TARGET = re.compile(r"\s*([^\s=\[]+)\s*")
_PLAIN_DEFINITION = re.compile(r"(\w+) *(?:\[ *(\w+) *, *(\w+) *\] *)?= *(?=[^=\s])")
_ONE_ELEMENT = re.compile(r"((?:\w|`\w+')+)\[([^][,()]+),([^][,()]+)\]\s*=(.*)")
_RESULT = re.compile(r"([er])\((\w+)\)")
_TWO_PARTS = re.compile(
    r"""(?<!\S)(?:(?P<whole>`?"[^"]*"'?)|(?:"([^":]*)"|([^\s":`]+)):(?:"([^"]*)"|([^\s"]*)))(?!\S)"""
)
_LONGEST_NAME = 32


def store_matrix(ctx: Context, name: str, matrix: Matrix) -> None:
    """Matrices and scalars share their names."""
    if name not in ctx.matrices:
        ctx.scalars.pop(check_name(name), None)
    ctx.matrices[name] = matrix


def split_assignment(text: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals or not left.strip():
        raise StataError(198)
    return left.strip(), right.strip()


@command("mat:rix", "mat:rix def:ine", "mat:rix sub:stitute", staged=True)
def define(ctx: Context, text: str) -> Action:
    name, subscripts, expression = _definition(text)
    if subscripts is not None:
        return lambda: _substitute(ctx, name, subscripts, evaluate_block(ctx, expression))
    if result := _RESULT.fullmatch(expression):
        return partial(_copy_result, ctx, name, result)
    return lambda: store_matrix(ctx, name, evaluate_matrix(ctx, expression))


@shortcut("matrix")
def _prepare_element(ctx: Context, text: str) -> Step | None:
    """matrix A[`i', `j'] = exp, in a loop over the elements."""
    if not (match := _ONE_ELEMENT.fullmatch(text)):
        return None
    target = compile_template(match[1])
    parts = [prepare_expression(ctx, part, of_matrices=True) for part in match.groups()[1:]]
    templates = [template for template in parts if template]

    def step(ctx: Context) -> bool:
        name = target(ctx)
        row, column, value = (tried(ctx, template) for template in templates)
        if name not in ctx.matrices or not type(row) is type(column) is type(value) is float:
            return False
        height, width = ctx.matrices[name].shape
        if is_inside := 1 <= row < height + 1 and 1 <= column < width + 1:
            writable_values(ctx.matrices, name)[int(row) - 1, int(column) - 1] = value
        return is_inside

    return step if all(parts) else None


def _copy_result(ctx: Context, name: str, result: re.Match[str]) -> None:
    if ctx.version < 8 and result[2] not in getattr(ctx, result[1]):
        # A matrix could not yet hold a missing value, and programs tested for a result this way.
        raise StataError(504)
    store_matrix(ctx, name, evaluate_matrix(ctx, result[0]))


@lru_cache(maxsize=4096)
def _definition(text: str) -> tuple[str, tuple[str, str] | None, str]:
    """The name, any subscripts, and the expression."""
    if plain := _PLAIN_DEFINITION.match(text):
        return plain[1], (plain[2], plain[3]) if plain[2] else None, text[plain.end() :].strip()
    target = _TARGET.match(text)
    if target is None:
        raise StataError(198)
    name = target[1]
    rest = text[target.end() :]
    end = bracket_end(rest, 0) if rest.startswith("[") else 0
    before, equals, expression = rest[end:].partition("=")
    row, comma, column = partition_outside(rest[1 : end - 1] if end else "", ",")
    if before.strip() or not equals or not expression.strip() or (end and not comma):
        raise StataError(198)
    return (name, (row, column), expression.removeprefix("=").strip()) if end else (name, None, expression.strip())


def _substitute(ctx: Context, name: str, subscripts: tuple[str, str], block: Floats | float) -> None:
    """Write a block whose top left corner is at the subscripts."""
    rows, columns = _labels_to_change(ctx, name)
    height, width = (1, 1) if isinstance(block, float) else block.shape
    row = _position(ctx, rows, subscripts[0])
    column = _position(ctx, columns, subscripts[1])
    if not (1 <= row < len(rows) - height + 2 and 1 <= column < len(columns) - width + 2):
        raise StataError(503)
    top = int(row) - 1
    left = int(column) - 1
    writable_values(ctx.matrices, name)[top : top + height, left : left + width] = block


def _labels_to_change(ctx: Context, name: str) -> tuple[list[Label], list[Label]]:
    """Of a matrix that is no stored result."""
    if (matrix := ctx.matrices.get(name)) is None:
        named_matrix(ctx, name)
        raise StataError(198, f"{name} invalid name")
    return matrix.rows, matrix.columns


def _position(ctx: Context, among: list[Label], subscript: str) -> float:
    if subscript.isdecimal() and subscript.isascii():
        return float(subscript)
    return position_of(among, evaluate_scalar(ctx, subscript))


@command("mat:rix in:put")
def input_(ctx: Context, text: str) -> None:
    name, body = split_assignment(text)
    if not (body.startswith("(") and body.endswith(")")):
        raise StataError(198)
    typed = (row.replace(",", " ").split() for row in body[1:-1].split("\\"))
    rows = [list(map(parse_number, row)) for row in typed if row]
    if any(value is None for row in rows for value in row) or not rows:
        raise StataError(198)
    if len({len(row) for row in rows}) > 1:
        raise StataError(503)
    store_matrix(ctx, name, Matrix(rows))


@command("mat:rix rown:ames")
def rownames(ctx: Context, text: str) -> None:
    _relabel(ctx, text, of_rows=True, equations=False)


@command("mat:rix coln:ames")
def colnames(ctx: Context, text: str) -> None:
    _relabel(ctx, text, of_rows=False, equations=False)


@command("mat:rix rowe:q")
def roweq(ctx: Context, text: str) -> None:
    _relabel(ctx, text, of_rows=True, equations=True)


@command("mat:rix cole:q")
def coleq(ctx: Context, text: str) -> None:
    _relabel(ctx, text, of_rows=False, equations=True)


def _relabel(ctx: Context, text: str, of_rows: bool, equations: bool) -> None:
    name, given = split_assignment(text) if "=" in text else (*text.split(None, 1), "", "")[:2]
    rows, columns = _labels_to_change(ctx, name)
    new = list(_new_labels(tuple(rows if of_rows else columns), given, equations))
    ctx.matrices[name] = Matrix.sharing(ctx.matrices[name].values, *((new, columns) if of_rows else (rows, new)))


@lru_cache(maxsize=256)
def _new_labels(old: tuple[Label, ...], given: str, equations: bool) -> tuple[Label, ...]:
    typed = _label_words(given) or ([""] if equations else [])
    if len(typed) > len(old):
        raise StataError(503)
    if not typed:
        return old
    typed += typed[-1:] * (len(old) - len(typed))
    return tuple(map(relabelled, old, [f"{word}:" if equations and ":" not in word else word for word in typed]))


def _label_words(text: str) -> list[str]:
    """The names in a list. Either side of a colon may be quoted, as in "my equation":"my name"."""
    if '"' not in text:
        return text.split()
    return words(_TWO_PARTS.sub(lambda found: found["whole"] or found.expand(r'"\2\3:\4\5"'), text))


def relabelled(old: Label, word: str) -> Label:
    equation, name = parse_label(word)
    if ":" not in word and not equation:
        equation = old.equation
    if len(name) > _LONGEST_NAME and name.isidentifier():
        raise StataError(198, f"{name} invalid name")
    return Label(equation, canonical_name(name) or old.name)


@command("mat:rix drop")
def drop(ctx: Context, text: str) -> None:
    names = text.split()
    if not names:
        raise StataError(198)
    if names == ["_all"]:
        ctx.matrices.clear()
        return
    for name in names:
        named_matrix(ctx, name)
    for name in names:
        ctx.matrices.pop(name, None)


@command("mat:rix ren:ame")
def rename(ctx: Context, text: str) -> None:
    names, _, option = (part.split() for part in text.partition(","))
    if len(names) != 2 or option not in ([], ["replace"]):
        raise StataError(198)
    old, new = names
    matrix = named_matrix(ctx, old)
    if new in ctx.matrices and not option:
        raise StataError(110, f"matrix {new} already defined")
    check_name(new)
    ctx.matrices.pop(old, None)
    store_matrix(ctx, new, matrix)


@command("mat:rix d:ir")
def directory(ctx: Context, text: str) -> None:
    if text:
        raise StataError(198)
    ctx.console.lines(f"{name:>13}[{m.shape[0]},{m.shape[1]}]" for name, m in reversed(ctx.matrices.items()))


@command("mat:rix post")
def post(ctx: Context, text: str) -> None:
    """The name of `ereturn post` before Stata 6."""
    ctx.execute(f"ereturn post {text}")


@command("mat:rix repost")
def repost(ctx: Context, text: str) -> None:
    """The name of `ereturn repost` before Stata 6."""
    ctx.execute(f"ereturn repost {text}")


@command("mat:rix mlou:t")
def mlout(ctx: Context, text: str) -> None:
    """The name of `ereturn display` before Stata 6."""
    ctx.execute(f"ereturn display {text}")

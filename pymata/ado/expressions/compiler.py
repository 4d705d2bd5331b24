"""Turn the tree of an ado expression into a closure over whole columns."""

from collections.abc import Callable
from functools import cache, lru_cache
from operator import itemgetter
from typing import Any

import lark
import numpy as np

from pymata.ado.expressions import operators
from pymata.ado.expressions.closures import SCALAR_RULES, Closure, compile_tree
from pymata.ado.expressions.coefficients import coefficient, split_coefficient
from pymata.ado.expressions.lexer import Token
from pymata.ado.expressions.matrices import compile_matrix, named_matrix
from pymata.ado.expressions.scope import Scope, element
from pymata.ado.system_values import split_stored, stored_value
from pymata.core.errors import StataError
from pymata.core.functions.table import FUNCTIONS, Function, Reals, is_text
from pymata.core.grammars import GivenTokens, load_parser
from pymata.core.matrix import Matrix
from pymata.core.missing import BY_NAME, MISSING, clean
from pymata.data.design import term_values
from pymata.data.frames import Frames
from pymata.data.labels import key_value


@cache
def _parser() -> lark.Lark:
    return load_parser("expression", lexer=GivenTokens)


def parse(tokens: list[Token], parameter_kinds: tuple[str, ...] = ("NUMBER",)) -> lark.Tree:
    """The tree, in which a parameter is a number node that holds its position among the parameters."""
    positions = iter(range(len(tokens)))
    texts = [str(next(positions)) if token.kind in parameter_kinds else token.text for token in tokens]
    return _outline(tuple(["NUMBER" if token.kind in parameter_kinds else token.kind for token in tokens]))(texts)


@lru_cache(maxsize=4096)
def _outline(kinds: tuple[str, ...]) -> Callable[[list[str]], lark.Tree]:
    """What makes the tree of any expression with these kinds of tokens from their texts."""
    try:
        return _builder(_parser().parse([lark.Token(kind, str(position)) for position, kind in enumerate(kinds)]))
    except lark.UnexpectedInput:
        raise StataError(198) from None


def _builder(node: Any) -> Callable[[list[str]], Any]:
    if not isinstance(node, lark.Tree):
        return itemgetter(int(node))
    rule = str(node.data)
    # No map() here: a recursion that passes through C would overflow its stack.
    children = [_builder(child) for child in node.children]
    return lambda texts: lark.Tree(rule, [child(texts) for child in children])


def _number(token: str) -> Closure:
    position = int(token)
    return lambda scope: scope.numbers[position]


def _constant(value: float | str) -> Closure:
    return lambda scope: value


def _name(token: str) -> Closure:
    name = token
    is_temporary = name.startswith("__")

    def read(scope: Scope) -> Any:
        state = scope.state
        variable = state.data.variables.get(name)
        if variable is not None:
            return variable.at(scope.rows) if isinstance(scope.rows, int) else variable.read_often(scope.rows)
        return state.scalars[name] if is_temporary and name in state.scalars else scope.name(name)

    return read


def _operated(token: str) -> Closure:
    term = token

    def read(scope: Scope) -> Any:
        values = term_values(scope.state.data, term, scope.rows)
        return values if isinstance(values, np.ndarray) else float(values)

    return read


def _stored(token: str) -> Closure:
    kind, name = split_stored(token)

    def scalar(scope: Scope) -> Any:
        if name not in scope.state.scalars:
            raise StataError(111, f"scalar {name} not found")
        return scope.state.scalars[name]

    def sample(scope: Scope) -> Any:
        marked = scope.state.data.sample(scope.state.e.sample)
        if isinstance(scope.rows, int):
            return float(marked[scope.rows]) if len(marked) else 0.0
        return marked[scope.rows].astype(np.float64)

    def result(scope: Scope) -> Any:
        value = stored_value(scope.state, kind, name)
        if isinstance(value, Matrix):
            raise StataError(109)
        return MISSING if value is None else value

    return scalar if kind == "scalar" else sample if (kind, name) == ("e", "sample") else result


def _labelled(token: str) -> Closure:
    name, _, text = token.partition(":")

    def find(scope: Scope) -> float:
        if name not in scope.state.data.value_labels:
            raise StataError(111, f"value label {name} not found")
        keys = [key for key, label in scope.state.data.value_labels[name].items() if label == text]
        return key_value(min(keys)) if keys else MISSING

    return find


def _coefficient(token: str) -> Closure:
    kind, reference = split_coefficient(token.replace('"', ""))
    return lambda scope: coefficient(scope.state, kind, reference)


def compile_condition(tree: Any) -> Closure:
    """The expression's truth as booleans, which are an eighth the size of numbers and need no conversion."""
    if tree.data == "unary" and tree.children[0] in "!~":
        operand = compile_condition(tree.children[1])
        return lambda scope: operand(scope) ^ True
    symbol = tree.children[1] if tree.data == "binary" else ""
    if symbol in ("&", "|"):
        left, right = map(compile_condition, tree.children[::2])
        if symbol == "&":
            return lambda scope: left(scope) & right(scope)
        return lambda scope: left(scope) | right(scope)
    if symbol in operators.TESTS:
        return _applied(operators.TESTS[symbol], *tree.children)
    value = compile_tree(tree)
    truth = operators.truth
    return lambda scope: truth(value(scope))


def _binary(left_tree: lark.Tree, symbol: str, right_tree: lark.Tree) -> Closure:
    if symbol not in operators.BINARY:
        raise StataError(198)
    if symbol in "&|":
        condition = compile_condition(lark.Tree("binary", [left_tree, symbol, right_tree]))
        return lambda scope: operators.as_number(condition(scope))
    return _applied(operators.BINARY[symbol], left_tree, symbol, right_tree)


def _term(tree: Any) -> Closure:
    """An operand whose infinities would stay infinite or missing, so that a chain of arithmetic is cleaned once."""
    if tree.data == "binary" and tree.children[1] in operators.UNCLEANED:
        return _applied(operators.UNCLEANED[tree.children[1]], *tree.children)
    return _call(*tree.children, cleaned=False) if tree.data == "call" else compile_tree(tree)


def _applied(apply: operators.Binary, left_tree: lark.Tree, symbol: str, right_tree: Any) -> Closure:
    left = _term(left_tree) if symbol in ("+", "-", "*", "/") else compile_tree(left_tree)
    right = _term(right_tree) if symbol in ("+", "-", "*") else compile_tree(right_tree)
    if right_tree.data == "number" and left_tree.data != "stored":
        position = int(right_tree.children[0])
        return lambda scope: apply(left(scope), scope.numbers[position])
    if "stored" not in (left_tree.data, right_tree.data):
        return lambda scope: apply(left(scope), right(scope))

    def with_result(scope: Scope) -> Any:
        first = left(scope)
        second = right(scope)
        if first is MISSING and is_text(second) and _is_undefined(scope, left_tree):
            first = ""
        elif second is MISSING and is_text(first) and _is_undefined(scope, right_tree):
            second = ""
        return apply(first, second)

    return with_result


def _is_undefined(scope: Scope, tree: Any) -> bool:
    """A result that does not exist is missing beside a number, and empty beside a string: e(cmd) == "regress"."""
    return tree.data == "stored" and stored_value(scope.state, *split_stored(tree.children[0])) is None


def _matrix_argument(tree: Any) -> Closure:
    """A matrix, or its name in quotes: rowsof("A")."""
    matrix = compile_matrix(tree)
    if tree.data not in ("number", "string"):
        return matrix
    literal = compile_tree(tree)
    return lambda scope: named_matrix(scope.state, name) if isinstance(name := literal(scope), str) else matrix(scope)


def _text_argument(tree: Any) -> Closure:
    value = compile_tree(tree)
    if tree.data != "stored" or tree.children[0].startswith("scalar"):
        return value
    return lambda scope: "" if _is_undefined(scope, tree) else value(scope)


def _unary(symbol: str, tree: lark.Tree) -> Closure:
    apply = operators.UNARY[symbol]
    operand = compile_tree(tree)
    return lambda scope: apply(operand(scope))


def _subscript(base: Any, *index_trees: lark.Tree) -> Closure:
    indexes = [compile_tree(tree) for tree in index_trees]
    if len(indexes) == 2:
        matrix = compile_matrix(base)
        row, column = indexes

        def pick(scope: Scope) -> Any:
            found = matrix(scope)
            return element(found, row(scope), column(scope))

        return pick
    if base.data != "name":
        raise StataError(198)
    name = str(base.children[0])
    position = indexes[0]
    return lambda scope: scope.subscripted(name, position(scope))


def _linked_value(link: str, name: str) -> Closure:
    def read(scope: Scope) -> Any:
        from pymata.data.combine import gathered

        state = scope.state
        target, rows = state.state(Frames).linked_rows(state.data, state.data[link])
        return scope.read(gathered(target.find(name, state.settings.varabbrev) or target[name], rows))

    return read


def _call(name: str, *trees: lark.Tree, cleaned: bool = True) -> Closure:
    if name == "frval" and [tree.data for tree in trees] == ["name", "name"]:
        return _linked_value(*(str(tree.children[0]) for tree in trees))
    if name == "scalar" and len(trees) == 1:
        return compile_tree(trees[0])
    function = FUNCTIONS.get(name)
    if function is None:
        raise StataError(133, f"unknown function {name}()")
    if not function.fewest <= len(trees) <= function.most:
        raise StataError(198)
    if function.returns is Matrix:
        raise StataError(509)
    if name == "matrix" and trees[0].data == "subscript" and not any(trees[0].find_data("span")):
        # matrix(A[_n, 1]) differs from row to row.
        return compile_tree(trees[0])
    compilers = {Matrix: _matrix_argument, str: _text_argument}
    arguments = [compilers.get(function.kind(i), compile_tree)(tree) for i, tree in enumerate(trees)]
    if function.needs:
        return lambda scope: function(
            *[argument(scope) for argument in arguments], **{need: getattr(scope, need) for need in function.needs}
        )
    if set(function.kinds) == {Matrix}:
        measure = _with_arguments(function.body, arguments)
        return (lambda scope: clean(measure(scope))) if function.returns is Reals else measure
    if function.is_numeric:
        return _numeric_call(function, arguments, cleaned)
    return _with_arguments(function.__call__, arguments)


def _with_arguments(apply: Callable[..., Any], arguments: list[Closure]) -> Closure:
    if len(arguments) == 1:
        (only,) = arguments
        return lambda scope: apply(only(scope))
    if len(arguments) == 2:
        first, second = arguments
        return lambda scope: apply(first(scope), second(scope))
    return lambda scope: apply(*[argument(scope) for argument in arguments])


def _numeric_call(function: Function, arguments: list[Closure], cleaned: bool) -> Closure:
    on_one_row = _with_arguments(function.__call__, arguments)
    on_rows = _with_arguments(function.uncleaned, arguments)

    def call(scope: Scope) -> Any:
        if type(scope.rows) is int:
            return on_one_row(scope)
        return clean(on_rows(scope)) if cleaned else on_rows(scope)

    return call


_RULES: dict[str, Callable[..., Closure]] = {
    "number": _number,
    "missing": lambda token: _constant(BY_NAME[token]),
    "string": lambda token: _constant(token),
    "labelled": _labelled,
    "name": _name,
    "operated": _operated,
    "stored": _stored,
    "coefficient": _coefficient,
    "binary": _binary,
    "unary": _unary,
    "subscript": _subscript,
    "call": _call,
}
SCALAR_RULES.update(_RULES)

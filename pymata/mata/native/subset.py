"""Compile a kernel from its Python source to LLVM's text.

The subset has assignment, `if`, `while`, `for` over a `range`, and calls. A variable keeps the type of its first value:
`float`, `int` (which `bool` is), or a pointer of `kernels/language.py`. `//` and `%` are for numbers that are not
negative. The kernel "sums.reduce:SUM,WHOLE" is `reduce` of `kernels/sums.py` with its first two parameters fixed.
"""

import ast
import importlib
from functools import cache
from itertools import takewhile
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from pymata.mata.native.code import DOUBLE, WORD, Code, bare, double, word
from pymata.mata.native.kernels import interpreter, language
from pymata.mata.native.kernels.language import Address, CInt, Doubles, External, Primitive

_ON_WORDS = {ast.Add: "add nsw", ast.Sub: "sub nsw", ast.Mult: "mul", ast.FloorDiv: "udiv", ast.Mod: "urem"}
_ON_WORDS |= {ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor", ast.LShift: "shl", ast.RShift: "ashr"}
_ON_DOUBLES = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_WORD_TESTS = {ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "slt", ast.LtE: "sle", ast.Gt: "sgt", ast.GtE: "sge"}
_DOUBLE_TESTS = {ast.Eq: "oeq", ast.NotEq: "une", ast.Lt: "olt", ast.LtE: "ole", ast.Gt: "ogt", ast.GtE: "oge"}
_BUILT_IN = {function.__name__: function for function in (abs, min, max, int, float, bool)}


class Typed(NamedTuple):
    operand: str
    kind: Any


class Specialized(NamedTuple):
    function: Any
    # The values of its first parameters.
    constants: tuple[int, ...]

    @property
    def symbol(self) -> str:
        return f"inlined.{_symbol(self.function)}{self.constants}"


def _kernel(name: str) -> Specialized:
    path, _, fixed = name.partition(":")
    module_name, _, function_name = path.partition(".")
    module = importlib.import_module(f"{language.__package__}.{module_name}")
    constants = tuple(getattr(module, constant) for constant in fixed.split(",") if constant)
    return Specialized(getattr(module, function_name), constants)


def is_inlined(name: str) -> bool:
    return hasattr(_kernel(name).function, "is_inlined")


def is_seldom_run(name: str) -> bool:
    return hasattr(_kernel(name).function, "is_seldom_run")


def kernel_text(name: str) -> tuple[str, list[str]]:
    """A module that defines one kernel, and the symbols that it needs."""
    compiler = _KernelCompiler(*_kernel(name))
    definitions = {name: compiler.compile(name)}
    symbols = dict(compiler.code.symbols)
    waiting = compiler.inlined
    while waiting:
        if (inlined := waiting.pop()).symbol not in definitions:
            definitions[inlined.symbol], inner = _inlined_text(inlined)
            symbols |= inner.code.symbols
            waiting += inner.inlined
    outside = {symbol: declaration for symbol, declaration in symbols.items() if symbol not in definitions}
    return "\n".join([*definitions.values(), *outside.values()]), list(outside)


@cache
def _inlined_text(inlined: Specialized) -> tuple[str, "_KernelCompiler"]:
    compiler = _KernelCompiler(*inlined)
    return compiler.compile(inlined.symbol, is_inlined=True), compiler


def _symbol(function: FunctionType) -> str:
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}"


@cache
def _definitions(path: str) -> dict[str, ast.FunctionDef]:
    tree = ast.parse(Path(path).read_text(encoding="utf-8"))
    return {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}


def _machine_type(kind: Any) -> str:
    return DOUBLE if kind is float else WORD


def _constant(value: Any) -> Typed:
    return Typed(double(value), float) if isinstance(value, float) else Typed(word(value), int)


def _is_whole_constant(value: Typed) -> bool:
    return value.kind is int and bare(value.operand).isdigit()


class _KernelCompiler:
    def __init__(self, function: FunctionType, constants: tuple[int, ...]) -> None:
        self.function = function
        self.constants = dict(zip(function.__annotations__, constants))
        self.code = Code()
        self.inlined: list[Specialized] = []
        self.variables: dict[str, Typed] = {}
        # Where `continue` and `break` go in each enclosing loop.
        self.loops: list[tuple[str, str]] = []

    def compile(self, symbol: str, is_inlined: bool = False) -> str:
        kinds = self.function.__annotations__
        names = [name for name in kinds if name not in (*self.constants, "return")]
        parameters = [Typed(f"{_machine_type(kinds[name])} %{name}", kinds[name]) for name in names]
        for name, value in zip(names, parameters):
            self.assign(ast.Name(name), value)
        self.block(_definitions(self.function.__globals__["__file__"])[self.function.__name__].body)
        if kinds["return"] is None:
            self.code.end(f"ret {word(0)}")
        heading = f'{_machine_type(kinds["return"])} @"{symbol}"({", ".join(p.operand for p in parameters)}) nounwind'
        return self.code.text(f"internal {heading} alwaysinline" if is_inlined else heading)

    def block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            if self.code.is_reached:
                self.statement(statement)

    def statement(self, node: ast.stmt) -> None:
        code = self.code
        match node:
            case ast.Expr(ast.Constant()):
                pass
            case ast.Expr(value):
                self.value(value)
            case ast.Assign([target], value):
                self.assign(target, self.value(value))
            case ast.AugAssign(target, operator, value):
                self.assign(target, self.value(ast.BinOp(target, operator, value)))
            case ast.Return(value):
                result = self.value(value) if value else _constant(0)
                code.end(f"ret {self.converted(result, self.function.__annotations__['return'])}")
            case ast.If(test, then, otherwise):
                self.choose(test, then, otherwise)
            case ast.While(test, body):
                self.loop(test, body, [])
            case ast.For(ast.Name() as counter, ast.Call(ast.Name("range"), [*first, limit]), body):
                if counter.id in self.function.__annotations__:
                    raise TypeError(f"{self.function.__name__} counts with its parameter {counter.id}")
                self.assign(last := ast.Name(f"limit {code.label()}"), self.value(limit))
                self.assign(counter, self.value(first[0]) if first else _constant(0))
                step = ast.AugAssign(counter, ast.Add(), ast.Constant(1))
                self.loop(ast.Compare(counter, [ast.Lt()], [last]), body, [step])
            case ast.Continue() | ast.Break():
                code.jump(self.loops[-1][isinstance(node, ast.Break)])
            case _:
                raise SyntaxError(ast.unparse(node))

    def choose(self, test: ast.expr, then: list[ast.stmt], otherwise: list[ast.stmt]) -> None:
        first, second, after = (self.code.label() for _ in range(3))
        self.branch(test, first, second)
        for label, statements in ((first, then), (second, otherwise)):
            self.code.start(label)
            self.block(statements)
            self.code.jump(after)
        self.code.start(after)

    def loop(self, test: ast.expr, body: list[ast.stmt], step: list[ast.stmt]) -> None:
        top, inside, again, after = (self.code.label() for _ in range(4))
        self.code.start(top)
        self.branch(test, inside, after)
        self.code.start(inside)
        self.loops.append((again, after))
        self.block(body)
        self.loops.pop()
        self.code.start(again)
        self.block(step)
        self.code.jump(top)
        self.code.start(after)

    def assign(self, target: ast.expr, value: Typed) -> None:
        if isinstance(target, ast.Name) and target.id not in self.variables:
            self.variables[target.id] = Typed(self.code.room(1), value.kind)
        place = self.place(target)
        self.code.store(self.converted(value, place.kind), place.operand)

    def converted(self, value: Typed, kind: Any) -> str:
        if kind is float and value.kind is not float:
            return self.code.convert("sitofp", value.operand, DOUBLE)
        if kind is not float and value.kind is float:
            raise TypeError(f"a float where {self.function.__name__} wants a word")
        return value.operand

    def place(self, node: ast.expr) -> Typed:
        match node:
            case ast.Name(name):
                return self.variables[name]
            case ast.Attribute(base, field):
                record = self.value(base)
                position = language.offset(record.kind, field) // language.WORD
                return Typed(self.code.at(record.operand, word(position)), language.fields(record.kind)[field])
            case ast.Subscript(base, index):
                elements = self.value(base)
                pointer = self.code.at(elements.operand, self.converted(self.value(index), int))
                return Typed(pointer, float if elements.kind is Doubles else int)
        raise SyntaxError(ast.unparse(node))

    def outer(self, node: ast.expr) -> Any:
        """What a name means, if it is not a variable's."""
        match node:
            case ast.Name(name) if name in self.constants:
                return self.constants[name]
            case ast.Name(name) if name not in self.variables:
                return _BUILT_IN.get(name) or self.function.__globals__[name]
            case ast.Attribute(base, name) if isinstance(module := self.outer(base), ModuleType):
                return getattr(module, name)
        return None

    def value(self, node: ast.expr) -> Typed:
        code = self.code
        if isinstance(known := self.outer(node), Address):
            name = next(name for name, thing in vars(interpreter).items() if thing is known)
            return Typed(code.address_of(f"known.{name}"), type(known))
        if known is not None:
            return _constant(known)
        match node:
            case ast.Constant(value):
                return _constant(value)
            case ast.BinOp(left, operator, right):
                return self.binary(type(operator), self.value(left), self.value(right))
            case ast.UnaryOp(ast.USub(), operand):
                return self.binary(ast.Mult, _constant(-1), self.value(operand))
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()):
                return self.value(ast.IfExp(node, ast.Constant(1), ast.Constant(0)))
            case ast.IfExp(test, then, otherwise):
                result = ast.Name(f"chosen {code.label()}")
                self.statement(ast.If(test, [ast.Assign([result], then)], [ast.Assign([result], otherwise)]))
                return self.value(result) if result.id in self.variables else _constant(0)
            case ast.Call(function, arguments):
                return self.call(self.outer(function), list(map(self.value, arguments)))
        place = self.place(node)
        return Typed(code.load(_machine_type(place.kind), place.operand), place.kind)

    def binary(self, operator: Any, left: Typed, right: Typed) -> Typed:
        if float in (left.kind, right.kind) or operator is ast.Div:
            operands = self.converted(left, float), self.converted(right, float)
            return Typed(self.code.binary(_ON_DOUBLES[operator], *operands), float)
        if issubclass(left.kind, Address):
            right = self.binary(ast.Mult, right, _constant(language.size(left.kind)))
        return Typed(self.code.binary(_ON_WORDS[operator], left.operand, right.operand), left.kind)

    def compare(self, relation: Any, left: Typed, right: Typed) -> str:
        if float in (left.kind, right.kind):
            operands = self.converted(left, float), self.converted(right, float)
            return self.code.binary(f"fcmp {_DOUBLE_TESTS[relation]}", *operands)
        return self.code.binary(f"icmp {_WORD_TESTS[relation]}", left.operand, right.operand)

    def branch(self, node: ast.expr, then: str, otherwise: str) -> None:
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                self.branch(operand, otherwise, then)
            case ast.Compare(left, [ast.In()], [ast.Tuple(options)]):
                tests: list[ast.expr] = [ast.Compare(left, [ast.Eq()], [option]) for option in options]
                self.branch(ast.BoolOp(ast.Or(), tests), then, otherwise)
            case ast.Compare(left, [relation], [right]):
                sides = self.value(left), self.value(right)
                if isinstance(relation, ast.Eq | ast.NotEq) and all(map(_is_whole_constant, sides)):
                    self.code.jump(then if (sides[0] == sides[1]) == isinstance(relation, ast.Eq) else otherwise)
                else:
                    self.code.branch(self.compare(type(relation), *sides), then, otherwise)
            case ast.Compare(left, relations, rights):
                tests = [ast.Compare(a, [relation], [b]) for a, relation, b in zip([left, *rights], relations, rights)]
                self.branch(ast.BoolOp(ast.And(), tests), then, otherwise)
            case ast.BoolOp(operator, [*earlier, last]):
                for test in earlier:
                    following = self.code.label()
                    self.branch(test, *((following, otherwise) if isinstance(operator, ast.And) else (then, following)))
                    self.code.start(following)
                self.branch(last, then, otherwise)
            case _:
                self.branch(ast.Compare(node, [ast.NotEq()], [ast.Constant(0)]), then, otherwise)

    def call(self, function: Any, arguments: list[Typed]) -> Typed:
        operands = [argument.operand for argument in arguments]
        if isinstance(function, FunctionType):
            return self.call_kernel(function, arguments)
        if isinstance(function, Primitive):
            return Typed(self.primitive(function, operands), function.returns)
        if isinstance(function, External) and function.returns is CInt:
            return Typed(self.code.convert("sext", self.code.call("i32", function.symbol, *operands), WORD), int)
        if isinstance(function, External):
            return Typed(self.code.call(_machine_type(function.returns), function.symbol, *operands), function.returns)
        if function is abs:
            return Typed(self.code.call(DOUBLE, "llvm.fabs.f64", *operands), float)
        if function in (min, max):
            is_first = self.compare(ast.Lt if function is min else ast.Gt, *arguments)
            return Typed(self.code.select(is_first, *operands), arguments[0].kind)
        if function is bool:
            return Typed(self.code.convert("zext", self.compare(ast.NotEq, arguments[0], _constant(0)), WORD), int)
        if function is int and arguments[0].kind is float:
            return Typed(self.code.convert("fptosi", operands[0], WORD), int)
        return Typed(self.converted(arguments[0], function), function)

    def call_kernel(self, function: FunctionType, arguments: list[Typed]) -> Typed:
        *kinds, returns = function.__annotations__.values()
        operands = [self.converted(argument, kind) for argument, kind in zip(arguments, kinds, strict=True)]
        symbol = _symbol(function)
        if getattr(function, "is_inlined", False):
            constants = tuple(int(bare(fixed.operand)) for fixed in takewhile(_is_whole_constant, arguments))
            self.inlined.append(Specialized(function, constants))
            symbol = self.inlined[-1].symbol
            operands = operands[len(constants) :]
        return Typed(self.code.call(_machine_type(returns), symbol, *operands), returns)

    def primitive(self, function: Primitive[Any], operands: list[str]) -> str:
        returns = _machine_type(function.returns)
        if function is language.scratch:
            return self.code.convert("ptrtoint", self.code.room(bare(operands[0])), WORD)
        if function is language.added_in_any_order:
            return self.code.binary("fadd reassoc", *operands)
        if function.symbol == "call_at":
            routine = self.code.convert("inttoptr", operands[0], "ptr")
            return self.code.value(returns, f"call {returns} {bare(routine)}({', '.join(operands[1:])})")
        return self.code.convert("bitcast", operands[0], returns)

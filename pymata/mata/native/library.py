"""Which kernel is offered each operator and library function. A name's constants follow its colon."""

import importlib
from functools import cache
from typing import Any

from pymata.core.text import is_name
from pymata.mata.native.kernels.language import layout
from pymata.mata.native.kernels.records import Elementwise
from pymata.mata.native.machine import c_function
from pymata.mata.native.ufuncs import inner_loop
from pymata.mata.syntax import nodes as n

_RELATIONS = {"==": "EQUAL", "!=": "UNEQUAL", "<": "LESS", "<=": "AT_MOST", ">": "MORE", ">=": "AT_LEAST"}
BINARY = {
    "+": "arithmetic.combine:PLUS,ALIKE",
    "-": "arithmetic.combine:MINUS,ALIKE",
    "*": "arithmetic.multiply",
    "/": "arithmetic.combine:OVER,BY_NUMBER",
    "^": "arithmetic.combine:POWER,NUMBERS",
    "#": "arithmetic.kronecker",
    ":+": "arithmetic.combine:PLUS,COLON",
    ":-": "arithmetic.combine:MINUS,COLON",
    ":*": "arithmetic.combine:TIMES,COLON",
    ":/": "arithmetic.combine:OVER,COLON",
    ":^": "arithmetic.combine:POWER,COLON",
    ":&": "arithmetic.combine:AND,COLON",
    ":|": "arithmetic.combine:OR,COLON",
    "::": "shapes.sequence:ROWS",
    "..": "shapes.sequence:COLUMNS",
    **{symbol: f"arithmetic.relate:{name}" for symbol, name in _RELATIONS.items()},
    **{f":{symbol}": f"arithmetic.combine:{name},COLON" for symbol, name in _RELATIONS.items()},
}
UNARY = {"-": "arithmetic.unary:NEGATE", "!": "arithmetic.unary:NOT", "'": "shapes.transpose"}
JOINS = {"\\": "shapes.join:ROWS", ",": "shapes.join:COLUMNS"}

_EXTENTS = {"": "WHOLE", "row": "EACH_ROW", "col": "EACH_COLUMN"}
# Each kernel, with the numbers of arguments that it takes.
FUNCTIONS: dict[str, tuple[str, tuple[int, ...]]] = {
    "pi": ("shapes.pi", (0,)),
    "rows": ("shapes.size:ROWS", (1,)),
    "cols": ("shapes.size:COLUMNS", (1,)),
    "length": ("shapes.size:LENGTH", (1,)),
    "J": ("shapes.constant", (3,)),
    "I": ("shapes.identity", (1,)),
    "e": ("shapes.unit_vector", (2,)),
    "vec": ("shapes.vec", (1,)),
    "vech": ("shapes.vech", (1,)),
    "invvech": ("shapes.invvech", (1,)),
    "rowshape": ("shapes.reshape:ROWS", (2,)),
    "colshape": ("shapes.reshape:COLUMNS", (2,)),
    "diag": ("shapes.diag", (1,)),
    "diagonal": ("shapes.diagonal", (1,)),
    "lowertriangle": ("shapes.triangle:LOWER", (1,)),
    "uppertriangle": ("shapes.triangle:UPPER", (1,)),
    "makesymmetric": ("shapes.triangle:SYMMETRIC", (1,)),
    "select": ("shapes.select", (2,)),
    "selectindex": ("shapes.selectindex", (1,)),
    "editmissing": ("shapes.editmissing", (2,)),
    "editvalue": ("shapes.editvalue", (3,)),
    "halton": ("shapes.halton", (2, 3)),
    "panelsetup": ("shapes.panelsetup", (2,)),
    "panelsubmatrix": ("subscripts.panel", (3,)),
    "mod": ("arithmetic.combine:MODULUS,COLON", (2,)),
    "round": ("arithmetic.rounded", (1, 2)),
    "Re": ("arithmetic.unary:SAME", (1,)),
    "epsilon": ("arithmetic.unary:EPSILON", (1,)),
    "normalden": ("arithmetic.density:DENSITY", (1, 2, 3)),
    "lnnormalden": ("arithmetic.density:LOG_DENSITY", (1, 2, 3)),
    **{f"{side}sum": (f"sums.reduce:SUM,{extent}", (1, 2)) for side, extent in _EXTENTS.items()},
    **{f"quad{side}sum": (f"sums.reduce:QUAD_SUM,{extent}", (1, 2)) for side, extent in _EXTENTS.items()},
    **{f"{side}max": (f"sums.reduce:LARGEST,{extent}", (1,)) for side, extent in _EXTENTS.items()},
    **{f"{side}min": (f"sums.reduce:SMALLEST,{extent}", (1,)) for side, extent in _EXTENTS.items()},
    **{f"{side}missing": (f"sums.reduce:ABSENT,{extent}", (1,)) for side, extent in _EXTENTS.items()},
    **{f"{side}nonmissing": (f"sums.reduce:PRESENT,{extent}", (1,)) for side, extent in _EXTENTS.items()},
    "rowminmax": ("sums.row_extremes", (1,)),
    "hasmissing": ("sums.reduce:HAS_ABSENT,WHOLE", (1,)),
    "any": ("sums.reduce:ANY,WHOLE", (1,)),
    "all": ("sums.reduce:ALL,WHOLE", (1,)),
    "anyof": ("sums.matches:ANY", (2,)),
    "allof": ("sums.matches:ALL", (2,)),
    "variance": ("sums.variance", (1,)),
    "order": ("ordering.sort:POSITIONS", (2,)),
    "sort": ("ordering.sort:ROWS", (2,)),
    "uniqrows": ("ordering.distinct", (1,)),
    "panelsum": ("sums.panel_sums", (2,)),
    "runningsum": ("sums.running_sum", (1,)),
    "trace": ("sums.trace", (1,)),
    "mean": ("sums.mean", (1, 2)),
    "cross": ("sums.cross:SUM", (2, 3)),
    "quadcross": ("sums.cross:QUAD_SUM", (2, 3)),
    "corr": ("solvers.correlations", (1,)),
    "det": ("solvers.determinant", (1,)),
    "cholesky": ("solvers.cholesky", (1,)),
    "invsym": ("solvers.invert:UPPER", (1,)),
    "cholinv": ("solvers.invert:LOWER", (1,)),
    "luinv": ("solvers.invert:GENERAL", (1,)),
    "cholsolve": ("solvers.solve:LOWER", (2,)),
    "lusolve": ("solvers.solve:GENERAL", (2,)),
    "strofreal": ("texts.of_whole_number", (1,)),
    "strlen": ("texts.length", (1,)),
    "strlower": ("texts.recase:LOWER_CASE", (1,)),
    "strupper": ("texts.recase:UPPER_CASE", (1,)),
    "strpos": ("texts.position", (2,)),
    "substr": ("texts.substring", (3,)),
}
# These neither change the data nor draw random numbers, though they take the session or an address.
READERS = {"panelsubview", "st_subview", "st_select", "st_view", "st_data", "st_nobs", "st_local", "compiled::member"}
# These only read when they are given one argument.
GETTERS = {"st_global", "st_numscalar", "st_strscalar", "st_matrix"}
# With an underscore before its name, each of these leaves its result in its first argument.
_IN_PLACE = {
    "makesymmetric",
    "lowertriangle",
    "uppertriangle",
    "editmissing",
    "editvalue",
    "cholesky",
    "invsym",
    "cholinv",
}
# A table calls no code of the user's.
LOOK_UPS = {
    ("asarray_contains", 2): "tables.look_up:CONTAINS",
    ("asarray", 2): "tables.look_up:GET",
    ("asarray", 3): "tables.look_up:PUT",
    ("asarray_key", 2): "tables.visit:KEY",
    ("asarray_contents", 2): "tables.visit:CONTENTS",
    ("asarray_next", 2): "tables.visit:NEXT",
}
# These take a list of slots, and a detail: nothing, or the session.
SUBSTITUTIONS = {("subinstr", 3): "texts.substitute", ("subinstr", 4): "texts.substitute"}
OF_THE_SESSION = {"st_global": "session.look_up:MACRO", "st_numscalar": "session.look_up:SCALAR"}
DRAWS = {("runiform", 2): "draws.uniforms", ("uniform", 2): "draws.uniforms", ("rnormal", 4): "draws.normals"}

_SAME_NAMES = ("exp", "expm1", "log", "log1p", "log10", "sqrt", "floor", "ceil", "trunc", "sin", "cos", "tan", "tanh")
# NumPy's name, and the C library's.
_NUMPY_FUNCTIONS = {name: (name, name) for name in (*_SAME_NAMES, "sinh", "cosh")}
_NUMPY_FUNCTIONS |= {name: (f"arc{name[1:]}", name) for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")}
_NUMPY_FUNCTIONS |= {"ln": ("log", "log"), "ln1p": ("log1p", "log1p"), "abs": ("abs", "fabs"), "sign": ("sign", "")}
_SCIPY_FUNCTIONS = {"normal": "ndtr", "lnnormal": "log_ndtr", "invnormal": "ndtri", "lngamma": "gammaln"}
_SCIPY_FUNCTIONS |= {"invlogit": "expit", "logit": "logit"}


def is_plain_name(arguments: list[n.Node]) -> bool:
    """Whether they are one name, spelled out, that is neither a local's, a stored result's nor one of Stata's own."""
    match arguments:
        case [n.Constant(str(name))]:
            return is_name(name) and not name.startswith(("_", "S_"))
    return False


def in_place_kernel(name: str, count: int) -> str:
    if not name.startswith("_") or name[1:] not in _IN_PLACE:
        return ""
    kernel, counts = FUNCTIONS[name[1:]]
    return kernel if count in counts else ""


def c_name(name: str) -> str:
    """The C library's function that Python uses on one number; "" if there is none."""
    symbol = _NUMPY_FUNCTIONS.get(name, ("", ""))[1]
    return symbol if symbol and c_function(symbol) else ""


@cache
def elementwise(name: str) -> Any:
    """The `Elementwise` record that gives a function's very digits, or None if there is none."""
    if name in _NUMPY_FUNCTIONS:
        ufunc = getattr(importlib.import_module("numpy"), _NUMPY_FUNCTIONS[name][0])
    elif name in _SCIPY_FUNCTIONS:
        ufunc = getattr(importlib.import_module("scipy.special"), _SCIPY_FUNCTIONS[name])
    else:
        return None
    loop = inner_loop(ufunc)
    return loop and layout(Elementwise)(*loop, c_function(c_name(name)) if c_name(name) else 0)

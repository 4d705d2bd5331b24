"""Each kernel, on every mix of some awkward operands, gives the Python back end's result or its error."""

import itertools
import math
import os
import re

import numpy as np
import pytest
from back_end_outcomes import agree, outcome

library = pytest.importorskip("pymata.mata.native.library")

# Set PYMATA_THOROUGH to try every mix, and not one in so many.
STRIDE = 1 if os.environ.get("PYMATA_THOROUGH") else 5
DATA = """
set obs 3
generate x = _n / 2
generate y = cond(_n == 2, .b, 3 - _n)
generate s = "a"
mata: st_view(view = ., ., "x y"); st_view(column = ., ., "x"); st_sview(texts = ., ., "s")
"""
FEW = [
    "0",
    "1",
    "2",
    ".",
    "(1, 2)",
    '("a", "b")',
    "(2 \\ 1 \\ 3)",
    "(4, 1, .5 \\ 1, 3, -1 \\ .5, -1, 2)",
    '"ab"',
    "view",
]
MANY = [
    *FEW,
    *["-1", "2.5", "3", ".a", "8e307", "1e15", "(1, .c, 0)", "(1 \\ 2)", "(1, 1 \\ 2, 2)", "(2, 1 \\ ., .)"],
    *["(1, 2 \\ 3, 4 \\ 5, 7)'", "(0, 2 \\ 3, 1)", "(1::3) * (1..9) / 7", "J(9, 9, 1) + I(9)", "column", "texts"],
    *["J(0, 0, .)", "J(0, 3, .)", "J(1, 0, .)", "J(3, 0, .)", '""', '"b"', '"éa"', "(NULL, NULL)", "1i", "NULL"],
]
KEYS = ['"string"', '"real"', '"real", 2']
FILLED = "t = asarray_create({}); asarray(t, a, 1); asarray(t, a + a, b); asarray(t, a + a + a, 3)"
VISITS = ["asarray_key(t, p)", "asarray_contents(t, p)", "asarray_remove(t, a + a + a); r = asarray_next(t, p) == NULL"]
FORMULAS = [
    *(f"a {symbol} b" for symbol in [*library.BINARY, "&", "|", ",", "\\"] if symbol not in ("..", "::")),
    *["-a", "!a", "a'", "a'b", "a[b]", "a[|b|]", "a[b, c]", "a ? b : c", "(a, b, c)", "(a \\ b \\ c)"],
    *["(a == 1e15 ? 1 : a)..(b == 1e15 ? 1 : b)", "(a == 1e15 ? 1 : a)::(b == 1e15 ? 1 : b)"],
    *[
        "a[b] = c; r = a",
        "a[|b|] = c; r = a",
        "a[b, .] = c; r = a",
        "a[1, b] = c; r = a",
        "a[b, b] = a; r = a",
        "a[b]++, a",
    ],
    *(
        f"{name}({', '.join('abc'[:count])})"
        for name, (_, counts) in library.FUNCTIONS.items()
        for count in counts
        if count
    ),
    *(f"{name}(a)" for name in [*library._NUMPY_FUNCTIONS, *library._SCIPY_FUNCTIONS]),
    *[
        "_makesymmetric(a); r = a",
        "_editvalue(a, b, c); r = a",
        "_invsym(a); r = a",
        "*(&a)",
        "&a == &a",
        "a[1]",
        "a[1, 1]",
    ],
    *[f"t = asarray_create({kind}); asarray(t, a, b); r = asarray(t, asarray_contains(t, b) ? b : a)" for kind in KEYS],
    *[
        f"{FILLED.format(kind)}; p = asarray_next(t, asarray_first(t)); r = {visit}"
        for kind in KEYS
        for visit in VISITS
    ],
    't = asarray_create(); asarray(t, "k", a); p = &asarray(t, "k"); asarray(t, "k", b); r = *p, asarray(t, "k")',
    *[
        "panelsubmatrix(a, 1, (b, b))",
        "panelsubmatrix(a', 1, (b, b))",
        "asarray_key(a, b)",
        "asarray_next(asarray_create(), a)",
    ],
    *["subinstr(a, b, c)", 'subinstr("abab", a, b, c)', 'substr("abcd", a, b)'],
]


def test_kernels_agree_with_python(back_ends):
    sides = []
    faults = []
    for session in back_ends:
        session.run(DATA)
        runtime = session._context.mata
        for number, operand in enumerate(MANY):
            if operand not in ("view", "column", "texts"):
                session.run(f"mata: operand{number} = {operand}")
        values = [runtime.variables.get(f"operand{k}") or runtime.variables[name] for k, name in enumerate(MANY)]
        sides.append((session, runtime, [cell.v for cell in values]))
    for number, formula in enumerate(FORMULAS):
        writes = " = " in formula or "++" in formula or formula.startswith("_")
        names = sorted(set(re.findall(r"\b[abc]\b", formula)))
        # A view is read in place, and copied where it would be written.
        first = "z" if writes else "a"
        body = f"a = z; r = {formula}" if writes else f"r = {formula}"
        functions = []
        for session, runtime, _ in sides:
            parameters = ", ".join([first, *names[1:]])
            session.run(f"mata:\nfunction f{number}({parameters}) {{\ndo {{\n{body}\n}} while (0)\nreturn(r)\n}}\nend")
            functions.append(runtime.function(f"f{number}"))
        choices = [range(len(MANY))] * len(names) if len(names) < 3 else [range(len(FEW))] * 3
        for chosen in itertools.islice(itertools.product(*choices), 0, None, STRIDE if names[1:] else 1):
            expected, found = (
                outcome(runtime, function, [values[k] for k in chosen])
                for (_, runtime, values), function in zip(sides, functions)
            )
            if not agree(expected, found):
                faults.append(f"{formula} of {[MANY[k] for k in chosen]}: {found!r} for {expected!r}")
    assert not faults, "\n".join(faults[:20])
    assert not any(outcome.reason for outcome in sides[1][1].native.outcomes.values())


@pytest.mark.parametrize(
    "result",
    [
        "invsym(cross(X, X))",
        "invsym(cross(D, D))",
        "(sort(Y, 1), sort(Y, -2), order(Y, 1))",
        "uniqrows(Y[., 1])",
    ],
)
def test_kernels_agree_on_ties_and_collinear_columns(back_ends, result):
    source = f"""
        set seed 3
        mata:
        found = J(0, 1, .)
        for (i = 1; i <= 200; i++) {{
            Z = floor(9 * runiform(20, 3))
            X = (Z, Z * floor(3 * runiform(3, 2)), J(20, 1, 0))[., order(runiform(6, 1), 1)]
            D = Z[., 1] :< 3, Z[., 1] :>= 3, J(20, 1, 1), Z[., 2] :< 4, Z[., 2] :>= 4
            Y = floor(20 * runiform(3 * i, 2))
            found = found \\ vec({result})
        }}
        end
    """
    for session in back_ends:
        session.run(source)
    expected, found = (session._context.mata.variables["found"].v for session in back_ends)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("columns", [1, 2, 3, 7, 9, 70])
def test_kernels_on_tall_matrices_agree_with_numpy(back_ends, columns):
    native = back_ends[1]
    native.run(f"""
        set seed 5
        mata:
        X = rnormal(101, {columns}, 1e6, 1)
        w = runiform(101, 1)
        wide = J(101, 400, 0)
        do {{
            means = mean(X)
            covariances = variance(X)
            weighted = (X :- means) :* w
            wide[., 3::{columns + 2}] = X
            part = wide[2::100, 3::{columns + 2}]
        }} while (0)
        end
    """)
    found = {name: np.atleast_2d(cell.v) for name, cell in native._context.mata.variables.items()}
    X = found["X"]
    means = [[math.fsum(column) / 101 for column in X.T]]
    np.testing.assert_array_equal(found["means"], means)
    np.testing.assert_allclose(found["covariances"], np.atleast_2d(np.cov(X.T)), atol=1e-12)
    np.testing.assert_array_equal(found["weighted"], (X - means) * found["w"])
    np.testing.assert_array_equal(found["part"], X[1:100])


def test_a_long_quad_sum_loses_nothing(back_ends):
    native = back_ends[1]
    native.run("mata: x = J(300, 1, (1e17 \\ 1 \\ . \\ -1e17)); do { r = quadsum(x), quadrowsum(x', 1); } while (0)")
    np.testing.assert_array_equal(native._context.mata.variables["r"].v, [[300, np.nan]])


@pytest.mark.parametrize(("declared", "size"), [("matrix", (0, 0)), ("colvector", (0, 1)), ("rowvector", (1, 0))])
@pytest.mark.parametrize("use", ["x", "x[., .]", "(x')'", "x :+ 1", "J(1, 1, x)", "(x[., .] = x)", "*(&x)", "-x * 2"])
def test_a_variable_that_was_never_set_is_void(back_ends, declared, size, use):
    native = back_ends[1]
    native.run(f"mata:\nfunction unset() {{\nreal {declared} x\nreturn({use})\n}}\ndo r = unset(); while (0)\nend")
    assert native._context.mata.variables["r"].v.shape == size


def test_a_large_tall_matrix_is_written_by_rows_and_by_columns(back_ends):
    expected = np.full((9000, 5), 7.0)
    expected[:, 1] = np.arange(1, 9001)
    expected[2] = [1, 2, 3, 4, 5]
    for session in back_ends:
        session.run("mata: X = J(9000, 5, 7); do { X[., 2] = 1::9000; X[3, .] = 1..5; r = rowshape(X, 1); } while (0)")
        np.testing.assert_array_equal(session._context.mata.variables["r"].v, expected.reshape(1, -1))

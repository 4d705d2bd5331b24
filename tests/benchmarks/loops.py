"""Time Mata's loops beside NumPy twins. Run: python tests/benchmarks/loops.py [NAME ...]

Each line has the CPU seconds of native code, of the Python back end (`mataoptimize off`) and of the twin, which is
what a user of NumPy would write. The best of three runs counts, so compiling is left out. All three must agree.
"""

import sys
import time
from collections import Counter

import numpy as np
from scipy import special

from pymata import Session

SOURCE = """
mata:
real scalar garch(real colvector e)
{
    h = 1
    ll = 0
    for (t = 1; t <= rows(e); t++) {
        ll = ll - (ln(h) + e[t]^2 / h) / 2
        h = .1 + .15 * e[t]^2 + .75 * h
    }
    return(ll)
}
real scalar random_probit(real colvector e, real colvector y, real matrix info, real matrix rule)
{
    ll = 0
    for (i = 1; i <= rows(info); i++) {
        sign = 2 * panelsubmatrix(y, i, info) :- 1
        index = J(1, cols(rule), panelsubmatrix(e, i, info)) :+ .8 * rule[1, .]
        ll = ll + ln(exp(colsum(lnnormal(sign :* index))) * rule[2, .]')
    }
    return(ll)
}
real scalar clustered_gls(real matrix X, real colvector e, real matrix info)
{
    ll = 0
    for (i = 1; i <= rows(info); i++) {
        Z = panelsubmatrix(X, i, info)
        r = panelsubmatrix(e, i, info)
        V = Z * Z' + I(rows(Z))
        ll = ll - (ln(det(V)) + r' * invsym(V) * r) / 2
    }
    return(ll)
}
struct filter {
    real rowvector p
    real matrix    moves
}
real scalar update(struct filter scalar f, real scalar y)
{
    joint = (f.p * f.moves) :* normalden(y :- (-1, 0, 1))
    f.p = joint / sum(joint)
    return(ln(sum(joint)))
}
real scalar hidden_markov(real colvector e)
{
    struct filter scalar f

    f.p = J(1, 3, 1 / 3)
    f.moves = .1 :+ .7 * I(3)
    ll = 0
    for (t = 1; t <= 20000; t++) ll = ll + update(f, e[t])
    return(ll)
}
real scalar simulated_logit(real matrix X, real colvector e)
{
    ll = 0
    for (i = 1; i <= 400; i++) {
        Z = X[|4 * i - 3, 1 \\ 4 * i, 2|]
        share = 0
        for (r = 1; r <= 200; r++) {
            odds = exp(Z * ((1, -1) + e[r] * (.5, .25))')
            share = share + odds[1] / sum(odds)
        }
        ll = ll + ln(share / 200)
    }
    return(ll)
}
real scalar label_counts(real colvector e)
{
    counts = asarray_create()
    for (t = 1; t <= rows(e); t++) {
        label = "bin " + strofreal(floor(1000 * abs(e[t])))
        asarray(counts, label, asarray_contains(counts, label) ? asarray(counts, label) + 1 : 1)
    }
    squares = 0
    for (at = asarray_first(counts); at != NULL; at = asarray_next(counts, at)) {
        squares = squares + asarray_contents(counts, at)^2
    }
    return(squares)
}
real scalar cell_moments(real matrix X)
{
    Z = X[|1, 1 \\ 2000, 2|]
    cells = J(2000, 50, 0)
    total = 0
    for (r = 1; r <= 100; r++) {
        for (c = 1; c <= 50; c++) {
            cells[., c] = Z[., 1] :> (c - r) / 50
            kept = Z :* cells[., c]
            total = total + sum(mean(kept)) + trace(variance(kept))
        }
    }
    return(total)
}
real scalar power_iteration(real colvector e, real scalar k, real scalar rounds)
{
    A = colshape(e[|1 \\ k^2|], k) / k
    v = A[., 1..k / 3]
    for (t = 1; t <= rounds; t++) v = tanh(A' * v :+ 1) :* exp(-v :* v / 9)
    return(sum(v))
}
end
"""
ROWS = 120_000
PANEL = 6
RANDOM = np.random.default_rng(1)
E = RANDOM.normal(size=ROWS)
Y = (E + RANDOM.normal(size=ROWS) > 0).astype(float)
X = RANDOM.normal(size=(ROWS, 2))
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(10)
WEIGHTS = WEIGHTS / WEIGHTS.sum()


def garch():
    variance = 1.0
    total = 0.0
    for square in (E**2).tolist():
        total -= (np.log(variance) + square / variance) / 2
        variance = 0.1 + 0.15 * square + 0.75 * variance
    return total


def random_probit():
    terms = special.log_ndtr((2 * Y - 1)[:, None] * (E[:, None] + 0.8 * NODES))
    return np.log(np.exp(terms.reshape(-1, PANEL, len(NODES)).sum(1)) @ WEIGHTS).sum()


def clustered_gls():
    blocks = X.reshape(-1, PANEL, 2)
    residuals = E.reshape(-1, PANEL, 1)
    variances = blocks @ blocks.mT + np.eye(PANEL)
    return -(np.linalg.slogdet(variances)[1].sum() + (residuals * np.linalg.solve(variances, residuals)).sum()) / 2


def hidden_markov():
    densities = np.exp(-((E[:20000, None] - [-1, 0, 1]) ** 2) / 2) / np.sqrt(2 * np.pi)
    moves = 0.1 + 0.7 * np.eye(3)
    probabilities = np.full(3, 1 / 3)
    total = 0.0
    for density in densities:
        joint = probabilities @ moves * density
        probabilities = joint / joint.sum()
        total += np.log(joint.sum())
    return total


def simulated_logit():
    tastes = [1, -1] + E[:200, None] * [0.5, 0.25]
    odds = np.exp(X[:1600] @ tastes.T).reshape(400, 4, 200)
    return np.log((odds[:, 0] / odds.sum(1)).mean(1)).sum()


def label_counts():
    counts = Counter(f"bin {int(1000 * abs(value))}" for value in E.tolist())
    return sum(count**2 for count in counts.values())


def cell_moments():
    block = X[:2000].T.copy()
    total = 0.0
    for round_ in range(1, 101):
        kept = block[:, None] * (block[0] > (np.arange(1, 51)[:, None] - round_) / 50)
        total += kept.mean(2).sum() + kept.var(2, ddof=1).sum()
    return total


def power_iteration(order, rounds):
    matrix = E[: order**2].reshape(order, order) / order
    block = matrix[:, : order // 3]
    for _ in range(rounds):
        block = np.tanh(matrix.T @ block + 1) * np.exp(-block * block / 9)
    return block.sum()


LOOPS = {
    "garch": ("garch(e)", garch),
    "random_probit": ("random_probit(e, y, info, rule)", random_probit),
    "clustered_gls": ("clustered_gls(X, e, info)", clustered_gls),
    "hidden_markov": ("hidden_markov(e)", hidden_markov),
    "simulated_logit": ("simulated_logit(X, e)", simulated_logit),
    "label_counts": ("label_counts(e)", label_counts),
    "cell_moments": ("cell_moments(X)", cell_moments),
    "order_30": ("power_iteration(e, 30, 3000)", lambda: power_iteration(30, 3000)),
    "order_90": ("power_iteration(e, 90, 1000)", lambda: power_iteration(90, 1000)),
    "order_150": ("power_iteration(e, 150, 500)", lambda: power_iteration(150, 500)),
    "order_300": ("power_iteration(e, 300, 300)", lambda: power_iteration(300, 300)),
}


def best_of_three(run):
    times = []
    for _ in range(3):
        start = time.process_time()
        value = run()
        times.append(time.process_time() - start)
    return min(times), value


def mata_time(call, optimize):
    with Session() as session:
        session.run(f"{SOURCE}\nmata: mata set mataoptimize {optimize}")
        runtime = session._context.mata
        starts = np.arange(1.0, ROWS, PANEL)
        info = np.column_stack([starts, starts + PANEL - 1])
        given = {"e": E[:, None], "y": Y[:, None], "X": X, "info": info, "rule": np.array([NODES, WEIGHTS])}
        for name, value in given.items():
            runtime.cell(name).v = value
        seconds, _ = best_of_three(lambda: session.run(f"mata: result = {call}"))
        return seconds, runtime.variables["result"].v


def main(names):
    print(f"{'':16}{'native':>9}{'Python':>9}{'NumPy':>9}{'native / NumPy':>16}")
    for name in names or LOOPS:
        call, twin = LOOPS[name]
        times, values = zip(mata_time(call, "on"), mata_time(call, "off"), best_of_three(twin))
        np.testing.assert_allclose(values[:2], values[2], rtol=1e-9)
        print(f"{name:16}{times[0]:9.3f}{times[1]:9.3f}{times[2]:9.3f}{times[0] / times[2]:16.2f}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

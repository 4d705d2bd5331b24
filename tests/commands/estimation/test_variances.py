"""Variances and tests that no library here offers, computed from their published formulas."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import linalg, optimize, stats
from statsmodels.stats import diagnostic
from statsmodels.tools.numdiff import approx_fprime


def columns(frame, *names):
    return frame[list(names)].assign(one=1.0).values


def two_stage(y, x, z):
    predicted = z @ np.linalg.pinv(z) @ x
    b = np.linalg.pinv(predicted) @ y
    return b, y - x @ b, predicted


def test_liml(sim, frame):
    x, z, y = columns(frame, "endog", "x1"), columns(frame, "x1", "z1", "z2"), frame.iv_y.values
    b, se = sim.fit("ivregress liml iv_y x1 (endog = z1 z2)")
    u, predicted = y - x @ b, two_stage(y, x, z)[2]
    bread = np.linalg.inv(x.T @ (x - sim.value("e(kappa)") * (x - predicted)))
    np.testing.assert_allclose(se, np.sqrt(bread.diagonal() * np.mean(u**2)))
    for vce, count in (("robust", 400), ("cluster g", 40)):
        units = (predicted * u[:, None]).reshape(count, -1, 3).sum(axis=1)
        found = sim.fit(f"ivregress liml iv_y x1 (endog = z1 z2), vce({vce})")[1]
        np.testing.assert_allclose(found, np.linalg.norm(units @ bread, axis=0))


def test_difference_in_hansens_statistic(sim, frame):
    """Hayashi (2000), section 3.6."""
    x, z, y = columns(frame, "endog", "x1"), columns(frame, "endog", "x1", "z1", "z2"), frame.iv_y.values
    moments = z * sm.OLS(y, x).fit().resid[:, None]
    full, fewer = (sm.GLS(z.T[k:] @ y, z.T[k:] @ x, moments.T[k:] @ moments[:, k:]).fit().ssr for k in (0, 1))
    sim.run("ivregress gmm iv_y x1 (endog = z1 z2)\nestat endogenous")
    assert sim.value("r(C)") == pytest.approx(full - fewer)


def test_heckman_in_two_steps(sim, frame):
    z, seen = columns(frame, "z1", "x1"), frame.seen.values == 1
    probit = sm.Probit(seen, z).fit(disp=0)

    def mills(gamma):
        return stats.norm.pdf(z[seen] @ gamma) / stats.norm.cdf(z[seen] @ gamma)

    x = np.c_[columns(frame, "x1", "x2")[seen], mills(probit.params)]
    second = sm.OLS(frame.y.values[seen], x).fit()
    shrinkage = second.params[-1] ** 2 * x[:, -1] * (x[:, -1] + z[seen] @ probit.params)
    variances, inverse = np.mean(second.resid**2 + shrinkage) - shrinkage, np.linalg.pinv(x)
    reach = second.params[-1] * inverse @ approx_fprime(probit.params, mills, centered=True)
    expected = np.sqrt(((inverse * variances) @ inverse.T + reach @ probit.cov_params() @ reach.T).diagonal())
    found = np.array(sim.fit("heckman y x1 x2, select(seen = z1 x1) twostep"))
    np.testing.assert_allclose(found[:, [0, 1, 2, 6]], [second.params, expected], rtol=1e-5)
    np.testing.assert_allclose(found[:, 3:6], [probit.params, probit.bse], rtol=1e-5)


def test_quantile_regression(sim, frame):
    """Hendricks and Koenker's (1992) densities, with Hall and Sheather's bandwidth."""
    x, q = columns(frame, "x1", "x2"), 0.3
    width = sm.regression.quantile_regression.hall_sheather(400, q)
    low, high = (
        sm.QuantReg(frame.y.values, x).fit(q + side * width, p_tol=1e-10, max_iter=5000).params for side in (-1, 1)
    )
    sparsity = x @ (high - low) / (2 * width)
    plain = np.sqrt(q * (1 - q) * np.linalg.inv(x.T @ x).diagonal()) * sparsity.mean()
    np.testing.assert_allclose(sim.fit("qreg y x1 x2, quantile(30)")[1], plain, rtol=1e-4)
    robust = np.sqrt(q * (1 - q)) * np.linalg.norm(x @ np.linalg.inv(x.T / sparsity @ x), axis=0)
    np.testing.assert_allclose(sim.fit("qreg y x1 x2, quantile(30) vce(robust)")[1], robust, rtol=1e-4)


def test_robust_regression_is_the_biweight_estimate(sim, frame):
    def scale(model, residuals):
        return stats.median_abs_deviation(residuals) / 0.6745

    model = sm.RLM(frame.positive, columns(frame, "x1", "x2"), sm.robust.norms.TukeyBiweight(4.685))
    expected = model.fit(scale_est=scale, tol=1e-12, conv="coefs")
    b, se = sim.fit("rreg positive x1 x2, tolerance(1e-9)")
    np.testing.assert_allclose(b, expected.params, rtol=1e-6)
    # Huber's small-sample correction differs a little from that of the pseudovalues.
    np.testing.assert_allclose(se, expected.bse, rtol=0.005)


def test_robust_regression_corrects_by_the_rows_that_keep_weight(sim, frame):
    """Against the pseudovalues written out, with the count that gives Stata's errors in a log of dray89/Stata."""
    b, se = sim.fit("rreg positive x1 x2, tolerance(1e-12) genwt(kept)")
    x = np.c_[frame.x1, frame.x2, np.ones(len(frame))]
    weights = sim.column("kept")
    slope = np.mean(np.sqrt(weights) * (5 * np.sqrt(weights) - 4))
    stretch = (1 + 3 / np.count_nonzero(weights) * (1 - slope) / slope) / slope
    pseudovalues = x @ b + stretch * weights * (frame.positive - x @ b)
    np.testing.assert_allclose(se, sm.OLS(pseudovalues, x).fit().bse, rtol=1e-9)


@pytest.mark.parametrize(
    ("command", "instruments", "charged"),
    [("xtreg y endog x1 steady, sa", ["endog"], 2), ("xtivreg y x1 steady (endog = z1 z2), re", ["z1", "z2"], 3)],
)
def test_random_effects_in_unbalanced_panels(sim, frame, command, instruments, charged):
    """Against the formulas written out, in which the between fit is unweighted."""
    d = frame.assign(y=frame.panel_y, steady=frame.g % 3, one=1.0)[frame.t <= 3 + frame.g % 8]
    sim.run("replace y = panel_y\ngen steady = mod(g, 3)\nkeep if t <= 3 + mod(g, 8)\nxtset g")
    names, groups = ["endog", "x1", "steady", "one"], d.groupby(d.g.values)
    means, sizes = groups.transform("mean"), groups.size().values

    def fit(part):
        return two_stage(part.y.values, part[names].values, part[instruments + names[1:]].values)

    error, x = np.sum(fit(d - means)[1] ** 2) / (len(d) - 40 - charged), groups.mean()[names].values
    trace = np.trace(np.linalg.solve(x.T * sizes @ x, x.T * sizes**2 @ x))
    effect = (sizes @ fit(groups.mean())[1] ** 2 - 36 * error) / (len(d) - trace)
    b, u, predicted = fit(d - means.mul(np.repeat(1 - np.sqrt(error / (sizes * effect + error)), sizes), axis=0))
    model = sm.OLS(predicted @ b + u, predicted)
    np.testing.assert_allclose(sim.fit(command), [b, model.fit().bse])
    clustered = model.fit(cov_type="cluster", cov_kwds={"groups": d.g.values}).bse
    for vce in ("robust", "cluster g"):
        np.testing.assert_allclose(sim.fit(f"{command} vce({vce})")[1], clustered)


def test_within_instruments(sim, frame):
    effects = np.eye(40)[frame.g.values.astype(int) - 1]
    x, z = np.c_[frame.endog, frame.x1, effects], np.c_[frame.x1, frame.z1, frame.z2, effects]
    b, u, predicted = two_stage(frame.iv_y.values, x, z)
    with_effects, without = (
        sm.OLS(frame.iv_y, side).fit().ssr for side in (predicted, sm.add_constant(predicted[:, :2]))
    )
    sim.run("xtivreg iv_y x1 (endog = z1 z2), fe i(g)")
    assert sim.value("e(F_f)") == pytest.approx((without - with_effects) / 39 / (u @ u / 358))
    expected = sm.OLS(predicted @ b + u, predicted).fit(cov_type="cluster", cov_kwds={"groups": frame.g}).bse[:2]
    found = sim.fit("xtivreg iv_y x1 (endog = z1 z2), fe i(g) vce(robust)")[1][:2]
    np.testing.assert_allclose(found, expected * np.sqrt(358 / 397))


@pytest.mark.parametrize(
    "command",
    [
        "xtivreg y (endog = z1), be i(g) robust",
        "qreg y x1 [pw=w]",
        "ivregress gmm y (endog = z1) [iw=w]",
    ],
)
def test_what_is_unverified_is_refused(sim, command):
    with pytest.raises(Exception, match="not supported by pymata"):
        sim.run(command)


def test_an_instrument_that_is_constant_within_panels_identifies_nothing(sim):
    found = sim.fit("gen steady = mod(g, 3)\nxtivreg y x1 (endog = steady), fe i(g)")
    assert sim.value("_b[endog]") == 0
    np.testing.assert_allclose(found, sim.fit("xtreg y x1, fe i(g)"))


def test_serial_correlation(sim, frame):
    fit = sm.OLS(frame.panel_y, columns(frame, "x1")).fit()
    chi2 = diagnostic.acorr_breusch_godfrey(fit, 2)[0]
    expected = {
        "bgodfrey": chi2,
        "durbinalt": 396 * chi2 / (400 - chi2),
        "archlm": diagnostic.het_arch(fit.resid, 2)[0],
    }
    sim.run("gen n = _n\ntsset n\nregress panel_y x1")
    for name, statistic in expected.items():
        sim.run(f"estat {name}, lags(2)")
        assert sim.ctx.r.matrix("arch" if name == "archlm" else "chi2").values[0, 0] == pytest.approx(statistic)


def test_systems(sim, frame):
    separate = [sm.OLS(frame[name], columns(frame, "x1", "x2")).fit() for name in ("y", "endog")]
    np.testing.assert_allclose(sim.fit("mvreg y endog = x1 x2"), np.hstack([[fit.params, fit.bse] for fit in separate]))
    z, y = columns(frame, "x1", "x2", "z1", "z2"), np.r_[frame.iv_y, frame.endog]
    _, u, first = two_stage(frame.iv_y.values, columns(frame, "endog", "x1"), z)
    _, v, second = two_stage(frame.endog.values, columns(frame, "z1", "z2"), z)
    fit = sm.GLS(y, linalg.block_diag(first, second), np.kron(np.cov(u, v, bias=True), np.eye(400))).fit()
    found = sim.fit("reg3 (iv_y endog x1) (endog z1 z2), exog(x2)")
    np.testing.assert_allclose(found, [fit.params, fit.bse / np.sqrt(fit.scale)])


@pytest.mark.parametrize(("vce", "count"), [("robust", 400), ("cluster g", 40)])
def test_glm_sandwich(sim, frame, vce, count):
    model = sm.GLM(frame.positive, columns(frame, "x1", "x2"), sm.families.Gamma(sm.families.links.Log()))
    b, se = sim.fit(f"glm positive x1 x2, family(gamma) link(log) vce({vce})")
    units = model.score_obs(b, scale=1).reshape(count, -1, 3).sum(axis=1) @ np.linalg.inv(model.hessian(b, scale=1))
    np.testing.assert_allclose(se, np.linalg.norm(units, axis=0) * np.sqrt(count / (count - 1)), rtol=1e-6)


def test_fixed_effects_with_autocorrelated_errors(sim, frame):
    b, se = sim.fit("xtset g t\nxtregar panel_y x1, fe rhotype(tscorr)")
    rho, data = sim.value("e(rho_ar)"), frame[["panel_y", "x1"]]
    later = (data - rho * data.shift())[frame.t > 1]
    fit = sm.OLS(later.panel_y, np.c_[later.x1, np.repeat(np.eye(40), 9, axis=0)]).fit()
    assert [b[0], se[0]] == pytest.approx([fit.params.iloc[0], fit.bse.iloc[0]])
    within = data - data.groupby(frame.g).transform("mean")
    correlation = np.kron(np.eye(40), linalg.toeplitz(rho ** np.arange(10)))
    u = sm.GLS(within.panel_y, within.x1, correlation).fit().resid.values.reshape(40, 10)
    assert rho == pytest.approx(np.sum(u[:, 1:] * u[:, :-1]) / np.sum(u**2), abs=1e-6)


def test_risk_difference_recovers_from_a_step_out_of_range(stata):
    stata.run("input y x n\n0 0 324\n1 0 8\n0 1 336\n1 1 1\nend\ngen double shift = -0.03 * x")
    stata.run("binreg y [fw=n], rd offset(shift)")

    def loss(p):
        return -stats.binom.logpmf([8, 1], [332, 337], [p, p - 0.03]).sum()

    best = optimize.minimize_scalar(loss, bounds=(0.0301, 0.2), options={"xatol": 1e-10})
    assert stata.value("_b[_cons]") == pytest.approx(best.x, rel=1e-3)


def test_xtreg_weights_only_its_within_fit(sim, frame):
    """So Stata's results show, which linearmodels keeps for its tests."""
    sim.run("xtreg panel_y x1 [aw=g], fe i(g)")
    means = frame.groupby("g").mean()
    wanted = frame.panel_y.corr(frame.x1) ** 2, means.panel_y.corr(means.x1) ** 2
    assert (sim.value("e(r2_o)"), sim.value("e(r2_b)")) == pytest.approx(wanted)


def test_unadjusted_gmm_centres_its_residuals(sim, frame):
    b, se = sim.fit("ivregress 2sls iv_y (endog = z1 z2), noconstant")
    u = frame.iv_y - b * frame.endog
    found = sim.fit("ivregress gmm iv_y (endog = z1 z2), noconstant wmatrix(unadjusted)")[1]
    np.testing.assert_allclose(found, se * np.sqrt(np.var(u) / np.mean(u**2)))


@pytest.mark.parametrize(
    "model", ["arima y, ar(1)", "arch y, arch(1)", "mixed y || g:,", "melogit binary || g:,", "xtgls y, i(g)"]
)
def test_rows_of_a_series_or_a_group_are_not_resampled_singly(sim, model):
    assert sim.rc(f"gen n = _n\ntsset n\n{model} vce(bootstrap, reps(2))") == 198


def test_the_mills_ratio_of_two_steps_is_missing_outside_the_sample(sim):
    sim.run("heckman y x1 x2 in 1/150, select(seen = z1 x1) twostep mills(ratio)\ncount if ratio < .")
    assert sim.value("r(N)") == 150


def test_boxcox_traces_its_profile_from_given_powers(sim):
    sim.run("boxcox positive x1")
    at_zero = sim.value("e(ll_t0)")
    sim.run("boxcox positive x1, from(0, copy) iterate(0)")
    np.testing.assert_allclose(sim.value("e(ll)"), at_zero)


def test_the_deviations_of_xtreg_mle_have_limits_on_the_log_scale(sim):
    """As in Stata's output in the notes on language scores of grodri/grodri.github.io."""
    b, se = sim.fit("xtreg panel_y x1, i(g) mle level(90)")
    wanted = b + stats.norm.ppf(0.95) * se
    wanted[-2:] = b[-2:] * np.exp(stats.norm.ppf(0.95) * se[-2:] / b[-2:])
    np.testing.assert_allclose(sim.ctx.r.matrix("table").values[5, :4], wanted)


def test_a_saturated_glm_has_a_bic(sim):
    """Printed by Stata: a BIC that is the deviance, in the notes on logit models of grodri/grodri.github.io."""
    sim.run("collapse (sum) count, by(binary)\nglm count binary, family(poisson)")
    assert abs(sim.value("e(bic)")) < 1e-8


def test_qreg_says_when_its_solution_is_one_of_many(sim, capsys):
    sim.run("qreg y in 1/101")
    assert "just as well" not in capsys.readouterr().err
    sim.run("qreg y in 1/100")
    assert "just as well" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "note"),
    [("qreg mpg in 1/10", "just as well"), ("regress price 2.rep78 3.rep78", "every listed level of rep78")],
)
def test_a_doubt_is_noted_once_under_quietly(auto, capsys, command, note):
    auto.run(f"replace mpg = _n\nquietly {command}\nquietly {command}")
    assert capsys.readouterr().err.count(note) == 1


def test_regress_replays_under_a_wrappers_name(sim):
    sim.run("program rename_fit, eclass\nereturn local cmd wrapper\nend\nregress y x1\nrename_fit")
    assert "Root MSE" in sim.run("regress")
    assert sim.rc("logit binary x1\nregress") == 301

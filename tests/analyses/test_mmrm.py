"""The MMRM against REML written out patient by patient, and against what it must reduce to."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import optimize

from bepcore import BepcoreError, PilotStudy, run
from bepcore.analyses.mmrm.gaps import WithGaps
from bepcore.analyses.mmrm.monotone import Monotone
from bepcore.explain.pilot.shapes import pilot_pictures
from bepcore.report.protocol import protocol_paragraph
from bepcore.ui.prior.handover import prior_study_from_pilot
from tests import pilots
from tests.visits import built, long, study, visits_of, wide


def plain_reml(frame, at):
    """The estimate, its standard error and Satterthwaite's df, by a general optimiser and finite differences."""
    y = frame[visits_of(frame)].to_numpy() - 20
    x = np.column_stack([np.ones(len(frame)), frame.base - 20, frame.arm == "T"])
    count, seen = y.shape[1], ~np.isnan(y).ravel()
    design = np.einsum("jk,iu->ijku", np.eye(count), x).reshape(y.size, -1)[seen]
    y, effect = y.ravel()[seen], 3 * (at % count) + 2

    def fitted(cells):
        root = np.zeros((count, count))
        root[np.tril_indices(count)] = cells
        whole = np.kron(np.eye(len(frame)), root @ root.T)[np.ix_(seen, seen)]
        weighted = np.linalg.solve(whole, np.column_stack([design, y]))
        spread = np.linalg.inv(design.T @ weighted[:, :-1])
        beta = spread @ design.T @ weighted[:, -1]
        deviance = np.linalg.slogdet(whole)[1] - np.linalg.slogdet(spread)[1] + y @ weighted @ np.append(-beta, 1)
        return np.array([deviance, beta[effect], spread[effect, effect]])

    best = optimize.minimize(lambda cells: fitted(cells)[0], np.eye(count)[np.tril_indices(count)], jac="3-point").x
    steps = 1e-3 * np.eye(len(best))

    def slopes(cells):
        return np.array([fitted(cells + step) - fitted(cells - step) for step in steps]) / 2e-3

    hessian = np.array([slopes(best + step)[:, 0] - slopes(best - step)[:, 0] for step in steps]) / 2e-3
    (_, estimate, variance), slope = fitted(best), slopes(best)[:, 2]
    return estimate, np.sqrt(variance), variance**2 / (slope @ np.linalg.solve(hessian, slope))


def figures(fits, trial=0):
    assert fits.converged[trial]
    return fits.estimate[trial], fits.se[trial], fits.df[trial]


@pytest.mark.parametrize(("gaps", "at"), [(0, -1), (0, 1), (0.15, -1), (0.15, 0)])
def test_weights_equal_repeated_patients_fitted_one_by_one(gaps, at):
    analysis, units = built(wide(14, 3, leaving=0.2, gaps=gaps), at=at)
    weights = np.random.default_rng(1).poisson(1.2, (3, len(units))).astype(float)
    expected = plain_reml(pilots.expanded(units, weights[1]), at)
    assert figures(analysis.fit(weights), 1) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("primary", [0, 2, 4])
def test_newton_s_method_agrees_with_the_closed_form(primary):
    frame, rng = wide(30, 5), np.random.default_rng(1)
    rare = np.arange(60) < 2  # a category that some trials lack
    terms, values = (
        np.column_stack([np.ones(60), frame.base - 20, rare, frame.arm == "T"]),
        frame[visits_of(frame)] - 20,
    )
    weights = rng.poisson(2, (40, 60)) * (rng.random((40, 60)) < 0.8) * 1.0
    closed = Monotone(terms, values.to_numpy()).fit(weights, primary, 5)
    general = WithGaps(terms, values.to_numpy())
    general._start = Monotone(terms, np.where(np.arange(5) == 1, np.nan, values))  # no help from the closed form
    found = general.fit(weights, primary, True)
    assert closed.converged.all() and found.converged.all()
    for name in ("estimate", "variance", "df"):
        assert getattr(found, name) == pytest.approx(getattr(closed, name), rel=1e-4, abs=1e-6), name
    assert found.covariance == pytest.approx(closed.covariance, rel=1e-4, abs=1e-4)  # the variances are about 1


@pytest.mark.parametrize("transform", [None, "log"])
def test_with_no_missing_visit_it_is_ancova(transform):
    frame = wide(leaving=0)
    (fit,) = run(study(frame, keys={"covariates": ["base", "site"], "transform": transform}, trials=10), frame).fits
    ancova = smf.ols(f"{'np.log(v4)' if transform else 'v4'} ~ arm + base + site", frame).fit()
    expected = ancova.params["arm[T.T]"], ancova.bse["arm[T.T]"], ancova.df_resid, np.sqrt(ancova.scale)
    assert (fit.estimate, fit.se, fit.df, fit.details["sd"]) == pytest.approx(expected)


@pytest.mark.parametrize("gaps", [0, 0.1])
def test_the_type_one_error_holds_when_leaving_depends_on_earlier_visits(gaps):
    """Treatment helps early but not at the end, so the arms lose different patients, and completers mislead."""
    frame, rng = wide(3000, 3, effect=0, leaving=0, seed=1), np.random.default_rng(2)
    frame = pd.concat([frame[:3000], frame[:3000].assign(arm="T", id=frame.id + 3000)], ignore_index=True)
    frame[["v1", "v2"]] += 1.5 * (frame.arm == "T").to_numpy()[:, None]
    frame.loc[frame.v1 < 19, ["v2", "v3"]] = np.nan
    frame.loc[frame.v2 < 19.5, "v3"] = np.nan
    frame.loc[frame.v2.notna() & (rng.random(6000) < gaps) & (frame.base > 21), "v1"] = np.nan
    analysis, units = built(frame)
    arms = [np.flatnonzero(units.arm == name) for name in "CT"]
    weights = np.array([np.bincount(np.hstack([rng.choice(arm, 60) for arm in arms]), None, 6000) for _ in range(2000)])
    mixed, completers = (np.mean(one.fit(weights * 1.0).p() < 0.05) for one in (analysis, analysis.plain))
    assert abs(mixed - 0.05) < 4 * np.sqrt(0.05 * 0.95 / 2000)
    assert completers > 0.15


def test_neither_units_nor_layout_nor_order_move_the_fit():
    frame = wide(gaps=0.1)

    def fitted(frame, **options):
        (fit,) = run(study(frame, trials=10, **options), frame).fits
        return np.array([fit.estimate, fit.se, fit.df])

    expected = fitted(frame)
    assert fitted(long(frame).dropna().sample(frac=1, random_state=1)) == pytest.approx(expected)
    assert fitted(frame, keys={"other_visits": ["v3", "v1", "v2"]}) == pytest.approx(expected)
    assert fitted(frame.assign(v4=frame.v4 / 1000, v2=frame.v2 * 1e4)) == pytest.approx(expected * [1e-3, 1e-3, 1])


def test_the_methods_agree_and_the_completers_stand_beside_them():
    frame = wide(100, leaving=0.2)
    result = run(study(frame, n=150, sizes=[150], methods=["bayesian-bootstrap", "model"]), frame)
    bootstrap, model = result.rows
    assert bootstrap.assurance == pytest.approx(model.assurance, abs=0.05)
    ancova = {"analysis": "ancova", "other_visits": None}
    (alone,) = run(study(frame, n=150, sizes=[150], keys=ancova), frame).rows
    assert bootstrap.details["completers_ancova"]["assurance"] == pytest.approx(alone.assurance, abs=0.045)
    assert bootstrap.beside[0].label == "Completers' ANCOVA" and "missing at random" in result.notes[0]
    assert "Satterthwaite" in protocol_paragraph(result, bootstrap)


@pytest.mark.parametrize("layout", [lambda frame: frame, long])
def test_it_combines_with_priors_looks_decisions_and_several_treatments(layout):
    frame = wide(45, effect=0.9, gaps=0.03)
    frame = layout(pd.concat([frame, wide(45, effect=0, seed=1)[45:].assign(arm="U", id=lambda own: own.id + 100)]))
    plan = {
        "arms": {**pilots.ARMS, "treatments": ["T", "U"]},
        "trials": 300,
        "dropout": 0.1,
        "priors": [{"name": "Skeptic", "mean": 0, "sd": 0.2}],
        "monitoring": {"spending": "obrien-fleming", "looks": [{"at": 0.5, "futility": 0}]},
        "decision": {"minimum": 0.2, "target": 0.6},
        "next": {"n": 150},
    }
    rows = run(study(frame, **plan), frame).to_dict()["results"]
    found = {(row["name"], row["prior"]): row for row in rows}
    assert found["T", None]["assurance"] > max(found["T", "Skeptic"]["assurance"], found["U", None]["assurance"])
    for row in rows:
        assert sum(look["success"] for look in row["looks"]) == pytest.approx(row["assurance"])
        assert sum(row["decision"][name] for name in ("go", "consider", "stop")) == pytest.approx(1)
        assert row["next"]["overall"] <= row["decision"]["go"] + 1e-9 and row["failed_fits"] < 0.01


def test_several_pilots_are_strata():
    first, second = wide(20, leaving=0), wide(30, leaving=0, seed=1)
    second[visits_of(second)] += 5
    files = [{"file": "a"}, {"file": "b"}]
    (fit,) = run(study(first, pilots=files, trials=10), {"a": first, "b": second}).fits
    both = smf.ols("v4 ~ arm + base + part", pd.concat([first.assign(part=0), second.assign(part=1)])).fit()
    assert (fit.estimate, fit.se) == pytest.approx((both.params["arm[T.T]"], both.bse["arm[T.T]"]))


def test_the_baseline_and_carried_rows_are_left_out_and_named():
    frame = wide()
    rows, expected = long(frame), run(study(frame, trials=10), frame).fits[0].estimate
    carried = rows.assign(y=rows.groupby("id").y.ffill(), DTYPE=np.where(rows.y.isna(), "LOCF", ""))
    extra = rows[rows.visit == "Week 4"]
    adam = pd.concat([carried, extra.assign(visit="Visit 1", y=extra.base), extra[:3].assign(visit="Unscheduled 2")])
    result = run(study(adam, trials=10), adam)
    assert result.fits[0].estimate == pytest.approx(expected)
    assert result.fits[0].details["visits"] == ["Week 4", "Week 8", "Week 12", "Week 16"]
    for part in (f"{rows.y.isna().sum()} values carried forward", '80 values at "Visit 1"', '3 values at "Unsched'):
        assert part in result.notes[1]

    redcap = pd.concat([extra.assign(visit="baseline", y=extra.base), rows]).drop(columns="base")
    redcap["visit"] = redcap.visit.str.lower().str.replace(" ", "_") + np.where(redcap.arm == "T", "_arm_2", "_arm_1")
    keys = {"at": "week_16_arm_1", "baseline_visit": "baseline_arm_1", "covariates": None}
    assert run(study(redcap, keys=keys, trials=10), redcap).fits[0].estimate == pytest.approx(expected)


def test_values_that_may_have_been_carried_forward_get_a_warning():
    def warned(frame):
        return " ".join(built(frame)[0].warnings)

    frame = wide(leaving=0.2)
    carried = frame.assign(**frame[visits_of(frame)].ffill(axis=1))
    assert warned(frame) == warned(frame.round()) == ""
    assert "carried forward" in warned(carried) and "carried forward" in warned(long(carried))
    assert '"EXTENDED" in "DTYPE" were used' in warned(long(frame).assign(DTYPE=["EXTENDED", *[""] * 319]))


def test_the_profiles_show_each_visit_s_mean_and_patients():
    frame = wide()
    for layout in (frame, long(frame)):
        plot, table = pilot_pictures(study(layout), layout, 0)
        by_arm = frame.groupby("arm")[visits_of(frame)]
        assert plot.series[2].y == pytest.approx(by_arm.mean().loc["T"])
        assert [line[1:] for line in table.rows[1:]] == by_arm.count().T.to_numpy().tolist()


def test_a_pilot_carries_its_retention_and_correlation_to_the_priors():
    frame = wide(400, leaving=0.2)
    result = run(study(frame, n=400, sizes=[400], trials=10), frame)
    endpoint = prior_study_from_pilot(result)["endpoint"]
    assert endpoint["visits"]["retained"] == pytest.approx(frame[visits_of(frame)].notna().mean(), abs=1e-3)
    assert 0.3 < endpoint["visits"]["correlation"] < 0.7
    completers_se = endpoint["sd"] * np.sqrt(2 / 400 / endpoint["visits"]["retained"][-1])
    assert 0.85 * completers_se < result.fits[0].se < completers_se


FRAME = wide()
LONG = long(FRAME)


@pytest.mark.parametrize(
    ("frame", "keys", "message"),
    [
        (pd.concat([LONG, LONG[:1]]), {}, r'visit: Patient 1 has two values of "y" for the visit "Week 4", in row'),
        (FRAME.assign(v3=FRAME.v3.where(FRAME.arm == "C")), {}, r'other_visits: No patient in the arm "T" .* "v3"'),
        (LONG[(LONG.visit != "Week 16") | (LONG.arm == "T")], {}, r'at: No patient in the arm "C"'),
        (wide(5, 9, leaving=0), {}, r"other_visits: The pilot cannot estimate the covariance of 9 visits"),
        (FRAME.assign(v2=FRAME.v1 - FRAME.base), {}, r"other_visits: One visit's values follow exactly"),
        (FRAME.assign(v1=3), {}, r'the same value at "v1"'),
        (LONG[LONG.visit == "Week 16"], {}, r"visits: Only the visit"),
        (LONG.assign(base=LONG.index), {}, r'covariates: Patient 1 .*has two values of "base"'),
        (LONG, {"at": "Week 61"}, r'at: The column "visit" has no "Week 61"'),
        (LONG, {"at": None}, r"at: With a row for each visit"),
        (LONG, {"baseline_visit": "Week 16"}, r"baseline_visit: The baseline is a covariate"),
        (LONG, {"other_visits": ["base"], "covariates": None}, r"subject: .*`other_visits`"),
        (FRAME, {"other_visits": None}, r"other_visits: Name the columns"),
        (FRAME, {"other_visits": ["v4"]}, r"listed twice"),
    ],
)
def test_refusals_name_the_cause(frame, keys, message):
    with pytest.raises(BepcoreError, match=message):
        run(study(frame, keys=keys, trials=10), frame)


@pytest.mark.parametrize("analysis", ["chi-square", "logistic"])
@pytest.mark.parametrize(("better", "worse"), [("higher", 0), ("lower", 1)])
def test_a_missing_outcome_can_count_as_the_worse_one(analysis, better, worse):
    frame = pilots.pilot()
    frame["event"] = frame.event.where(frame.index % 5 > 0)
    plan = pilots.study(analysis, success={**pilots.HIGHER, "better": better})
    imputed, filled = run(plan.replace(missing="failure"), frame), run(plan, frame.fillna({"event": worse}))
    assert imputed.fits[0].estimate == pytest.approx(filled.fits[0].estimate)
    assert imputed.rows[0].assurance == pytest.approx(filled.rows[0].assurance, abs=0.045)
    assert "16 of the 80 pilot patients lack" in " ".join(imputed.notes)
    assert "non-responder imputation" in protocol_paragraph(imputed, imputed.rows[0])


@pytest.mark.parametrize(
    ("analysis", "changes", "message"),
    [
        ("t-test", {}, r"missing: Only a yes-or-no"),
        ("fisher", {"success": {**pilots.HIGHER, "better": "either"}}, r"missing: .*`success.better`"),
        ("fisher", {"dropout": 0.1}, r"dropout: .*`missing`"),
    ],
)
def test_imputation_is_refused_where_it_has_no_meaning(analysis, changes, message):
    with pytest.raises(BepcoreError, match=message):
        PilotStudy(**{**pilots.study(analysis).to_dict(), "missing": "failure", **changes})

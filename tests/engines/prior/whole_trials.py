"""The second route to a plan's figures: patients are drawn, and each look analyses those who are in by then."""

from types import SimpleNamespace

import numpy as np
from scipy import stats

from bepcore.study.spending import boundaries

TRIALS = 60_000


def nominal_z(study, success):
    """Of each look, the last included."""
    monitoring, level = study.get("monitoring", {}), success["alpha"] / success["sides"]
    shares = (*(look["at"] for look in monitoring.get("looks", ())), 1.0)
    if "spending" in monitoring:
        return boundaries(monitoring["spending"], monitoring.get("gamma"), level, shares)
    return [np.inf] * (len(shares) - 1) + [stats.norm.isf(level)]


def truths(study, random, trials):
    """The first prior's effects, and the true SDs."""
    prior, endpoint = study["priors"][0], study["endpoint"]
    parts = prior.get("components", [{"weight": 1, **prior}])
    chosen = random.choice(len(parts), trials, p=[part["weight"] for part in parts])
    means, sds = np.array([[part["mean"], part["sd"]] for part in parts])[chosen].T
    df = endpoint.get("sd_df")
    sd = endpoint.get("sd", 1) * (np.sqrt(df / random.chisquare(df, trials)) if df else np.ones(trials))
    return random.normal(np.log(means) if endpoint["type"] == "survival" else means, sds), sd


def growing_trial(study, sizes, effect, sd, random):
    """The estimate, its standard error and its degrees of freedom, at each size per arm."""
    sums, squares, before = np.zeros((2, len(effect))), 0.0, 0
    is_t = study["endpoint"].get("test") == "t" or "sd_df" in study["endpoint"]
    for size in sizes:
        new = size - before
        batch = random.normal(np.outer([0, new], effect), sd * np.sqrt(new))
        squares = squares + (batch**2).sum(axis=0) / new + sd**2 * random.chisquare(2 * new - 2, len(effect))
        sums, before = sums + batch, size
        variance = (squares - (sums**2).sum(axis=0) / size) / (2 * size - 2) if is_t else sd**2
        yield (sums[1] - sums[0]) / size, np.sqrt(2 * variance / size), 2 * size - 2 if is_t else 1e9


def null_of(success):
    return -success.get("margin", 0) * (1 if success["better"] == "higher" else -1)


def follow(study, analyses, success, log=lambda effect: effect):
    """Apply the study's looks and decision rule. `analyses` give the estimate, standard error and df at each look."""
    side, rule = 1 if success["better"] == "higher" else -1, study.get("decision")
    looks, going, wins, quits, estimates = [*study.get("monitoring", {}).get("looks", ()), {}], True, [], [], []
    for look, z, (estimate, se, df) in zip(looks, nominal_z(study, success), analyses, strict=True):
        posterior = stats.t(df, side * estimate, se)
        if prior := study.get("analysis_prior"):
            precision = se**-2 + prior["sd"] ** -2
            centre = (estimate / se**2 + prior["mean"] / prior["sd"] ** 2) / precision
            posterior = stats.norm(side * centre, precision**-0.5)
        futile = np.zeros(len(estimate), dtype=bool)
        if "futility" in look:
            futile = side * (estimate - log(look["futility"])) < 0
        if "futility_z" in look:
            critical = stats.t.isf(stats.norm.sf(look["futility_z"]), df)
            futile = side * (estimate - null_of(success)) / se < critical
        shown = posterior.cdf(side * null_of(success)) < stats.norm.sf(z)
        if "observed" in success:
            shown &= side * (estimate - log(success["observed"])) >= 0
        wins.append(going & shown & ~futile)
        quits.append(going & futile)
        estimates.append(estimate)
        reached, going = going, going & ~shown & ~futile
    success = go = np.any(wins, axis=0)
    stop = ~go
    if rule:
        goes = posterior.sf(side * log(rule["minimum"])) >= rule.get("go", 0.8)
        stops = posterior.sf(side * log(rule["target"])) < rule.get("stop", 0.1) if "target" in rule else ~goes
        go, stop = np.where(reached, goes & ~stops, go), np.where(reached, stops, stop)
    return SimpleNamespace(
        success=success, wins=np.array(wins), quits=np.array(quits), go=go, stop=stop, seen=estimates
    )


def programme(study, trials=TRIALS):
    """A normal endpoint in two equal arms, and the trials that follow it."""
    random, kept = np.random.default_rng(1), 1 - study.get("dropout", 0)
    effect, sd = truths(study, random, trials)
    shares = [*(look["at"] for look in study.get("monitoring", {}).get("looks", ())), 1]
    sizes, interim = [round(study["n"] * kept * share) for share in shares], study.get("interim")
    every = sorted({*sizes, round(interim["n"] * kept)} if interim else sizes)
    seen = dict(zip(every, growing_trial(study, every, effect, sd, random), strict=True))
    found = follow(study, [seen[size] for size in sizes], study["success"])
    found.effect, found.known = effect, np.ones(trials, dtype=bool)
    if interim:
        size = round(interim["n"] * kept)
        low, high = interim.get("between", (-np.inf, np.inf))
        if "estimate" in interim:
            low, high = interim["estimate"] - 0.12, interim["estimate"] + 0.12
        is_past = np.array(sizes) <= size
        found.known = (low < seen[size][0]) & (seen[size][0] < high) & ~(found.wins | found.quits)[is_past].any(axis=0)
    if following := study.get("next"):
        alone = {"endpoint": study["endpoint"]}
        size, success = [round(following["n"] * kept)], following.get("success", study["success"])
        later = (growing_trial(alone, size, effect, sd, random) for _ in range(following.get("count", 1)))
        found.next = np.all([follow(alone, one, success).success for one in later], axis=0)
    return found


def survival_trials(study, trials):
    """Log-rank tests of patients who enter evenly and have a delayed effect, and the month of each look."""
    random, recruitment, endpoint = np.random.default_rng(1), study["recruitment"], study["endpoint"]
    shape, hazard = (trials, recruitment["patients"]), np.log(2) / endpoint["control_median"]
    treated = (np.arange(shape[1]) >= shape[1] / (1 + study.get("ratio", 1))).astype(int)
    ratio = np.exp(truths(study, random, trials)[0][:, None] * treated)
    delay = random.uniform(*np.broadcast_to(endpoint.get("delay", 0), 2), (trials, 1))
    undelayed = random.exponential(1 / hazard, shape)
    death = np.where(undelayed < delay, undelayed, delay + (undelayed - delay) / ratio)
    loss = random.exponential(-12 / np.log1p(-recruitment["yearly_dropout"]), shape)
    entry = random.uniform(0, recruitment["months"], shape)
    dates = np.where(death < loss, entry + death, 1e6)
    analyses, months = [], []
    for share in [*(look["at"] for look in study.get("monitoring", {}).get("looks", ())), 1]:
        month = np.sort(dates)[:, round(share * study["n"]) - 1, None]
        order = np.argsort(-np.minimum(np.minimum(death, loss), month - entry))
        died, arm = np.take_along_axis(dates <= month, order, 1), treated[order]
        at_risk = np.cumsum(arm, axis=1) / np.arange(1, shape[1] + 1)
        score, variance = (died * (arm - at_risk)).sum(axis=1), (died * at_risk * (1 - at_risk)).sum(axis=1)
        analyses.append((score / variance, variance**-0.5, 1e9))
        months.append(month[:, 0])
    found = follow(study, analyses, study["success"], np.log)
    found.months = months
    return found

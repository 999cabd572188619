"""Pan and Banerjee's Algorithms 1 to 4 as plain simulations of whole data sets. They share no code with bepcore."""

from types import SimpleNamespace

import numpy as np
from scipy import linalg, stats


def verdicts(success, null_below):
    """`null_below(boundary)` is the chance, or one-sided p value, that the effect is at or below the boundary."""
    level = success["alpha"] / success["sides"]
    if success["hypothesis"] == "equivalence":
        low, high = success["limits"]
        return (null_below(low) < level) & (1 - null_below(high) < level)
    margin = success.get("margin", 0)
    higher, lower = null_below(-margin) < level, 1 - null_below(margin) < level
    return {"higher": higher, "lower": lower, "either": higher | lower}[success["better"]]


def alternative_holds(success, effect):
    if success["hypothesis"] == "equivalence":
        return (success["limits"][0] < effect) & (effect < success["limits"][1])
    margin = success.get("margin", 0)
    return {"higher": effect > -margin, "lower": effect < margin, "either": effect != 0}[success["better"]]


def linear_trials(study, trials, seed=1, repeats=1):
    """Algorithms 1 and 2. Each drawn truth is used for `repeats` trials in a row."""
    random, model, n = np.random.default_rng(seed), study["model"], study["n"]
    rows, errors = np.array(model["rows"], float), np.array(model["covariance"], float)
    if "allocation" in model:
        copies = np.ceil(n * np.array(model["allocation"])).astype(int)
        x, v = np.repeat(rows, copies, axis=0), np.diag(np.repeat(np.diag(errors), copies))
    else:
        x, v = np.tile(rows, (n, 1)), linalg.block_diag(*[errors] * n)
    design, analysis, p = study["design_prior"], study.get("analysis_prior", {}), rows.shape[1]
    sigma = np.ones(trials)
    if "variance" in design:
        sigma = np.sqrt(design["variance"]["scale"] / random.gamma(design["variance"]["shape"], size=trials))
    beta = design["mean"] + sigma[:, None] * random.multivariate_normal(np.zeros(p), design["covariance"], trials)
    beta, sigma = np.repeat(beta, repeats, axis=0), np.repeat(sigma, repeats)
    y = beta @ x.T + sigma[:, None] * (random.standard_normal((len(beta), len(x))) @ np.linalg.cholesky(v).T)

    kept = np.flatnonzero(~np.array(analysis.get("flat", ["mean" not in analysis] * p)))
    prior_mean, precision = np.array(analysis.get("mean", np.zeros(p)), float), np.zeros((p, p))
    if len(kept):
        precision[np.ix_(kept, kept)] = np.linalg.inv(np.array(analysis["covariance"])[np.ix_(kept, kept)])
    weights, u = np.linalg.inv(v), np.array(model["contrast"], float)
    big_m, small_m = np.linalg.inv(precision + x.T @ weights @ x), precision @ prior_mean + y @ weights @ x
    centre, spread = small_m @ big_m @ u - model.get("threshold", 0), np.sqrt(u @ big_m @ u)
    variance = analysis.get("variance", {"shape": 0, "scale": 0} if "variance" in design else None)
    posterior = stats.norm(centre, spread)
    if variance:
        shape = variance["shape"] + (len(x) - (p - len(kept))) / 2
        squares = prior_mean @ precision @ prior_mean + ((y @ weights) * y).sum(1) - (small_m @ big_m * small_m).sum(1)
        posterior = stats.t(2 * shape, centre, spread * np.sqrt((variance["scale"] + squares / 2) / shape))
    effect = beta @ u - model.get("threshold", 0)
    return SimpleNamespace(wins=verdicts(study["success"], posterior.cdf), effect=effect, posterior=posterior)


def precise_enough(study, half_width, trials, seed=1):
    """Algorithm 3, centred on the sample mean as equation 21 is."""
    random, sd, n = np.random.default_rng(seed), study["sd"], study["n"]
    design, analysis = study["design_prior"], study.get("analysis_prior", {"mean": 0, "prior_n": 0})
    mean = random.normal(random.normal(design["mean"], sd / np.sqrt(design["prior_n"]), trials), sd / np.sqrt(n))
    total = n + analysis["prior_n"]
    posterior = stats.norm((n * mean + analysis["prior_n"] * analysis["mean"]) / total, sd / np.sqrt(total))
    return posterior.cdf(mean + half_width) - posterior.cdf(mean - half_width) >= 1 - study["alpha"]


def proportion_trials(study, trials, seed=1):
    """Algorithm 4, with the rates drawn afresh for each trial."""
    random, means, variances, rates = np.random.default_rng(seed), [], [], []
    for name, n in (("treatment", int(np.ceil(study["n"] * study.get("ratio", 1)))), ("control", study["n"])):
        arm = study[name]
        rates.append(random.beta(*arm["design"], trials) if "design" in arm else np.full(trials, arm["rate"]))
        events = random.binomial(n, rates[-1])
        posterior = stats.beta(arm["analysis"][0] + events, arm["analysis"][1] + n - events)
        means.append(posterior.mean())
        variances.append(posterior.var())
    wins = verdicts(study["success"], stats.norm(means[0] - means[1], np.sqrt(sum(variances))).cdf)
    return SimpleNamespace(wins=wins, effect=rates[0] - rates[1], rates=rates)


def assert_share(value, happened, slack=0.0):
    """Within four standard errors of a simulated share."""
    error = np.sqrt(max(value * (1 - value), 1 / len(happened)) / len(happened))
    assert abs(value - happened.mean()) < 4 * error + slack, (value, happened.mean())


def success(hypothesis="superiority", **keys):
    return {"hypothesis": hypothesis, "alpha": 0.05, "sides": 2, **keys}


def hypotheses(margin):
    return {
        "higher": success(better="higher", relevant=margin),
        "lower": success(better="lower", alpha=0.2),
        "either": success(better="either", relevant=margin),
        "non-inferior, higher": success("non-inferiority", better="higher", margin=margin),
        "non-inferior, lower": success("non-inferiority", better="lower", margin=2 * margin),
        "equivalent": success("equivalence", limits=[-2 * margin, 3 * margin], sides=1),
    }

"""Studies for the tests, and a plain simulation of them that shares no code with the engine."""

import numpy as np
from scipy import stats

from bepcore import PriorStudy, run

HIGHER = {"hypothesis": "superiority", "better": "higher", "alpha": 0.05, "sides": 2}
LOWER = {**HIGHER, "better": "lower"}
EITHER = {**HIGHER, "better": "either"}
NORMAL = {"type": "normal", "sd": 1.0}
SURVIVAL = {"type": "survival"}
BINARY = {"type": "binary", "control_rate": 0.3, "treatment_rate": 0.4}
CROSSOVER = {"type": "bioequivalence", "design": "2x2", "cv": 0.3}
DRAWS = 100_000


def equivalence(low, high):
    return {"hypothesis": "equivalence", "alpha": 0.05, "sides": 1, "limits": [low, high]}


def non_inferiority(better, margin):
    return {"hypothesis": "non-inferiority", "better": better, "alpha": 0.025, "sides": 1, "margin": margin}


def study(prior=None, **keys):
    priors = [{"name": "Team", **(prior or {"mean": 0.4, "sd": 0.2})}]
    return PriorStudy(**{"n": 50, "endpoint": NORMAL, "success": HIGHER, "priors": priors, **keys})


def row(prior=None, **keys):
    return run(study(prior, **keys)).rows[0]


def extra(result, title):
    return next(extra for extra in result.extras if extra.title.startswith(title)).build()


def assert_share(exact, happened):
    """Within four Monte Carlo errors of a simulated share."""
    error = np.sqrt(max(exact * (1 - exact), 1 / len(happened)) / len(happened))
    assert abs(exact - happened.mean()) < 4 * error, (exact, happened.mean(), error)


class Simulation:
    """Whole trials for normal and bioequivalence endpoints, and the normal estimate for the others."""

    def __init__(self, plan, seed=7, draws=DRAWS):
        self.plan, self.endpoint, self.random, self.draws = plan, plan.endpoint, np.random.default_rng(seed), draws
        self.log = np.log if self.endpoint.type in ("survival", "bioequivalence") else np.asarray
        df = self.endpoint.sd_df or self.endpoint.cv_df
        self.noise = np.sqrt(df / self.random.chisquare(df, draws)) if df else np.ones(draws)
        self.sd = self.endpoint.sd or np.sqrt(np.log(1 + (self.endpoint.cv or 0) ** 2))

    def mixture(self, parts):
        weights, means, sds = (np.array([part[key] for part in parts]) for key in ("weight", "mean", "sd"))
        member = self.random.choice(len(parts), self.draws, p=weights / weights.sum())
        return self.log(means)[member] + sds[member] * self.random.standard_normal(self.draws)

    def groups(self, n):
        if self.endpoint.arms == 1:
            return [n]
        if self.endpoint.type == "bioequivalence":
            return [control := round(n / (1 + self.plan.ratio)), n - control]
        return [n, int(np.ceil(self.plan.ratio * n))]

    def se(self, n):
        end, ratio = self.endpoint, self.plan.ratio
        if end.type == "survival":
            return np.sqrt((1 + ratio) ** 2 / (ratio * n))
        if end.type == "binary":
            rates = np.array([end.control_rate, end.treatment_rate])
            return np.sqrt((rates * (1 - rates) / self.groups(n)).sum())
        return self.sd * np.sqrt(sum(1 / size for size in self.groups(n)) / (2 if end.design == "2x2" else 1))

    def _patients(self, true, size, is_treated):
        def outcomes(effect):
            return effect + self.sd * self.noise[:, None] * self.random.standard_normal((self.draws, size))

        if self.endpoint.design == "2x2":  # half of each subject's period difference
            first, second = (true[:, None], 0) if is_treated else (0, true[:, None])
            return (outcomes(first) - outcomes(second + 0.1)) / 2
        return outcomes(true[:, None] * is_treated)

    def trials(self, true):
        """Sets the final and interim estimates, and the standard error and degrees of freedom of the test."""
        n, look = self.plan.n, self.plan.interim.n if self.plan.interim else self.plan.n // 2
        self.true, self.test_se, self.df = true, self.se(n), np.inf
        if self.endpoint.type in ("binary", "survival"):
            first, rest = self.se(look) ** -2, self.se(n) ** -2 - self.se(look) ** -2
            self.interim = self.random.normal(true, first**-0.5)
            self.final = (first * self.interim + rest * self.random.normal(true, rest**-0.5)) / (first + rest)
            return self
        sizes = self.groups(n)
        arms = [self._patients(true, size, place == len(sizes) - 1) for place, size in enumerate(sizes)]

        def estimate(counts):
            means = [arm[:, :count].mean(axis=1) for arm, count in zip(arms, counts, strict=True)]
            return means[-1] - sum(means[:-1])

        self.interim, self.final = estimate(self.groups(look)), estimate(sizes)
        if (self.endpoint.test == "t" or self.endpoint.sd_df or self.endpoint.cv) and not self.plan.analysis_prior:
            self.df = sum(sizes) - len(sizes)
            variance = sum(arm.var(axis=1) * arm.shape[1] for arm in arms) / self.df
            self.test_se = np.sqrt(variance * sum(1 / size for size in sizes))
        return self

    def _null_chance(self, boundary, side):
        """A one-sided p-value, or the posterior chance of the null under the analysis prior's components."""
        prior = self.plan.analysis_prior
        if prior is None:
            return stats.t.sf(side * (self.final - boundary) / self.test_se, self.df)
        null = total = 0
        for part in (self.plan.priors[0] if prior == "same" else prior).components:
            mean, variance = self.log(part.mean), part.sd**2 + self.test_se**2
            weight = part.weight * stats.norm.pdf(self.final, mean, np.sqrt(variance))
            lead = side * (mean + part.sd**2 / variance * (self.final - mean) - boundary)
            chance = stats.norm.sf(lead * np.sqrt(variance) / (part.sd * self.test_se)) if part.sd else lead <= 0
            null, total = null + weight * chance, total + weight
        return null / total

    def verdicts(self):
        """Success, a significant result in the wrong direction, a true alternative and a relevant effect."""
        success, true = self.plan.success, self.true

        def shown(boundary, side):
            return self._null_chance(boundary, side) < success.alpha / success.sides

        if success.limits:
            low, high = self.log(success.limits)
            return shown(low, 1) & shown(high, -1), None, *[(low < true) & (true < high)] * 2
        matters = 0 if success.relevant is None else self.log(success.relevant)
        if success.better == "either":
            return shown(0, 1) | shown(0, -1), None, true != 0, (abs(true) >= abs(matters)) & (true != 0)
        side, boundary = 1 if success.better == "higher" else -1, 0
        if success.margin:
            boundary = np.log(success.margin) if self.log is np.log else -side * success.margin
        holds = side * (true - boundary) > 0
        return shown(boundary, side), shown(boundary, -side), holds, holds & (side * (true - matters) >= 0)

    def check(self, answer, kept=slice(None)):
        wins, wrong, holds, matters = (None if flags is None else flags[kept] for flags in self.verdicts())
        assert_share(answer.assurance, wins)
        assert_share(answer.parts.false_positive, wins & ~holds)
        assert_share(answer.parts.not_relevant, wins & holds & ~matters)
        assert_share(answer.parts.relevant, wins & matters)
        assert_share(answer.expected_power, wins[holds])
        if wrong is not None:
            assert_share(answer.wrong_direction, wrong)
        if not np.any(self.true == 0):
            assert_share(answer.ceiling, holds)
        assert_share(answer.assurance, answer.scatter.part >= 0)
        assert_share(answer.parts.relevant, answer.scatter.part == 2)
        for drawn, simulated in ((answer.scatter.true, self.true), (answer.scatter.observed, self.final)):
            assert abs(drawn.mean() - simulated[kept].mean()) <= 4 * simulated[kept].std() / np.sqrt(len(drawn)) + 1e-9


def mix(*parts):
    return {"components": [{"weight": weight, "mean": mean, "sd": sd} for weight, mean, sd in parts]}

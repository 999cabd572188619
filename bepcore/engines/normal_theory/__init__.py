"""A normally distributed estimate, a mixture of normals for the true effect, and a region of success.

Three steps give the figures, with no simulation noise:

    family = TrialFamily(rule, lambda rule, n, noise: z_test(rule, noise * sd * np.sqrt(2 / n)))
    forecast = Forecast(family, Mixture.normal(0.3, 0.1))
    figures = figures_of(study, [forecast])

- `Mixture` is any belief about the true effect, on the analysis scale. An SD of 0 is a point mass.
- `Trial` says which estimates succeed. `z_test`, `t_test` and `posterior_test` build the usual ones, and
  `Trial.from_cuts` any other. An estimate that is N(a + b·effect, v) fits once it is written as (estimate − a) / b.
- `TrialFamily` gives the trial at any n. With `sd_df`, the true SD is `noise` times the stated one, where
  noise² is sd_df / χ²(sd_df); otherwise `noise` is 1. Beliefs that share a TrialFamily share its work.
- `Forecast` gives assurance, parts, ceiling, wrong direction, the law of power and a scatter, vectorised over n.

A trial with interim looks has no one region. `stages.py` finds its power, `power_table.py` holds that in place of a
`Trial`, and `tabulated.py` has its family and forecast. `programme.py` adds decisions and next trials to either sort.
"""

from bepcore.engines.normal_theory.family import TrialFamily
from bepcore.engines.normal_theory.figures import figures_of
from bepcore.engines.normal_theory.forecast import Forecast
from bepcore.engines.normal_theory.mixture import Mixture
from bepcore.engines.normal_theory.trial import Trial, posterior_test, t_test, z_test

__all__ = ["Forecast", "Mixture", "Trial", "TrialFamily", "figures_of", "posterior_test", "t_test", "z_test"]

"""Equation 12 with a Weibull hazard, written the slow way: in the data's units, on a fixed grid, with no derivative."""

import numpy as np
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_hess

_V1, _V2 = np.linspace(-5, 5, 31)[:, None], np.linspace(-5, 5, 31)
_START = np.array([12, -0.1, 0, -3, 2.5, 0, 0.1, 0.3, -1, 0, -0.2, 0])


class PlainModel:
    def __init__(self, frame):
        self.visits = frame.visit_month.to_numpy()[:, None, None]
        self.marker = np.sqrt(frame.cd4.to_numpy())[:, None, None]
        self.first, self.patient = np.unique(frame.patient, return_index=True, return_inverse=True)[1:]
        columns = frame.arm == "new drug", frame.prior_aids == "yes", frame.months, frame.status == "died"
        self.patients = [column.to_numpy(float)[self.first, None, None] for column in columns]

    def log_likelihood(self, parameters):
        b0, b_time, b_arm, b_aids, own, shared, slope_sd, log_sd, log_scale, log_shape, association, effect = parameters
        treated, aids, time, died = self.patients
        level, slope = b0 + b_arm * treated + b_aids * aids + own * _V1 + shared * _V2, b_time + slope_sd * _V2
        errors = (self.marker - level[self.patient] - slope * self.visits) / np.exp(log_sd)
        marker = np.add.reduceat(-(errors**2) / 2 - log_sd - np.log(2 * np.pi) / 2, self.first)
        shape, log_risk = np.exp(log_shape), log_scale + effect * treated + association * level
        log_hazard = log_risk + log_shape + (shape - 1) * np.log(time) + association * slope * time
        cumulative = np.exp(log_risk) * time**shape * special.hyp1f1(shape, shape + 1, association * slope * time)
        cell = stats.norm.logpdf(_V1) + stats.norm.logpdf(_V2) + 2 * np.log(10 / 30)
        return special.logsumexp(marker + died * log_hazard - cumulative + cell, axis=(1, 2)).sum()

    def maximum(self):
        """The parameters, which end with the association and the log hazard ratio; their errors; the maximum."""
        scale = np.array([0.6, 0.04, 0.8, 0.8, 0.5, 0.5, 0.05, 0.1, 0.4, 0.1, 0.04, 0.4])
        found = optimize.minimize(lambda x: -self.log_likelihood(_START + scale * x), np.zeros(12), tol=1e-4)
        parameters = _START + scale * found.x
        return parameters, np.sqrt(np.diag(np.linalg.inv(-approx_hess(parameters, self.log_likelihood)))), -found.fun

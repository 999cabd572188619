"""What is said of visits over time."""

from collections.abc import Iterator

from bepcore.analyses.joint.posterior import FEWEST_EFFECTIVE, MOST_R_HAT
from bepcore.engines.pilot.estimate.computed import Computed
from bepcore.exhibits import Exhibit
from bepcore.explain.pilot.pictures import Arms
from bepcore.explain.pilot.shapes import parallel
from bepcore.explain.pilot.shapes.visits import joint_pictures
from bepcore.explain.pilot.shapes.visits.joint_views import with_joint_views
from bepcore.figures import Finding
from bepcore.result import Result, Row
from bepcore.study.pilot import Endpoint


class Words(parallel.Words):
    @property
    def _has_marker(self) -> bool:
        return any(endpoint.marker for endpoint in self.study.endpoints)

    def topic(self, endpoint: Endpoint) -> str:
        return "joint-model" if endpoint.marker else super().topic(endpoint)

    def warning(self, finding: Finding) -> str:
        if finding.what != "unsettled posterior":
            return super().warning(finding)
        r_hat, worth = finding.figures
        return (
            f"The sampling of the joint model's posterior has not settled: the largest R-hat is {r_hat:.2f} "
            f"(at most {MOST_R_HAT} is wanted), and the draws of the hazard ratio are worth {worth:,} independent "
            f"ones (at least {FEWEST_EFFECTIVE} are wanted). Treat the model's figures as rough. The pilot may have "
            'too few events or visits: try the "weibull" baseline, or fewer covariates.'
        )

    def finished(self, result: Result, computed: Computed) -> Result:
        return with_joint_views(result, computed) if self._has_marker else result

    def pictures(self, arms: Arms, endpoint: Endpoint) -> list[Exhibit]:
        return (
            joint_pictures.pictures(self.study, arms, endpoint) if endpoint.marker else super().pictures(arms, endpoint)
        )

    def more_analysis(self) -> Iterator[str]:
        if not self._has_marker:
            return
        yield (
            "In the joint model, the marker has fixed effects of time and treatment and a random intercept and slope "
            "for each patient, and the hazard depends on treatment and on the marker's current value free of error. "
            "The interval is the normal one around the posterior mode of the log hazard ratio."
        )

    def calculation(self, result: Result, row: Row) -> Iterator[str]:
        if not row.is_averaged:
            yield from super().calculation(result, row)
            return
        posterior = row.details["posterior"]
        yield (
            f"Power was computed from the expected number of events at each of {posterior['draws']:,} draws from the "
            f"joint model's posterior (largest R-hat {posterior['r_hat']:.2f})."
        )

"""Known values for each shape of pilot."""

from bepcore.checks.pilot import crossover, joint, parallel, plans, repeated

CHECKS = (*parallel.CHECKS, *plans.CHECKS, *repeated.CHECKS, *crossover.CHECKS, *joint.CHECKS)

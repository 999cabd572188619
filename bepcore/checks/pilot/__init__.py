"""Known values for each shape of pilot."""

from bepcore.checks.pilot import crossover, joint, parallel, repeated

CHECKS = (*parallel.CHECKS, *repeated.CHECKS, *crossover.CHECKS, *joint.CHECKS)

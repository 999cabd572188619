"""Known values for each shape of pilot."""

from bepcore.checks.pilot import crossover, joint, parallel

CHECKS = (*parallel.CHECKS, *crossover.CHECKS, *joint.CHECKS)

"""Known values for cost-effectiveness."""

from bepcore.checks.check import Check, Expected
from bepcore.examples.cost_effectiveness import EXAMPLES

_SIZES_BY_PRICE = {20000: 285, 10000: 382, 7000: 541, 5000: 1048}


CHECKS = (
    Check(
        "Cost-effectiveness",
        "Published: O'Hagan and Stevens (2001), in Pan and Banerjee. At their 541, assurance is 0.6999995",
        {**EXAMPLES["O'Hagan and Stevens"], "willingness_to_pay": list(_SIZES_BY_PRICE)},
        [
            Expected(f"Required n at a price of {price:,}", f"results.{place}.required_n", n, int(n == 541))
            for place, (price, n) in enumerate(_SIZES_BY_PRICE.items())
        ],
    ),
)

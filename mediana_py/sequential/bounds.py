"""Bounds as z values, and the chances of crossing them. Positive z favours treatment; no bound is an infinite one."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mediana_py.sequential.paths import LEAST_GROWTH, Paths
from mediana_py.sequential.spending import Boundary
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.limits import MAX_LOOKS

Numbers = Sequence[float] | Floats


def rising(name: str, value: Any) -> tuple[float, ...]:
    """Information, on any scale."""
    values = checks.each(checks.positive)(name, value)
    checks.whole(1, MAX_LOOKS)(f"{name}: the number of looks", len(values))
    if any(later < earlier * (1 + LEAST_GROWTH) for earlier, later in pairwise(values)):
        raise checks.refusal(name, f"increasing, by at least {LEAST_GROWTH:.2%} at each look", values)
    return values


def _walk(information: Numbers, lower: Numbers, upper: Numbers, drift: float = 0.0) -> Iterator[Paths]:
    """The paths that reach each look. A look's bounds are read only when the next is asked for."""
    yield (paths := Paths(information[0], drift))
    for look, following in enumerate(information[1:]):
        yield (paths := paths.continued(lower[look], upper[look], following))


def crossing(information: Numbers, lower: Numbers, upper: Numbers, drift: float = 0.0) -> tuple[Floats, Floats]:
    """The chances of first crossing each look's upper bound, and each lower one."""
    looks = zip(_walk(information, lower, upper, drift), lower, upper)
    above, below = np.array([(paths.above(high), paths.below(min(low, high))) for paths, low, high in looks]).T
    return above, below


def efficacy_bounds(
    information: Numbers, spent: Numbers, lower: Numbers | None = None, two_sided: bool = False
) -> Floats:
    """`spent` is the cumulative alpha of one side. `lower` bounds are binding; a two-sided design mirrors its own."""
    upper = np.empty(len(information))
    floor = np.full(len(information), -math.inf) if lower is None else np.array(lower, dtype=float)
    for look, (paths, more) in enumerate(zip(_walk(information, floor, upper), np.diff(spent, prepend=0.0))):
        upper[look] = paths.upper_bound(more)
        floor[look] = -upper[look] if two_sided else floor[look]
    return upper


class FutilityBounds(NamedTuple):
    lower: Floats
    upper: Floats
    drift: float  # the mean of the last Z at which the power is as asked


def futility_bounds(
    information: Numbers, beta_spent: Numbers, efficacy: Numbers, binding: bool = False
) -> FutilityBounds:
    """Lower bounds that spend the cumulative beta, under the drift at which they meet the upper ones at the end.

    `efficacy` holds the upper bounds; or if `binding`, the cumulative alpha from which they are solved.
    """
    from scipy.optimize import brentq
    from scipy.special import ndtri

    fractions, beta = np.divide(information, information[-1]), np.diff(beta_spent, prepend=0.0)
    lower, upper = np.empty(len(beta)), np.array(efficacy, dtype=float)
    alpha = np.diff(efficacy, prepend=0.0) if binding else np.empty(0)

    def excess_failures(drift: float) -> float:
        failed, null = 0.0, _walk(fractions, lower, upper)
        for look, paths in enumerate(_walk(fractions, lower, upper, drift)):
            upper[look] = next(null).upper_bound(alpha[look]) if binding else upper[look]
            lower[look] = min(upper[look], math.inf if look == len(beta) - 1 else paths.lower_bound(beta[look]))
            failed += paths.below(lower[look])
        return failed - beta_spent[-1]

    least = max(0.0, float(-ndtri(beta_spent[-1]) - (ndtri(efficacy[-1]) if binding else 0.0)) - 0.01)
    most = next((least + step for step in (1, 2, 4, 8, 16, 32, 64) if excess_failures(least + step) < 0), None)
    if most is None or excess_failures(least) < 0:
        raise checks.InputError("No effect gives this power under these efficacy and futility bounds.")
    excess_failures(drift := brentq(excess_failures, least, most, xtol=1e-12))
    return FutilityBounds(lower, upper, drift)


def classical_bounds(
    shape: Boundary, information: Numbers, alpha: float, lower: Numbers | None = None, two_sided: bool = False
) -> Floats:
    """Bounds of this shape that are crossed with the chance `alpha` on one side. `lower` bounds are binding."""
    from scipy.optimize import brentq

    fractions = np.divide(information, information[-1])
    floor = np.full(len(fractions), -math.inf) if lower is None else lower

    def excess(final: float) -> float:
        upper = shape.bounds(final, fractions)
        return crossing(fractions, -upper if two_sided else floor, upper)[0].sum() - alpha

    low, high = 0.0 if two_sided else -8.0, 8.0
    while excess(high) > 0:
        if (high := 4 * high) > 1e6:
            raise checks.InputError(f"{shape.label}: the interim looks alone spend more than alpha, {alpha:g}.")
    if excess(low) < 0:
        raise checks.InputError(f"{shape.label}: the binding futility bounds leave less than alpha, {alpha:g}.")
    return shape.bounds(brentq(excess, low, high, xtol=1e-12), fractions)

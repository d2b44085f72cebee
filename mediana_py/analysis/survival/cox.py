"""The Cox model for two arms."""

import math

import numpy as np

from mediana_py.analysis.groups import Group, normal_p
from mediana_py.analysis.survival.ordering import LIKE_SURVIVAL, joined_by, nobody, order
from mediana_py.support import checks
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel
from mediana_py.support.notices import Notice, notify
from mediana_py.support.packs import (
    WIDTH,
    Pack,
    anywhere,
    bits_of,
    empty_tiles,
    exp,
    from_bits,
    load,
    log,
    packed,
    store,
    store_trials,
    where,
)

_ITERATIONS = 20
_FRACTION_BITS = 52
_FRACTION, _BITS_OF_ONE = 2**_FRACTION_BITS - 1, 1023 << _FRACTION_BITS

_INFINITE = Notice(
    "In <count> analyses the Cox estimate was infinite, because an arm had no event while the other was at risk. As in "
    "R, the hazard ratio is then where the fit stops, near 1e9 or 1e-9. One such value can ruin a mean: use MedianSumm."
)

hazard_ratio_margin = checks.number_where(
    "a finite hazard ratio of 1 or more, such as 1.3 (the null is that the treated's hazard over the control's is at "
    "least margin, or with larger=False at most 1 / margin)",
    lambda x: 1 <= x < math.inf,
)


@helper
def _efron_risk_sets(marks: Buffer, rows: int, controls: Buffer, treated: Buffer) -> tuple[Pack, Pack]:
    """Fill a row for each event with those at risk, less its share of the events that are tied with it.

    Other rows get one control, which adds nothing to the likelihood. Gives the treated's events, and whether the
    estimate is finite: for that, each arm needs an event while the other is at risk.
    """
    so_far, treated_events, bounded_above, bounded_below = nobody(), packed(0.0), packed(False), packed(False)
    for row in range(rows - 1, -1, -1):
        so_far, risk = joined_by(so_far, load(marks, row), LIKE_SURVIVAL)
        events = risk.control_events + risk.treated_events
        store(controls, row, where(events > 0.0, risk.controls, 1.0))
        store(treated, row, where(events > 0.0, risk.treated, 0.0))
        bounded_above |= risk.control_events * risk.treated > 0.0
        bounded_below |= risk.treated_events * risk.controls > 0.0
        treated_events += risk.treated_events
        later, spread = row, events > 1.0
        while anywhere(spread):
            gone = (events - 1.0 - (later - row)) / events
            store(controls, later, where(spread, risk.controls - gone * risk.control_events, load(controls, later)))
            store(treated, later, where(spread, risk.treated - gone * risk.treated_events, load(treated, later)))
            later += 1
            spread &= events > later - row
    return treated_events, bounded_above & bounded_below


@helper
def _partial_likelihood(
    beta: Pack, treated_events: Pack, rows: int, controls: Buffer, treated: Buffer
) -> tuple[Pack, Pack, Pack]:
    """The log likelihood, its score and its information."""
    ratio, score, information = exp(beta), treated_events, packed(0.0)
    product, doublings = packed(1.0), packed(0)  # its powers of two are kept apart, so that one logarithm serves
    for row in range(rows - 1, -1, -1):
        treated_hazard = ratio * load(treated, row)
        hazard = load(controls, row) + treated_hazard
        share = treated_hazard / hazard
        score -= share
        information += share * (1.0 - share)
        bits = bits_of(product * hazard)
        doublings += (bits - _BITS_OF_ONE) >> _FRACTION_BITS
        product = from_bits(bits & _FRACTION | _BITS_OF_ONE)
    # Powers that fit go back in, for the digits: near an infinite estimate, the likelihood is a small difference.
    fitting = where((doublings > -1000) & (doublings < 1000), doublings, 0)
    product = from_bits(bits_of(product) + fitting * (_FRACTION + 1))
    likelihood = beta * treated_events - math.log(2.0) * (doublings - fitting) - log(product)
    return where(score == score, likelihood, np.nan), score, information


@kernel
def _cox(marks: Buffer, sizes: Buffer, controls: Buffer, treated: Buffer, out: Buffer) -> None:
    """Newton's method with Efron's ties. It stops by R's rule, which decides an infinite estimate's value."""
    for tile in range(len(marks)):
        rows, accepted, halvings = sizes[tile], packed(0.0), packed(0.0)
        treated_events, finite = _efron_risk_sets(marks[tile], rows, controls, treated)
        best, score, information = _partial_likelihood(accepted, treated_events, rows, controls, treated)
        going = information > 0.0
        beta = where(going, score / information, np.nan)
        for iteration in range(1, _ITERATIONS + 1):
            if not anywhere(going):
                break
            likelihood, score, curvature = _partial_likelihood(beta, treated_events, rows, controls, treated)
            information, better = where(going, curvature, information), likelihood >= best
            going &= ~((abs(1.0 - best / likelihood) <= 1e-9) | (better & (iteration == _ITERATIONS)))
            accepted, best = where(better, beta, accepted), where(better, likelihood, best)
            halvings = where(better, 0.0, halvings + 1.0)
            following = where(better, beta + score / curvature, (beta + halvings * accepted) / (halvings + 1.0))
            beta = where(going, following, beta)
        store_trials(out[0], tile * WIDTH, beta)
        store_trials(out[1], tile * WIDTH, where(finite, information, np.nan))


def _fit(control: Group, treated: Group) -> tuple[Floats, Floats]:
    """The log hazard ratio, treated over control, and its information: NaN where the true estimate is infinite."""
    found = control.once(order, treated)
    out = np.empty((2, len(found.patients)))
    _cox(found.marks, found.rows, *empty_tiles(2, found.marks.shape[1]), out)
    return out[0], out[1]


def cox_log_hazard_ratio(control: Group, treated: Group) -> Floats:
    estimate, information = control.once(_fit, treated)
    notify(_INFINITE, np.count_nonzero(np.isnan(information) & ~np.isnan(estimate)))
    return estimate


def cox_test(control: Group, treated: Group, margin: float, larger: bool) -> Floats:
    """Wald's test that the hazard ratio is below `margin`, or without `larger` that it is above 1 / `margin`."""
    estimate, information = control.once(_fit, treated)
    harm = estimate if larger else -estimate
    return normal_p((math.log(margin) - harm) * np.sqrt(information), True)

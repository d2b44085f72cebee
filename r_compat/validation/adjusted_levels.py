"""The levels of the tests that adjust for visits or for strata."""

from functools import partial
from itertools import product

import mediana_py as m
from r_compat.validation.level_checks import LevelCheck, Rate
from r_compat.validation.significance_levels import SIZES, rejections

_TIMES = range(5)


def _mmrm(sd: float, hazard: float, sizes: tuple[int, int]) -> Rate:
    """A baseline and four visits. `sd` is the control's, and `hazard` that of dropout."""
    ids = [[f"{arm}{time}" for time in _TIMES] for arm in "CT"]
    corr = [[0.7 ** abs(one - other) for one in _TIMES] for other in _TIMES]
    arms = ([{"par": [{"mean": time, "sd": spread} for time in _TIMES], "corr": corr}] for spread in (sd, 1))
    data = m.DataModel(
        m.OutcomeDist("MVNormalDist", outcome_time=list(_TIMES)),
        list(map(m.Sample, ids, arms, sizes)),
        m.Design(dropout_dist="ExpoDist", dropout_dist_par={"rate": hazard}),
    )
    title = f"Four visits (sd {sd} and 1), dropout at the rate {hazard}, {sizes[0]} and {sizes[1]}"
    return rejections(data, m.Test("test", "MMRMTest", ids[0] + ids[1]), title)


def _cmh(rates: tuple[float, ...], sizes: tuple[int, int]) -> Rate:
    """The arms favour different strata, so a test that ignored them would be biased."""
    ids = [[f"{arm}{k}" for k in range(3)] for arm in "CT"]
    cells = [
        m.Sample(name, [{"prop": rate}], size * fifths // 5)
        for names, size, shares in zip(ids, sizes, ((2, 2, 1), (1, 2, 2)))
        for name, rate, fifths in zip(names, rates, shares)
    ]
    title = f"Strata with the proportions {rates}, {sizes[0]} and {sizes[1]}"
    return rejections(m.DataModel(m.OutcomeDist("BinomDist"), cells), m.Test("test", "CMHTest", ids), title)


_VISITS = [*((1, 0.09, sizes) for sizes in SIZES), (1, 0.2, (15, 15)), (2, 0.09, (60, 60)), (2, 0.09, (25, 75))]
_STRATA = product([(0.2, 0.4, 0.7), (0.03, 0.05, 0.15), (0.8, 0.9, 0.95)], SIZES)

CHECKS = [
    LevelCheck("Test", "MMRMTest", [partial(_mmrm, *design) for design in _VISITS]),
    LevelCheck("Test", "CMHTest", [partial(_cmh, *design) for design in _STRATA]),
]

"""The PFS that `MVExpoPFSOSDist` really gives: the earlier of its two times, which is shorter than the one typed."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mediana_py.patients.plan import DataPlan
from mediana_py.patients.samplers import BuiltIn, Sampler
from mediana_py.support.arrays import Floats
from mediana_py.support.bivariate import both_below
from mediana_py.support.notices import caution

# The relative changes that matter. Near a hazard ratio of 0.7, one of 2% moves the power by 3 points.
_IN_A_MEDIAN, _IN_A_HAZARD_RATIO = 0.05, 0.02
_LISTED = 4


class Progression(NamedTuple):
    """The typed rates of PFS and OS, and the correlation of the normals beneath them."""

    pfs: float
    os: float
    correlation: float

    @classmethod
    def of(cls, sampler: Sampler) -> "Progression":
        assert isinstance(sampler, BuiltIn)
        (_, pfs), (_, os) = sampler.arguments["margins"]
        root = sampler.arguments["root"]
        return cls(pfs["rate"], os["rate"], float(root[0] @ root[1]))

    def survival(self, times: Floats) -> Floats:
        from scipy.special import ndtri

        return both_below(ndtri(np.exp(-self.pfs * times)), ndtri(np.exp(-self.os * times)), self.correlation)

    @property
    def typed_median(self) -> float:
        return math.log(2) / self.pfs


@lru_cache(maxsize=256)
def simulated_median(arm: Progression) -> float:
    """The curve is at most that of the faster time, and at least 1 less the sum of the two times' risks."""
    times = np.linspace(math.log(4 / 3), math.log(2), 32) / max(arm.pfs, arm.os)
    return float(np.interp(math.log(2), -np.log(arm.survival(times)), times))


@lru_cache(maxsize=256)
def simulated_hazard_ratio(control: Progression, treated: Progression) -> float:
    """Kalbfleisch and Prentice's (1981) average over time: the odds that a treated patient progresses first."""
    times = -np.log(np.linspace(1, 1e-6, 64) ** 2) / (max(control.pfs, control.os) + max(treated.pfs, treated.os))
    a, b = control.survival(times), treated.survival(times)
    return float((np.diff(b) @ (a[1:] + a[:-1])) / (np.diff(a) @ (b[1:] + b[:-1])))


def _hazard_ratio_change(control: Progression, treated: Progression) -> float:
    return abs(simulated_hazard_ratio(control, treated) * control.pfs / treated.pfs - 1)


def _harm(arms: Sequence[Progression]) -> float:
    """The largest change, as a multiple of that which matters."""
    medians = [(1 - simulated_median(arm) / arm.typed_median) / _IN_A_MEDIAN for arm in arms]
    return max(medians + [_hazard_ratio_change(arms[0], arm) / _IN_A_HAZARD_RATIO for arm in arms[1:]])


def note_shortened_pfs(data: DataPlan) -> None:
    assert data.model.outcome is not None
    if data.model.outcome.outcome_dist != "MVExpoPFSOSDist":
        return
    sets = [[Progression.of(sampler) for sampler in outcomes] for outcomes in data.outcomes]
    if _harm(arms := max(sets, key=_harm)) <= 1:
        return
    names = [data.ids[index] for index in data.first_endpoints]
    where = f", at worst in parameter set {sets.index(arms) + 1}" if len(sets) > 1 else ""
    medians = ", ".join(
        f"{simulated_median(arm):.2f} for the {arm.typed_median:.4g} of {name!r}"
        for name, arm in zip(names[:_LISTED], arms)
    )
    ratio = ""
    if len(arms) > 1:
        worst = max(range(1, len(arms)), key=lambda k: _hazard_ratio_change(arms[0], arms[k]))
        ratio = (
            f" The hazard ratio of {names[worst]!r} to {names[0]!r} averages "
            f"{simulated_hazard_ratio(arms[0], arms[worst]):.3f}, where {arms[worst].pfs / arms[0].pfs:.3f} was typed."
        )
    caution(
        f"MVExpoPFSOSDist{where}: as in R, PFS is the earlier of its own time and OS, so the median that is simulated "
        f"is {medians}.{ratio} MVExpoDist keeps both medians as typed, but lets PFS exceed OS."
    )

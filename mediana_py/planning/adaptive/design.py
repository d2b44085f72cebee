"""The plan of an adaptive trial, and what follows from its stage sizes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mediana_py.planning.adaptive.endpoints import OWNER, Endpoint, Surrogate
from mediana_py.planning.adaptive.promising import PromisingZone
from mediana_py.planning.adaptive.selection import OwnSelection, Selection
from mediana_py.planning.power_runs import Settings
from mediana_py.sequential.combination import ClosedCombination, StageBounds, loadings_of, stage_bounds
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError
from mediana_py.support.limits import MAX_PLANNED_PATIENTS


@dataclass(frozen=True)
class AdaptiveDesign:
    """`sizes` are the first dose's new patients by stage, and `shares` each arm's size relative to that dose's."""

    endpoint: Endpoint
    sizes: tuple[int, ...]
    shares: Floats
    select: Selection | OwnSelection
    efficacy: Any
    futility: Any
    surrogate: Surrogate | None
    zone: PromisingZone | None
    stop_at_first: bool
    settings: Settings

    @property
    def effects(self) -> Floats:
        return self.endpoint.means[1:] - self.endpoint.means[0]

    @property
    def false_null(self) -> Flags:
        return self.effects > 1e-12 * self.endpoint.sd.max()

    def arm_sizes(self, size: Any) -> Ints:
        """`[arm, case]` whole patients, for each of the first dose's sizes."""
        return np.floor(self.shares[:, None] * size + 0.5).astype(np.int64)

    @property
    def least_size(self) -> int:
        """The smallest stage that gives every arm 2 patients."""
        return math.ceil(1.5 / self.shares.min() - 1e-9)

    def _total(self, keep: tuple[int, ...], largest: bool) -> int:
        """The patients in all, if each interim keeps so many doses: the `largest`, or else the smallest."""
        arms = self.arm_sizes(np.array(self.sizes))
        doses = np.sort(arms[1:], axis=0)[:: -1 if largest else 1]
        return int(arms[0].sum() + sum(doses[:count, stage].sum() for stage, count in enumerate((len(doses), *keep))))

    @property
    def total_size(self) -> int:
        """The most patients that the plan takes without resizing."""
        return self._total(self.select.keep, largest=True)

    @cached_property
    def bounds(self) -> StageBounds:
        return stage_bounds(OWNER, self.efficacy, self.futility, self.sizes, self.settings.alpha)

    @property
    def upper(self) -> Floats:
        """An efficacy bound for each stage."""
        return self.bounds.upper

    @property
    def lower(self) -> Floats:
        """A futility bound for each interim."""
        return self.bounds.lower

    @property
    def has_optional_futility(self) -> bool:
        return bool(np.isfinite(self.lower).any())

    def without_optional_futility(self) -> "AdaptiveDesign":
        """The type I error must hold even if futility that does not bind is never obeyed."""
        return replace(self, futility=None)

    def test(self, intersection: str) -> ClosedCombination:
        loadings = loadings_of(self.shares / self.endpoint.null_variances)
        return ClosedCombination(intersection, loadings, self.sizes, self.upper)

    def check(self) -> None:
        """What no argument shows by itself."""
        sizes = f"{OWNER}: stage_size {list(self.sizes)}"
        if self.shares.sum() * max(self.sizes) > 1e15 or self.total_size > MAX_PLANNED_PATIENTS:
            raise InputError(f"{sizes} gives more than the limit of {MAX_PLANNED_PATIENTS:,} patients in all.")
        if (arms := self.arm_sizes(min(self.sizes))[:, 0]).min() < 2:
            raise InputError(f"{sizes} gives arms of {arms.tolist()} in a stage, but each needs 2 or more.")
        for name, value in (("futility", self.futility), ("surrogate", self.surrogate), ("resize", self.zone)):
            if value is not None and len(self.sizes) == 1:
                raise InputError(f"{sizes} has one stage, but {name} needs an interim. Give a size for each stage.")
        keep = self.select.keep if self.select.is_count else (1,) * len(self.select.keep)
        if self.zone and self.zone.max_size <= (planned := self._total(keep, largest=False)):
            wanted = f"above the planned {planned:,}, since it counts the patients of all arms and stages"
            raise checks.refusal(f"{OWNER}: resize: max_size", wanted, self.zone.max_size)
        _ = self.bounds  # computing them checks them

    def scaled(self, first: int) -> "AdaptiveDesign":
        """With this first stage. Later stages and the cap on resizing keep their proportions, rounded up."""

        def grown(size: int) -> int:
            return -(-size * first // self.sizes[0])

        zone = self.zone and replace(self.zone, max_size=grown(self.zone.max_size))
        return replace(self, sizes=tuple(map(grown, self.sizes)), zone=zone)

    def fixed(self, patients: float) -> "AdaptiveDesign":
        """The trial that keeps every dose and has no interim, with about this many patients."""
        size = max(self.least_size, round(patients / self.shares.sum()))
        return replace(
            self, sizes=(size,), select=Selection((), 0.0), efficacy=None, futility=None, surrogate=None, zone=None
        )

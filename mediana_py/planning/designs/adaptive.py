"""`AdaptiveMultiArm`'s trial as a simulated design."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mediana_py.models.analysis import MultAdjProc
from mediana_py.planning.adaptive.design import AdaptiveDesign
from mediana_py.planning.adaptive.endpoints import Binary
from mediana_py.planning.adaptive.results import AdaptiveResults
from mediana_py.planning.adaptive.selection import OwnSelection
from mediana_py.planning.adaptive.trials import rejections
from mediana_py.planning.designs.protocol import UnderNulls
from mediana_py.planning.designs.summary_nulls import Effects, arm_names, large_effects, summary_check, vector_rule
from mediana_py.planning.nulls import OWNER as CHECK
from mediana_py.planning.optimal.source import Source
from mediana_py.planning.optimal.space import OWNER as OPTIMAL
from mediana_py.planning.power_runs import Settings
from mediana_py.planning.size_search.curves import Aim, Search
from mediana_py.planning.size_search.summary_designs import adaptive_search
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError


@dataclass(frozen=True)
class AdaptiveTrial:
    design: AdaptiveDesign
    results: AdaptiveResults  # with the arguments as the user gave them

    def resized(self, aim: Aim) -> Search:
        aim.require_only_patients()
        return adaptive_search(self.results, aim.criterion, aim.proc)

    def source(self, part: MultAdjProc) -> Source:
        raise InputError(
            f"{OPTIMAL}: design must be one whose p-values do not depend on the procedure, but is a result of "
            "AdaptiveMultiArm, in which rejections decide what is run next."
        )

    def under_nulls(self, nulls: Any, n_sims: int, alpha: float | None) -> UnderNulls:
        design = self.design
        if alpha is not None and not math.isclose(alpha, own := design.settings.alpha):
            raise InputError(f"{CHECK}: alpha is {alpha:g}, but must be that of AdaptiveMultiArm, which is {own:g}.")
        going_on = replace(self, design=design.without_optional_futility())
        found = summary_check(going_on, design.settings, self.results.inputs, nulls, n_sims, None)
        notes = ["Doses were selected by the planned rule."] * (len(design.sizes) > 1 and len(self.false_null) > 1)
        notes += ["The early endpoint kept its assumed effects."] * bool(design.surrogate)
        coverage = replace(
            found.coverage, futility_ignored=design.has_optional_futility, notes=(*found.coverage.notes, *notes)
        )
        return replace(found, coverage=coverage)

    @property
    def false_null(self) -> Flags:
        return self.design.false_null

    @property
    def _binary(self) -> bool:
        return isinstance(self.design.endpoint, Binary)

    @property
    def _procs(self) -> list[str]:
        return self.results.summary()["proc"].tolist()

    def _turned(self, values: Floats) -> Floats:
        """From the user's scale to that on which more is better, or back."""
        return values if self.results.inputs["larger"] else 1 - values if self._binary else 0.0 - values

    def _kinds(self) -> Sequence[Hashable]:
        """Response rates can tie, and a tie goes to the earlier dose, so the order of binary doses matters."""
        design, early = self.design, self.design.surrogate
        if self._binary or isinstance(design.select, OwnSelection) or "FixedSeq" in self._procs:
            return range(len(self.false_null))
        by_arm = [design.endpoint.sd, design.shares, *([early.means, early.sd] if early else [])]
        return list(zip(np.maximum(design.effects, 0), *(values[1:] for values in by_arm)))

    @property
    def effects(self) -> Effects:
        means, sizes = self.design.endpoint.means, self.design.arm_sizes(sum(self.design.sizes))[:, 0]
        if self._binary:
            name, check = "props", checks.probability
            large = np.minimum(means[0] + large_effects(np.full(len(means), 0.5), sizes), 1)
        else:
            name, check = "means", checks.finite
            large = means[0] + large_effects(self.design.endpoint.sd, sizes)
        assumed, none, large = map(self._turned, (means, np.full(len(means), means[0]), large))
        return Effects(name, assumed, none, large, self._kinds(), {name: vector_rule(len(means), check)})

    @property
    def keys(self) -> list[dict[str, Any]]:
        return [{"total_size": self.design.total_size, "proc": proc} for proc in self._procs]

    @property
    def samples(self) -> dict[str, dict[str, Any]]:
        endpoint, means = self.design.endpoint, self._turned(self.design.endpoint.means)
        columns = {"prop": means} if self._binary else {"mean": means, "sd": endpoint.sd}
        if self.design.surrogate:
            columns["surrogate mean"] = np.ravel(self.results.inputs["surrogate"]["means"])
        return {name: dict(zip(columns, values)) for name, *values in zip(arm_names(len(means)), *columns.values())}

    def under(self, **parameters: Any) -> Self:
        means = self._turned(parameters["props" if self._binary else "means"])
        return replace(self, design=replace(self.design, endpoint=replace(self.design.endpoint, means=means)))

    def rejections(self, settings: Settings) -> Ints:
        design = replace(self.design, settings=settings)
        return np.array([rejections(design, proc) for proc in self._procs])

"""`MultiArmPower`'s trial as a simulated design."""

import inspect
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from mediana_py.models.analysis import MultAdjProc
from mediana_py.planning.arguments import spreads
from mediana_py.planning.designs.protocol import UnderNulls
from mediana_py.planning.designs.summary_nulls import Effects, arm_names, large_effects, summary_check, vector_rule
from mediana_py.planning.designs.summary_source import own_procedures, summary_source
from mediana_py.planning.multi_arm import MultiArmDesign, MultiArmPower, checked_totals, multi_arm_design
from mediana_py.planning.optimal.source import Source
from mediana_py.planning.power_runs import Settings
from mediana_py.planning.size_search.curves import Aim, Search
from mediana_py.planning.size_search.summary_designs import multi_arm_search
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError
from mediana_py.support.methods import Rule
from mediana_py.support.notices import notify


@dataclass(frozen=True)
class MultiArmTrial:
    design: MultiArmDesign
    totals: tuple[int, ...]

    @classmethod
    def of_arguments(cls, owner: str, arguments: Mapping[str, Any], sized: bool) -> "MultiArmTrial":
        arguments = {str(name).replace(".", "_"): value for name, value in arguments.items()}  # as R spells them
        try:
            call = inspect.signature(MultiArmPower).bind(**{**arguments, **({} if sized else {"total_size": None})})
        except TypeError as error:
            raise InputError(f"{owner}: design must hold MultiArmPower's arguments, but: {error}.") from None
        call.apply_defaults()
        total_size = call.arguments.pop("total_size")
        totals = tuple(dict.fromkeys(checked_totals(total_size))) if sized else ()
        return cls(multi_arm_design(**call.arguments, totals=totals or None), totals)

    def resized(self, aim: Aim) -> Search:
        aim.require_only_patients()
        return multi_arm_search(self.design, aim.criterion, aim.proc)

    def under_nulls(self, nulls: Any, n_sims: int, alpha: float | None) -> UnderNulls:
        return summary_check(self, self.design.settings, self.design.inputs, nulls, n_sims, alpha)

    @property
    def false_null(self) -> Flags:
        return self.design.false_null

    @property
    def _sign(self) -> int:
        return 1 if self.design.inputs["larger"] else -1

    def _kinds(self) -> Sequence[Hashable]:
        design, doses = self.design, len(self.false_null)
        if not design.treats_doses_alike:
            return range(doses)
        weight = np.ones(doses) if design.weight is None else design.weight
        sizes = [design.arm_sizes(total)[1:] for total in self.totals]
        return list(zip(np.maximum(design.effects[1:], 0), design.sd[1:], weight, *sizes))

    @property
    def effects(self) -> Effects:
        means, sd = self.design.inputs["means"], self.design.sd
        large = means[0] + self._sign * large_effects(sd, self.design.arm_sizes(min(self.totals)))
        rules = {"means": vector_rule(len(sd), checks.finite), "sd": Rule(partial(spreads, arms=len(sd)), None)}
        return Effects("means", means, np.full(len(sd), means[0]), large, self._kinds(), rules)

    @property
    def keys(self) -> list[dict[str, Any]]:
        return [{"total_size": total, "proc": proc} for total in self.totals for proc in self.design.parts]

    @property
    def samples(self) -> dict[str, dict[str, Any]]:
        arms = zip(arm_names(len(self.design.sd)), self.design.inputs["means"], self.design.sd)
        return {name: {"mean": mean, "sd": sd} for name, mean, sd in arms}

    def under(self, **parameters: Any) -> Self:
        means, sd = parameters["means"], self.design.sd if parameters.get("sd") is None else parameters["sd"]
        inputs = {**self.design.inputs, "means": means, "sd": sd}
        return replace(self, design=replace(self.design, effects=self._sign * (means - means[0]), sd=sd, inputs=inputs))

    def rejections(self, settings: Settings) -> Ints:
        return np.concatenate(replace(self.design, settings=settings).counts(self.totals))

    def _as_meant(self, part: MultAdjProc) -> MultAdjProc:
        """With the design's `order` written into it, so that it means the same in `CSE`."""
        order = self.design.order
        if part.proc != "FallbackAdj" or (np.diff(order) > 0).all():
            return part
        line = np.zeros((len(order), len(order)))
        line[order[:-1], order[1:]] = 1
        return replace(part, proc="ChainAdj", par=(checks.plain(part.par) or {}) | {"transition": line.tolist()})

    def source(self, part: MultAdjProc) -> Source:
        design = self.design
        for notice in replace(design, parts={str(part.proc): part}).pooling_notices(self.totals):
            notify(notice)

        def draw(seed: int, first: int, count: int) -> list[Floats]:
            seeded = replace(design, settings=replace(design.settings, seed=seed))
            return [seeded.p_values(total, first, count) for total in self.totals]

        shared = {} if design.weight is None else {"weight": design.weight}
        own = list(map(self._as_meant, own_procedures(design.parts.values(), shared)))
        scenarios = [{"total_size": total} for total in self.totals]
        return summary_source(self._as_meant(part), own, scenarios, self.false_null, design.settings.alpha, draw)

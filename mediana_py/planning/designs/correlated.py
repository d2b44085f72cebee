"""`ProcedurePower`'s correlated statistics as a simulated design."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mediana_py.models.analysis import MultAdjProc
from mediana_py.planning.correlated import CorrelatedDesign
from mediana_py.planning.designs.protocol import UnderNulls
from mediana_py.planning.designs.summary_nulls import Effects, summary_check, vector_rule
from mediana_py.planning.designs.summary_source import own_procedures, summary_source
from mediana_py.planning.optimal.source import Source
from mediana_py.planning.power_runs import Settings, described
from mediana_py.planning.size_search.curves import OWNER, Aim, Search
from mediana_py.planning.wording import numbered_hypotheses
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError


@dataclass(frozen=True)
class CorrelatedTests:
    design: CorrelatedDesign

    def resized(self, aim: Aim) -> Search:
        raise InputError(
            f"{OWNER}: design is a result of ProcedurePower, which has no sample size to vary: it starts from each "
            "test's marginal power. Describe the trial with MultiArmPower, or with a Mediana model."
        )

    def under_nulls(self, nulls: Any, n_sims: int, alpha: float | None) -> UnderNulls:
        design = self.design
        inputs = {"marginal_power": design.marginal_power, "corr": design.corr, **described(design.parts)}
        return summary_check(self, design.settings, inputs, nulls, n_sims, alpha)

    @property
    def false_null(self) -> Flags:
        return self.design.false_null

    @property
    def effects(self) -> Effects:
        power, count = self.design.marginal_power, len(self.false_null)
        rules = {"marginal_power": vector_rule(count, checks.probability)}
        none = np.full(count, self.design.settings.alpha)
        return Effects("marginal_power", power, none, np.ones(count), range(count), rules)

    @property
    def keys(self) -> list[dict[str, Any]]:
        return [{"proc": proc} for proc in self.design.parts]

    @property
    def samples(self) -> dict[str, dict[str, Any]]:
        tests = zip(numbered_hypotheses(len(self.false_null)), self.design.marginal_power, self.design.shift)
        return {name: {"marginal_power": power, "mean of z": shift} for name, power, shift in tests}

    def under(self, **parameters: Any) -> Self:
        return replace(self, design=self.design.with_power(parameters["marginal_power"]))

    def rejections(self, settings: Settings) -> Ints:
        return replace(self.design, settings=settings).counts()

    def _as_meant(self, part: MultAdjProc) -> MultAdjProc:
        """With the true correlation written into it, so that it means the same in `CSE`."""
        par = checks.plain(part.par) or {}
        if "Parametric" in checks.flattened(par.get("test")) and par.get("corr") is None:
            return replace(part, par=par | {"corr": self.design.corr.tolist()})
        return part

    def source(self, part: MultAdjProc) -> Source:
        design = self.design

        def draw(seed: int, first: int, count: int) -> list[Floats]:
            return [replace(design, settings=replace(design.settings, seed=seed)).p_values(first, count)]

        own = list(map(self._as_meant, own_procedures(design.parts.values(), {})))
        return summary_source(self._as_meant(part), own, [{}], self.false_null, design.settings.alpha, draw)

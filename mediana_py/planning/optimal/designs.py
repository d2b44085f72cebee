"""One design, or several as scenarios, as the source of p-values for a search."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mediana_py.models.analysis import MultAdjProc
from mediana_py.planning.correlated import CorrelatedResults
from mediana_py.planning.designs.kinds import simulated_designs
from mediana_py.planning.multi_arm import MultiArmResults
from mediana_py.planning.optimal.source import Source, Trials
from mediana_py.planning.optimal.space import OWNER
from mediana_py.support.checks import InputError

__all__ = ["PowerDesign", "Source", "Trials", "source_of"]

PowerDesign = MultiArmResults | CorrelatedResults


def _stacked(trials: Sequence[Trials]) -> Trials:
    return Trials(*map(np.concatenate, zip(*trials)))


def _as_scenarios(sources: Sequence[Source]) -> Source:
    if any(source.model for source in sources):
        raise InputError(
            f"{OWNER}: design must be one result of CSE, or one or more results of MultiArmPower or ProcedurePower. "
            "For several scenarios of a Mediana model, give its Samples several parameter sets."
        )
    shapes = [(len(source.tests), source.alpha) for source in sources]
    if len(set(shapes)) > 1:
        raise InputError(f"{OWNER}: the designs must share their number of hypotheses and alpha, but have {shapes}.")
    if len({repr(source.part) for source in sources}) > 1:
        raise InputError(f"{OWNER}: the designs differ in corr or order, so give one corr or transition in par.")

    def simulate(procedure: MultAdjProc, n_sims: int, seed: int) -> tuple[Trials, Trials]:
        fresh, searched = zip(*(source.simulate(procedure, n_sims, seed) for source in sources))
        return _stacked(fresh), _stacked(searched)

    scenarios = [{"scenario": number} | keys for number, source in enumerate(sources, 1) for keys in source.scenarios]
    false_null = np.concatenate([source.false_null for source in sources])
    return replace(sources[0], scenarios=scenarios, false_null=false_null, simulate=simulate)


def source_of(design: Any, part: MultAdjProc) -> Source:
    sources = [each.source(part) for each in simulated_designs(OWNER, design)]
    return sources[0] if len(sources) == 1 else _as_scenarios(sources)

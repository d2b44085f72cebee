"""A design that draws p-values from summary statistics, as the source for a search among procedures."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mediana_py.models.analysis import MultAdjProc
from mediana_py.planning.optimal.source import Source, Trials
from mediana_py.planning.optimal.space import OWNER
from mediana_py.planning.power_runs import BLOCK
from mediana_py.planning.wording import numbered_hypotheses
from mediana_py.support.arrays import Flags, Floats
from mediana_py.support.checks import InputError


def own_procedures(parts: Iterable[MultAdjProc], shared: Mapping[str, Any]) -> list[MultAdjProc]:
    """Those with named parameters or none, each with the `shared` parameters that it does not give itself."""
    named = (part for part in parts if isinstance(part.par or {}, Mapping))
    return [replace(part, par={**shared, **(part.par or {})}) for part in named]


def summary_source(
    part: MultAdjProc,
    own: Sequence[MultAdjProc],
    scenarios: list[dict[str, Any]],
    false_null: Flags,
    alpha: float,
    draw: Callable[[int, int, int], Sequence[Floats]],
) -> Source:
    """`draw(seed, first, count)` gives a block of `[trial, hypothesis]` p-values for each scenario."""
    if part.tests is not None:
        raise InputError(f"{OWNER}: here a procedure applies to every hypothesis, but tests is {list(part.tests)}.")

    def drawn(first: int, n_sims: int, seed: int) -> Trials:
        blocks = [draw(seed, first + done, min(BLOCK, n_sims - done)) for done in range(0, n_sims, BLOCK)]
        return Trials(np.concatenate(blocks, axis=1), np.empty((len(scenarios), n_sims, 0)))

    def simulate(procedure: MultAdjProc, n_sims: int, seed: int) -> tuple[Trials, Trials]:
        return drawn(0, n_sims, seed), drawn(n_sims + -n_sims % BLOCK, n_sims, seed)

    tests, by_scenario = numbered_hypotheses(len(false_null)), np.tile(false_null, (len(scenarios), 1))
    return Source(part, tests, list(range(len(tests))), scenarios, by_scenario, alpha, own, simulate)

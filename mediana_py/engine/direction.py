"""Warning of a test whose power is near 0 because the effect runs the other way, from the first trials' p-values."""

from dataclasses import replace

import numpy as np

from mediana_py.engine.blocks import Analysis
from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.notices import caution, collecting
from mediana_py.support.words import so_too_for

_LEVEL = 0.025
_SOME_POWER = 0.1  # of the trials; under a null, 64 of them reach it about once in a thousand runs
_MANY, _FEWEST = 1 / 3, 8
_BELOW_ONE = 1 - 1e-12


def _reversed_rejections(analysis: Analysis, p: Floats) -> Ints:
    """`[scenario, test]`: the trials that would be significant the other way.

    A large p-value does not show that: an exact test of rare events gives 1 in most trials, in both directions.
    """
    if analysis.own_functions:  # they are not called again, since they may print or count
        return np.count_nonzero((p > 1 - _LEVEL) & (p < _BELOW_ONE), axis=1)
    tests = (
        replace(one, arguments={**one.arguments, "larger": not one.arguments["larger"]}) for one in analysis.plan.tests
    )
    with collecting():
        reversed_p = Analysis(analysis.source, replace(analysis.plan, tests=tuple(tests)))(0, p.shape[1]).p
    return np.count_nonzero(reversed_p <= _LEVEL, axis=1)


def judge_direction(analysis: Analysis, p: Floats) -> None:
    """`p` is `[scenario, trial, test]`. Samples on which some test has power, in any scenario, are as intended."""
    tests, trials = analysis.plan.tests, p.shape[1]
    many = max(_FEWEST, _MANY * trials)
    large = np.count_nonzero(p > 1 - _LEVEL, axis=1).max(axis=0) >= many
    powered = np.count_nonzero(p <= _LEVEL, axis=1).max(axis=0) > _SOME_POWER * trials
    intended = {frozenset(test.pools) for test, has_power in zip(tests, powered) if has_power}
    suspects = [k for k, test in enumerate(tests) if large[k] and frozenset(test.pools) not in intended]
    if not suspects:
        return
    counts = _reversed_rejections(analysis, p).max(axis=0)
    if not (wrong := [k for k in suspects if counts[k] >= many]):
        return
    first, *others = (tests[k] for k in wrong)
    larger = first.arguments.get("larger")
    cure = "Check the order of its samples."
    if larger is not None:
        cure = (
            f"It tests for a {'larger' if larger else 'smaller'} outcome in its second sample. "
            f"If {'less' if larger else 'more'} is better, give par=parameters(larger={not larger})."
        )
    caution(
        f"{first.owner} has a power near 0 because the effect runs the other way: {counts[wrong[0]]} of the first "
        f"{trials} trials are significant in that direction. {cure}{so_too_for(one.owner for one in others)}"
    )

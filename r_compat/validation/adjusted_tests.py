"""The tests that adjust for visits or for strata, against R's nlme and stats on the same data."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from mediana_py.analysis.binary import cmh_test
from mediana_py.analysis.groups import Group
from mediana_py.analysis.mmrm import treatment_effect
from r_compat.bridge.source import literal
from r_compat.validation.cases import Case, Comparison, Dice, one_trial

Column = list[float | None]


def _group(*parts: Column) -> Group:
    return Group(tuple(map(one_trial, parts)), {})


def _vectors(columns: list[Column]) -> str:
    return f"list({', '.join(map(literal, columns))})"


def _visits(dice: Dice, columns: int, skipping: float) -> list[Column]:
    """One arm. Patients who do badly are the likelier to leave."""
    rows, trend = [], dice.between(-1, 1)
    for _ in range(dice.whole(18, 26)):
        own, present = 2 * dice.bell(), True
        row: Column = []
        for column in range(columns):
            own += dice.bell()
            row.append(round(20 + trend * column + own, 3) if present and dice.random() >= skipping else None)
            present = present and dice.random() > (0.2 if own < 0 else 0.05)
        rows.append(row)
    return [list(column) for column in zip(*rows)]


def _effects(columns: list[Column], baseline: bool) -> Any:
    """The estimate and its standard error at each visit."""
    visits = range(1, len(columns) // 2 - baseline + 1)
    found = [treatment_effect(*map(_group, columns), baseline=baseline, visit=visit) for visit in visits]
    return [[one.estimate for one in found], [np.sqrt(one.variance) for one in found]]


def _mmrm(skipping: float, dice: Dice) -> Iterator[Case]:
    for visits, baseline in ((2, True), (3, False), (3, True), (4, True)):
        columns = _visits(dice, visits + baseline, skipping) + _visits(dice, visits + baseline, skipping)
        yield Case(f"effects_by_gls({_vectors(columns)}, {literal(baseline)})", partial(_effects, columns, baseline))


def _cmh(dice: Dice) -> Iterator[Case]:
    def responses(rate: float, n: int) -> Column:
        return [None if dice.random() < 0.1 else float(dice.random() < rate) for _ in range(n)]

    for _ in range(40):
        rates, larger = [dice.between(0.2, 0.7) for _ in range(dice.whole(2, 5))], dice.random() < 0.5
        control, treated = (
            [
                responses(rate + shift, dice.whole(8, 40) if k < 2 else dice.pick([1, 1, 20]))
                for k, rate in enumerate(rates)
            ]
            for shift in (0, dice.between(-0.15, 0.15))
        )
        code = f"one_sided_mantelhaen({_vectors(control)}, {_vectors(treated)}, {literal(larger)})"
        yield Case(code, partial(cmh_test, _group(*control), _group(*treated), larger))


_EARLY = "R's gls stops early, with numerical derivatives"

COMPARISONS = [
    Comparison("Test", "MMRMTest with dropout (gls)", partial(_mmrm, 0.0), 5e-5, _EARLY),
    Comparison("Test", "MMRMTest with skipped visits (gls)", partial(_mmrm, 0.1), 5e-5, _EARLY),
    Comparison("Test", "CMHTest (mantelhaen.test)", _cmh, 1e-9),
]

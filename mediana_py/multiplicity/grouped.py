"""Graphs whose groups of hypotheses have Bonferroni, Simes (Lu 2016) or parametric (Xi et al. 2017) tests."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from mediana_py.multiplicity.closure import closed, require_closable, tested
from mediana_py.multiplicity.graph import checked_graph, sequentially_rejective
from mediana_py.multiplicity.procedure import Adjuster, Hypotheses, Intersections, Procedure
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.notices import caution


@lru_cache(maxsize=4096)
def _union_curve(shares: tuple[float, ...], corr: tuple[float, ...]) -> Adjuster:
    """x -> the chance that some p-value is at most its share times x."""
    from scipy.special import ndtri

    from mediana_py.multiplicity import normal
    from mediana_py.multiplicity.curve import Curve

    matrix = np.reshape(corr, (len(shares), -1))
    return Curve(lambda x, z: normal.exceedance(-ndtri(x[:, None] * shares), matrix), normal.tolerance(matrix))


def _with_parametric(plain: Intersections, weights: Floats, groups: list[tuple[list[int], Floats]]) -> Intersections:
    """Add the parametric tests. Intersections that give a group the same weights share one evaluation."""
    tests = []
    for members, corr in groups:
        patterns, which = np.unique(weights[:, members].round(15), axis=0, return_inverse=True)
        for number, pattern in enumerate(patterns):
            if len(kept := np.flatnonzero(pattern)) > 1:
                rows, columns = np.flatnonzero(which.ravel() == number), np.array(members)[kept]
                w = weights[rows[0], columns]
                curve = _union_curve(tuple((w / w.max()).round(14).clip(1e-300)), tuple(corr[np.ix_(kept, kept)].flat))
                tests.append((rows, columns, w, curve))

    def p_values(p: Floats) -> Floats:
        found = plain.p_values(p)
        for rows, columns, w, curve in tests:
            union = curve((p[:, columns] * (w.max() / w)).min(axis=1))
            found[:, rows] = np.minimum(found[:, rows], (union / w.sum())[:, None])
        return found

    return Intersections(weights, p_values)


def graph_procedure(
    hypotheses: Hypotheses,
    weight: Sequence[float],
    transition: Floats,
    groups: Any,
    test: Sequence[str],
    corr: Floats | None,
) -> Procedure:
    graph, owner = checked_graph(hypotheses, weight, transition), hypotheses.owner
    families = (tuple(range(hypotheses.m)),) if groups is None else hypotheses.partition("groups", groups)
    if len(test) not in (1, len(families)):
        raise InputError(f"{owner}: test has {len(test)} values, but groups has {counted(len(families), 'group')}.")
    kinds = list(test) * (len(families) // len(test))
    if "Parametric" in kinds and corr is None:
        raise InputError(f"{owner}: test is 'Parametric', so the parameter corr is required.")
    if "Parametric" not in kinds and corr is not None:
        caution(f"{owner}: corr was ignored, because no group's test is 'Parametric'.")
    if set(kinds) == {"Bonferroni"}:
        return sequentially_rejective(graph)
    require_closable(hypotheses)
    group, simes, parametric = np.zeros(hypotheses.m, dtype=int), np.zeros(hypotheses.m, dtype=bool), []
    for number, (family, kind) in enumerate(zip(families, kinds)):
        members = list(family)
        group[members], simes[members] = number, kind == "Simes"
        if kind == "Parametric" and corr is not None:
            within = hypotheses.matrix("corr", corr)[np.ix_(members, members)]
            parametric.append((members, checks.correlation(f"{owner}: corr within group {number + 1}", within)))
    weights = graph.intersection_weights()
    # A parametric test is never weaker than Bonferroni's, which therefore stands in for it in the tables.
    plain = tested(weights * ~simes, weights * simes, group.tolist(), [False] * len(families))
    return closed(_with_parametric(plain, weights, parametric), graph)

"""Graphs whose groups of hypotheses have Bonferroni, Simes (Lu 2016) or parametric (Xi et al. 2017) tests."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mediana_py.multiplicity.closure import closed, require_closable, tested
from mediana_py.multiplicity.graph import checked_graph, sequentially_rejective
from mediana_py.multiplicity.procedure import Hypotheses, Intersections, Procedure
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.limits import MAX_CLOSURE, MAX_PARAMETRIC
from mediana_py.support.notices import caution

# The tables of the hardest graph of MAX_PARAMETRIC hypotheses take a little less, in the units of GroupTests.work.
_MOST_WORK = 30_000


def _with_parametric(owner: str, plain: Intersections, groups: list[tuple[list[int], Floats]]) -> Intersections:
    from mediana_py.multiplicity.unions import GroupTests

    weights, tests = plain.weights, list[GroupTests]()
    for members, corr in groups:
        if (np.count_nonzero(weights[:, members], axis=1) > 1).any():
            tests.append(GroupTests(members, weights.shape[1], weights[:, members], corr))
        if weights.shape[1] > MAX_PARAMETRIC and sum(one.work for one in tests) > _MOST_WORK:
            raise InputError(
                f"{owner}: a parametric test needs an integral for each distinct intersection, so the limit is "
                f"{MAX_PARAMETRIC} hypotheses, but there are {weights.shape[1]}. Up to {MAX_CLOSURE} are possible with "
                "smaller parametric groups, or with one moderate correlation throughout a group."
            )

    def p_values(p: Floats) -> Floats:
        found = plain.p_values(p)
        for test in tests:
            np.minimum(found, test(p), out=found)
        return found

    return Intersections(weights, p_values)


def _note_unread_correlations(owner: str, corr: Floats, parametric: list[list[int]]) -> None:
    unread = np.triu(np.nan_to_num(corr), 1)
    for members in parametric:
        unread[np.ix_(members, members)] = 0
    if unread.any():
        first, second = np.argwhere(unread)[0] + 1
        caution(
            f"{owner}: corr was ignored outside the 'Parametric' groups, such as between hypotheses {first} and "
            f"{second}. Give None there, or put them in one such group."
        )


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
        if len(families) > 1:
            caution(f"{owner}: groups was ignored, because every test is 'Bonferroni'. Give 'Simes' or 'Parametric'.")
        return sequentially_rejective(graph)
    require_closable(hypotheses)
    group, simes, parametric = np.zeros(hypotheses.m, dtype=int), np.zeros(hypotheses.m, dtype=bool), []
    for number, (family, kind) in enumerate(zip(families, kinds)):
        members = list(family)
        group[members], simes[members] = number, kind == "Simes"
        if kind == "Parametric" and corr is not None:
            within = hypotheses.matrix("corr", corr)[np.ix_(members, members)]
            parametric.append((members, checks.correlation(f"{owner}: corr within group {number + 1}", within)))
    if parametric and corr is not None:
        _note_unread_correlations(owner, corr, [members for members, _ in parametric])
    weights = graph.intersection_weights()
    # A parametric test is never weaker than Bonferroni's, which therefore stands in for it in the tables.
    plain = tested(weights * ~simes, weights * simes, group.tolist(), [False] * len(families))
    return closed(_with_parametric(owner, plain, parametric) if parametric else plain, graph)

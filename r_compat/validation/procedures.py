"""Adjusted p-values, intervals and Dunnett's distribution against Mediana and mvtnorm."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, product
from typing import Any

from mediana_py import AdjustCIs, AdjustPvalues, pdunnett, qdunnett
from mediana_py.multiplicity.gatekeeping import COMPONENTS
from r_compat.bridge.source import literal
from r_compat.validation.cases import Case, Comparison, Dice

Drawn = tuple[int, dict[str, Any] | None]

# R's own values, each raised to its gate's: R can leave one below it.
_BEHIND_GATES = """(function(p, proc, par) {
  a <- adjusted(p, proc, par)
  for (k in seq_along(par$family)[-1]) for (i in par$family[[k]]) {
    before <- a[par$family[[k - 1]]]
    one_of <- a[par$parallel[i, ] == 1]
    a[i] <- max(a[i], if (par$gamma[[k - 1]] == 1) before else min(before), a[par$serial[i, ] == 1],
                if (length(one_of)) min(one_of))
  }
  a
})"""


def _p_values(dice: Dice, m: int) -> list[float]:
    p: list[float] = []
    for _ in range(m):
        small = dice.between(0, 0.06, 6)
        p.append(dice.pick([0.0, 1.0, p[-1] if p else 0.025, dice.between(0, 1, 6), *[small] * 8]))
    return p


def _weighted(dice: Dice, least: int = 1) -> Drawn:
    m = dice.whole(least, 8)
    return m, dice.pick([None, *[{"weight": dice.shares(m)}] * 2])


def _graph(dice: Dice) -> Drawn:
    m = dice.whole(1, 8)
    rows = [dice.shares(m - 1, dice.pick([64, 64, 40])) if m > 1 else [] for _ in range(m)]
    return m, {"weight": dice.shares(m), "transition": [[*row[:i], 0.0, *row[i:]] for i, row in enumerate(rows)]}


def _components(dice: Dice, family: list[list[int]]) -> dict[str, Any]:
    gamma = [dice.pick([0.0, 1.0, *[dice.between(0, 1, 2)] * 3]) for _ in family]
    return {"family": family, "proc": [dice.pick(COMPONENTS) for _ in family], "gamma": gamma}


def _parallel(dice: Dice) -> tuple[int, dict[str, Any]]:
    m = dice.pick([2, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8])
    members, cuts = dice.order(range(1, m + 1)), sorted({0, m, dice.whole(1, m - 1), dice.whole(1, m - 1)})
    return m, _components(dice, [members[low:high] for low, high in pairwise(cuts)])


def _sequences(dice: Dice) -> Drawn:
    count, size = dice.pick([(2, 1), (3, 1), (5, 1), *[(2, 2), (2, 3), (3, 2)] * 3, (2, 4), (4, 2)])
    return count * size, _components(dice, [[k * size + j + 1 for j in range(size)] for k in range(count)])


def _mixture(dice: Dice) -> Drawn:
    m, par = _parallel(dice)
    numbers = iter(range(1, m + 1))  # R overlooks a restriction on a hypothesis with a later number
    par["family"] = [dice.order([next(numbers) for _ in members]) for members in par["family"]]
    stage = {member: k for k, members in enumerate(par["family"]) for member in members}
    for name in ("serial", "parallel"):
        par[name] = [[int(stage[j] < stage[i] and dice.random() < 0.35) for j in sorted(stage)] for i in sorted(stage)]
    return m, par


def _dunnett(dice: Dice, doses: tuple[int, ...]) -> Drawn:
    return dice.pick(doses), {"n": dice.pick([5, 20, 90, 400, math.inf])}


def _normal(dice: Dice) -> Drawn:
    m = dice.pick([2, 3, 4, 5] * 3 + [6, 8])
    weight = [(round(share * 64) + 4) / 64 for share in dice.shares(m, 64 - 4 * m)]
    return m, {"corr": dice.correlation(m)} | dice.pick([{}, {"weight": weight}])


def _adjustments(proc: str, draw: Callable[[Dice], Drawn], count: int, dice: Dice) -> Iterator[Case]:
    in_r = _BEHIND_GATES if proc in ("ParallelGatekeepingAdj", "MixtureGatekeepingAdj") else "adjusted"
    for _ in range(count):
        m, par = draw(dice)
        p = _p_values(dice, m)
        yield Case(f"{in_r}({literal(p)}, '{proc}', {literal(par)})", partial(AdjustPvalues, p, proc, par))


def _sidak(dice: Dice) -> Iterator[Case]:
    for _ in range(1000):
        m, par = _weighted(dice)
        p, w = _p_values(dice, m), literal(par["weight"] if par else [1 / m] * m)
        yield Case(f"ifelse({w} > 0, 1 - (1 - {literal(p)})^(1 / {w}), 1)", partial(AdjustPvalues, p, "SidakAdj", par))


def _graph_tests(dice: Dice) -> Iterator[Case]:
    """Mediana has no GraphAdj, but it has two special cases: the chain, and Hommel's as a complete graph."""
    for _ in range(500):
        m, par = _graph(dice)
        p = _p_values(dice, m)
        yield Case(f"adjusted({literal(p)}, 'ChainAdj', {literal(par)})", partial(AdjustPvalues, p, "GraphAdj", par))
        edges = [[(i != j) / max(1, m - 1) for j in range(m)] for i in range(m)]
        complete = {"weight": [1 / m] * m, "transition": edges, "test": "Simes"}
        yield Case(f"adjusted({literal(p)}, 'HommelAdj', NA)", partial(AdjustPvalues, p, "GraphAdj", complete))


def _intervals(proc: str, count: int, dice: Dice) -> Iterator[Case]:
    for _ in range(count):
        m = dice.whole(3, 4) if proc == "StepDownDunnettAdj" else dice.whole(1, 4 if "Dunnett" in proc else 8)
        shift = dice.between(0, 4)
        est = [round(shift + dice.bell(), 3) for _ in range(m)]
        par = {"sd": [dice.between(4, 7) for _ in est], "n": dice.whole(40, 200), "covprob": dice.pick([0.9, 0.975])}
        if proc in ("BonferroniAdj", "HolmAdj") and dice.random() < 0.6:
            par["weight"] = [(round(share * 64) + 1) / 64 for share in dice.shares(m, 64 - m)]
        code = f"rep_len(AdjustCIs({literal(est)}, '{proc}', {literal(par)}), {m})"
        yield Case(code, partial(AdjustCIs, est, proc, par))


_DF = (3, 10, 45, 356, math.inf)


def _probabilities(doses: tuple[int, ...], dfs: tuple[float, ...], dice: Dice) -> Iterator[Case]:
    for m, df, q in product(doses, dfs, (-1.0, 0.3, 1.7, 2.4, 3.8)):
        yield Case(f"dunnett({q}, {literal(df)}, {m})", partial(pdunnett, q, df, m))


def _quantiles(dice: Dice) -> Iterator[Case]:
    for m, df, p in product((1, 2, 3, 5), _DF, (0.5, 0.9, 0.95, 0.975, 0.99)):
        if m <= 3 or df == math.inf:
            code = f"uniroot(function(q) dunnett(q, {literal(df)}, {m}) - {p}, c(-1, 20), tol = 1e-12)$root"
            yield Case(code, partial(qdunnett, p, df, m))


def _normal_exactly(dice: Dice) -> Iterator[Case]:
    for _ in range(60):
        m = dice.whole(2, 5)
        p, corr = [dice.between(0.0001, dice.pick([0.05, 0.9]), 5) for _ in range(m)], dice.correlation(m)
        yield Case(
            f"normal_max({literal(p)}, {literal(corr)})", partial(AdjustPvalues, p, "NormalParamAdj", {"corr": corr})
        )


def _exact(proc: str, draw: Callable[[Dice], Drawn]) -> Comparison:
    return Comparison("Procedure", proc, partial(_adjustments, proc, draw, 1000), 1e-12)


_MONTE_CARLO = "R integrates by Monte Carlo; the mvtnorm rows are the tight check"

COMPARISONS = [
    *(_exact(proc, _weighted) for proc in ("BonferroniAdj", "HolmAdj", "HochbergAdj", "HommelAdj")),
    _exact("FixedSeqAdj", lambda dice: (dice.whole(1, 8), None)),
    _exact("FallbackAdj", partial(_weighted, least=2)),
    _exact("ChainAdj", _graph),
    _exact("ParallelGatekeepingAdj", _parallel),
    _exact("MultipleSequenceGatekeepingAdj", _sequences),
    _exact("MixtureGatekeepingAdj", _mixture),
    Comparison("Procedure", "SidakAdj", _sidak, 1e-12),
    Comparison("Procedure", "GraphAdj", _graph_tests, 1e-12),
    *(
        Comparison("Procedure", proc, partial(_adjustments, proc, draw, count), 1e-3, _MONTE_CARLO)
        for proc, draw, count in (
            ("DunnettAdj", partial(_dunnett, doses=(1, 2, 2, 3, 3, 4, 8)), 80),
            ("StepDownDunnettAdj", partial(_dunnett, doses=(3, 3, 3, 4, 4, 8)), 60),
        )
    ),
    Comparison("Procedure", "NormalParamAdj", partial(_adjustments, "NormalParamAdj", _normal, 60), 2e-3, _MONTE_CARLO),
    *(
        Comparison("Interval", proc, partial(_intervals, proc, 300), 1e-12)
        for proc in ("BonferroniAdj", "HolmAdj", "FixedSeqAdj")
    ),
    *(
        Comparison("Interval", proc, partial(_intervals, proc, 20), 2e-3, _MONTE_CARLO)
        for proc in ("DunnettAdj", "StepDownDunnettAdj")
    ),
    Comparison("mvtnorm", "pdunnett, 1 to 3 doses (TVPACK)", partial(_probabilities, (1, 2, 3), _DF), 1e-10),
    Comparison("mvtnorm", "pdunnett, 4 to 7 doses (Miwa)", partial(_probabilities, (4, 5, 7), (math.inf,)), 1e-8),
    Comparison("mvtnorm", "pdunnett, 4 doses, t (Miwa, integrated)", partial(_probabilities, (4,), (5, 45)), 1e-8),
    Comparison("mvtnorm", "qdunnett", _quantiles, 1e-8),
    Comparison("mvtnorm", "NormalParamAdj, 2 to 5 hypotheses (Miwa)", _normal_exactly, 1e-6),
]

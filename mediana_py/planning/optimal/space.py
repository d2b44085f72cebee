"""The free parameters of a procedure.

A point holds every weight, edge and gamma. Its free entries form pools, each of which shares out a fixed amount: what
the given entries leave of 1. A free gamma shares 1 with a spare entry, so that one search serves all three.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mediana_py.models.analysis import MultAdjProc
from mediana_py.multiplicity.catalogue import PROCEDURES, SEQUENTIAL, refuse_other_order
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.planning.wording import joined
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError, counted
from mediana_py.support.limits import MAX_OPTIMAL
from mediana_py.support.methods import name_of

OWNER = "OptimalProcedure"
WEIGHTS = "the weights"
_SEARCHED = ("weight", "transition", "gamma")
_REFUSED = {
    SEQUENTIAL: f"{SEQUENTIAL} cannot be searched, because its decisions change where a trial stops. Compare a few "
    "choices in CSE, or search ChainAdj at the last look.",
    "NormalParamAdj": "the weights of NormalParamAdj favour no hypothesis, so there is nothing to choose. Use GraphAdj "
    "with test='Parametric'.",
}


@dataclass(frozen=True, eq=False)
class Pool:
    """Free entries of a point that sum to `amount`. `name` is what a remark calls them, and `labels` an axis each."""

    name: str
    places: Ints
    labels: tuple[str, ...]
    amount: float

    def filled(self, point: Floats, shares: Floats) -> Floats:
        """A copy of the point, with the amount shared in these proportions; equally if all are 0."""
        moved, total = point.copy(), shares.sum()
        moved[self.places] = self.amount * (shares / total if total > 0 else 1 / len(shares))
        return moved


@dataclass(frozen=True)
class Space:
    part: MultAdjProc
    hypotheses: Hypotheses
    others: Mapping[str, Any]  # the parameters that are not searched
    places: Mapping[str, Ints]  # of each searched parameter in a point, in its own shape
    given: Flags
    centre: Floats  # equal shares
    pools: tuple[Pool, ...]

    @property
    def dimension(self) -> int:
        return sum(len(pool.places) - 1 for pool in self.pools)

    def members(self, parameter: str, names: Sequence[str]) -> list[str]:
        """The hypotheses of each "family", or of each of the "groups", by name."""
        parts = self.hypotheses.partition(parameter, self.others[parameter])
        return [joined(names[member] for member in part) for part in parts]

    def values(self, point: Floats) -> dict[str, Floats]:
        return {name: point[places] for name, places in self.places.items()}

    def procedure(self, point: Floats) -> MultAdjProc:
        return replace(self.part, par={**self.others, **checks.plain(self.values(point))})

    def inside(self, point: Floats) -> Floats:
        """The point with every pool shared out in full."""
        inside = self.centre
        for pool in self.pools:
            inside = pool.filled(inside, point[pool.places])
        return inside

    def point_of(self, part: MultAdjProc) -> Floats | None:
        """Where a complete procedure lies, if it agrees with all that is given."""
        par, point = checks.plain(part.par), self.centre.copy()
        if part.proc != self.part.proc or not isinstance(par, dict):
            return None
        if any(par.get(name) != self.others.get(name) for name in {*par, *self.others} - {*self.places, "corr"}):
            return None
        for name, places in self.places.items():
            entries = checks.flattened(par.get(name))
            if len(entries) != places.size or any(map(_is_free, entries)):
                return None
            point[places.ravel()] = checks.each(checks.non_negative)(f"{part.proc}: {name}", entries)
        if "gamma" in self.places:
            point[len(point) // 2 :] = 1 - point[: len(point) // 2]
        return point if np.allclose(point[self.given], self.centre[self.given]) else None


def _is_free(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _entries(name: str, value: Any, count: int, nouns: tuple[str, ...] = ("hypothesis", "hypotheses")) -> Floats:
    """NaN where free."""
    entries = [None] * count if value is None else checks.flattened(value)
    if len(entries) != count:
        has = f"{counted(len(entries), 'value')} ({checks.shown(value)})"
        raise InputError(f"{OWNER}: {name} has {has}, but needs one for each of {counted(count, *nouns)}.")
    return np.array([np.nan if _is_free(one) else checks.probability(f"{OWNER}: {name}", one) for one in entries])


def _pool(argument: str, name: str, entries: Floats, first: int, labels: list[str]) -> Pool:
    free, spent = np.flatnonzero(np.isnan(entries)), math.fsum(np.nan_to_num(entries))
    if len(free) and spent > 1 + checks.ROUNDING:
        raise InputError(f"{OWNER}: the given part of {argument} sums to {spent:.10g}, but must sum to 1 or less.")
    return Pool(name, first + free, tuple(labels[k] for k in free), max(0.0, round(1 - spent, 12)))


def _weights(par: dict[str, Any], names: list[str], edges: bool) -> tuple[Floats, list[Pool], dict[str, Ints]]:
    m = len(names)
    rows = [_entries("weight", par.get("weight"), m)]
    pools = [_pool("weight", WEIGHTS, rows[0], 0, [f"Weight of {name}" for name in names])]
    if not edges:
        return rows[0], pools, {"weight": np.arange(m)}
    given = [None] * m if par.get("transition") is None else checks.listed(par["transition"])
    if len(given) != m:
        raise checks.refusal(f"{OWNER}: transition", f"{m} by {m}", par["transition"])
    for i, source in enumerate(names):
        argument, labels = f"transition row {i + 1}", [f"Edge from {source} to {target}" for target in names]
        row = _entries(argument, given[i], m)
        row[i] = np.nan_to_num(row[i])
        rows.append(row)
        pools.append(_pool(argument, f"the edges out of {source}", row, m * (i + 1), labels))
    return np.concatenate(rows), pools, {"weight": np.arange(m), "transition": m + np.arange(m * m).reshape(m, m)}


def _gammas(
    par: dict[str, Any], names: list[str], hypotheses: Hypotheses
) -> tuple[Floats, list[Pool], dict[str, Ints]]:
    for name in ("family", "proc"):
        if par.get(name) is None or None in checks.flattened(par[name]):
            raise InputError(f"{OWNER}: {hypotheses.owner} needs {name} in par; only gamma can be free.")
    families, components = hypotheses.partition("family", par["family"]), checks.flattened(par["proc"])
    count = len(families)
    gamma, pools = _entries("gamma", par.get("gamma"), count, ("family", "families")), []
    for k, (family, component) in enumerate(zip(families, components)):
        # Truncation only saves error for a later family, and means nothing to Bonferroni's test or to one hypothesis.
        if not np.isnan(gamma[k]):
            continue
        members = joined(names[member] for member in family)
        name = f"the truncation for {members}"
        if component == "BonferroniAdj":
            pools.append(Pool(name, np.array([k]), (), 0.0))
        elif k == count - 1 or len(family) == 1:
            pools.append(Pool(name, np.array([k]), (), 1.0))
        else:
            pools.append(Pool(name, np.array([k, count + k]), (f"Truncation for {members}",), 1.0))
    return np.concatenate([gamma, np.full(count, np.nan)]), pools, {"gamma": np.arange(count)}


def searchable(proc: Any, par: Any) -> MultAdjProc:
    """The procedure that was asked for, if it is of a kind that has something to choose."""
    part = proc if isinstance(proc, MultAdjProc) else MultAdjProc(proc)
    if par is not None and part.par is not None:
        raise InputError(f"{OWNER}: par is given twice, once in the MultAdjProc and once beside it.")
    if part.proc in list(_REFUSED):
        raise InputError(f"{OWNER}: {_REFUSED[part.proc]}")
    if not isinstance(part.proc, str) or not set(PROCEDURES.find(OWNER, part.proc).rules) & set(_SEARCHED):
        raise InputError(
            f"{OWNER}: nothing is free in {name_of(part.proc or 'None')}. Choose a built-in procedure that has "
            "weights, a graph or gatekeeping."
        )
    part = part if par is None else replace(part, par=par)
    if part.par is not None and not isinstance(checks.plain(part.par), dict):
        raise checks.refusal(f"{OWNER}: par", "named values, such as parameters(weight=[None, None, 0])", part.par)
    return part


def free_space(part: MultAdjProc, names: list[str], ids: tuple[str, ...] | None) -> Space:
    m, par, rules = len(names), checks.plain(part.par) or {}, PROCEDURES.find(OWNER, part.proc).rules
    Hypotheses(OWNER, m).at_most(MAX_OPTIMAL, "each candidate needs a table of every intersection")
    refuse_other_order(OWNER, part.par, ids or ())
    for name in par:
        if name not in rules:
            raise checks.unknown(f"{OWNER}: {part.proc}", "parameter", name, rules)
    hypotheses = Hypotheses(name_of(part.proc), m, ids)
    entries, pools, places = (
        _gammas(par, names, hypotheses) if "gamma" in rules else _weights(par, names, "transition" in rules)
    )
    centre = np.nan_to_num(entries)
    for pool in pools:
        centre[pool.places] = pool.amount / max(1, len(pool.places))
    free = tuple(pool for pool in pools if len(pool.places) > 1 and pool.amount > 0)
    if not free:
        why = (
            "Leave a gamma as None, in a family of two or more that is not the last and not Bonferroni's."
            if "gamma" in rules
            else "Weights, and the edges out of a hypothesis, sum to 1: leave two or more of them as None."
        )
        raise InputError(f"{OWNER}: nothing is free in {part.proc} with par {checks.shown(par)}. {why}")
    others = {name: value for name, value in par.items() if name not in places}
    return Space(part, hypotheses, others, places, ~np.isnan(entries), centre, free)

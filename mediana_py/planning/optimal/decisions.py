"""What a candidate rejects at one alpha, without its adjusted p-values.

Sets of hypotheses are the bits of an integer. A trial first drops the hypotheses that every remaining intersection
would reject, which settles a Bonferroni graph. Only the intersections among those still standing are then tested.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.closure import proportional
from mediana_py.multiplicity.graph import Graph, fill_intersection_weights
from mediana_py.multiplicity.procedure import Procedure, membership
from mediana_py.planning.optimal.space import OWNER, Space
from mediana_py.support.arrays import Buffer, Flags, Floats, Ints
from mediana_py.support.jit import helper, kernel
from mediana_py.support.notices import collecting

_ROUNDING = 1e-14
_KEPT_CONSTANTS = 200_000


@kernel
def _sure_levels(levels: Buffer, sure: Buffer) -> None:
    """A member's least level in any part of the set; -1 where that is nothing, since a p-value can be 0."""
    m = levels.shape[1]
    for members in range(len(levels)):
        for j in range(m):
            least = levels[members, j] if (members >> j) & 1 else 0.0
            for i in range(m):
                if i != j and (members >> i) & 1:
                    least = min(least, sure[members ^ (1 << i), j])
            sure[members, j] = least if least > 0.0 else -1.0


@helper
def _significant(p: Buffer, alpha: float, fixed: Buffer, pooled: Buffer, group: Buffer, step_up: Buffer) -> bool:
    """The test of one intersection, as `multiplicity/closure.py` defines it."""
    for j in range(len(p)):
        if p[j] <= alpha and fixed[j] + pooled[j] > 0.0:
            smaller = larger = 0.0
            for i in range(len(p)):
                if i != j and group[i] == group[j]:
                    if p[i] < p[j] or (p[i] == p[j] and i < j):
                        smaller += pooled[i]
                    else:
                        larger += pooled[i]
            level = fixed[j] + pooled[j]
            if not step_up[group[j]]:
                level += smaller
            elif pooled[j] > 0.0:
                level += smaller * pooled[j] / (pooled[j] + larger)
            if p[j] <= alpha * level:
                return True
    return False


@kernel
def _drop_the_sure(p: Buffer, sure: Buffer, out: Buffer) -> None:
    m = p.shape[1]
    for trial in range(len(p)):
        standing, fallen = (1 << m) - 1, 1
        while fallen and standing:
            fallen = 0
            for j in range(m):
                fallen |= int(p[trial, j] <= sure[standing, j]) << j
            standing ^= fallen
        out[trial] = standing


@kernel
def _test_the_rest(
    p: Buffer, alpha: float, fixed: Buffer, pooled: Buffer, group: Buffer, step_up: Buffer, out: Buffer
) -> None:
    for trial in range(len(p)):
        standing, accepted = out[trial], 0
        for j in range(p.shape[1]):
            accepted |= int(p[trial, j] > alpha) << j
        members, accepted = standing, accepted & standing
        while members and accepted != standing:
            if members & ~accepted and not _significant(
                p[trial], alpha, fixed[members], pooled[members], group, step_up
            ):
                accepted |= members
            members = (members - 1) & standing
        out[trial] = accepted


def _graph_weights(graph: Graph) -> Floats:
    """`Graph.intersection_weights`, always compiled, and without its care for the last digit."""
    m, packed = len(graph.weight), graph.packed()
    weights = np.zeros((1, m << m))
    fill_intersection_weights(np.empty((1, m)), weights, np.empty(m, dtype=np.int64), np.empty(m * len(packed)), packed)
    return weights.reshape(-1, m)


def _parametric_constants(weights: Floats, corr: Floats, alpha: float) -> Floats:
    """For each row, the factor on its weights at which the group spends all of them (Xi et al. 2017)."""
    from scipy.special import ndtri

    from mediana_py.multiplicity.normal_integrals import exceedance

    factor, wanted = np.ones(len(weights)), alpha * weights.sum(axis=1)
    for _ in range(3):  # the chance is nearly proportional to the factor, so each round gains a digit or more
        factor *= wanted / exceedance(-ndtri(alpha * factor[:, None] * weights), corr, 9)
    return factor


@dataclass
class Decider:
    """Decides for any point of a space. Reported figures come from the procedure itself, never from here."""

    space: Space
    alpha: float
    _constants: dict[bytes, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        hypotheses = self.space.hypotheses
        self._method, self._members = PROCEDURES.methods[hypotheses.owner], membership(hypotheses.m)
        self._arguments = PROCEDURES.arguments(OWNER, self._method, self.space.procedure(self.space.centre).par)
        groups = self._arguments.get("groups")
        self._groups = (tuple(range(hypotheses.m)),) if groups is None else hypotheses.partition("groups", groups)
        self._group = np.zeros(hypotheses.m, dtype=np.int64)
        for number, members in enumerate(self._groups):
            self._group[list(members)] = number
        usual = {"HommelAdj": "Simes", "HochbergAdj": "Hochberg"}.get(hypotheses.owner, "Bonferroni")
        self._tests = np.resize(self._arguments.get("test", [usual]), len(self._groups))
        self._pools: Flags = np.isin(self._tests, ["Simes", "Hochberg"])[self._group]

    def procedure(self, point: Floats) -> Procedure:
        values = {name: one.tolist() if one.ndim == 1 else one for name, one in self.space.values(point).items()}
        with collecting():
            return self._method.function(self.space.hypotheses, **self._arguments | values)

    def _weights(self, values: Mapping[str, Floats]) -> Floats:
        weight, name = values["weight"], self._method.name
        if "transition" in values:
            return _graph_weights(Graph(weight, values["transition"] * (1 - np.eye(len(weight)))))
        if name == "FallbackAdj":
            return _graph_weights(Graph.line(weight))
        if name == "SidakAdj":
            return self._members * -np.expm1(weight * np.log1p(-self.alpha)) / self.alpha
        return self._members * weight if name == "BonferroniAdj" else proportional(weight)

    def _raise_parametric(self, weights: Floats) -> None:
        if len(self._constants) > _KEPT_CONSTANTS:
            self._constants.clear()
        for group in np.flatnonzero(self._tests == "Parametric"):
            own = (weights * (self._group == group)).round(12)
            rows = np.flatnonzero(np.count_nonzero(own, axis=1) > 1)
            keys = [own[row].tobytes() for row in rows]
            new = own[list({key: row for key, row in zip(keys, rows) if key not in self._constants}.values())]
            sets = (new > 0) @ (1 << np.arange(own.shape[1]))
            for members in np.unique(sets):
                alike, held = new[sets == members], self._members[members]
                corr = self._arguments["corr"][np.ix_(held, held)]
                factors = _parametric_constants(alike[:, held], corr, self.alpha)
                self._constants.update(zip((row.tobytes() for row in alike), factors))
            weights[np.ix_(rows, self._group == group)] *= np.array([self._constants[key] for key in keys])[:, None]

    def _gated(self, point: Floats) -> tuple[tuple[Any, ...], Ints]:
        """A gatekeeping strategy's tables, and what stands once its gates are shut, for each set left standing."""
        procedure: Any = self.procedure(point)
        fixed, pooled, group, step_up = procedure.closure().p_values.tables
        m, gates = len(group), procedure.diagram.listed()
        standing = np.arange(1 << m)
        for _ in range(m):
            for behind, keepers in gates:
                shut = sum(1 << keeper for keeper in keepers)
                standing[standing & shut == shut] |= 1 << behind
        return (fixed.reshape(m, -1).T.copy(), pooled.reshape(m, -1).T.copy(), group, step_up), standing

    def rejected(self, point: Floats, p: Floats, rough: bool = False) -> Ints:
        """The set rejected in each row of `p`. If `rough`, Bonferroni's test stands in for a parametric one."""
        if "gamma" in self.space.places:
            tables, standing = self._gated(point)
        else:
            weights = self._weights(self.space.values(point))
            if not rough:
                self._raise_parametric(weights)
            tables = weights * ~self._pools, weights * self._pools, self._group, self._tests == "Hochberg"
            standing = np.arange(len(weights))
        levels = self.alpha * (tables[0] + tables[1])
        sure, out = np.empty_like(levels), np.empty(len(p), dtype=np.int64)
        _sure_levels(levels, sure)
        _drop_the_sure(p, sure, out)
        if tables[1].any() or (levels - sure.clip(0)).max() > _ROUNDING:
            _test_the_rest(p, self.alpha, *tables, out)
        return (len(levels) - 1 - standing).take(out)

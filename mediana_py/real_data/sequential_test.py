"""`SequentialTest`: a real trial's p-values, look by look, through a graph.

It works from repeated p-values, while a simulation works from nominal levels, so each checks the other.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.multiplicity.graph import Graph
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.planning.group_sequential import SpendingLike
from mediana_py.planning.wording import numbered_hypotheses
from mediana_py.real_data.hypotheses import Step
from mediana_py.sequential.bounds import Numbers, rising
from mediana_py.sequential.graphs import graph_or_holm, one_or_each
from mediana_py.sequential.nominal import bounds_at, repeated_p, spending_in_a_graph, spending_times
from mediana_py.sequential.spending import Boundary, Spend
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.notices import announce, collecting, without_r_notices
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd

_OWNER = "SequentialTest"
_ROUNDING = 1 + 1e-10  # a p-value typed exactly at its level is significant

Row = list[float | None]
ByLook = Sequence[float | None] | Sequence[Sequence[float | None]] | Mapping[str, Sequence[float | None]] | Floats
Efficacy = SpendingLike | Boundary


@dataclass(frozen=True, repr=False, eq=False)
class SequentialResults(Planned):
    """`levels` shows how each hypothesis was tested at each look, and `bounds` all its bounds at its latest level.

    `graphs` has the graph at the start and after each look.
    """

    repeated_p: list[Row]
    levels: "pd.DataFrame"
    bounds: "pd.DataFrame"
    graphs: tuple[Step, ...]

    @property
    def remarks(self) -> tuple[str, ...]:
        fallen = self._table[self._table["rejected_at"] > 0]
        listed = ", ".join(f"{name} at look {look}" for name, look in zip(fallen["hypothesis"], fallen["rejected_at"]))
        return (f"{self._heading()}. " + (f"Rejected: {listed}." if listed else "Nothing is rejected."),)

    @property
    def _details(self) -> dict[str, "pd.DataFrame"]:
        return {"Levels": self.levels}

    def _heading(self) -> str:
        planned = max(len(self.graphs) - 1, self.bounds["look"].max())
        return f"{self.title} at alpha {self.inputs['alpha']:g}, after look {len(self.graphs) - 1} of {planned}"


@dataclass(frozen=True)
class _Hypothesis:
    """An entry for each look at which it was, or will be, tested. `looks` are the trial's, from 0."""

    name: str
    looks: list[int]
    p: list[float]
    times: Sequence[float]
    information: Sequence[float]
    spend: Spend

    def repeated(self) -> list[float]:
        return [repeated_p(self.spend, p, self.times[:k], self.information[:k]) for k, p in enumerate(self.p, 1)]

    def bounds(self, level: float) -> Floats:
        return bounds_at(self.spend, level, self.times, self.information)


def _row(values: Any) -> Row:
    return [None if isinstance(one, float) and math.isnan(one) else one for one in checks.listed(values)]


def _rows(pval: Any) -> tuple[list[Row], tuple[str, ...]]:
    given = checks.plain(pval)
    if hasattr(pval, "columns") and not isinstance(pval.index[0], str) and isinstance(pval.columns[0], str):
        raise InputError(
            f"{_OWNER}: pval needs a named row for each hypothesis, but only its columns have names "
            f"({checks.quoted(pval.columns)}). If those are the hypotheses, pass pval.T."
        )
    labels = list(given) if isinstance(given, dict) else pval.index if hasattr(pval, "columns") else ()
    items = checks.listed(given)
    rows = [_row(one) for one in (items if len(labels) or any(isinstance(one, list) for one in items) else [items])]
    names = tuple(labels) if all(isinstance(one, str) for one in labels) else ()
    names = names or tuple(numbered_hypotheses(len(rows)))
    check = checks.optional(checks.probability)
    rows = [[check(f"{_OWNER}: pval of {name}", p) for p in row] for name, row in zip(names, rows)]
    if all(p is None for row in rows for p in row):
        raise checks.refusal(f"{_OWNER}: pval", "a list of p-values for each hypothesis", pval)
    return rows, names


def _by_look(name: str, values: Row, p: Row, planned: int) -> dict[int, Any]:
    """A row has a value for each of the trial's looks; a shorter one without gaps, for each of the hypothesis's."""
    tested = [look for look, one in enumerate(p) if one is not None]
    if len(values) < planned and None not in values:
        found = dict(zip([*tested, *range(len(p), len(p) + len(values))], values))
    else:
        found = {look: one for look, one in enumerate(values) if one is not None}
    if lacking := set(tested) - found.keys():
        raise InputError(f"{name} is {checks.shown(values)}, with no value for the p-value at look {min(lacking) + 1}.")
    return found


def _hypothesis(
    name: str, p: Row, information: Row, time: Any, efficacy: Any, alpha: float, planned: int, common: bool
) -> _Hypothesis:
    owner = f"{_OWNER}, for {name}"
    amounts = _by_look(f"{owner}: information", information, p, planned)
    every = rising(f"{owner}: information", list(amounts.values()))
    times = {look: amount / every[-1] for look, amount in zip(amounts, every)}
    if time is not None:
        times = _by_look(f"{owner}: spending_time", _row(time), p, planned)
        spending_times(f"{owner}: spending_time", list(times.values()))
        if common and len(time) == planned > max(amounts) + 1:  # it ends before the trial does
            times = {look: 1.0 if look == max(amounts) else times[look] for look in amounts if look in times}
    looks = [look for look in amounts if look in times and (look >= len(p) or p[look] is not None)]
    own = [times[look] for look in looks]
    spend = spending_in_a_graph(f"{owner}: efficacy", efficacy or "OBrienFleming", alpha, list(times.values()))
    return _Hypothesis(name, looks, [one for one in p if one is not None], own, [amounts[k] for k in looks], spend)


def _standing(one: _Hypothesis, repeated: Sequence[float], looks: int, look_back: bool) -> Floats:
    """What it brings to each of the trial's looks: its latest repeated p-value, or its smallest so far."""
    values = np.array([math.inf, *(np.minimum.accumulate(repeated) if look_back else repeated)])
    return values[np.searchsorted(one.looks[: len(repeated)], range(looks), side="right")]


def _rejections(graph: Graph, standing: Floats, alpha: float) -> Iterator[tuple[int, int | None, Floats, float]]:
    """Each step: the look, what falls (None when the look is over), the weights, and the alpha that it needs."""
    removed, weight = [], graph.weight
    for look, p in enumerate(standing.T):
        while True:
            needs = np.divide(p, weight, out=np.full(len(p), math.inf), where=weight > 0)
            if needs[best := int(needs.argmin())] > alpha * _ROUNDING:
                yield look, None, weight, needs[best]
                break
            yield look, best, weight, needs[best]
            removed.append(best)
            weight = graph.without(removed).weight


def _adjusted(graph: Graph, standing: Floats) -> Floats:
    """The least alpha at which each would have been rejected by now. It rises from one change of course to the next."""
    adjusted, alpha = np.ones(len(standing)), 0.0
    while alpha < 1:
        steps = list(_rejections(graph, standing, alpha))
        fallen = [index for _, index, _, _ in steps if index is not None]
        adjusted[fallen] = np.minimum(adjusted[fallen], alpha)
        alpha = min(needs for _, index, _, needs in steps if index is None)
    return adjusted


def _level_row(one: _Hypothesis, look: int, weight: float, alpha: float, look_back: bool) -> dict[str, Any]:
    """With the data that decide: the latest, or with `look_back` the nearest to their bound."""
    from scipy.special import ndtr

    row = {"look": look + 1, "hypothesis": one.name, "weight": weight, "level": weight * alpha}
    if not (seen := int(np.searchsorted(one.looks[: len(one.p)], look, side="right"))):
        return row | {"data_of_look": 0, "nominal_p": math.nan, "p_value": math.nan}
    nominal = ndtr(-one.bounds(weight * alpha)[:seen])
    own = int(np.argmax(nominal / np.maximum(one.p[:seen], 1e-300))) if look_back and weight else seen - 1
    return row | {"data_of_look": one.looks[own] + 1, "nominal_p": nominal[own], "p_value": one.p[own]}


def _tables(
    hypotheses: Sequence[_Hypothesis], graph: Graph, standing: Floats, alpha: float, look_back: bool
) -> tuple[dict[int, int], "pd.DataFrame", "pd.DataFrame", tuple[Step, ...]]:
    import pandas as pd
    from scipy.special import ndtr

    rejected_at: dict[int, int] = {}
    levels, latest, graphs = [], {}, [Step((), graph.weight, graph.transition)]
    for look, index, weight, _ in _rejections(graph, standing, alpha):
        for k in [k for k in range(len(weight)) if k not in rejected_at] if index is None else [index]:
            levels.append(
                _level_row(hypotheses[k], look, weight[k], alpha, look_back) | {"rejected": index is not None}
            )
            latest[k] = weight[k] * alpha
        if index is None:
            graphs.append(Step.after(graph, list(rejected_at)))
        else:
            rejected_at[index] = look + 1
    bounds = [
        (one.name, look + 1, latest[k], information, time, z, ndtr(-z))
        for k, one in enumerate(hypotheses)
        if one.looks
        for look, information, time, z in zip(one.looks, one.information, one.times, one.bounds(latest[k]))
    ]
    columns = ["hypothesis", "look", "level", "information", "spending_time", "efficacy", "nominal_p"]
    return rejected_at, pd.DataFrame(levels), pd.DataFrame(bounds, columns=columns), tuple(graphs)


def SequentialTest(
    pval: ByLook,
    information: ByLook,
    weight: Numbers | Mapping[str, float] | None = None,
    transition: Sequence[Numbers] | Mapping[str, Any] | Floats | None = None,
    efficacy: Efficacy | Sequence[Efficacy] | Mapping[str, Efficacy] = "OBrienFleming",
    alpha: float = 0.025,
    *,
    spending_time: ByLook | None = None,
    look_back: bool = False,
) -> SequentialResults:
    """Monitor a real trial with several hypotheses and looks, by Maurer and Bretz's graphs.

    Parameters
    ----------
    pval : list of lists, or dict of lists by name
        For each hypothesis, its one-sided p-value at each look so far, with None where it was not tested.
    information : list, or list of lists
        Common, or for each hypothesis: as observed so far, and then as planned for the looks to come.
    weight, transition : optional
        The graph. By default the weights are equal, and pass on as in Holm's procedure.
    efficacy : str, Spending, Boundary or function, or a list of them
        The names are "OBrienFleming" and "Pocock"; see `Spending` for others.
    alpha : float
    spending_time : list, or list of lists, optional
        By default the fractions of the information's last value.
    look_back : bool
        Whether a hypothesis whose level grows may be rejected on the data of an earlier look.

    Examples
    --------
    >>> result = SequentialTest({"PFS": [0.0005], "OS": [0.02]}, information=[[380, 450], [220, 360]])
    >>> result.summary()["rejected_at"].tolist()
    [1, 0]
    """
    import pandas as pd

    rows, names = _rows(pval)
    alpha = checks.one_sided_level(f"{_OWNER}: alpha", alpha)
    family, look_back = Hypotheses(_OWNER, len(rows), names), checks.flag(f"{_OWNER}: look_back", look_back)
    looks = max(look for row in rows for look, p in enumerate(row, 1) if p is not None)
    with collecting() as notices:
        graph = graph_or_holm(family, weight, transition)
    amounts = [_row(one) for one in one_or_each(family, "information", information, lists=True)]
    if (planned := max(map(len, amounts))) < min(looks, *(sum(p is not None for p in row) for row in rows)):
        raise InputError(f"{_OWNER}: pval has {counted(looks, 'look')}, but information has {planned}.")
    times = one_or_each(family, "spending_time", spending_time, lists=True)
    rules = one_or_each(family, "efficacy", efficacy)
    so_far = [(row + [None] * looks)[:looks] for row in rows]
    common = all(one is times[0] for one in times)
    hypotheses = [
        _hypothesis(*one, alpha, max(looks, planned), common) for one in zip(names, so_far, amounts, times, rules)
    ]
    repeated = [one.repeated() for one in hypotheses]
    standing = np.array([_standing(*pair, looks, look_back) for pair in zip(hypotheses, repeated)])
    rejected_at, *details = _tables(hypotheses, graph, standing, alpha, look_back)
    table = {
        "hypothesis": names,
        "rejected_at": [rejected_at.get(k, 0) for k in range(len(names))],
        "sequential_p": [min(values, default=math.nan) for values in repeated],
        "adjusted": _adjusted(graph, standing),
    }
    shaped = [[p if p is None else next(values) for p in row] for row, values in zip(rows, map(iter, repeated))]
    inputs = {"alpha": alpha, "efficacy": efficacy, "look_back": look_back}
    met = announce(without_r_notices(notices))
    return SequentialResults("Sequential test", inputs, pd.DataFrame(table), shaped, *details, notices=met)

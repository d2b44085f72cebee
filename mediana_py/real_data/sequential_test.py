"""`SequentialTest`: a real trial's p-values, look by look, through a graph.

It works from repeated p-values, while a simulation works from nominal levels, so each checks the other.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.multiplicity.graph import Graph
from mediana_py.real_data.hypotheses import Step
from mediana_py.real_data.monitored_hypotheses import MonitoredHypothesis, Row, monitored_family, p_value_rows
from mediana_py.sequential.bounds import Numbers
from mediana_py.sequential.family import Family
from mediana_py.sequential.stopping import USUAL_POWER, Efficacy, Futility
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import DefaultNumber, DefaultText, given_by_user
from mediana_py.support.notices import announce, collecting, without_r_notices
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING = 1 + 1e-10  # a p-value typed exactly at its level is significant

ByLook = Sequence[float | None] | Sequence[Sequence[float | None]] | Mapping[str, Sequence[float | None]] | Floats
_USUAL_EFFICACY: Any = DefaultText("OBrienFleming")
_USUAL_ALPHA, _USUAL_POWER = DefaultNumber(0.025), DefaultNumber(USUAL_POWER)


@dataclass(frozen=True, repr=False, eq=False)
class SequentialResults(Planned):
    """`levels` shows how each hypothesis was tested at each look, and `bounds` all its bounds at its latest level.

    `graphs` has the graph at the start and after each look.

    Attributes
    ----------
    repeated_p : list
        For each hypothesis and look, the level at which its p-value would be on the bound.
    """

    repeated_p: list[Row]
    levels: "pd.DataFrame"
    bounds: "pd.DataFrame"
    graphs: tuple[Step, ...]

    @property
    def remarks(self) -> tuple[str, ...]:
        fallen = self._table[self._table["rejected_at"] > 0]
        listed = ", ".join(f"{name} at look {look}" for name, look in zip(fallen["hypothesis"], fallen["rejected_at"]))
        remark = f"{self._heading()}. " + (f"Rejected: {listed}." if listed else "Nothing is rejected.")
        futile = zip(self._table["hypothesis"], self._table.get("futile_at", ()))
        met = ", ".join(f"{name} at look {look}" for name, look in futile if look)
        return (remark + f" A futility bound was met by {met}." * bool(met),)

    @property
    def _details(self) -> dict[str, "pd.DataFrame"]:
        return {"Levels": self.levels}

    def _heading(self) -> str:
        planned = max(len(self.graphs) - 1, self.bounds["look"].max())
        return f"{self.title} at alpha {self.inputs['alpha']:g}, after look {len(self.graphs) - 1} of {planned}"


def _standing(hypothesis: MonitoredHypothesis, looks: int, look_back: bool) -> Floats:
    """What it brings to each of the trial's looks: its latest repeated p-value, or its smallest so far."""
    repeated = hypothesis.repeated
    values = np.array([math.inf, *(np.minimum.accumulate(repeated) if look_back else repeated)])
    standing = values[np.searchsorted(hypothesis.looks[: len(repeated)], range(looks), side="right")]
    return np.where(list(map(hypothesis.is_closed_at, range(looks))), math.inf, standing)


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


def _level_row(one: MonitoredHypothesis, look: int, weight: float, alpha: float, look_back: bool) -> dict[str, Any]:
    """With the data that decide: the latest, or with `look_back` the nearest to their bound."""
    from scipy.special import ndtr

    row = {"look": look + 1, "hypothesis": one.name, "weight": weight, "level": weight * alpha}
    if not (seen := int(np.searchsorted(one.looks[: len(one.p)], look, side="right"))):
        return row | {"data_of_look": 0, "nominal_p": math.nan, "p_value": math.nan}
    nominal = ndtr(-one.efficacy(weight * alpha)[:seen])
    own = int(np.argmax(nominal / np.maximum(one.p[:seen], 1e-300))) if look_back and weight else seen - 1
    return row | {"data_of_look": one.looks[own] + 1, "nominal_p": nominal[own], "p_value": one.p[own]}


def _tables(
    hypotheses: Sequence[MonitoredHypothesis], graph: Graph, standing: Floats, alpha: float, look_back: bool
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
        (one.name, look + 1, latest[k], information, time, z, ndtr(-z), lower if lower > -math.inf else math.nan)
        for k, one in enumerate(hypotheses)
        if one.looks
        for look, information, time, z, lower in zip(
            one.looks, one.information, one.times, one.efficacy(latest[k]), one.bounds.futility
        )
    ]
    columns = ["hypothesis", "look", "level", "information", "spending_time", "efficacy", "nominal_p", "futility"]
    return rejected_at, pd.DataFrame(levels), pd.DataFrame(bounds, columns=columns), tuple(graphs)


def _futile_at(hypothesis: MonitoredHypothesis, rejected_at: int) -> int:
    """From 1, with 0 for never. Nothing is futile once it has been rejected."""
    look = 0 if hypothesis.futile_look is None else hypothesis.futile_look + 1
    return 0 if 0 < rejected_at <= look else look


def _inputs(family: Family, efficacy: Any) -> dict[str, Any]:
    rules = [member.rule for member in family.members]
    has_futility = any(rule.futility is not None for rule in rules)

    def common_or_each(values: list[Any]) -> Any:
        return values[0] if len(set(values)) == 1 else values

    labelled = efficacy is None or any(member.design for member in family.members)
    return {
        "alpha": family.alpha,
        "efficacy": common_or_each([rule.efficacy_label for rule in rules]) if labelled else efficacy,
        "futility": common_or_each([rule.futility_label for rule in rules]),
        "binding": common_or_each([rule.binding for rule in rules]) if has_futility else None,
        "look_back": family.look_back,
    }


def SequentialTest(
    pval: ByLook,
    information: ByLook | None = None,
    weight: Numbers | Mapping[str, float] | None = None,
    transition: Sequence[Numbers] | Mapping[str, Any] | Floats | None = None,
    efficacy: Efficacy | Sequence[Efficacy] | Mapping[str, Efficacy] = _USUAL_EFFICACY,
    alpha: float = _USUAL_ALPHA,
    *,
    spending_time: ByLook | None = None,
    look_back: bool = False,
    futility: Futility | Sequence[Futility] | Mapping[str, Futility] = None,
    binding: bool | Sequence[bool] | Mapping[str, bool] = False,
    power: float = _USUAL_POWER,
    design: Planned | Sequence[Planned | None] | Mapping[str, Planned] | None = None,
) -> SequentialResults:
    """Monitor a real trial with several hypotheses and looks, by Maurer and Bretz's graphs.

    Parameters
    ----------
    pval : list of lists, or dict of lists by name
        For each hypothesis, its one-sided p-value at each look so far, with None where it was not tested.
    information : list, or list of lists
        Common, or for each hypothesis: as observed so far, and then as planned for the looks to come. With a `design`,
        what is left out is as designed.
    weight, transition : optional
        The graph. By default the weights are equal, and pass on as in Holm's procedure.
    efficacy : str, Spending, Boundary, function, list of float or None
        As for `GroupSequential`: common, or one for each hypothesis. None allows no rejection at an interim analysis.
    alpha : float
        One-sided. With one `design` and no `weight`, it is by default the design's.
    spending_time : list, or list of lists, optional
        By default the fractions of the information's last value.
    look_back : bool
        Whether a hypothesis whose level grows may be rejected on the data of an earlier look.
    futility, binding, power : optional
        As for `GroupSequential`: common, or one for each hypothesis. The summary then has `futile_at`.
    design : result of GroupSequential or of a sample size, optional
        Its stopping rule, in place of `efficacy`, `futility`, `binding` and `power`. Common, or one for each.

    Examples
    --------
    >>> result = SequentialTest({"PFS": [0.0005], "OS": [0.02]}, information=[[380, 450], [220, 360]])
    >>> result.summary()["rejected_at"].tolist()
    [1, 0]
    """
    import pandas as pd

    rows, names = p_value_rows(pval)
    optional: dict[str, Any] = {"information": information, "weight": weight, "transition": transition}
    optional |= {"futility": futility, "spending_time": spending_time, "design": design}
    optional["binding"] = None if binding is False else binding
    given = given_by_user(efficacy=efficacy, alpha=alpha, power=power, look_back=look_back)
    with collecting() as notices:
        given |= {name: value for name, value in optional.items() if value is not None}
        family, hypotheses = monitored_family(rows, names, given)
    looks = max(look for row in rows for look, p in enumerate(row, 1) if p is not None)
    standing = np.array([_standing(hypothesis, looks, family.look_back) for hypothesis in hypotheses])
    rejections, *details = _tables(hypotheses, family.graph, standing, family.alpha, family.look_back)
    rejected_at = [rejections.get(k, 0) for k in range(len(names))]
    table = {
        "hypothesis": names,
        "rejected_at": rejected_at,
        "sequential_p": [min(hypothesis.repeated, default=math.nan) for hypothesis in hypotheses],
        "adjusted": _adjusted(family.graph, standing),
    }
    if any(member.rule.futility is not None for member in family.members):
        table["futile_at"] = list(map(_futile_at, hypotheses, rejected_at))
    repeated = (iter(hypothesis.repeated) for hypothesis in hypotheses)
    shaped = [[p if p is None else next(values) for p in row] for row, values in zip(rows, repeated)]
    met = announce(without_r_notices(notices))
    inputs = _inputs(family, efficacy)
    return SequentialResults("Sequential test", inputs, pd.DataFrame(table), shaped, *details, notices=met)

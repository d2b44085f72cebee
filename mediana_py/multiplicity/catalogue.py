"""The procedures by name, prepared once and kept."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mediana_py.models.argument_types import procedure_name
from mediana_py.multiplicity import dunnett, gatekeeping, graph, grouped, parametric, stepwise
from mediana_py.multiplicity.procedure import Adjuster, Hypotheses, Procedure
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, each
from mediana_py.support.labels import names_on
from mediana_py.support.limits import MAX_HYPOTHESES
from mediana_py.support.methods import Method, MethodTable, Rule
from mediana_py.support.notices import Notice, announce, caution, collecting

_shares = each(checks.non_negative)
_WEIGHT = {"weight": Rule(_shares, None)}
_GRAPH = {"weight": Rule(_shares), "transition": Rule(checks.square)}
_FREEDOM = {
    "n": Rule(checks.number_where("a sample size of 2 or more, or infinite", lambda x: x >= 2), None),
    "df": Rule(parametric.check_df, None),
}
_FAMILIES = {
    "family": Rule(checks.as_given),
    "proc": Rule(each(checks.procedure_among(*gatekeeping.COMPONENTS))),
    "gamma": Rule(each(checks.probability)),
}
_RESTRICTIONS = {"serial": Rule(checks.square), "parallel": Rule(checks.square)}
_GROUPS = {
    "groups": Rule(checks.as_given, None),
    "test": Rule(each(checks.procedure_among("Bonferroni", "Simes", "Parametric")), ("Bonferroni",)),
    "corr": Rule(lambda name, value: checks.square(name, value, gaps=True), None),
}
_CORRELATED = {"corr": Rule(checks.correlation), **_WEIGHT}

BY_POSITION = "by_position"  # in the `attrs` of a value from R, where Mediana runs whatever its names say
SEQUENTIAL = "GroupSequentialAdj"  # it needs looks, so the engine prepares it
PROCEDURES = MethodTable(
    "procedure",
    Method("BonferroniAdj", "Bonferroni", stepwise.bonferroni, _WEIGHT),
    Method("SidakAdj", "Šidák", stepwise.sidak, _WEIGHT),
    Method("HolmAdj", "Holm", stepwise.holm, _WEIGHT),
    Method("HochbergAdj", "Hochberg", stepwise.hochberg, _WEIGHT),
    Method("HommelAdj", "Hommel", stepwise.hommel, _WEIGHT),
    Method("FixedSeqAdj", "Fixed sequence", stepwise.fixed_sequence),
    Method("FallbackAdj", "Fallback", stepwise.fallback, _WEIGHT),
    Method("ChainAdj", "Chain", graph.chain, _GRAPH),
    Method("GraphAdj", "Graph", grouped.graph_procedure, _GRAPH | _GROUPS),
    Method("DunnettAdj", "Single-step Dunnett", dunnett.single_step_dunnett, _FREEDOM),
    Method("StepDownDunnettAdj", "Step-down Dunnett", dunnett.step_down_dunnett, _FREEDOM),
    Method("NormalParamAdj", "Normal parametric", parametric.normal_parametric, _CORRELATED),
    Method("ParallelGatekeepingAdj", "Parallel gatekeeping", gatekeeping.parallel, _FAMILIES),
    Method("MultipleSequenceGatekeepingAdj", "Multiple-sequence gatekeeping", gatekeeping.multiple_sequence, _FAMILIES),
    Method("MixtureGatekeepingAdj", "Mixture gatekeeping", gatekeeping.mixture, _FAMILIES | _RESTRICTIONS),
)


@dataclass(frozen=True)
class Prepared:
    """A procedure with the request that it answers, and what the user should hear each time it is used."""

    request: tuple[Any, ...]
    procedure: Procedure
    notices: Counter[Notice]
    adjust_one: Callable[[list[float]], Floats]

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process builds, and keeps, its own tables.
        return prepare, self.request


_KEPT = 32
_prepared: dict[Hashable, Prepared] = {}
_SCALARS = frozenset({float, int, str, type(None)})


def _key(value: Any) -> Any:
    """Equal only for equal parameters. It is taken on every call, since a list may have been changed in place."""
    kind = type(value)
    if kind is list or kind is tuple:
        return tuple([item if type(item) in _SCALARS else _key(item) for item in value])
    if kind is np.ndarray and value.dtype.kind == "f":
        return kind, value.shape, value.itemsize, value.tobytes()
    if kind in _SCALARS:
        return value
    if isinstance(value, Mapping):
        return dict, *[(name, item if type(item) in _SCALARS else _key(item)) for name, item in value.items()]
    made = checks.plain(value)
    labels = tuple(value.index) if hasattr(kind, "to_numpy") and hasattr(kind, "index") else None
    return (
        (labels, repr(getattr(value, "attrs", None)), _key(made))
        if type(made) in (list, dict)
        else (type(made), repr(made))
    )


def refuse_other_order(owner: str, par: Any, ids: tuple[str, ...]) -> None:
    """Values go by position, so labels that name the tests in another order would mislead."""
    for name, value in par.items() if isinstance(par, Mapping) else ():
        if (labels := names_on(value)) != list(ids) and labels and set(labels) == set(ids):
            message = f"{owner}: {name} is labelled {labels}, but the tests are in the order {list(ids)}."
            if not getattr(value, "attrs", {}).get(BY_POSITION):
                raise InputError(message)
            caution(f"{message} As in Mediana, the values are matched by position.")


def _as_block(adjust: Adjuster, p: list[float]) -> Floats:
    with collecting() as notices:
        adjusted = adjust(np.array([p], dtype=float))[0]
    if notices:
        announce(notices)
    return adjusted


def prepare(owner: str, proc: Any, par: Any, m: int, ids: tuple[str, ...] | None = None) -> Prepared:
    """Check a built-in procedure for `m` hypotheses and build its tables, unless that was done lately."""
    key = (proc, m, ids, None if par is None else _key(par))
    if isinstance(proc, str) and (found := _prepared.get(key)):
        return found
    if (proc := procedure_name(proc)) == SEQUENTIAL:
        raise InputError(
            f"{owner}: {SEQUENTIAL} needs a simulated trial with Looks. For a real trial, use SequentialTest."
        )
    method = PROCEDURES.find(owner, proc)
    hypotheses = Hypotheses(method.name, m, ids)
    hypotheses.at_most(MAX_HYPOTHESES, "it is made for the hypotheses of one trial")
    with collecting() as notices:
        refuse_other_order(method.name, par, ids or ())
        procedure = method.function(hypotheses, **PROCEDURES.arguments(method.name, method, par))
    one = getattr(procedure.adjust, "one", None) or partial(_as_block, procedure.adjust)
    if len(_prepared) >= _KEPT:
        _prepared.pop(next(iter(_prepared)), None)
    found = _prepared[key] = Prepared((owner, proc, checks.plain(par), m, ids), procedure, notices, one)
    return found

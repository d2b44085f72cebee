"""A simulation run again by R's rules, so that a known defect accounts for R's very number and for no other."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mediana_py import CSE, AnalysisModel, AnalysisStack, DataStack, EvaluationModel
from mediana_py.criteria import CRITERIA, Power
from mediana_py.engine.analysis_plan import Adjustment, AnalysisPlan, plan_analysis
from mediana_py.engine.blocks import Analysis, Simulated
from mediana_py.engine.inputs import patient_source
from mediana_py.multiplicity.catalogue import Prepared
from mediana_py.patients.plan import DataPlan
from mediana_py.patients.samplers import Lanes
from mediana_py.support.arrays import Floats
from mediana_py.support.notices import Notice, collecting
from r_compat.validation import r_rules
from r_compat.validation.rows import rows_of

NESTED = frozenset({"nested-sizes", "nested-events"})
_WITH_A_RULE = NESTED | {
    "closed-gate",
    "logrank-missing",
    "logrank-overflow",
    "logrank-ties",
    "mixture-numbering",
    "sequence-numbering",
    "step-down-two-doses",
    "undefined-test",
    "unlisted-test",
    "wilcoxon-ties",
}
_BLOCK = 256


class Reproduction(NamedTuple):
    """`result` is what R's rules give, if any applied. They account for the defects in `notices` but `unreproduced`."""

    result: Any
    notices: tuple[Notice, ...]
    unreproduced: frozenset[str]


def defects_of(notices: Iterable[Notice]) -> frozenset[str]:
    return frozenset(notice.defect for notice in notices if notice.defect)


def not_reproduced(notices: Iterable[Notice]) -> Reproduction:
    kept = tuple(notices)
    return Reproduction(None, kept, defects_of(kept))


class _NestedPlan(DataPlan):
    """Every smaller size is the first patients of the largest."""

    def apart(self, design: Any) -> list[int]:
        return []


def _nested(plan: DataPlan) -> DataPlan:
    return _NestedPlan(**{part.name: getattr(plan, part.name) for part in fields(plan)})


def data_stack(stack: DataStack) -> Reproduction:
    if not defects_of(stack.notices) & NESTED:
        return not_reproduced(stack.notices)
    settings = stack.sim_parameters
    with collecting():
        source = Simulated(_nested(stack._plan), settings._origin)
        batches = source.block(Lanes.of(source.origin, 0, settings.n_sims), True)
        scenarios = dict(scenario for batch in batches for scenario in batch)
    theirs = DataStack._holding(stack._plan, [scenarios[k] for k in sorted(scenarios)], settings, ())
    return Reproduction(theirs, stack.notices, defects_of(stack.notices) - NESTED)


def _step_by_r_rule(step: Adjustment) -> Adjustment:
    if not isinstance(step.method, Prepared):
        return step
    procedure = replace(step.method.procedure, adjust=r_rules.adjuster(step.method.request[1], step.method))
    return replace(step, method=replace(step.method, procedure=procedure))


def _plan_by_r_rules(plan: AnalysisPlan, rules: Mapping[str, Any]) -> AnalysisPlan:
    tests = [
        replace(test, function=partial(rules[part.method], test.function))
        if isinstance(part.method, str) and part.method in rules
        else test
        for part, test in zip(plan.model.tests, plan.tests)
    ]
    strategies = tuple(tuple(map(_step_by_r_rule, steps)) for steps in plan.strategies)
    return replace(plan, tests=tuple(tests), strategies=strategies)


def _as_r_leaves_them(model: AnalysisModel, p: Floats, adjusted: Floats) -> bool:
    """Marks the undefined tests, and gives 0 to the unlisted. True if that is all that R does to undefined tests."""
    ids, is_known = [test.id for test in model.tests], True
    adjusted[:, np.isnan(p)] = np.nan
    for values, parts in zip(adjusted, model.strategies):
        unlisted = np.ones(len(ids), dtype=bool)
        for part in parts:
            columns = [ids.index(name) for name in part.tests or ids]
            unlisted[columns] = False
            passes_gaps_on = part.proc in (None, "BonferroniAdj")
            is_known &= not callable(part.proc) and (passes_gaps_on or not np.isnan(p[..., columns]).any())
        values[..., unlisted] = 0
    return is_known


def analysis_stack(
    data: Any, model: AnalysisModel, settings: Any, notices: Sequence[Notice], r_version: str, earlier: "Stacks"
) -> Reproduction:
    """`notices` are those of our own run."""
    rules = {"LogrankTest": r_rules.logrank}
    if r_rules.is_exact_with_ties(r_version) and any(test.method == "WilcoxTest" for test in model.tests):
        rules["WilcoxTest"] = r_rules.wilcoxon
    unreproduced = set()
    if isinstance(data, DataStack):
        patients = earlier.reproduction(data)
        notices, unreproduced = [*notices, *patients.notices], set(patients.unreproduced)
        # A user's function in R reads the script's own stack, and not the one that is given here.
        if patients.result is None or any(callable(part.method) for part in (*model.tests, *model.statistics)):
            unreproduced |= NESTED
        data = patients.result or data
    if "WilcoxTest" not in rules and not defects_of(notices) & _WITH_A_RULE:
        return not_reproduced(notices)
    with collecting() as collected:
        source, settings = patient_source(data, model, settings, "simulation")
        plan, trials = source.plan, settings.n_sims
        analysis = Analysis(replace(source, plan=_nested(plan)), _plan_by_r_rules(plan_analysis(model, plan), rules))
        blocks = []
        for first in range(0, trials, _BLOCK):
            found = analysis(first, min(_BLOCK, trials - first))
            blocks.append((found.p, found.statistics, np.array([each.adjusted for each in found.decisions])))
    p, statistics, adjusted = (np.concatenate(arrays, axis=-2) for arrays in zip(*blocks))
    if not _as_r_leaves_them(model, p, adjusted):
        unreproduced.add("undefined-test")
    notices = (*notices, *(replace(n, message=n.message.replace("<count>", "some")) for n in collected if n.defect))
    theirs = AnalysisStack._holding(plan, model, (p, statistics, adjusted), settings, ())
    return Reproduction(theirs, notices, (defects_of(notices) - _WITH_A_RULE) | unreproduced)


def _power_with_gaps(method: str, rejected: Any, defined: Any, power: Floats, par: Mapping[str, Any]) -> Any:
    """`[scenario, label]`, from `[scenario, trial, test]`. `power` counts an undefined test as not rejected."""
    if method == "MarginalPower":
        return rejected.sum(axis=1) / defined.sum(axis=1)
    if method in ("DisjunctivePower", "ConjunctivePower"):  # a trial with any gap is left out
        whole = defined.all(axis=2)
        succeeded = rejected.any(axis=2) if method == "DisjunctivePower" else rejected.all(axis=2)
        return ((succeeded & whole).sum(axis=1) / whole.sum(axis=1))[:, None]
    if method in ("WeightedPower", "ExpectedRejPower"):  # a test with any gap adds nothing
        return (rejected.mean(axis=1) * defined.all(axis=1) * np.array(par.get("weight", 1))).sum(axis=1)[:, None]
    return power  # R gives NA, unless the gap changes nothing


def evaluated(stack: AnalysisStack, evaluation: EvaluationModel) -> Floats:
    """What R's criteria make of a stack: `[scenario, strategy, label]`."""
    with collecting(), np.errstate(invalid="ignore"):
        values, first = CSE(stack._data.model, stack, evaluation)._values.copy(), 0
        ids = [test.id for test in stack._model.tests]
        for part in evaluation.criteria:
            labels, first = slice(first, first + len(part.labels)), first + len(part.labels)
            if callable(part.method) or not isinstance(method := CRITERIA.methods[part.method], Power):
                continue
            par = CRITERIA.arguments(part.owner, method, part.par)
            for strategy, adjusted in enumerate(stack._adjusted):
                p, power = adjusted[..., [ids.index(name) for name in part.tests or ()]], values[:, strategy, labels]
                if np.isnan(p).any():
                    power[:] = _power_with_gaps(method.name, p <= par["alpha"], ~np.isnan(p), power, par)
    return values


@dataclass
class Stacks:
    """The job's stacks that a defect reaches. One that comes back from R is known only by its values."""

    _kept: list[tuple[Any, Reproduction]] = field(default_factory=list)

    def keep(self, stack: Any, reproduction: Reproduction) -> None:
        if defects_of(reproduction.notices):
            self._kept.append((stack, reproduction))

    def reproduction(self, stack: Any) -> Reproduction:
        alike = [(kept, found) for kept, found in self._kept if type(kept) is type(stack)]
        for kept, found in reversed(alike):
            ours, given = rows_of(kept), rows_of(stack)
            if len(ours) == len(given) and all(np.array_equal(*pair, equal_nan=True) for pair in zip(ours, given)):
                return found
        # The script may have edited one of them, and R's own stack then differs in a way that is not known.
        seed = stack.sim_parameters.seed
        return not_reproduced(n for kept, found in alike if kept.sim_parameters.seed == seed for n in found.notices)

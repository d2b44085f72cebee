"""A result computed here, with what is needed to judge R's against it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py import AnalysisStack, DataStack, Test
from mediana_py.engine.results import CSEResults
from mediana_py.multiplicity.adjust import labels_of
from mediana_py.multiplicity.catalogue import prepare
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import counted, listed, plain
from mediana_py.support.methods import name_of
from mediana_py.support.notices import Notice, collecting
from r_compat.adjustments import MONTE_CARLO, uses_draws
from r_compat.bridge.convert import source_for_r
from r_compat.bridge.source import literal, procedure_parameters
from r_compat.validation import beyond_mediana, r_rules, reach, reproduction
from r_compat.validation.reproduction import Reproduction, Stacks, not_reproduced
from r_compat.validation.rows import AnalysisRow, analysis_rows, data_rows, rows_of

# How far R's p-value can be off, where it stops iterating early.
_ITERATIVE = {"GLMPoissonTest": 5e-5, "GLMNegBinomTest": 5e-5, "OrdinalLogisticRegTest": 5e-4}
_EXACT, _FITTED, _INTEGRATED, _NO_COUNTS = 1e-9, 1e-6, 2e-3, 0.01


@dataclass(frozen=True)
class Row:
    """Values that share a verdict: one number, or in a stack those of every trial.

    `tolerance` is R's own numerical noise. `defects` reach the row, and `by_r_rule` is what they make of it.
    """

    label: str
    values: Floats
    tolerance: Floats | float
    defects: tuple[Notice, ...] = ()
    by_r_rule: Floats | None = None


@dataclass(frozen=True)
class Record:
    """`r_code` writes the same call for R. `lacking` is what the call uses that Mediana does not have."""

    kind: str
    title: str
    rows: Sequence[Row]
    notices: tuple[Notice, ...]
    unreproduced: frozenset[str]
    lacking: tuple[str, ...]
    r_code: Callable[[], str]
    uses_draws: bool = False
    seconds: float = 0.0


def _rows(labels: Any, values: Any, tolerances: Any, defects: Any, by_r_rule: Any) -> list[Row]:
    rules = [None] * len(values) if by_r_rule is None else by_r_rule
    return [Row(*row) for row in zip(labels, values, tolerances, defects, rules, strict=True)]


def _call(name: str, *arguments: Any) -> Callable[[], str]:
    return lambda: f"{name}({', '.join(map(source_for_r, arguments))})"


def _cse_tolerance(results: CSEResults) -> Floats:
    """Where R integrates or iterates loosely, a few borderline trials may fall the other way."""
    analysis = results.analysis_model
    loose_tests = any(test.method in _ITERATIVE for test in analysis.tests)
    loose = [loose_tests or any(part.proc in MONTE_CARLO for part in procs) for procs in analysis.strategies or [()]]
    reads_tests = [bool(part.tests) for part in results.evaluation_model.criteria for _ in part.labels]
    flips = max(_INTEGRATED, 2 / results.sim_parameters.n_sims) + 1e-12
    return np.broadcast_to(np.where(np.outer(loose, reads_tests), flips, _FITTED), results._values.shape).ravel()


def _p_value_noise(test: Any, p: Floats) -> Floats:
    """A regression gives its limit of 0.5 where an arm has no counts, and R stops short of that."""
    is_iterative = test.method in _ITERATIVE
    return np.where(is_iterative & (p == 0.5), _NO_COUNTS, _ITERATIVE[test.method] if is_iterative else _EXACT)


def _stack_tolerance(stack: AnalysisStack, row: AnalysisRow) -> Floats | float:
    if not isinstance(row.part, Test):
        return _FITTED
    model = stack._model
    noise = {test.id: _p_value_noise(test, p) for test, p in zip(model.tests, stack._p[row.scenario].T)}
    for part in model.strategies[row.strategy] if model.strategies and row.strategy is not None else ():
        if part.proc is not None and row.part.id in (adjusted := part.tests or list(noise)):
            # An adjustment divides a p-value by its weight, and R's error with it.
            magnified = 10 * len(adjusted) * np.max([noise[name] for name in adjusted], axis=0)
            return magnified + _INTEGRATED * (part.proc in MONTE_CARLO)
    return noise[row.part.id]


def _stack_label(row: AnalysisRow) -> str:
    kind = "p-value" if isinstance(row.part, Test) else "statistic"
    return f"{row.scenario + 1} {kind if row.strategy is None else f'adjustment {row.strategy + 1}'}: {row.part.id}"


@dataclass(frozen=True)
class Recorder:
    """Makes the records of one job, which is to be compared with this version of R."""

    r_version: str
    stacks: Stacks

    def _analysis_in_r(self, data: Any, analysis: Any, settings: Any, notices: Sequence[Notice]) -> Reproduction:
        if not isinstance(analysis, AnalysisStack):
            return reproduction.analysis_stack(data, analysis, settings, notices, self.r_version, self.stacks)
        earlier = self.stacks.reproduction(analysis)
        notices = (*notices, *earlier.notices)
        return earlier._replace(notices=notices) if earlier.result else not_reproduced(notices)

    def cse(self, results: CSEResults, data: Any, analysis: Any) -> Record:
        models, settings = (
            (results.data_model, results.analysis_model, results.evaluation_model),
            results.sim_parameters,
        )
        lacking = beyond_mediana.in_models(*models)
        in_r = not_reproduced(()) if lacking else self._analysis_in_r(data, analysis, settings, results.notices)
        by_r_rule = None
        own_criteria = any(callable(part.method) for part in results.evaluation_model.criteria)
        if own_criteria and in_r.result and np.isnan(in_r.result._adjusted).any():  # they may fail on R's gaps
            in_r = not_reproduced(in_r.notices)
        if in_r.result and reproduction.defects_of(in_r.notices):
            by_r_rule = reproduction.evaluated(in_r.result, results.evaluation_model).reshape(-1, 1)
        keys = zip(*list(results._columns().values())[:6])
        labels = [f"{'/'.join(map(str, key[:4]))} {key[4]}: {key[5]}" for key in keys]
        defects = reach.cse_defects(results, in_r.notices)
        rows = _rows(labels, results._values.reshape(-1, 1), _cse_tolerance(results), defects, by_r_rule)
        title = f"CSE, {counted(settings.n_sims, 'trial')}; rows are size/outcome/design/adjustment"
        return Record("CSE", title, rows, in_r.notices, in_r.unreproduced, lacking, _call("CSE", *models, settings))

    def analysis_stack(self, stack: AnalysisStack, data: Any) -> Record:
        models, settings = (stack._data.model, stack._model), stack.sim_parameters
        lacking = beyond_mediana.in_models(*models)
        in_r = not_reproduced(()) if lacking else self._analysis_in_r(data, stack._model, settings, stack.notices)
        self.stacks.keep(stack, in_r)
        keys, defects = analysis_rows(stack), reach.analysis_defects(stack, in_r.notices)
        tolerances = [_stack_tolerance(stack, key) for key in keys]
        rows = _rows(map(_stack_label, keys), rows_of(stack), tolerances, defects, in_r.result and rows_of(in_r.result))
        title = f"AnalysisStack, {counted(settings.n_sims, 'trial')}; rows are by scenario, each at its largest gap"
        code = _call("AnalysisStack", *models, settings)
        return Record("AnalysisStack", title, rows, in_r.notices, in_r.unreproduced, lacking, code)

    def data_stack(self, stack: DataStack) -> Record:
        model, settings = stack._plan.model, stack.sim_parameters
        lacking = beyond_mediana.in_models(model)
        in_r = not_reproduced(()) if lacking else reproduction.data_stack(stack)
        self.stacks.keep(stack, in_r)
        labels = [f"{scenario + 1} patients: {name}" for scenario, name in data_rows(stack)]
        by_r_rule = in_r.result and rows_of(in_r.result)
        rows = _rows(labels, rows_of(stack), [_EXACT] * len(labels), reach.data_defects(stack), by_r_rule)
        title = f"DataStack, {counted(settings.n_sims, 'trial')}; rows are by scenario, each at its largest gap"
        code = _call("DataStack", model, settings)
        return Record("DataStack", title, rows, in_r.notices, in_r.unreproduced, lacking, code)


def _adjusted_in_r(kind: str, inputs: Floats, proc: str, par: Any, ids: Any, notices: Sequence[Notice]) -> Any:
    if all(notice.quiet or not notice.defect for notice in notices):
        return None
    if kind == "AdjustCIs":
        return r_rules.two_dose_limits(inputs, par["sd"], par["n"], par["covprob"]).reshape(-1, 1)
    with collecting():
        return r_rules.adjuster(proc, prepare(kind, proc, par, inputs.shape[1], ids))(inputs).reshape(-1, 1)


def adjustment(kind: str, result: Any, notices: tuple[Notice, ...], given: Any, proc: Any, par: Any) -> Record:
    ids, proc, par = labels_of(given), plain(proc), plain(par)
    inputs, values = np.atleast_2d(_numbers(given)), _numbers(result).reshape(-1, 1)
    lacking, tolerance = tuple(beyond_mediana.in_method(proc, par)), _EXACT
    if proc in MONTE_CARLO and not lacking:
        tolerance = _INTEGRATED if kind == "AdjustPvalues" else 0.01 * float(np.max(par["sd"])) * (2 / par["n"]) ** 0.5
    if kind == "AdjustPvalues" and not inputs.all():
        notices = (*notices, Notice("R gives NaN for a p-value of 0 here.", "zero-p", quiet=True))

    def r_code() -> str:
        settings = literal(procedure_parameters(par, ids or ()))
        matrix = f"matrix({literal(inputs.ravel())}, ncol = {inputs.shape[1]}, byrow = TRUE)"
        return f"apply({matrix}, 1, {kind}, {source_for_r(proc)}, {settings})"

    by_r_rule = None if lacking else _adjusted_in_r(kind, inputs, proc, par, ids, notices)
    labels, defects = [f"{value:.7g}" for value in inputs.flat], reach.adjustment_defects(notices, *inputs.shape)
    rows = _rows(labels, values, [tolerance] * len(values), defects, by_r_rule)
    title = f"{kind}, {name_of(proc)}; rows are the inputs"
    return Record(kind, title, rows, notices, frozenset(), lacking, r_code, uses_draws(proc, inputs.shape[1]))


def _numbers(given: Any) -> Floats:
    given = plain(given)
    return np.array(list(given.values()) if isinstance(given, dict) else listed(given), dtype=float)

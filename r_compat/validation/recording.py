"""Catching each result that a job computes here, with what is needed to judge R's against it."""

import inspect
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

import mediana_py
from mediana_py.engine.results import CSEResults
from mediana_py.multiplicity.adjust import labels_of
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import listed, plain
from mediana_py.support.methods import name_of
from mediana_py.support.notices import Notice, announce, collecting
from r_compat.adjustments import MONTE_CARLO, uses_draws
from r_compat.bridge.convert import source_for_r
from r_compat.bridge.source import literal, procedure_parameters
from r_compat.validation.reach import adjustment_defects, cse_defects

RECORDED = ("CSE", "AdjustPvalues", "AdjustCIs")
_ITERATIVE = {"GLMPoissonTest", "GLMNegBinomTest", "OrdinalLogisticRegTest"}


@dataclass(frozen=True)
class Record:
    """`tolerance` is R's own numerical noise in each value, and `defects` are those that reach each.

    `r_code` writes the same call for R.
    """

    kind: str
    title: str
    labels: Callable[[], list[str]]
    values: Floats
    tolerance: Floats | float
    notices: tuple[Notice, ...]
    defects: Sequence[tuple[Notice, ...]]
    seconds: float
    r_code: Callable[[], str]
    uses_draws: bool = False


def _cse_tolerance(results: CSEResults) -> Floats:
    """Where R integrates or iterates loosely, a few borderline trials may fall the other way."""
    analysis = results.analysis_model
    loose_tests = any(test.method in _ITERATIVE for test in analysis.tests)
    loose = [loose_tests or any(part.proc in MONTE_CARLO for part in procs) for procs in analysis.strategies or [()]]
    reads_tests = [bool(one.tests) for one in results.evaluation_model.criteria for _ in one.labels]
    flips = max(0.002, 2 / results.sim_parameters.n_sims) + 1e-12
    return np.broadcast_to(np.where(np.outer(loose, reads_tests), flips, 1e-6), results._values.shape).ravel()


def cse_record(results: CSEResults, seconds: float) -> Record:
    def labels() -> list[str]:
        columns = list(results._columns().values())[:6]
        return [f"{'/'.join(map(str, row[:4]))} {row[4]}: {row[5]}" for row in zip(*columns)]

    def r_code() -> str:
        models = results.data_model, results.analysis_model, results.evaluation_model, results.sim_parameters
        return f"summary(CSE({', '.join(map(source_for_r, models))}))$result"

    title = f"CSE, {results.sim_parameters.n_sims:,} trials; rows are size/outcome/design/adjustment"
    return Record(
        "CSE",
        title,
        labels,
        results._values.ravel(),
        _cse_tolerance(results),
        results.notices,
        list(cse_defects(results)),
        seconds,
        r_code,
    )


def _adjustment_record(
    kind: str, arguments: list[Any], result: Any, notices: tuple[Notice, ...], seconds: float
) -> Record:
    given, proc, par = (plain(one) for one in [*arguments, None][:3])
    rows, values = np.atleast_2d(np.array(listed(given), dtype=float)), np.array(listed(result), dtype=float).ravel()
    tolerance = 1e-9
    if proc in MONTE_CARLO:
        tolerance = 2e-3 if kind == "AdjustPvalues" else 0.01 * float(np.max(par["sd"])) * (2 / par["n"]) ** 0.5
    if kind == "AdjustPvalues" and not rows.all():
        notices = (*notices, Notice("R gives NaN for a p-value of 0 here.", "zero-p", quiet=True))

    def r_code() -> str:
        settings = literal(procedure_parameters(par, labels_of(arguments[0]) or ()))
        matrix = f"matrix({literal(rows.ravel())}, ncol = {rows.shape[1]}, byrow = TRUE)"
        return f"apply({matrix}, 1, {kind}, {source_for_r(proc)}, {settings})"

    labels = [f"{value:.7g}" for value in rows.flat]
    return Record(
        kind,
        f"{kind}, {name_of(proc)}; rows are the inputs",
        labels.copy,
        values,
        tolerance,
        notices,
        adjustment_defects(notices, *rows.shape),
        seconds,
        r_code,
        uses_draws(proc, rows.shape[1]),
    )


@contextmanager
def recording() -> Iterator[list[Record]]:
    """Meanwhile, the library's three functions keep what they return."""
    records: list[Record] = []
    originals = {name: getattr(mediana_py, name) for name in RECORDED}
    busy = threading.Lock()

    def watched(kind: str, function: Any) -> Any:
        signature = inspect.signature(function)

        def call(*args: Any, **named: Any) -> Any:
            if not busy.acquire(blocking=False):  # what a user's method adjusts is a part of the simulation
                return function(*args, **named)
            started = time.perf_counter()
            try:
                with collecting() as collected:
                    result = function(*args, **named)
            finally:
                busy.release()
            seconds, notices = time.perf_counter() - started, announce(collected)
            arguments = list(signature.bind(*args, **named).arguments.values())
            records.append(
                cse_record(result, seconds)
                if kind == "CSE"
                else _adjustment_record(kind, arguments, result, notices, seconds)
            )
            return result

        return call

    vars(mediana_py).update({name: watched(name, function) for name, function in originals.items()})
    try:
        yield records
    finally:
        vars(mediana_py).update(originals)

"""The data, analysis and evaluation models, in words and tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.criteria import CRITERIA
from mediana_py.engine.results import CSEResults
from mediana_py.models.analysis import Measure, MultAdjProc
from mediana_py.multiplicity.catalogue import PROCEDURES, SEQUENTIAL, prepare
from mediana_py.multiplicity.gates import Gates
from mediana_py.multiplicity.graph import Graph
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.patients.design import PIECEWISE
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.report.canvas import picture
from mediana_py.report.diagrams import MOST_NODES, gates_figure, graph_figure
from mediana_py.report.document import Block, Heading, Paragraph, grid
from mediana_py.report.scenario_names import Factor, procedure_label
from mediana_py.sequential.graphs import graph_or_holm
from mediana_py.support.checks import counted, listed, plain
from mediana_py.support.methods import MethodTable, label_of
from mediana_py.support.words import worded


def _label(table: MethodTable[Any], method: Any) -> str:
    if callable(method):
        return f"{label_of(method)} (user-defined)"
    return "Rates per period" if method == PIECEWISE else table.methods[method].label


def _lines(par: Any) -> str:
    par = plain(par)
    if isinstance(par, dict):
        return "\n".join(worded({name: value}) for name, value in par.items())
    return "" if par is None else worded(par)


def _outcome_rows(results: CSEResults, sets: Factor) -> Iterator[list[str]]:
    for number, label in enumerate(sets.labels):
        for sample in results.data_model.samples:
            par, lead = plain(sample.outcome_par[number]), label if len(sets.labels) > 1 or sets.custom else ""
            if not (
                isinstance(par, dict) and {"par", "corr"} <= par.keys() and len(listed(par["par"])) == len(sample.ids)
            ):
                yield [lead, "\n".join(sample.ids), "", worded(par), ""]
                continue
            kinds = [DISTRIBUTIONS.methods[k].label if k in DISTRIBUTIONS.methods else k for k in par.get("type", ())]
            for k, (name, margin) in enumerate(zip(sample.ids, listed(par["par"]))):
                yield [lead, name, "".join(kinds[k : k + 1]), worded(margin), worded(listed(par["corr"])[k])]


def data_blocks(results: CSEResults, named: Mapping[str, Factor]) -> Iterator[Block]:
    plan, model, size = results._data, results.data_model, named["sample.size"]
    assert model.outcome is not None
    arms = [", ".join(sample.ids) for sample in model.samples]
    types = ", ".join("time to an event" if kind == "event" else "standard" for kind in plan.types)
    yield Heading(1, "Data model")
    facts = [("Outcome distribution", _label(DISTRIBUTIONS, model.outcome.outcome_dist)), ("Outcome type", types)]
    facts += [("Time from entry to each outcome", worded(times))] if (times := model.outcome.outcome_time) else []
    yield grid("", (), [*facts, ("Samples", len(arms)), ("Data scenarios", len(plan.scenarios))])
    header = ["Outcome set", "Sample", "Distribution", "Parameters", "Correlations"]
    yield grid("Outcome parameters", header, _outcome_rows(results, named["outcome.parameter"]), keys=1)
    custom = size.labels if size.custom else [str(k + 1) for k in range(len(size.labels))]
    if plan.events:
        ratio = f"{' : '.join(map(str, plan.ratio))} ({' : '.join(arms)})"
        yield grid(
            "Event targets", ["Set", "Events", "Randomisation"], [(*row, ratio) for row in zip(custom, plan.events)]
        )
    elif len(arms) <= 6:
        yield grid("Patients", ["Set", *arms, "Total"], [(label, *n, sum(n)) for label, n in zip(custom, plan.sizes)])
    else:
        rows = [(label, *one) for label, sizes in zip(custom, plan.sizes) for one in zip(arms, sizes)]
        yield grid("Patients", ["Set", "Sample", "Patients"], rows, keys=1)
    if plan.targets:
        yield grid("Events at the analysis", ["Set", "Events"], zip(custom, plan.targets))
    own = [(arm, _lines(one.share), _lines(one.dropout_dist_par)) for arm, one in zip(arms, model.samples)]
    if any(any(row[1:]) for row in own):
        yield grid("Samples", ["Sample", "Share", "Own dropout parameters"], own)
    if model.designs:
        header = ["Design", "Enrolment period", "Enrolment", "Follow-up period", "Study duration", "Dropout"]
        designs = [
            (
                label,
                worded(timeline and timeline.enroll_period),
                f"{_label(DISTRIBUTIONS, design.enroll_dist)}\n{_lines(design.enroll_dist_par)}".strip()
                if design.enroll_dist
                else "All at once",
                _lines(design.followup_period),
                _lines(design.study_duration),
                f"{_label(DISTRIBUTIONS, design.dropout_dist)}\n{_lines(design.dropout_dist_par)}"
                if design.dropout_dist
                else "None",
            )
            for label, design, (timeline, *_) in zip(named["design.parameter"].labels, model.designs, plan.designs)
        ]
        yield grid("Designs", header, designs)


def _measures(caption: str, table: MethodTable[Any], parts: Sequence[Measure]) -> Block:
    def method(part: Measure) -> str:
        if part.method in ("TTest", "TTestNI"):
            pooled = any(name.startswith("var") and value for name, value in (plain(part.par) or {}).items())
            return f"{_label(table, part.method)} ({'pooled variance' if pooled else 'Welch'})"
        return _label(table, part.method)

    def row(one: Measure) -> Sequence[str]:
        pools, looks = "\n".join(" + ".join(pool) for pool in one.pools), "\n".join(map(str, one.looks or ()))
        return one.id, method(one), pools, _lines(one.par), looks

    return grid(caption, ["Id", "Method", "Samples", "Parameters", "Only at looks"], map(row, parts))


def _key(tests: Sequence[str]) -> str:
    renamed = [f"H{number} = {name}" for number, name in enumerate(tests, 1)]
    return "" if all(name == f"H{k}" for k, name in enumerate(tests, 1)) else f" {'; '.join(renamed)}."


def _gate_blocks(title: str, gates: Gates, tests: Sequence[str]) -> Iterator[Block]:
    names, rows = np.array(tests), []
    for number, (family, proc, gamma) in enumerate(zip(gates.families, gates.procs, gates.gammas), 1):
        for member in family:
            waits = (", ".join(names[matrix[member]]) for matrix in (gates.serial, gates.parallel))
            rows.append((number, PROCEDURES.methods[proc].label, worded(gamma), tests[member], *waits))
    yield grid(title, ["Family", "Procedure", "Truncation", "Test", "Needs all of", "Needs one of"], rows, keys=3)
    arrows = " A solid arrow comes from a test that must be rejected first." * bool(gates.serial.any())
    arrows += " Of the tests with a dashed arrow to another, one must be rejected first." * bool(gates.parallel.any())
    yield picture(f"{title}. Unspent error passes down the families.{arrows}{_key(tests)}", gates_figure(gates))


def _strategy_blocks(title: str, part: MultAdjProc, tests: Sequence[str]) -> Iterator[Block]:
    if not isinstance(part.proc, str):
        return
    if part.proc == SEQUENTIAL:
        par = plain(part.par) or {}
        diagram: Any = graph_or_holm(Hypotheses(title, len(tests)), par.get("weight"), par.get("transition"))
    else:
        diagram = prepare("GenerateReport", part.proc, part.par, len(tests), tuple(tests)).procedure.diagram
    if isinstance(diagram, Gates):
        yield from _gate_blocks(title, diagram, tests)
    elif isinstance(diagram, Graph) and len(tests) <= MOST_NODES:
        caption = (
            f"{title}. A node shows its initial weight; an arrow, the share passed on after a rejection.{_key(tests)}"
        )
        yield picture(caption, graph_figure(diagram.weight, diagram.transition))
    elif diagram is not None:
        yield Paragraph(f"{title} has {counted(len(tests), 'test')}, too many to draw.")


def analysis_blocks(results: CSEResults, adjustments: Factor) -> Iterator[Block]:
    model = results.analysis_model
    yield Heading(1, "Analysis model")
    if model.looks:
        fields = ("events", "patients", "time", "fraction", "max_time")
        header = ["Look", "Events", "Patients", "Time", "Fraction", "At the latest", "Counted samples"]
        looks = [
            (one.id, *(_lines(getattr(one, name)) for name in fields), "\n".join(one.samples or ()))
            for one in model.looks
        ]
        yield grid("Looks. Each falls when all its conditions hold", header, looks)
    if model.tests:
        yield Paragraph(
            "Built-in tests are one-sided. They look for a larger outcome in the second sample, or for a smaller one "
            "where larger = False."
        )
        yield _measures("Tests", TESTS, model.tests)
    if model.statistics:
        yield _measures("Statistics", STATISTICS, model.statistics)
    ids = [test.id for test in model.tests]
    parts = [(label, part) for label, procs in zip(adjustments.labels, model.strategies) for part in procs]
    rows = []
    for label, part in parts:
        par = "See below" if isinstance(part.proc, str) and "Gatekeeping" in part.proc else _lines(part.par)
        shown = "" if label == procedure_label(part) else procedure_label(part)
        rows.append((label, shown, ", ".join(part.tests or ids), par))
    if parts:
        yield grid("Multiplicity adjustments", ["Adjustment", "Procedure", "Tests", "Parameters"], rows, keys=1)
    for label, part in parts:
        yield from _strategy_blocks(label, part, part.tests or ids)


def evaluation_blocks(results: CSEResults) -> Iterator[Block]:
    rows = [
        (
            one.id,
            _label(CRITERIA, one.method),
            _lines(one.par),
            *("\n".join(names or ()) for names in (one.tests, one.statistics, one.labels)),
        )
        for one in results.evaluation_model.criteria
    ]
    yield Heading(1, "Evaluation model")
    yield grid("Criteria", ["Id", "Method", "Parameters", "Tests", "Statistics", "Labels"], rows)

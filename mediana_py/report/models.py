"""The data, analysis and evaluation models, in words and tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.criteria import CRITERIA
from mediana_py.engine.sequential import sequential_settings
from mediana_py.models.analysis import AnalysisModel, Measure, MultAdjProc
from mediana_py.multiplicity.catalogue import PROCEDURES, SEQUENTIAL, prepare
from mediana_py.multiplicity.gates import Gates
from mediana_py.multiplicity.graph import Graph
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.patients.design import PIECEWISE
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.planning.protocol import design_words
from mediana_py.planning.wording import column_title, joined, procedure_label, spelt_out
from mediana_py.report.canvas import picture
from mediana_py.report.diagrams import MOST_NODES, gates_figure, graph_figure
from mediana_py.report.document import Block, Grid, Heading, Paragraph, grid
from mediana_py.report.parameters import distribution_words, in_words, matrices_of, without_matrices
from mediana_py.report.scenario_names import ADJUSTMENT, DESIGN, OUTCOME, SIZE, Factor, Trial
from mediana_py.report.stopping import bound_blocks
from mediana_py.report.tables import Column, matrix_tables, wide
from mediana_py.sequential.family import designs_of_each, graph_or_holm
from mediana_py.support.checks import counted, listed, plain
from mediana_py.support.methods import MethodTable, label_of
from mediana_py.support.words import worded

_MOST_SIDE_BY_SIDE = 3


def method_name(table: MethodTable[Any], method: Any) -> str:
    if callable(method):
        return f"{label_of(method)} (user-defined)"
    return "Rates per period" if method == PIECEWISE else table.methods[method].label


def _outcome_blocks(trial: Trial, sets: Factor) -> Iterator[Block]:
    model, cells = trial.data.model, []
    correlations: dict[tuple[str, str], tuple[Any, Sequence[str], list[str]]] = {}
    assert model.outcome is not None
    for number, samplers in enumerate(trial.data.outcomes):
        own: list[tuple[str, str, str]] = []
        for arm, sample, sampler in zip(trial.arms, model.samples, samplers):
            par = plain(sample.outcome_par[number if len(sample.outcome_par) > 1 else 0])
            where = f"{arm} ({sets.brief(number + 1)})" if len(sets.labels) > 1 else arm
            for name, matrix in matrices_of(par).items():
                correlations.setdefault((name, repr(matrix)), (matrix, sample.ids, []))[2].append(where)
            if margins := getattr(sampler, "arguments", {}).get("margins"):
                for name, (kind, _), given in zip(sample.ids, margins, listed(par["par"])):
                    label = DISTRIBUTIONS.methods[kind].label * ("type" in par)
                    own.append((name, label, distribution_words(kind, given)))
            else:
                own.append(
                    ("\n".join(sample.ids), "", distribution_words(model.outcome.outcome_dist, without_matrices(par)))
                )
        cells.append(own)
    titles = [sets.brief(k + 1) if len(cells) > 1 or sets.custom else "Parameters" for k in range(len(cells))]
    if len(cells) <= _MOST_SIDE_BY_SIDE and len({tuple(row[:2] for row in own) for own in cells}) == 1:
        rows: Any = ([*each[0][:2], *(one[2] for one in each)] for each in zip(*cells))
        yield grid("Assumed outcomes", ["Sample", "Distribution", *titles], rows, keys=1)
    else:
        rows = ((label, *row) for label, own in zip(sets.labels, cells) for row in own)
        yield grid("Assumed outcomes", [sets.title, "Sample", "Distribution", "Parameters"], rows, keys=2)
    for (name, _), (matrix, ids, users) in correlations.items():
        where = "every sample" if len(users) == len(cells) * len(model.samples) else ", ".join(users)
        if name == "corr" and len(matrix) == 2:
            yield Paragraph(f"The two endpoints have a correlation of {worded(matrix[0][1])} in {where}.")
        else:
            arm = next(arm for arm, sample in zip(trial.arms, model.samples) if sample.ids == ids)
            endpoints = [one.removeprefix(arm).removesuffix(arm).strip(" _.,:-") or one for one in ids]
            yield from matrix_tables(f"{column_title(name)} in {where}", matrix, endpoints)


def _size_blocks(trial: Trial, size: Factor) -> Iterator[Block]:
    plan, arms = trial.data, trial.arms
    keys = [Column(size.title, size.labels)] if size.custom else []
    if plan.events:
        ratio = f"{' : '.join(map(str, plan.ratio))} ({' : '.join(arms)})"
        events = Column("Events", size.figures["Events"])
        yield from wide("Event targets", [*keys, events], [Column("Randomisation", [ratio] * len(plan.events))])
    else:
        keys += [Column(title, size.figures[title]) for title in ("Patients in all", "Events") if title in size.figures]
        yield from wide("Patients", keys, [Column(arm, list(map(str, n))) for arm, n in zip(arms, zip(*plan.sizes))])


def _timing_blocks(trial: Trial, designs: Factor) -> Iterator[Block]:
    plan, model = trial.data, trial.data.model

    def spread(kind: Any, par: Any) -> str:
        return f"{method_name(DISTRIBUTIONS, kind)}\n{distribution_words(kind, par)}".strip()

    dropout = kinds.pop() if len(kinds := {one.dropout_dist for one in model.designs}) == 1 else None
    own = [(arm, one.dropout_dist_par) for arm, one in zip(trial.arms, model.samples) if plain(one.dropout_dist_par)]
    rows = [
        (
            label if len(model.designs) > 1 or designs.custom else "",
            in_words(timeline and timeline.enroll_period),
            spread(design.enroll_dist, design.enroll_dist_par) if design.enroll_dist else "All at once",
            in_words(design.followup_period),
            in_words(design.study_duration),
            spread(design.dropout_dist, design.dropout_dist_par) if design.dropout_dist else "None",
        )
        for label, design, (timeline, *_) in zip(designs.labels, model.designs, plan.designs)
    ]
    if rows:
        header = ["Design", "Enrolment period", "Enrolment", "Follow-up period", "Study duration", "Dropout"]
        yield grid("Enrolment and dropout", header, rows, keys=len(header))
    if own:
        texts = [(arm, distribution_words(dropout, par)) for arm, par in own]
        yield grid("Samples with their own dropout", ["Sample", "Parameters"], texts, keys=1)


def _data_blocks(trial: Trial, named: Mapping[str, Factor], simulated: Iterable[Block]) -> Iterator[Block]:
    outcome, types = trial.data.model.outcome, trial.data.types
    assert outcome is not None
    facts = [("Outcome distribution", method_name(DISTRIBUTIONS, outcome.outcome_dist))]
    if timed := [number for number, kind in enumerate(types, 1) if kind == "event"]:
        which = "All" if len(timed) == len(types) > 1 else "Yes" if len(types) == 1 else f"Endpoint {joined(timed)}"
        facts.append(("Times to an event, which are censored", which))
    if outcome.outcome_time:
        facts.append(("Time from entry to each outcome", worded(outcome.outcome_time)))
    yield grid("", (), facts)
    yield from _outcome_blocks(trial, named[OUTCOME])
    yield from simulated
    yield from _size_blocks(trial, named[SIZE])
    yield from _timing_blocks(trial, named[DESIGN])


def _measures(caption: str, table: MethodTable[Any], parts: Sequence[Measure]) -> Block:
    def method(part: Measure) -> str:
        if part.method in ("TTest", "TTestNI"):
            pooled = any(name.startswith("var") and value for name, value in (plain(part.par) or {}).items())
            return f"{method_name(table, part.method)} ({'pooled variance' if pooled else 'Welch'})"
        return method_name(table, part.method)

    def row(one: Measure) -> Sequence[str]:
        pools, looks = "\n".join(" + ".join(pool) for pool in one.pools), "\n".join(map(str, one.looks or ()))
        return one.id, method(one), pools, in_words(one.par), looks

    return grid(caption, [caption[:-1], "Method", "Samples", "Parameters", "Only at looks"], map(row, parts))


def gate_table(title: str, gates: Gates, tests: Sequence[str]) -> Grid:
    names, rows = np.array(tests), []
    for number, (family, proc, gamma) in enumerate(zip(gates.families, gates.procs, gates.gammas), 1):
        for member in family:
            waits = (", ".join(names[matrix[member]]) for matrix in (gates.serial, gates.parallel))
            rows.append((number, PROCEDURES.methods[proc].label, worded(gamma), tests[member], *waits))
    return grid(title, ["Family", "Procedure", "Truncation", "Test", "Needs all of", "Needs one of"], rows, keys=3)


def _gate_blocks(title: str, gates: Gates, tests: Sequence[str], drawn: bool) -> Iterator[Block]:
    yield gate_table(title, gates, tests)
    arrows = " A solid arrow comes from a test that must be rejected first." * bool(gates.serial.any())
    arrows += " Of the tests with a dashed arrow to another, one must be rejected first." * bool(gates.parallel.any())
    if drawn:
        yield picture(f"{title}. Unspent error passes down the families.{arrows}", gates_figure(gates, tests))


def _diagram(title: str, part: MultAdjProc, tests: Sequence[str]) -> Any:
    if not isinstance(part.proc, str):
        return None
    if part.proc == SEQUENTIAL:
        par = sequential_settings(part)
        return graph_or_holm(Hypotheses(title, len(tests), tuple(tests)), par.get("weight"), par.get("transition"))
    return prepare("GenerateReport", part.proc, part.par, len(tests), tuple(tests)).procedure.diagram


def _strategy_blocks(title: str, part: MultAdjProc, tests: Sequence[str], drawn: bool) -> Iterator[Block]:
    diagram = _diagram(title, part, tests)
    if isinstance(diagram, Gates):
        yield from _gate_blocks(title, diagram, tests, drawn)
        return
    if isinstance(diagram, Graph) and drawn and 1 < len(tests) <= MOST_NODES:
        caption = f"{title}. A node shows its initial weight; an arrow, the share passed on after a rejection."
        yield picture(caption, graph_figure(diagram.weight, diagram.transition, tests))
    elif diagram is not None and len(tests) > MOST_NODES:
        yield Paragraph(f"{title} has {counted(len(tests), 'test')}, too many to draw.")
    for name, matrix in matrices_of(part.par).items():
        if name == "transition" and isinstance(diagram, Graph):
            weights = [Column("Initial weight", [worded(float(one)) for one in diagram.weight])]
            caption = f"{title}: weights and transitions"
            yield from matrix_tables(caption, diagram.transition.tolist(), tests, "Hypothesis", weights)
        else:
            yield from matrix_tables(f"{title}: {column_title(name or 'par').lower()}", matrix, tests)


def _procedure_parameters(part: MultAdjProc, tests: Sequence[str]) -> str:
    """Those that no table of their own shows."""
    par = without_matrices(part.par)
    if not (isinstance(part.proc, str) and isinstance(par, dict)):
        return in_words(par)
    if "Gatekeeping" in part.proc:
        return ""
    if "transition" in matrices_of(part.par):
        par.pop("weight", None)
    if "efficacy" in par and par["efficacy"] is None:
        par["efficacy"] = "no early rejection"
    if (design := par.pop("design", None)) is not None:
        plans = designs_of_each(Hypotheses(SEQUENTIAL, len(tests), tuple(tests)), design)
        par |= {f"design of {test}": spelt_out(design_words(plan)) for test, plan in zip(tests, plans) if plan}
    times = par.get("spending_time")
    if isinstance(times, list) and len(times) == len(tests) and all(isinstance(one, list) for one in times):
        del par["spending_time"]
        par |= {f"spending times of {test}": one for test, one in zip(tests, times)}
    return in_words(par)


def _analysis_blocks(model: AnalysisModel, adjustments: Factor, drawn: bool) -> Iterator[Block]:
    if model.looks:
        fields = ("events", "patients", "time", "fraction", "max_time")
        header = ["Look", "Events", "Patients", "Time", "Fraction", "At the latest", "Counted samples"]
        looks = [
            (one.id, *(in_words(getattr(one, name)) for name in fields), "\n".join(one.samples or ()))
            for one in model.looks
        ]
        yield grid("Looks. Each falls when all its conditions hold", header, looks, keys=1)
    if model.tests:
        yield Paragraph(
            "Built-in tests are one-sided. They look for a larger outcome in the second sample, or for a smaller one "
            "where larger\xa0=\xa0no."
        )
        yield _measures("Tests", TESTS, model.tests)
    if model.statistics:
        yield _measures("Statistics", STATISTICS, model.statistics)
    ids = [test.id for test in model.tests]
    parts = [(label, part) for label, procs in zip(adjustments.labels, model.strategies) for part in procs]
    rows = []
    for label, part in parts:
        shown = "" if label == procedure_label(part) else procedure_label(part)
        rows.append((label, shown, ", ".join(part.tests or ["All"]), _procedure_parameters(part, part.tests or ids)))
    if parts:
        yield grid("Multiplicity procedures", ["Procedure", "Method", "Tests", "Parameters"], rows, keys=1)
    for label, part in parts:
        yield from _strategy_blocks(label, part, part.tests or ids, drawn)


def _criteria(trial: Trial) -> Block:
    rows = [
        (
            one.id,
            method_name(CRITERIA, one.method),
            in_words(one.par),
            *(", ".join(names or ()) for names in (one.tests, one.statistics)),
            "" if one.labels in (one.tests, one.statistics, (one.id,)) else ", ".join(one.labels),
        )
        for one in trial.evaluation.criteria
    ]
    return grid("Criteria", ["Criterion", "Method", "Parameters", "Tests", "Statistics", "Labels"], rows)


def model_blocks(
    trial: Trial, named: Mapping[str, Factor], drawn: bool, simulated: Iterable[Block] = ()
) -> Iterator[Block]:
    """`simulated` follows the assumed outcomes."""
    yield Heading(2, "Data model")
    yield from _data_blocks(trial, named, simulated)
    yield Heading(2, "Analysis model")
    yield from _analysis_blocks(trial.analysis, named[ADJUSTMENT], drawn)
    if trial.analysis.looks:
        yield from bound_blocks(trial, named[ADJUSTMENT])
    if trial.evaluation.criteria:
        yield from (Heading(2, "Evaluation model"), _criteria(trial))

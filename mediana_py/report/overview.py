"""Page one: the design in a few sentences, the answer, and the warnings."""

from collections.abc import Iterator, Sequence

from mediana_py.engine.results import CSEResults
from mediana_py.models.analysis import Look
from mediana_py.models.presentation import PresentationModel
from mediana_py.multiplicity.catalogue import SEQUENTIAL
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.planning.error_rates import ErrorRateResults, verdict_words
from mediana_py.planning.power_runs import PowerResults
from mediana_py.planning.size_search.find import SampleSizeResults
from mediana_py.planning.wording import case_words, column_title, joined, method_label, spelt_out
from mediana_py.report.cells import cell
from mediana_py.report.cse_results import Named, expected_columns, result_tables, rows_of
from mediana_py.report.document import Block, Grid, Paragraph
from mediana_py.report.models import method_name
from mediana_py.report.plots.simulation import measure_of
from mediana_py.report.results import labelled, size_table, titles_of
from mediana_py.report.scenario_names import (
    ADJUSTMENT,
    DESIGN,
    OUTCOME,
    SIZE,
    Trial,
    names_for,
    own_labels,
    trial_of,
)
from mediana_py.report.stopping import stopping_sentence
from mediana_py.report.tables import frame_tables
from mediana_py.support.checks import counted, plain
from mediana_py.support.results import Planned, Result
from mediana_py.support.words import worded

_MOST_ROWS, _MOST_SAID = 12, 4


def _when(look: Look, whole: str) -> str:
    conditions = [f"{count:,} {unit}" for unit in ("events", "patients") if (count := getattr(look, unit))]
    conditions += [f"{100 * look.fraction:.4g}% of the {whole}"] if look.fraction else []
    conditions += [f"time {worded(look.time)}"] if look.time else []
    latest = [f"time {worded(look.max_time)}{' at the latest' * bool(conditions)}"] if look.max_time else []
    return f"{look.id} at {' or '.join(filter(None, [joined(conditions), *latest]))}"


def _patient_sentences(trial: Trial, named: Named, sized: bool) -> Iterator[str]:
    data, model = trial.data, trial.data.model
    assert model.outcome is not None
    sizes = [f"{joined(dict.fromkeys(texts), 'or')} {title.lower()}" for title, texts in named[SIZE].figures.items()]
    size = f", with {sizes[0]}{f' ({joined(sizes[1:])})' * (len(sizes) > 1)}" * sized
    yield f"The trial has {counted(len(trial.arms), trial.group)} ({joined(trial.arms)}){size}."
    kind = method_name(DISTRIBUTIONS, model.outcome.outcome_dist)
    kind = kind if kind.startswith(("Poisson", "Weibull")) or "user-defined" in kind else kind[0].lower() + kind[1:]
    yield f"Each patient has {counted(len(data.types), 'endpoint')} ({kind})."
    periods = dict.fromkeys(worded(one.enroll_period) for one in model.designs if one.enroll_period)
    if periods:
        yield f"Enrolment lasts {joined(periods, 'or')} units of time."
    if looks := trial.analysis.looks:
        counting = {one.samples for one in looks}
        among = f", counted in {joined(ids)}" if len(counting) == 1 and (ids := counting.pop()) else ""
        dates = (_when(look, "events" if model.event else "patients") for look in looks)
        yield f"It has {counted(len(looks), 'look')}: {joined(dates)}{among}."


def design_sentences(trial: Trial, named: Named, sized: bool) -> str:
    """Without `sized`, the model's own size is only where a search began."""
    said, tests, procedures = list(_patient_sentences(trial, named, sized)), trial.analysis.tests, named[ADJUSTMENT]
    if tests:
        pars = [plain(one.par) for one in trial.evaluation.criteria if one.tests]
        levels = dict.fromkeys(worded(par["alpha"]) for par in pars if isinstance(par, dict) and "alpha" in par)
        sides = "" if any(callable(one.method) for one in tests) else "one-sided "
        count = f"{len(tests)} hypotheses" if len(tests) > 1 else "1 hypothesis"
        level = f" at {sides}alpha {joined(levels, 'or')}" * bool(levels)
        said.append(f"It tests {count} ({joined(one.id for one in tests)}){level}.")
    margins = {one.id: par["margin"] for one in tests if isinstance(par := plain(one.par), dict) and par.get("margin")}
    if margins:
        said.append(f"The non-inferiority margin is {joined(f'{worded(v)} for {k}' for k, v in margins.items())}.")
    parts = (part for procs in trial.analysis.strategies for part in procs if part.proc == SEQUENTIAL)
    said += dict.fromkeys(map(stopping_sentence, parts))
    if len(procedures.labels) > 1:
        said.append(f"It compares {len(procedures.labels)} multiplicity procedures: {joined(procedures.labels)}.")
    elif len(tests) > 1:
        said.append(f"Multiplicity procedure: {procedures.labels[0]}.")
    for name, noun in ((OUTCOME, "sets of assumed outcomes"), (DESIGN, "designs")):
        if len(labels := named[name].labels) > 1:
            said.append(f"There are {len(labels)} {noun}{f': {joined(labels)}' * named[name].custom}.")
    return " ".join(said)


def _power_sentences(results: CSEResults, named: Named) -> Iterator[str]:
    """One scenario gets its figures. Several get the range of the first criterion, for each set of assumed outcomes."""
    rows, first, parts, outcomes = rows_of(named, {}), 0, [], named[OUTCOME]
    values = results._values.reshape(len(named[SIZE].labels), len(outcomes.labels), -1, results._values.shape[2])
    varying = joined(named[k].title.lower() for k in (SIZE, DESIGN, ADJUSTMENT) if len(named[k].labels) > 1)
    for criterion in results.evaluation_model.criteria[: _MOST_SAID if len(rows) == 1 else 1]:
        count, labels = len(criterion.labels), criterion.labels
        own, first = values[..., first : first + count], first + count
        if (
            measure_of(criterion) != "Power"
            or count > (8 if len(rows) == 1 else 3)
            or len(outcomes.labels) > _MOST_SAID
        ):
            continue
        name = criterion.id if "power" in criterion.id.lower() else f"Power, “{criterion.id}”"
        for number, figures in enumerate(own.transpose(1, 3, 0, 2), 1):
            spans = (" to ".join(dict.fromkeys(f"{end:.1%}" for end in (one.min(), one.max()))) for one in figures)
            each = (span + f" for {label}" * (label != criterion.id) for span, label in zip(spans, labels))
            under = f" ({outcomes.brief(number)})" * (len(outcomes.labels) > 1)
            parts.append(f"{name}{under}: {joined(each)}{f', depending on the {varying}' * bool(varying)}.")
    if results._by_look is not None and len(rows) == 1:
        patients, duration = (column.cells[0] for column in expected_columns(results, named, rows))
        parts.append(f"On average the trial ends at time {duration}, with {patients} patients.")
    if parts:
        yield " ".join(parts)


def _size_sentences(result: SampleSizeResults, presentation: PresentationModel) -> Iterator[str]:
    table, target = labelled(result, result.summary(), presentation), result.inputs["target"]
    totals = size_table(result, presentation)[1].get("total_size")
    goal = f"{100 * target:.4g}%" if target < 1 else worded(target)
    if not trial_of(result):
        table["criterion"] = table["criterion"].map(column_title)
    traced = labelled(result, result.trace, presentation)
    keys = [name for name in traced if name in table and name not in (result.unit, "power")]
    varying = [name for name in keys if table[name].nunique() > 1]
    aim = ": ".join(dict.fromkeys(table[n].iloc[0] for n in ("criterion", "label") if n in keys and n not in varying))

    alike = table[result.unit].nunique(dropna=False) == 1

    def need(row: int) -> str:
        case = "" if alike else case_words({name: table[name].iloc[row] for name in varying})
        if not table["reached"].iloc[row]:
            return "more than any size that was tried" + f" ({case})" * bool(case)
        total = f"{totals.iloc[row]:,} in all" if totals is not None and result.unit == "sample_size" else ""
        aside = "; ".join(filter(None, [total, case]))
        return f"{table[result.unit].iloc[row]:,} {result._unit_words}" + f" ({aside})" * bool(aside)

    opening = f"To reach {goal}" + f" for “{aim}”" * bool(aim) + ", the trial needs"
    if alike or len(table) == 2:
        yield f"{opening} {' or '.join(dict.fromkeys(map(need, range(len(table)))))}."
    else:
        order = table[result.unit].astype(float).fillna(float("inf")).to_numpy().argsort(kind="stable")
        yield f"{opening} from {need(order[0])} to {need(order[-1])}."


def _error_sentences(result: ErrorRateResults, presentation: PresentationModel) -> Iterator[str]:
    table = labelled(result, result.summary(), presentation)
    verdict = verdict_words(table.loc[table["flagged"], "proc"].unique().tolist())
    yield (
        f"The familywise error was simulated under {counted(table['true_nulls'].nunique(), 'partial null')}. {verdict} "
        f"The largest rate is {table['fwer'].max():.4f}; at alpha {result.inputs['alpha']:g}, chance alone can give up "
        f"to {result.threshold:.4f}."
    )
    yield from result.remarks[1:]


def _other_sentences(result: Planned, presentation: PresentationModel) -> Iterator[str]:
    table = labelled(result, result.summary(), presentation)
    if isinstance(result, PowerResults):
        name = "disjunctive_power" if table["disjunctive_power"].any() else "fwer"
        span = " to ".join(dict.fromkeys(f"{end:.1%}" for end in (table[name].min(), table[name].max())))
        totals = [cell(int(size)) for size in dict.fromkeys(table.get("total_size", ()))]
        sizes = f", with {joined(totals, 'or')} patients in all" * bool(totals)
        count = counted(len(table.filter(regex=r"^power_\d").columns), "comparison")
        yield (
            f"The trial makes {count} at one-sided alpha {result.inputs['alpha']:g}{sizes}. Procedures: "
            f"{joined(table['proc'].unique())}. {column_title(name)}: {span}."
        )
    elif "rejected" in table:
        heading, proc = result._heading().replace("two.sided", "two-sided"), str(result.inputs.get("proc", ""))
        heading = heading.replace(proc, method_label(proc))
        yield f"{heading}. Rejected: {', '.join(map(str, table.iloc[:, 0][table['rejected']])) or 'none'}."


def _sentences(result: Result, presentation: PresentationModel) -> Iterator[str]:
    if isinstance(result, CSEResults):
        yield from _power_sentences(result, names_for(result, presentation))
    elif isinstance(result, SampleSizeResults):
        yield from _size_sentences(result, presentation)
    elif isinstance(result, ErrorRateResults):
        yield from _error_sentences(result, presentation)
    elif isinstance(result, Planned):
        yield from map(spelt_out, result.remarks or _other_sentences(result, presentation))


def _headline(result: Result, presentation: PresentationModel) -> list[Grid]:
    """Of many scenarios, those at the last size, and of those the first few."""
    if isinstance(result, CSEResults):
        named = names_for(result, presentation)
        every = rows_of(named, {})
        rows = every if len(every) <= _MOST_ROWS else rows_of(named, {SIZE: [len(named[SIZE].labels) - 1]})[:_MOST_ROWS]
        caption = "Results" if rows == every else f"Results in {len(rows)} of {len(every):,} scenarios"
        tables = list(result_tables(caption, result, named, rows, {}))
        if len(tables) > 1:
            tables = list(result_tables(f"{caption}, in brief", result, named, rows, {}))[:1]
        return tables
    if not isinstance(result, Planned) or isinstance(result, ErrorRateResults):
        return []
    if isinstance(result, SampleSizeResults):
        caption, table = size_table(result, presentation)
    else:
        shown = [name for name in result._shown() if name in result._table]
        if "fwer" in shown and "disjunctive_power" in shown and not result._table["fwer"].any():
            shown = [name for name in shown if name not in ("fwer", "global_power")]  # no null is true
        whole = len([name for name in result._table if not name.startswith("se_")]) == len(shown)
        caption = result.title if whole else f"{result.title}, in brief"
        table = labelled(result, result._table if whole else result._table[shown], presentation)
    if len(table) > _MOST_ROWS:
        return []
    return list(frame_tables(caption, table, titles_of(result)))


def overview_blocks(results: Sequence[Result], presentation: PresentationModel) -> Iterator[Block]:
    """Each trial's design comes before its answers, of which a size is the first."""
    if presentation.project.description:
        yield Paragraph(presentation.project.description)
    by_design: dict[tuple[str, str], list[Result]] = {}
    for result in results:
        trial = trial_of(result)
        design = design_sentences(trial, names_for(result, presentation), False) if trial else ""
        assumed = (
            repr([[one.outcome_par for one in trial.data.model.samples], trial.data.model.designs]) if trial else ""
        )
        by_design.setdefault((design, assumed), []).append(result)
    ordered: list[Result] = []
    trials = [key for key in by_design if key[0]]
    for key, own in by_design.items():
        ordered += (own := sorted(own, key=lambda one: not (key[0] and isinstance(one, SampleSizeResults))))
        sized = [one for one in own if not isinstance(one, SampleSizeResults)]
        lead = (
            f"Trial {trials.index(key) + 1} of {len(trials)}, with its own assumptions. "
            if key[0] and trials[1:]
            else ""
        )
        described = (
            lead + design_sentences(trial, names_for(one, presentation), bool(sized))
            for one in sized or own
            if (trial := trial_of(one))
        )
        yield from map(Paragraph, dict.fromkeys(described))
        yield from (Paragraph(text) for one in own for text in _sentences(one, own_labels(one, results, presentation)))
    for message in dict.fromkeys(message for result in results for message in result.warnings):
        yield Paragraph(f"Warning: {message}", warning=True)
    for result in ordered:
        yield from _headline(result, own_labels(result, results, presentation))

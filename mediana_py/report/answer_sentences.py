"""What each kind of result found, in a few sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mediana_py.engine.results import CSEResults
from mediana_py.models.evaluation import Criterion
from mediana_py.models.presentation import PresentationModel
from mediana_py.planning.power_runs import PowerResults
from mediana_py.planning.size_search.find import SampleSizeResults
from mediana_py.planning.verdict import ErrorRateResults
from mediana_py.planning.wording import case_words, column_title, joined, method_label, spelt_out
from mediana_py.report.cells import cell
from mediana_py.report.cse_results import Named, expected_columns, rows_of
from mediana_py.report.plots.simulation import measure_of
from mediana_py.report.results import labelled, null_count, size_table
from mediana_py.report.scenario_names import (
    ADJUSTMENT,
    DESIGN,
    OUTCOME,
    SIZE,
    names_for,
    trial_of,
)
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import counted
from mediana_py.support.results import Planned, Result
from mediana_py.support.words import worded

_MOST_SAID = 4


def _span(shares: Any) -> str:
    return " to ".join(dict.fromkeys(f"{end:.1%}" for end in (shares.min(), shares.max())))


def _power_sentence(criterion: Criterion, powers: Floats, scenario: str) -> str:
    """`powers` is `[label, ...]`."""
    name = criterion.id if "power" in criterion.id.lower() else f"Power, “{criterion.id}”"
    each = (_span(own) + f" for {label}" * (label != criterion.id) for own, label in zip(powers, criterion.labels))
    return f"{name}{f' ({scenario})' * bool(scenario)}: {joined(each)}."


def _power_sentences(results: CSEResults, named: Named) -> Iterator[str]:
    """One scenario gets its figures. Several get the range of the first criterion, for each set of assumed outcomes."""
    rows, outcomes, criteria = rows_of(named, {}), named[OUTCOME], results.evaluation_model.criteria
    sets, alone = len(outcomes.labels), len(rows) == 1
    values = results._values.reshape(len(named[SIZE].labels), sets, -1, results._values.shape[2])
    by_criterion = np.split(values, np.cumsum([len(one.labels) for one in criteria]), axis=3)
    said = []
    for criterion, own in zip(criteria[: _MOST_SAID if alone else 1], by_criterion):
        if measure_of(criterion) == "Power" and len(criterion.labels) <= (8 if alone else 3) and sets <= _MOST_SAID:
            for number, powers in enumerate(own.transpose(1, 3, 0, 2), 1):
                said.append(_power_sentence(criterion, powers, outcomes.brief(number) if sets > 1 else ""))
    varying = joined(named[name].title.lower() for name in (SIZE, DESIGN, ADJUSTMENT) if len(named[name].labels) > 1)
    if said and varying:
        said.append(f"A range spans every {varying}.")
    if results._by_look is not None and alone:
        patients, *duration = (column.cells[0] for column in expected_columns(results, named, rows))
        when = f" at time {duration[0]}," if duration else ""
        said.append(f"On average the trial ends{when} with {patients} patients.")
    if said:
        yield ("\n" if sets > 1 else " ").join(said)


def _size_sentences(result: SampleSizeResults, presentation: PresentationModel) -> Iterator[str]:
    table, target = labelled(result, result.summary(), presentation), result.inputs["target"]
    totals = size_table(result, presentation)[1].get("total_size")
    goal = f"{100 * target:.4g}%" if target < 1 else worded(target)
    if not (trial := trial_of(result)):
        table["criterion"] = table["criterion"].map(column_title)
    traced = labelled(result, result.trace, presentation)
    keys = [name for name in traced if name in table and name not in (result.unit, "power")]
    varying = [name for name in keys if table[name].nunique() > 1]
    aim = ": ".join(dict.fromkeys(table[n].iloc[0] for n in ("criterion", "label") if n in keys and n not in varying))

    enrolled = {sum(sizes) for sizes in trial.data.sizes} if trial and result.unit == "events" else set()
    among = f"among {enrolled.pop():,} patients" if len(enrolled) == 1 else ""
    alike = table[result.unit].nunique(dropna=False) == 1

    def need(row: int) -> str:
        case = "" if alike else case_words({name: table[name].iloc[row] for name in varying})
        if not table["reached"].iloc[row]:
            return "more than any size that was tried" + f" ({case})" * bool(case)
        total = f"{totals.iloc[row]:,} in all" if totals is not None and result.unit == "sample_size" else ""
        aside = "; ".join(filter(None, [total, among, case]))
        return f"{table[result.unit].iloc[row]:,} {result._unit_words}" + f" ({aside})" * bool(aside)

    opening = f"To reach {goal}" + f" for “{aim}”" * bool(aim) + ", the trial needs"
    if alike or len(table) == 2:
        yield f"{opening} {' or '.join(dict.fromkeys(map(need, range(len(table)))))}."
    else:
        order = table[result.unit].astype(float).fillna(float("inf")).to_numpy().argsort(kind="stable")
        yield f"{opening} from {need(order[0])} to {need(order[-1])}."


def _error_sentences(result: ErrorRateResults, presentation: PresentationModel) -> Iterator[str]:
    table = labelled(result, result.summary(), presentation)
    verdict = result._verdict(table.loc[table["flagged"], "proc"].unique().tolist())
    yield (
        f"The familywise error was simulated under {null_count(result)}. {verdict} "
        f"The largest rate is {table['fwer'].max():.4f}; at alpha {result.inputs['alpha']:g}, chance alone can give up "
        f"to {result.threshold:.4f}."
    )
    if caveats := result.remarks[1:]:
        yield " ".join(caveats)


def _other_sentences(result: Planned, presentation: PresentationModel) -> Iterator[str]:
    table = labelled(result, result.summary(), presentation)
    if isinstance(result, PowerResults):
        name = "disjunctive_power" if table["disjunctive_power"].any() else "fwer"
        totals = [cell(int(size)) for size in dict.fromkeys(table.get("total_size", ()))]
        sizes = f", with {joined(totals, 'or')} patients in all" * bool(totals)
        count = counted(len(table.filter(regex=r"^power_\d").columns), "comparison")
        yield (
            f"The trial makes {count} at one-sided alpha {result.inputs['alpha']:g}{sizes}. Procedures: "
            f"{joined(table['proc'].unique())}. {column_title(name)}: {_span(table[name])}."
        )
    elif "rejected" in table:
        heading, proc = result._heading().replace("two.sided", "two-sided"), str(result.inputs.get("proc", ""))
        heading = heading.replace(proc, method_label(proc))
        yield f"{heading}. Rejected: {', '.join(map(str, table.iloc[:, 0][table['rejected']])) or 'none'}."


def answer_sentences(result: Result, presentation: PresentationModel) -> Iterator[str]:
    if isinstance(result, CSEResults):
        yield from _power_sentences(result, names_for(result, presentation))
    elif isinstance(result, SampleSizeResults):
        yield from _size_sentences(result, presentation)
    elif isinstance(result, ErrorRateResults):
        yield from _error_sentences(result, presentation)
    elif isinstance(result, Planned):
        yield from map(spelt_out, result.remarks or _other_sentences(result, presentation))

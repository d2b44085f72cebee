"""What `CSE` found, in wide tables and figures."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from mediana_py.engine.results import CSEResults
from mediana_py.report.canvas import MOST_PANELS, panels_figure, picture
from mediana_py.report.cells import cell, column_decimals, decimals_for, with_error
from mediana_py.report.document import LONG_TABLE, Block, Grid, Heading, Paragraph
from mediana_py.report.plots.simulation import Chosen, Targets, cse_panels, measure_of, size_axis
from mediana_py.report.scenario_names import ADJUSTMENT, DESIGN, OUTCOME, SIZE, Factor
from mediana_py.report.tables import Column, error_note, wide
from mediana_py.support.arrays import Floats

Named = Mapping[str, Factor]
Row = dict[str, int]

_ORDER = OUTCOME, DESIGN, ADJUSTMENT, SIZE
_MOST_UNSPLIT = 30


def rows_of(named: Named, chosen: Chosen, leading: Sequence[str] = ()) -> list[Row]:
    order = list(dict.fromkeys([*leading, *_ORDER]))
    values = (chosen.get(name, range(len(named[name].labels))) for name in order)
    return [dict(zip(order, index)) for index in product(*values)]


def _at(array: Floats, named: Named, rows: Sequence[Row]) -> Floats:
    """`[row, ...]` from `[data scenario, strategy, ...]`."""
    shaped = array.reshape(*(len(factor.labels) for factor in named.values()), *array.shape[2:])
    return shaped[tuple([row[name] for row in rows] for name in named)]


def _keys(named: Named, rows: Sequence[Row], chosen: Chosen, caption: str = "") -> list[Column]:
    """A long table names its section above its keys, so that each of its pages does."""
    shown = [name for name in rows[0] if len(named[name].labels) > 1 or named[name].custom or name == SIZE]
    above = caption * bool(chosen and len(rows) > LONG_TABLE)
    return [
        Column(title, [labels[row[name]] for row in rows], above)
        for name in [name for name in shown if name not in chosen] or [SIZE]
        for title, labels in named[name].columns.items()
    ]


def result_tables(
    caption: str, results: CSEResults, named: Named, rows: Sequence[Row], chosen: Chosen
) -> Iterator[Grid]:
    """A row for each scenario, and a column for each label of each criterion."""
    values, errors = (_at(array, named, rows).T for array in (results._values, results._errors))
    parts = [(one, label) for one in results.evaluation_model.criteria for label in one.labels]
    columns, of_shares = [], []
    for (criterion, label), found, error in zip(parts, values.tolist(), errors.tolist()):
        if measure_of(criterion) == "Power":
            cells = list(map(cell, found))
            of_shares += error
        else:
            share = callable(criterion.method) and not any(abs(value) > 1 for value in found)
            decimals = 4 if share else decimals_for(found, 4, 1, 4)
            cells = [with_error(*pair, decimals) for pair in zip(found, error)]
        if len(criterion.labels) > 1:
            columns.append(Column(label, cells, criterion.id))
        else:
            columns.append(Column(": ".join(dict.fromkeys([criterion.id, label])), cells))
    yield from wide(caption, _keys(named, rows, chosen, caption), columns, error_note(of_shares))


def _takes_time(results: CSEResults) -> bool:
    """With no enrolment or follow-up, every look falls at time 0."""
    return results._by_look is not None and bool(np.nan_to_num(results._by_look["time"]).any())


def expected_columns(results: CSEResults, named: Named, rows: Sequence[Row]) -> list[Column]:
    assert results._by_look is not None
    titles = {"expected_patients": "Expected patients in all"}
    if _takes_time(results):
        titles["expected_duration"] = "Expected duration"
    found = {name: _at(results._by_look[name], named, rows)[:, 0, 0].tolist() for name in titles}
    return [Column(titles[name], _cells(name, values)) for name, values in found.items()]


def _cells(name: str, values: list[float]) -> list[str]:
    decimals = column_decimals(name, values)
    return [cell(value, decimals) for value in values]


def _look_tables(title: str, results: CSEResults, named: Named, rows: Sequence[Row], chosen: Chosen) -> Iterator[Grid]:
    assert results._by_look is not None
    found = {name: _at(array, named, rows) for name, array in results._by_look.items()}  # [row, look, test]
    looks, tests = [one.id for one in results.analysis_model.looks], [one.id for one in results.analysis_model.tests]
    suffix = f": {title}" if title else ""

    def column(name: str, heading: str, test: int = 0, group: str = "") -> Column:
        return Column(heading, _cells(name, found[name][..., test].ravel().tolist()), group)

    def by_test(name: str, group: str) -> list[Column]:
        shown = np.nan_to_num(found[name]).any() or name == "reject"
        return [column(name, test, number, group) for number, test in enumerate(tests) if shown]

    repeated = [row for row in rows for _ in range(max(1, len(looks)))]
    keys = _keys(named, repeated, chosen, title) if len(rows) > 1 or not looks else []
    keys += [Column("Look", looks * len(rows))] if looks else []
    when = [column("time", "Time")] if _takes_time(results) else []
    when += [column("patients", "Patients enrolled"), *by_test("information", "Information")]
    note = "Means over all trials, as if none had stopped"
    yield from wide(f"When the {'looks fall' if looks else 'analysis falls'}{suffix}", keys, when, note)
    if len(looks) > 1:
        what = [*by_test("reject", "Rejected"), *by_test("futility", "Futile"), column("stop", "Trial ends")]
        note = "Shares of trials in which it first happens there"
        yield from wide(f"What happens at each look{suffix}", keys, what, note)
        yield from wide(
            f"Where the trial ends{suffix}", _keys(named, rows, chosen), expected_columns(results, named, rows)
        )


@dataclass
class _Room:
    """The panels that a report can still take, and those that it could not."""

    panels: int = MOST_PANELS
    left_out: int = 0


def _figures(results: CSEResults, named: Named, chosen: Chosen, targets: Targets, room: _Room) -> Iterator[Block]:
    across = size_axis(results, chosen)[0]
    series = [named[ADJUSTMENT].labels[k] for k in chosen.get(ADJUSTMENT, range(len(named[ADJUSTMENT].labels)))]
    panels, most = list(cse_panels(results, named, chosen, targets, chosen)), 9 if across else 4
    free = [name for name in (OUTCOME, DESIGN) if name not in chosen and len(named[name].labels) > 1]
    each = len(panels) // math.prod(len(named[name].labels) for name in free)
    if free and 2 * each > most:  # a figure for each scenario
        for _, one in _split(named, free, chosen):
            yield from _figures(results, named, one, targets, room)
        return
    per_figure = most // each * each if each <= most else math.ceil(each / math.ceil(each / most))
    where = ", ".join(named[name].brief(numbers[0] + 1) for name, numbers in chosen.items())
    caption = f"Results by {across.lower()}" if across else "Results"
    caption += f"{f': {where}' if where else ''}. {'Bands' if across else 'Bars'} are 95% Monte Carlo intervals."
    for first in range(0, len(panels), per_figure):
        some = panels[first : first + per_figure]
        if room.panels > 0:
            target = " The dashed line is the target." * any(one.target is not None for one in some)
            yield picture(caption + target, panels_figure(some, series, across))
            room.panels -= len(some)
        else:
            room.left_out += len(some)


def _split(named: Named, by: Sequence[str], within: Chosen) -> Iterator[tuple[str, Chosen]]:
    for index in product(*(range(len(named[name].labels)) for name in by)):
        title = ", ".join(named[name].named(k + 1) for name, k in zip(by, index))
        yield title, {**within, **{name: [k] for name, k in zip(by, index)}}


def cse_result_blocks(results: CSEResults, named: Named, splits: list[list[str]], targets: Targets) -> Iterator[Block]:
    sections, subsections, leading = splits
    if not any(splits) and len(rows_of(named, {})) > _MOST_UNSPLIT:
        sections = [name for name in (OUTCOME, DESIGN) if len(named[name].labels) > 1]
    yield Paragraph(
        f"Each result is from {results.sim_parameters.n_sims:,} simulated trials. Standard errors, which follow ± or "
        "stand in a caption, measure simulation noise only. A median or a user-defined criterion has none."
    )
    room = _Room()
    for section, outer in _split(named, sections, {}):
        if section:
            yield Heading(2, section)
        for subsection, chosen in _split(named, subsections, outer):
            if subsection:
                yield Heading(3 if section else 2, subsection)
            title, rows = "; ".join(filter(None, [section, subsection])), rows_of(named, chosen, leading)
            yield from result_tables(title or "Results", results, named, rows, chosen)
            if results._by_look is not None:
                yield from _look_tables(title, results, named, rows, chosen)
        if results._values.size > 1:
            yield from _figures(results, named, outer, targets, room)
    if room.left_out:
        yield Paragraph(f"The figures leave out {room.left_out:,} more panels. The tables hold every result.")

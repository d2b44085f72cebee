"""Results in tables and figures."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from mediana_py.engine.results import CSEResults
from mediana_py.models.presentation import PresentationModel
from mediana_py.report.canvas import MOST_PANELS, figure_title, panels_figure, picture
from mediana_py.report.document import Block, Heading, Paragraph, grid
from mediana_py.report.plots.simulation import cse_panels, size_axis
from mediana_py.report.scenario_names import Factor, column_of
from mediana_py.support import checks
from mediana_py.support.results import Planned, figure_text, plot
from mediana_py.support.words import worded

if TYPE_CHECKING:
    import pandas as pd

_LONG_TABLE = 40
_WIDE_TABLE = 7
_KEYS = {
    "sample_size",
    "total_size",
    "events",
    "outcome_parameter",
    "design_parameter",
    "proc",
    "true_nulls",
    "intersection",
    "arm",
    "id",
    "procedure",
    "look",
    "test",
}
_MOST_ROWS = 1023


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "-" if math.isnan(value) else figure_text(value)
    return "-" if value is None else str(value)


def splits_of(presentation: PresentationModel) -> list[list[str]]:
    splits = [[column_of(name) for name in by] for by in presentation.splits]
    checks.distinct(
        "PresentationModel: among Section, Subsection and Table, the factor", [n for by in splits for n in by]
    )
    return splits


def _groups(
    table: "pd.DataFrame", by: Sequence[str], named: Mapping[str, Factor]
) -> Iterator[tuple[str, "pd.DataFrame"]]:
    for numbers, rows in table.groupby(list(by)) if by else [((), table)]:
        yield ", ".join(named[name].named(number) for name, number in zip(by, numbers)), rows


def _overview(results: CSEResults, named: Mapping[str, Factor]) -> Iterator[Block]:
    panels, across = list(cse_panels(results, named, {})), size_axis(results)[0]
    caption = (
        f"Results by {'number of events' if across == 'Events' else 'sample size'}. Bands are"
        if across
        else "Results. Bars are"
    )
    per_figure = 6 if across else 4
    for first in range(0, min(len(panels), MOST_PANELS), per_figure):
        figure = panels_figure(panels[first : first + per_figure], named["multiplicity.adjustment"].labels, across)
        yield picture(f"{caption} 95% Monte Carlo intervals.", figure)
    if len(panels) > MOST_PANELS:
        yield Paragraph(
            f"The figures show the first {MOST_PANELS} of {len(panels)} panels. The tables hold every result."
        )


def cse_result_blocks(results: CSEResults, named: Mapping[str, Factor], splits: list[list[str]]) -> Iterator[Block]:
    table = results.summary().assign(error=results._errors.ravel())
    sections, subsections, leading = splits
    varying = [name for name, factor in named.items() if len(factor.labels) > 1]
    if not any(splits) and len(table) > _LONG_TABLE:
        sections = [name for name in varying if name != "sample.size"]
    shown = [name for name in named if name in varying or named[name].custom or name == "sample.size"]
    keys = [*leading, *(name for name in shown if name not in (*sections, *subsections, *leading))]
    header = [*(named[name].title for name in keys), "Criterion", "Label", "Result", "Standard error"]
    yield Heading(1, "Results")
    yield Paragraph(
        f"Each result is from {checks.counted(results.sim_parameters.n_sims, 'simulated trial')}. The standard error "
        "measures simulation noise only; none is given for a median or for a user-defined criterion."
    )
    yield from _overview(results, named)
    for section, section_rows in _groups(table, sections, named):
        if section:
            yield Heading(2, section)
        for subsection, rows in _groups(section_rows, subsections, named):
            if subsection:
                yield Heading(3 if section else 2, subsection)
            cells = [
                [
                    *(named[name].labels[row[name] - 1] for name in keys),
                    row["criterion"],
                    row["test.statistic"],
                    _cell(row["result"]),
                    _cell(row["error"]),
                ]
                for row in rows.sort_values(keys, kind="stable").to_dict("records")
            ]
            yield grid(
                "; ".join(filter(None, [section, subsection])) or "All results", header, cells, keys=len(keys) + 1
            )
    if results._by_look is not None:
        yield from _look_blocks(results, named)


def _look_blocks(results: CSEResults, named: Mapping[str, Factor]) -> Iterator[Block]:
    table, scenarios = results.by_look(), results.analysis_scenario_grid
    varying = [name for name, factor in named.items() if len(factor.labels) > 1]
    columns, rows = list(table.loc[:, "look":"stop"]), len(table) // len(scenarios)
    yield Heading(2, "Looks")
    yield Paragraph(
        "Time, enrolled patients and information are means over all trials, as if none had stopped. Reject, futility "
        "and stop are the shares of trials in which that first happens at the look."
    )
    for number, scenario in enumerate(scenarios.to_dict("records")):
        own = table.iloc[number * rows : (number + 1) * rows]
        title = ", ".join(named[name].named(scenario[name]) for name in varying) or "Results by look"
        patients, duration = own[["expected_patients", "expected_duration"]].iloc[0]
        cells = ([_cell(row[name]) for name in columns] for row in own.to_dict("records"))
        caption = f"{title}. Expected patients {patients:.1f}, and expected duration {duration:.2f}"
        yield grid(caption, list(map(_title, columns)), cells, keys=1)


def _frame_blocks(caption: str, frame: "pd.DataFrame") -> Iterator[Block]:
    """A table too wide for a page becomes several, each with the columns that identify a row."""
    idle = [name for name in ("outcome_parameter", "design_parameter") if name in frame and frame[name].max() == 1]
    frame = frame.drop(columns=idle)
    keys = list(takewhile(_KEYS.__contains__, frame.columns))
    rest = [name for name in frame if name not in keys]
    parts = math.ceil(len(rest) / max(3, _WIDE_TABLE - len(keys)))
    for first in range(0, len(rest), width := math.ceil(len(rest) / parts)):
        names = keys + rest[first : first + width]
        header = [f"Weight {name[7:]}" if name.startswith("weight_") else _title(name) for name in names]
        rows = ([_cell(row[name]) for name in names] for row in frame.to_dict("records"))
        yield grid(caption + " (continued)" * bool(first), header, rows, keys=min(1, len(keys)))


def _title(column: str) -> str:
    special = {"proc": "Procedure", "p_value": "p-value", "adjusted": "Adjusted p-value", "se_fwer": "Standard error"}
    return (special | {"se_power": "Standard error", "n": "n"}).get(column) or (
        figure_title(column) if column.islower() else column
    )


def planned_blocks(result: Planned) -> Iterator[Block]:
    table = result.summary()
    yield Heading(1, result.title)
    yield from map(Paragraph, result.remarks)
    yield grid("", (), [(name, worded(value)) for name, value in result.inputs.items() if value is not None])
    if result._has_figure:
        yield picture(result.title, plot(result))
    if len(errors := table.filter(regex="^se_").columns) > 1:
        yield from _frame_blocks(result.title, table.drop(columns=errors))
        plain_errors = table.drop(columns=[name[3:] for name in errors]).rename(
            columns=lambda name: name.removeprefix("se_")
        )
        yield from _frame_blocks("Monte Carlo standard errors", plain_errors)
    else:
        yield from _frame_blocks(result.title, table)
    for title, more in result._details.items():
        if len(more) > _MOST_ROWS:
            yield Paragraph(f"The {len(more):,} {title.lower()} are too many to list.")
        else:
            yield from _frame_blocks(title, more)

"""The results of planning and of real trials, in tables and figures."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

from mediana_py.models.presentation import PresentationModel
from mediana_py.multiplicity.gates import Gates
from mediana_py.planning.adaptive.results import AdaptiveResults
from mediana_py.planning.optimal.results import OptimalResults
from mediana_py.planning.power_runs import PowerResults
from mediana_py.planning.size_search.find import SampleSizeResults
from mediana_py.planning.verdict import NULLS_TITLE, ErrorRateResults
from mediana_py.planning.wording import column_title, method_label, spelt_out
from mediana_py.real_data.closed_test import ClosedTestResults
from mediana_py.real_data.sequential_test import SequentialResults
from mediana_py.report.canvas import picture
from mediana_py.report.document import Block, Grid, Heading, Paragraph, grid
from mediana_py.report.models import gate_table
from mediana_py.report.parameters import in_words, matrices_of, without_matrices
from mediana_py.report.scenario_names import (
    COLUMNS,
    SIZE,
    names_for,
    relabelled,
    splits_of,
    trial_of,
)
from mediana_py.report.tables import frame_tables, matrix_tables
from mediana_py.support.checks import counted, listed, plain
from mediana_py.support.results import Planned, plot

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS, _MOST_NULLS = 1023, 32
_SIZES = ("size", "sample_size", "total_size", "events")


def titles_of(result: Planned) -> dict[str, str]:
    trial = trial_of(result)
    titles = {"sample_size": f"Patients per {trial.group if trial else 'arm'}", "patients": "Patients in all"}
    titles |= {"efficacy": "Efficacy bound (z)", "futility": "Futility bound (z)"}
    if isinstance(result, SampleSizeResults):
        titles["arm_sizes"] = f"Patients by {trial.group if trial else 'arm'}"
        titles |= {result.unit: result._unit_words.capitalize(), "lower": "Range from", "upper": "Range to"}
        if not result._table["reached"].all():
            titles["power"] = "Power (the best, if not reached)"
    if isinstance(result, AdaptiveResults):
        titles |= {"proc": "Intersection test", "arm": "Dose", "selected": "Goes on", "look": "Stage"}
        titles |= {"patients": "New patients in all"}
        titles |= {"reject": "First rejection", "futility": "No dose goes on", "stop": "Trial ends"}
        titles |= result._dose_titles
    if isinstance(result, OptimalResults):
        for column, title in {"weight": "Weight", "gamma": "Truncation", "power": "Power", "gain": "Gain"}.items():
            titles |= {f"start_{column}": f"{title} at the start", column: title}
        titles |= {"family": "Family of tests"}
    return titles


def labelled(result: Planned, frame: "pd.DataFrame", presentation: PresentationModel) -> "pd.DataFrame":
    return relabelled(frame, names_for(result, presentation), sizes=not isinstance(result, SampleSizeResults))


def size_table(result: SampleSizeResults, presentation: PresentationModel) -> tuple[str, "pd.DataFrame"]:
    """What all rows share goes in the caption."""
    table, trial = labelled(result, result.summary(), presentation), trial_of(result)
    if trial and result.unit == "sample_size" and "total_size" not in table:
        total = table["sample_size"] * len(trial.data.model.samples)
        table.insert(list(table).index("sample_size") + 1, "total_size", total)
    if result.unit == "sample_size":
        table = table.drop(columns="arm_sizes", errors="ignore")
    if not trial:
        table["criterion"] = table["criterion"].map(column_title)
    shared = [name for name in ("criterion", "label") if name in table and table[name].nunique() == 1]
    aim = ": ".join(dict.fromkeys(table[name].iloc[0] for name in shared))
    caption = f"The least size that reaches {result.inputs['target']:g}" + (f" for “{aim}”" if aim else "")
    caption += ". The range is its 95% Monte Carlo interval"
    return caption, table.drop(columns=shared + ["reached"] * bool(table["reached"].all()))


def _sectioned(
    caption: str, frame: "pd.DataFrame", result: Planned, presentation: PresentationModel
) -> Iterator[Block]:
    titles, named = titles_of(result), names_for(result, presentation)
    factor_of = COLUMNS | ({} if isinstance(result, SampleSizeResults) else dict.fromkeys(_SIZES, SIZE))
    sections, subsections, leading = (
        [column for name in by for column in frame if factor_of.get(column) == name and name in named]
        for by in splits_of(presentation)
    )
    frame = frame[[*leading, *(name for name in frame if name not in leading)]]
    if leading:
        frame = frame.iloc[frame.groupby(leading, sort=False, dropna=False).ngroup().argsort(kind="stable")]

    def groups(rows: "pd.DataFrame", by: Sequence[str]) -> Iterator[tuple[str, "pd.DataFrame"]]:
        for values, own in rows.groupby(list(by), sort=False) if by else [((), rows)]:
            names = (f"{titles.get(name) or column_title(name)}: {value}" for name, value in zip(by, values))
            yield ", ".join(names), own.drop(columns=list(by))

    for section, outer in groups(frame, sections):
        if section:
            yield Heading(2, section)
        for subsection, rows in groups(outer, subsections):
            if subsection:
                yield Heading(3 if section else 2, subsection)
            yield from frame_tables(". ".join(filter(None, [section, subsection, caption])), rows, titles)


def null_count(result: ErrorRateResults) -> str:
    if result._coverage.own_nulls:
        return f"{counted(result._table['null'].nunique(), 'null')} of your own"
    return counted(result._table["true_nulls"].nunique(), "partial null")


def _error_rate_blocks(result: ErrorRateResults, presentation: PresentationModel) -> Iterator[Block]:
    table, caption = labelled(result, result.summary(), presentation), result.title
    if len(table) > _MOST_NULLS:
        scenario = list(table.loc[:, :"true_nulls"])[:-1]
        yield Paragraph(
            f"The table gives each scenario's worst case among {null_count(result)}. The "
            "largest of many simulated rates overstates the true one."
        )
        table, caption = (
            table.loc[table.groupby(scenario, sort=False, dropna=False)["fwer"].idxmax()],
            "The worst partial nulls",
        )
    yield from _sectioned(caption, table, result, presentation)


def _setting_text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        return f"{value:,}" if name == "n_sims" else in_words(without_matrices(value))
    if name == "efficacy" and value in ("OBrienFleming", "Pocock"):
        return spelt_out(f"{value} spending")
    return method_label(value) if name == "proc" else spelt_out(value)


def _optimal_settings(result: OptimalResults, given: dict[str, Any]) -> dict[str, Any]:
    """Gates have a table of their own, and groups go by the names of their tests."""
    space, names = result._drawing.space, result._drawing.names
    settings = {name: value for name, value in given.items() if name not in space.others or name == "corr"}
    if "groups" in given:
        groups = space.members("groups", names)
        tests = zip(groups, cycle(listed(given.get("test", "Bonferroni"))))
        settings["tests of intersections"] = "\n".join(f"{test} for {members}" for members, test in tests)
    elif "test" in given:
        settings["tests of intersections"] = given["test"]
    return settings


def setting_blocks(result: Planned) -> Iterator[Grid]:
    """A matrix among the inputs gets a table of its own."""
    given = {name: plain(value) for name, value in result.inputs.items() if value is not None}
    hypotheses = list(result.summary().get("hypothesis", ()))
    if given.get("stop") in ("all", "any") and "select" in given:
        given["stop"] = f"When {'all doses of a stage are' if given['stop'] == 'all' else 'any dose is'} rejected"
    if isinstance(result, OptimalResults):
        given, hypotheses = _optimal_settings(result, given), list(result._drawing.names)
        if isinstance(gates := result._drawing.diagram, Gates):
            yield gate_table("The procedure that was found", gates, hypotheses)
    facts = [(column_title(name), _setting_text(name, value)) for name, value in given.items()]
    if facts := [fact for fact in facts if fact[1]]:
        yield grid("Settings", (), facts)
    for name, value in given.items():
        for inner, matrix in matrices_of(value).items():
            title = ": ".join(column_title(one) for one in (name, inner) if one and one != "par")
            yield from matrix_tables(title, matrix, hypotheses)


def details_of(result: Planned) -> Mapping[str, "pd.DataFrame"]:
    if isinstance(result, ErrorRateResults) and result.nulls is not None:
        return {NULLS_TITLE: result.nulls}  # a printout may have only some
    more = {"Bounds at each hypothesis's latest level": result.bounds} if isinstance(result, SequentialResults) else {}
    return {**result._details, **more}


def _caption(result: Planned) -> str:
    arrows = "an arrow, the share passed on after a rejection"
    if isinstance(result, SequentialResults):
        return f"The graph, look by look. A node shows its level of alpha; {arrows}."
    if isinstance(result, ClosedTestResults) and result.steps:
        return f"The graph after each rejection. A node shows its weight; {arrows}."
    if isinstance(result, SampleSizeResults):
        return "Power at the sizes that the search tried. The dashed line is the target."
    if isinstance(result, ErrorRateResults):
        return "A mark for each partial null and scenario. The line is alpha, and the band is within chance of it."
    if isinstance(result, AdaptiveResults):
        return "The adaptive trial, beside a fixed one of the same expected size."
    if isinstance(result, OptimalResults):
        return "The gain over the free parameters." if result._drawing.surface else "The procedure that was found."
    return result.title


def planned_blocks(result: Planned, presentation: PresentationModel) -> Iterator[Block]:
    if isinstance(result, ErrorRateResults):
        yield from _error_rate_blocks(result, presentation)
    elif isinstance(result, SampleSizeResults):
        yield from _sectioned(*size_table(result, presentation), result, presentation)
    else:
        yield from _sectioned(result.title, labelled(result, result.summary(), presentation), result, presentation)
    more: list[Block] = []
    if result._has_figure:
        takes_names = isinstance(result, PowerResults | ErrorRateResults | SampleSizeResults)
        more.append(
            picture(_caption(result), plot(result, **{"presentation_model": presentation} if takes_names else {}))
        )
    for title, table in details_of(result).items():
        if len(table) > _MOST_ROWS:
            more.append(Paragraph(f"{title}: its {len(table):,} rows are too many to list. An .xlsx report has them."))
        else:
            more += frame_tables(title, labelled(result, table, presentation), titles_of(result))
    yield from more
    yield from setting_blocks(result)

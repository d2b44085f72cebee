"""Page one: the design in a few sentences, the answer, and the warnings."""

from collections.abc import Iterator, Sequence

from mediana_py.engine.results import CSEResults
from mediana_py.models.presentation import PresentationModel
from mediana_py.planning.error_rates import ErrorRateResults
from mediana_py.planning.size_search.find import SampleSizeResults
from mediana_py.report.answer_sentences import answer_sentences
from mediana_py.report.cse_results import result_tables, rows_of
from mediana_py.report.design_sentences import design_sentences
from mediana_py.report.document import Block, Grid, Paragraph
from mediana_py.report.results import labelled, size_table, titles_of
from mediana_py.report.scenario_names import (
    SIZE,
    names_for,
    own_labels,
    trial_of,
)
from mediana_py.report.tables import frame_tables
from mediana_py.support.results import Planned, Result

_MOST_ROWS = 12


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
        whole = all(name in shown or name.startswith("se_") for name in result._table.dropna(axis=1, how="all"))
        caption = result.title if whole else f"{result.title}, in brief"
        table = labelled(result, result._table if whole else result._table[shown], presentation)
    if len(table) > _MOST_ROWS:
        return []
    return list(frame_tables(caption, table, titles_of(result)))


def _trial_key(result: Result, presentation: PresentationModel) -> tuple[str, str] | None:
    """Results share it if their trials differ in size alone."""
    if not (trial := trial_of(result)):
        return None
    assumed = [[one.outcome_par for one in trial.data.model.samples], trial.data.model.designs]
    return design_sentences(trial, names_for(result, presentation), sized=False), repr(assumed)


def _designs(results: Sequence[Result], presentation: PresentationModel) -> list[str]:
    """One trial's design, once for each set of sizes at which it was run."""
    sized = [one for one in results if not isinstance(one, SampleSizeResults)]
    trials = [(trial, names_for(one, presentation)) for one in sized or results if (trial := trial_of(one))]
    return list(dict.fromkeys(design_sentences(trial, named, bool(sized)) for trial, named in trials))


def overview_blocks(results: Sequence[Result], presentation: PresentationModel) -> Iterator[Block]:
    """Each trial's design comes before its answers, of which a size is the first."""
    if presentation.project.description:
        yield Paragraph(presentation.project.description)
    by_trial: dict[tuple[str, str] | None, list[Result]] = {}
    for result in results:
        by_trial.setdefault(_trial_key(result, presentation), []).append(result)
    trials = [key for key in by_trial if key]
    for key, own in by_trial.items():
        if key:
            own.sort(key=lambda one: not isinstance(one, SampleSizeResults))
            lead = f"Trial {trials.index(key) + 1} of {len(trials)}, with its own assumptions. " * (len(trials) > 1)
            yield from (Paragraph(lead + design) for design in _designs(own, presentation))
        for result in own:
            labels = own_labels(result, results, presentation)
            answers = list(answer_sentences(result, labels))
            if answers and isinstance(result, CSEResults) and isinstance(own[0], SampleSizeResults):
                # Or a reader takes this power for that of the size just found.
                sizes = "; ".join(names_for(result, labels)[SIZE].labels)
                answers[0] = f"As simulated ({sizes}):\n{answers[0]}"
            yield from map(Paragraph, answers)
    for message in dict.fromkeys(message for result in results for message in result.warnings):
        yield Paragraph(f"Warning: {message}", warning=True)
    for own in by_trial.values():
        for result in own:
            yield from _headline(result, own_labels(result, results, presentation))

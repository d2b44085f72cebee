"""What a report holds, in order: the summary, each result, and then the models."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from mediana_py.engine.grid import told_apart
from mediana_py.engine.results import CSEResults
from mediana_py.models.evaluation import worker_count
from mediana_py.models.presentation import PresentationModel
from mediana_py.planning.size_search.find import SampleSizeResults
from mediana_py.report.cse_results import cse_result_blocks
from mediana_py.report.document import Block, Grid, Heading, Paragraph, grid
from mediana_py.report.models import model_blocks
from mediana_py.report.overview import overview_blocks
from mediana_py.report.plots.simulation import Targets
from mediana_py.report.results import details_of, planned_blocks, setting_blocks
from mediana_py.report.scenario_names import Trial, names_for, own_labels, splits_of, trial_of, with_labels
from mediana_py.report.simulated import figures_or_reason, simulated_blocks
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd

Results = Sequence[CSEResults | Planned]


def _titles(results: Results) -> list[str]:
    return told_apart([one.title if isinstance(one, Planned) else "Results" for one in results])


def _same(one: Trial | None, other: Trial | None) -> bool:
    return bool(one and other and one.data.model is other.data.model and one.analysis is other.analysis)


def _targets(evaluated: CSEResults, results: Results) -> Targets:
    """Those for which this trial's size was sought."""
    return {
        (row["criterion"], row["label"]): one.inputs["target"]
        for one in results
        if isinstance(one, SampleSizeResults) and _same(trial_of(one), trial_of(evaluated))
        for row in one.summary().to_dict("records")
    }


def _run_facts(results: CSEResults) -> Grid:
    settings, (started, _, duration) = results.sim_parameters, results.timestamp
    facts = {
        "Simulated trials": f"{settings.n_sims:,}",
        "Seed": settings.seed,
        "Random streams": "One MRG32k3a stream per trial, as in R's Mediana",
        "Workers": f"{worker_count(settings.proc_load)} (no result depends on this)",
        "Run": f"{started:%Y-%m-%d %H:%M:%S}, for {duration.total_seconds():.2f} seconds",
    }
    return grid("", (), facts.items())


def _models(results: Results, presentation: PresentationModel, drawn: bool) -> Iterator[Block]:
    """Those of each evaluation, and of each other result that brings a trial of its own."""
    titled = list(zip(_titles(results), results))
    chosen: list[tuple[str, CSEResults | Planned]] = [pair for pair in titled if isinstance(pair[1], CSEResults)]
    for title, result in titled:
        if trial_of(result) and not any(_same(trial_of(result), trial_of(one)) for _, one in chosen):
            chosen.append((title, result))
    for title, result in chosen:
        trial = trial_of(result)
        assert trial is not None
        yield Heading(1, "The trial" + f" behind “{title}”" * (len(chosen) > 1))
        named = names_for(result, presentation)
        simulated = simulated_blocks(result, named) if isinstance(result, CSEResults) else ()
        yield from model_blocks(trial, named, drawn, simulated)
        if isinstance(result, CSEResults):
            yield from (Heading(2, "Simulation"), _run_facts(result))


def report_blocks(results: Results, presentation: PresentationModel) -> Iterator[Block]:
    splits, overview = splits_of(presentation), list(overview_blocks(results, presentation))
    yield Heading(1, "Summary")
    yield from overview
    for title, result in zip(_titles(results), results):
        if isinstance(result, CSEResults):
            blocks = cse_result_blocks(result, names_for(result, presentation), splits, _targets(result, results))
        else:
            blocks = planned_blocks(result, own_labels(result, results, presentation))
        yield Heading(1, title)
        repeated = False
        for block in blocks:
            if not (isinstance(block, Grid) and block in overview):
                yield block
            elif not repeated:
                repeated = True
                yield Paragraph("The main table is in the summary.")
    yield from _models(results, presentation, drawn=True)


def tidy_tables(results: Results, presentation: PresentationModel) -> Iterator[tuple[str, "pd.DataFrame"]]:
    for title, result in zip(_titles(results), results):
        named, tables = names_for(result, own_labels(result, results, presentation)), [(title, result.to_frame())]
        if isinstance(result, Planned):
            tables += details_of(result).items()
        elif result._by_look is not None:
            tables.append((title.replace("Results", "Looks"), result.by_look()))
        for name, table in tables:
            yield name, with_labels(table, named, sizes=not isinstance(result, SampleSizeResults))
    for title, result in zip(_titles(results), results):
        if isinstance(result, CSEResults) and not isinstance(figures_or_reason(result), str):
            yield title.replace("Results", "Samples"), _sample_table(result, presentation)


def _sample_table(results: CSEResults, presentation: PresentationModel) -> "pd.DataFrame":
    """Labels of sizes are looked up by a column `events`, which there means the target."""
    swapped = {"events": "n_events", "n_events": "events"}
    table = with_labels(results.by_sample().rename(columns=swapped), names_for(results, presentation))
    return table.rename(columns=swapped)


def settings(results: Results, presentation: PresentationModel) -> Iterator[Block]:
    yield from _models(results, presentation, drawn=False)
    for title, result in zip(_titles(results), results):
        if isinstance(result, Planned):
            yield Heading(1, title)
            yield from setting_blocks(result)

"""`GenerateReport`."""

import platform
from collections.abc import Iterator, Sequence
from datetime import date
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mediana_py.engine.results import CSEResults
from mediana_py.models.evaluation import worker_count
from mediana_py.models.presentation import PresentationModel
from mediana_py.report.document import Block, Document, Heading, Paragraph, grid
from mediana_py.support import checks
from mediana_py.support.checks import InputError, require
from mediana_py.support.files import output_path, write_atomically
from mediana_py.support.results import Planned
from mediana_py.support.version import __version__

if TYPE_CHECKING:
    from mediana_py.support.results import Result


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
    return {"mediana-py": __version__, "Python": platform.python_version(), **libraries}


def report_path(name: str, value: Any) -> Path:
    path = output_path(name, value)
    if path.suffix.lower() not in (".docx", ".html", ".htm"):
        raise checks.refusal(name, "a file name that ends in .docx or .html", str(value))
    return path


def write_document(document: Document, path: Path, template: Any = None) -> None:
    if path.suffix.lower() == ".docx":
        from mediana_py.report.word import as_word

        write_atomically(path, as_word(document.finished(), template))
    else:
        from mediana_py.report.html import as_html

        write_atomically(path, as_html(document.finished()))


def _cse_blocks(results: CSEResults, presentation: PresentationModel) -> Iterator[Block]:
    from mediana_py.report import models
    from mediana_py.report.results import cse_result_blocks, splits_of
    from mediana_py.report.scenario_names import factors

    named, splits = factors(results, presentation), splits_of(presentation)
    settings, (started, ended, duration) = results.sim_parameters, results.timestamp
    yield Heading(1, "Simulation")
    facts = {
        "Simulated trials": f"{settings.n_sims:,}",
        "Seed": settings.seed,
        "Random streams": "One MRG32k3a stream per trial, as in R's Mediana",
        "Workers": f"{worker_count(settings.proc_load)} (no result depends on this)",
        "Run": f"{started:%Y-%m-%d %H:%M:%S} to {ended:%Y-%m-%d %H:%M:%S} ({duration.total_seconds():.2f} seconds)",
    }
    yield grid("", (), facts.items())
    yield from models.data_blocks(results, named)
    yield from models.analysis_blocks(results, named["multiplicity.adjustment"])
    yield from models.evaluation_blocks(results)
    yield from cse_result_blocks(results, named, splits)


def _blocks(results: Sequence["Result"], presentation: PresentationModel) -> Iterator[Block]:
    from mediana_py.report.results import planned_blocks

    if presentation.project.description:
        yield Paragraph(presentation.project.description)
    if warnings := dict.fromkeys(message for result in results for message in result.warnings):
        yield Heading(1, "Warnings")
        yield from map(Paragraph, warnings)
    for result in results:
        if isinstance(result, CSEResults):
            yield from _cse_blocks(result, presentation)
        elif isinstance(result, Planned):
            yield from planned_blocks(result)
    yield Heading(1, "Software")
    yield Paragraph(
        ", ".join(f"{name} {version}" for name, version in versions().items())
        + f", on {platform.system()} {platform.machine()}."
    )


def _template(given: Any, path: Path) -> Any:
    if (given := checks.plain(given)) is None:
        return None
    if path.suffix.lower() != ".docx":
        raise InputError(f"GenerateReport: report_template is for Word, but report_filename is {str(path)!r}.")
    if not Path(str(given)).is_file():
        raise InputError(f"GenerateReport: report_template {str(given)!r} does not exist.")
    if path.exists() and path.samefile(given):
        raise InputError(f"GenerateReport: report_filename {str(path)!r} would overwrite report_template.")
    from mediana_py.report.word import open_template

    return open_template(given)


def GenerateReport(
    presentation_model: PresentationModel | None = None,
    cse_results: Any = None,
    report_filename: Any = None,
    report_template: Any = None,
) -> None:
    """Write a report, as Word or as one self-contained HTML file.

    Parameters
    ----------
    presentation_model : PresentationModel, optional
    cse_results
        The result of `CSE` or of a planning function, or a list of results.
    report_filename : path
        Ends in .docx or .html. An existing file is replaced only by a complete report.
    report_template : path, optional
        A .docx whose styles, page layout, headers and opening content the report takes on.
    """
    presentation = PresentationModel() if checks.plain(presentation_model) is None else presentation_model
    require("GenerateReport: presentation_model", presentation, PresentationModel)
    assert presentation is not None
    results = checks.listed(cse_results)
    if not results or not all(isinstance(result, CSEResults | Planned) for result in results):
        raise InputError(
            "GenerateReport: cse_results must be the result of CSE or of a planning function, "
            f"but is a {type(cse_results).__name__}."
        )
    path = report_path("GenerateReport: report_filename", report_filename)
    template, project = _template(report_template, path), presentation.project
    title = project.title or getattr(results[0], "title", "Clinical scenario evaluation")
    byline = " · ".join(filter(None, [project.username, date.today().isoformat()]))
    write_document(
        Document(title, byline, list(_blocks(results, presentation)), project.username or ""), path, template
    )

"""`GenerateReport`."""

import os
import platform
from collections.abc import Sequence
from datetime import date
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mediana_py.engine.results import CSEResults
from mediana_py.models.presentation import PresentationModel
from mediana_py.report.canvas import offscreen
from mediana_py.report.document import Document, Heading, Paragraph, grid
from mediana_py.support import checks
from mediana_py.support.checks import InputError, require
from mediana_py.support.files import output_path, write_atomically
from mediana_py.support.notices import caution
from mediana_py.support.results import Planned, Result
from mediana_py.support.version import ENGINE, __version__

if TYPE_CHECKING:
    from docx.document import Document as WordFile


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
    return {"mediana-py": __version__, "Python": platform.python_version(), **libraries}


def report_path(name: str, value: Any, formats: Sequence[str] = (".docx", ".html")) -> Path:
    path = output_path(name, value)
    if path.suffix.lower() not in (*formats, ".htm"):
        raise checks.refusal(name, f"a file name that ends in {', '.join(formats[:-1])} or {formats[-1]}", str(value))
    return path


def write_document(document: Document, path: Path, template: "WordFile | None" = None) -> None:
    if path.suffix.lower() == ".docx":
        from mediana_py.report.word import as_word

        write_atomically(path, as_word(document.finished(), template))
    else:
        from mediana_py.report.html import as_html

        write_atomically(path, as_html(document.finished()))


def _software(results: Sequence[Result]) -> str:
    """A result that was saved in R may be older than the software that reports it."""
    listed = ", ".join(f"{name} {version}" for name, version in versions().items())
    others = " and ".join(dict.fromkeys(result.engine for result in results if result.engine != ENGINE))
    return f"{listed}, on {platform.system()} {platform.machine()}." + f" Results were computed by {others}." * bool(
        others
    )


def _template(name: str | os.PathLike[str] | None, path: Path) -> "WordFile | None":
    if (given := checks.plain(name)) is None:
        return None
    if path.suffix.lower() != ".docx":
        raise InputError(f"GenerateReport: report_template is for Word, but report_filename is {str(path)!r}.")
    if not (given := Path(str(given)).expanduser()).is_file():
        raise InputError(f"GenerateReport: report_template {str(given)!r} does not exist.")
    if path.exists() and path.samefile(given):
        raise InputError(f"GenerateReport: report_filename {str(path)!r} would overwrite report_template.")
    from mediana_py.report.templates import open_template

    return open_template(given)


def _note_idle_parts(presentation: PresentationModel, results: Sequence[CSEResults | Planned]) -> None:
    """One presentation can serve several results, so a part is idle only if it fits none of them."""
    from mediana_py.report.scenario_names import column_of, names_for, own_labels

    named = [names_for(result, own_labels(result, results, presentation)) for result in results]
    factors = [(column, factor) for names in named for column, factor in names.items() if factor.labels]
    for kind, by in zip(("Section", "Subsection", "Table"), presentation.splits):
        for name in by:
            if not any(column == column_of(name) for column, _ in factors):
                caution(f"{kind}: these results cannot be split by {name!r}, so it was ignored.")
    for custom in presentation.labels:
        if not any(
            column == column_of(custom.param) and factor.labels == [*custom.label] for column, factor in factors
        ):
            caution(
                f"CustomLabel for {custom.param!r}: label ({checks.quoted(custom.label)}) was ignored. No result has "
                "that factor with as many values, or a later CustomLabel replaces it."
            )


def GenerateReport(
    presentation_model: PresentationModel | None = None,
    cse_results: CSEResults | Planned | Sequence[CSEResults | Planned] | None = None,
    report_filename: str | os.PathLike[str] | None = None,
    report_template: str | os.PathLike[str] | None = None,
) -> None:
    """Write a report: as Word, as one self-contained HTML file, or as an Excel workbook.

    Its first page has the design in a few sentences, the size or power, and the warnings.

    Parameters
    ----------
    presentation_model : PresentationModel, optional
        The title, sections and labels.
    cse_results
        The result of `CSE`, of a planning function or of an analysis; or a list of results.
    report_filename : path
        Ends in .docx, .html or .xlsx. An existing file is replaced only by a complete report.
    report_template : path, optional
        A .docx or .dotx whose styles, page layout, headers and opening content a Word report takes on.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from mediana_py import *
    >>> power = MultiArmPower([0, 1.5, 2.5], sd=5, total_size=[240, 300], n_sims=1000)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     GenerateReport(PresentationModel(Project(title="Two doses")), power, pathlib.Path(folder, "power.xlsx"))
    """
    from mediana_py.report import contents
    from mediana_py.report.overview import overview_blocks

    presentation = PresentationModel() if checks.plain(presentation_model) is None else presentation_model
    require("GenerateReport: presentation_model", presentation, PresentationModel)
    assert presentation is not None
    results = checks.listed(cse_results)
    if wrong := [one for one in results or [cse_results] if not isinstance(one, CSEResults | Planned)]:
        raise InputError(
            "GenerateReport: cse_results must be the result of CSE or of a planning function, or a list of them, "
            f"but {'holds' if len(results) > 1 else 'is'} a {type(wrong[0]).__name__}."
        )
    path = report_path("GenerateReport: report_filename", report_filename, (".xlsx", ".docx", ".html"))
    template, project = _template(report_template, path), presentation.project
    _note_idle_parts(presentation, results)
    title = project.title or getattr(results[0], "title", "Clinical scenario evaluation")
    byline = " · ".join(filter(None, [project.username, date.today().isoformat()]))
    with offscreen():
        if path.suffix.lower() == ".xlsx":
            from mediana_py.report.spreadsheet import as_workbook

            overview = Document(title, byline, list(overview_blocks(results, presentation)), project.username or "")
            frames, settings = contents.tidy_tables(results, presentation), contents.settings(results, presentation)
            software = grid("", (), [("Software", _software(results))])
            write_atomically(path, as_workbook(overview, list(frames), [*settings, software]))
        else:
            blocks = [
                *contents.report_blocks(results, presentation),
                Heading(1, "Software"),
                Paragraph(_software(results)),
            ]
            write_document(Document(title, byline, blocks, project.username or ""), path, template)

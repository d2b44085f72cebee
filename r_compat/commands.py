"""The subcommands of `mediana`, and their options."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mediana_py import InputError, __version__
from mediana_py.support.files import output_path, write_atomically
from r_compat import routing
from r_compat.rscript import installing
from r_compat.running import Request, ScriptFailure, is_python, refusal
from r_compat.translate import program

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Trials = Annotated[int | None, typer.Option("--n-sims", help="Use this many trials in every SimParameters.")]
Seed = Annotated[int | None, typer.Option(help="Use this seed in every SimParameters.")]
Encoding = Annotated[str | None, typer.Option(help="The script's code page, such as CP1251 or GBK.")]
Route = Annotated[
    bool | None,
    typer.Option(
        "--with-r/--without-r",
        help="Let real R run the script on our engine, or translate it. By default, R only if needed.",
    ),
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mediana-py {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, is_eager=True)] = False,
) -> None:
    """Run, translate and validate scripts written for R's Mediana."""


@app.command()
def run(
    script: Annotated[Path, typer.Argument(help="An .R, .Rmd, .qmd or .py file.")],
    arguments: Annotated[list[str] | None, typer.Argument(help="After --, passed on to the script.")] = None,
    n_sims: Trials = None,
    seed: Seed = None,
    with_r: Route = None,
    encoding: Encoding = None,
) -> None:
    """Run a script on our engine."""
    raise typer.Exit(routing.run(Request(script, n_sims, seed, encoding, arguments or ()), with_r))


@app.command()
def install_r(
    library: Annotated[
        Path | None, typer.Option(help="The R library; by default the first that can be written.")
    ] = None,
) -> None:
    """Install the R package medianapy, and point it at this Python."""
    print(f"Installed medianapy in {installing.install(library)}. In R, write library(medianapy) for library(Mediana).")


@app.command()
def translate(
    script: Annotated[Path, typer.Argument(help="An .R, .Rmd or .qmd file.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The file to write; by default, print.")] = None,
    encoding: Encoding = None,
) -> None:
    """Write an R script as Python. It runs nothing and needs no R."""
    if is_python(script):
        raise InputError(f"{script} is Python already.")
    if output is not None and output_path("--output", output).resolve() == script.resolve():
        raise InputError(f"--output is {str(output)!r}, which would overwrite the script.")
    translation = program.translate(script, encoding)
    translation.compiled()
    for note in translation.notes:
        print(f"Note: {note}", file=sys.stderr)
    source = translation.formatted().encode()
    if output is None:
        sys.stdout.buffer.write(source)
    else:
        write_atomically(output, source)
    if translation.problems:
        raise ScriptFailure(f"{refusal(translation)} Each raises an error in the translation.")


@app.command()
def validate(
    script: Annotated[
        Path | None, typer.Argument(help="An .R, .Rmd, .qmd or .py file. With none, qualify the installation.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Also write the findings to this .html or .docx file.")] = None,
    n_sims: Trials = None,
    seed: Seed = None,
    shipped: Annotated[
        bool, typer.Option("--shipped", help="Qualify against the shipped values even if R is here.")
    ] = False,
    with_r: Route = None,
    encoding: Encoding = None,
) -> None:
    """Compare a script's results, or every method, with R's Mediana."""
    from mediana_py.report.generate import report_path, write_document
    from r_compat.validation.qualification import qualify
    from r_compat.validation.scripts import validate_script

    destination = None if report is None else report_path("--report", report).resolve()
    if script is None and any(option is not None for option in (n_sims, seed, with_r, encoding)):
        raise InputError(
            "--n-sims, --seed, --encoding, --with-r and --without-r apply to a script, but none was given."
        )
    findings = qualify(shipped) if script is None else validate_script(Request(script, n_sims, seed, encoding), with_r)
    print(findings)
    if destination is not None:
        write_document(findings.document(), destination)
    if not findings.passed:
        raise typer.Exit(findings.exit_status)

"""The R session, started on first use."""

import contextlib
import io
import logging
import os
from functools import cache
from typing import Any

from r_compat.places import find_rscript

INSTALL_R = "On Debian or Ubuntu: apt-get install r-base-core r-cran-mediana r-cran-mvtnorm r-cran-multcomp"
INSTALL_RPY2 = "Install it with: pip install rpy2  (for R before 4.5: pip install rpy2==3.5.17)"


class RUnavailable(RuntimeError):
    """R, rpy2 or Mediana is missing. The message says what to install."""


class RFailure(RuntimeError):
    """R stopped with an error."""


@cache
def _start() -> Any:
    """rpy2's `robjects`, or the reason why it cannot be had."""
    if not find_rscript():
        return f"R was not found. Install R and its package Mediana. {INSTALL_R}. Then: pip install rpy2"
    library_path = os.environ.get("LD_LIBRARY_PATH")
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            from rpy2 import robjects
    except Exception as error:  # rpy2 reports a mismatch with R through several kinds of exception
        if isinstance(error, ModuleNotFoundError):
            return f"R is installed, but the Python package rpy2 is not. {INSTALL_RPY2}"
        return f"rpy2 is installed, but does not fit this R ({error}). For R before 4.5: pip install rpy2==3.5.17"
    finally:
        # rpy2 puts the system's libraries first, after which a child Python can load the wrong libpython.
        os.environ.pop("LD_LIBRARY_PATH", None)
        os.environ.update({"LD_LIBRARY_PATH": library_path} if library_path else {})
    logging.getLogger("rpy2").setLevel(logging.CRITICAL)
    if not robjects.r("(suppressWarnings(suppressMessages(require(Mediana, quietly = TRUE))))")[0]:
        return f"R is installed, but its package Mediana is not. In R: install.packages('Mediana'). {INSTALL_R}"
    return robjects


def robjects() -> Any:
    if isinstance(started := _start(), str):
        raise RUnavailable(started)
    return started


def why_unavailable() -> str | None:
    return started if isinstance(started := _start(), str) else None


def call(function: Any, *args: Any) -> Any:
    """Call an R function, whatever conversion rules the user's own code has switched on."""
    objects = robjects()
    from rpy2.rinterface_lib.embedded import RRuntimeError

    try:
        with objects.default_converter.context():
            return function(*args)
    except RRuntimeError as error:
        raise RFailure(" ".join(str(error).split())) from None


def evaluate(code: str) -> Any:
    """Run R code in an environment of its own, without R's warnings."""
    return call(robjects().r, f"(suppressWarnings(local({{\n{code}\n}})))")


def has_package(name: str) -> bool:
    return bool(evaluate(f"requireNamespace('{name}', quietly = TRUE)")[0])


def versions() -> dict[str, str]:
    found = {"R": str(evaluate("as.character(getRversion())")[0])}
    for name in filter(has_package, ("Mediana", "mvtnorm", "survival", "MASS", "nlme", "rpact", "multcomp")):
        found[name] = str(evaluate(f"packageDescription('{name}')$Version")[0])
    return found

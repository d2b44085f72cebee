"""The R package's exported functions and its NAMESPACE. Each function only hands its arguments on."""

import textwrap

from r_compat.bridge.source import literal
from r_compat.rpackage.interface import SPECIAL, RFunction, r_functions

_BODIES = {
    "part": "make_part({name}, given_arguments(), parent.frame())",
    "model": "make_model({name}, list(...))",
    "function": "call_engine({name}, given_arguments(), parent.frame())",
    "method": "call_method({name}, given_arguments(), parent.frame())",
    "generic": "call_method({name}, given_arguments(), parent.frame())",
}

# Written by hand, in medianapy/R/.
_S3_METHODS = {
    "MedianaResult": (
        "$",
        "Ops",
        "as.character",
        "as.data.frame",
        "as.double",
        "as.integer",
        "plot",
        "print",
        "summary",
    ),
    "CSE": ("$", "as.data.frame", "plot", "print"),
    "DataStack": ("as.data.frame",),
    "AnalysisStack": ("as.data.frame",),
    "MedianaModel": ("print",),
    "MedianaPart": ("print",),
    "MedianaRule": ("print",),
}


def _definition(function: RFunction) -> str:
    if function.kind == "special":  # passed by name, so that a missing one stays missing
        passed = ", ".join(argument.symbol for argument in function.arguments)
        body = f"{SPECIAL[function.name]}({passed}, caller = parent.frame())"
    else:
        body = _BODIES[function.kind].format(name=literal(function.name))
    return f"{function.defined_as} <- function({', '.join(function.formals)}) {{\n  {body}\n}}\n"


def functions_file() -> str:
    definitions = (_definition(function) for function in r_functions() if function.kind != "mediana")
    return "\n".join(["# Generated from the signatures of mediana-py.\n", *definitions])


def namespace_file() -> str:
    functions = r_functions()
    exported = (function.name for function in functions if function.kind != "generic")
    methods = [(generic, kind) for kind, generics in _S3_METHODS.items() for generic in generics]
    methods += [(function.name, "MedianaResult") for function in functions if function.kind == "generic"]
    lines = [
        f"importFrom(Mediana, {', '.join(function.name for function in functions if function.kind == 'mediana')})",
        "importFrom(stats, update)",
        textwrap.fill(f"export({', '.join(exported)})", 120, subsequent_indent="  "),
        *(f'S3method("{generic}", {kind})' for generic, kind in methods),
        *(f"S3method(knitr::knit_print, {kind}, knit_result)" for kind in ("MedianaResult", "CSE")),
    ]
    return "\n".join(lines) + "\n"

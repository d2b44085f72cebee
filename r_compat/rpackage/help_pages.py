"""The help pages of the R package, from the docstrings of the functions that it exports."""

import inspect
import re
from collections import Counter
from dataclasses import replace

from r_compat.rpackage.docstrings import Entry, attributes, entries, methods, own_classes, sections
from r_compat.rpackage.examples import r_example, wrapped
from r_compat.rpackage.interface import RFunction, r_functions, r_name, result_classes
from r_compat.rpackage.prose import Prose, escaped, link

_STACK = r"Mediana's object of class \code{{{0}}}. \code{{\link{{Extract{0}}}}} takes a part of it."

# Where R returns something other than Python does.
_VALUES = {
    "AnalysisStack": _STACK.format("AnalysisStack"),
    "DataStack": _STACK.format("DataStack"),
    "GenerateData": _STACK.format("DataStack"),
    "GenerateReport": "It is called for the file that it writes.",
}
_VALUES_BY_KIND = {
    "model": r"A model, to which \code{+} adds parts.",
    "part": r"A part, to be added to a model with \code{+}.",
    "mediana": "",
}

_RANDOM_NUMBERS = (
    "With three or more hypotheses, Mediana's Dunnett and normal parametric procedures use up random numbers. "
    "These use none, so later draws differ from Mediana's. A warning says so, once."
)

# What holds only in R, written as a docstring would have it.
_NOTES = {
    "AdjustCIs": _RANDOM_NUMBERS,
    "AdjustPvalues": f"As in Mediana, all of `pval` is one family, even if it is a matrix. {_RANDOM_NUMBERS}",
    "Dunnett": "An arm that is given by name, as in `Dunnett(placebo, low=x)`, has that name in the result.",
    "GenerateReport": (
        "For a result of `CSE` that uses only Mediana's features, a Word report without a template has Mediana's "
        "layout, if the packages officer and flextable are installed. The run's warnings join its description."
    ),
}


def help_pages() -> dict[str, str]:
    """The text of each page, by the name of its file."""
    pages, seen = {}, Counter[str]()
    for function in r_functions():
        # Windows and macOS take names that differ only in case for one file.
        seen[function.name.lower()] += 1
        count = seen[function.name.lower()]
        pages[f"{function.name}{f'-{count}' if count > 1 else ''}.Rd"] = _page(function)
    return pages


def _page(function: RFunction) -> str:
    text = sections(function.source)
    prose = Prose(function.name, [argument.name for argument in function.arguments])
    if function.kind == "method" and len(function.arguments) == 1:  # all that it can speak of is its table
        prose = replace(prose, attributes=())
    title = re.split(r"\.(?:\s|$)", text[""])[0]
    parts = {
        "title": re.sub(r"\\link\{(\w+)\}", r"\1", prose.sentences(title)),
        "description": prose.paragraphs(text[""]),
        "usage": _usage(function),
        "arguments": _arguments(function, prose),
        "details": prose.paragraphs("\n\n".join([text.get("Notes", ""), _NOTES.get(function.name, "")])),
        "value": _value(function, prose),
        "references": prose.paragraphs(text.get("References", "")),
    }
    if function.kind == "mediana":
        # R allows no list of arguments without a usage, and that is Mediana's to state.
        own = rf"This is \code{{\link[Mediana]{{{function.name}}}}} from \pkg{{Mediana}}. It takes:"
        parts |= {"usage": "", "arguments": "", "details": f"{own}\n\\describe{{\n{parts['arguments']}\n}}"}
    parts["seealso"] = _see_also(function, "".join(parts.values()) + text["Examples"])
    parts["examples"] = re.sub(r"[\\%]", r"\\\g<0>", r_example(text["Examples"]))
    aliases = dict.fromkeys([function.name, function.defined_as])
    lines = [rf"\name{{{function.name}}}", *(rf"\alias{{{alias}}}" for alias in aliases)]
    return "\n".join([*lines, *(f"\\{part}{{\n{body}\n}}" for part, body in parts.items() if body), ""])


def _usage(function: RFunction) -> str:
    call = escaped(wrapped(f"{function.name}({', '.join(function.formals)})"))
    if function.kind == "generic":
        return rf"\method{{{function.name}}}{{MedianaResult}}{call.removeprefix(function.name)}"
    return call


def _item(label: str, text: str) -> str:
    return rf"\item{{{label}}}{{{text}}}"


def _parameter(entry: Entry, prose: Prose) -> str:
    names = dict.fromkeys("..." if name.startswith("*") else r_name(name) for name in entry.names)
    kind = f"({prose.type(entry.type)}) " if entry.type else ""
    return _item(", ".join(names), kind + prose.sentences(entry.text))


def _arguments(function: RFunction, prose: Prose) -> str:
    items = [_parameter(entry, prose) for entry in entries(sections(function.source).get("Parameters", ""))]
    if function.kind in ("method", "generic"):
        items.insert(0, _item(function.arguments[0].name, f"A result of {_makers(function)}."))
    if function.kind == "generic":
        items.append(_item("...", "Not used."))
    return "\n".join(items)


def result_class(function: RFunction) -> type | None:
    """The kind of result that the function returns, by its annotation or else its docstring."""
    annotation = inspect.signature(function.source).return_annotation
    named = [getattr(annotation, "__name__", annotation)]
    named += sections(function.source).get("Returns", "").partition("\n")[0].split()
    return next((kind for kind in result_classes() if kind.__name__ in named), None)


def _makers(method: RFunction) -> str:
    """The functions whose results have this method."""
    if method.source.__qualname__.startswith("Result."):
        return r"\code{\link{CSE}}, of a planning function or of an analysis"
    return " or ".join(
        rf"\code{{{link(function.name)}}}"
        for function in r_functions()
        if function is not method and hasattr(result_class(function), method.name)
    )


def _value(function: RFunction, prose: Prose) -> str:
    if function.name in _VALUES or function.kind in _VALUES_BY_KIND:
        return _VALUES.get(function.name) or _VALUES_BY_KIND[function.kind]
    kind = result_class(function)
    returns = sections(function.source).get("Returns", "")
    if "\n " in returns:  # a type, with its description below
        returns = entries(returns)[0].text
    if kind is None:
        is_table = inspect.signature(function.source).return_annotation == "pd.DataFrame"
        return prose.sentences(returns) or ("A data frame." if is_table else "")
    # The nearest class with a docstring speaks for the result. Its opening words may only name this function.
    about = next(filter(None, (sections(base)[""] for base in own_classes(kind))), "")
    about = re.sub(r"^The results? of [^.]*\.", "", about).strip()
    members = replace(prose, attributes=attributes(kind))
    shared = r"\code{print}, \code{summary}, \code{plot} and \code{as.data.frame}"
    paragraphs = [
        prose.sentences(returns),
        rf"The result, \code{{x}} below, works with {shared}: see \code{{{link('MedianaResult')}}}.",
        members.paragraphs(about),
    ]
    items = [_item(rf"\code{{x${name}}}", members.sentences(text)) for name, text in attributes(kind).items() if text]
    items += [_method(name, method, prose) for name, method in methods(kind).items()]
    return "\n\n".join(filter(None, [*paragraphs, "\n".join(items)]))


def _method(name: str, method: object, prose: Prose) -> str:
    """A method that has a page of its own gets a link and a line. The others are described in full."""
    text = sections(method)
    arguments = [r_name(argument) for argument in inspect.signature(method).parameters][1:]  # type: ignore[arg-type]
    prose = replace(prose, attributes=None if arguments else ())
    if name in (function.name for function in r_functions()) and name != "to_frame":
        line = prose.sentences(text[""].split("\n\n")[0])
        return _item(rf"\code{{{link(name)}(x{', ...' if arguments else ''})}}", line)
    described = "\n".join(_parameter(entry, prose) for entry in entries(text.get("Parameters", "")))
    body = prose.sentences(text[""]) + (f"\n\\describe{{\n{described}\n}}" if described else "")
    return _item(rf"\code{{{name}({', '.join(['x', *arguments])})}}", body)


def _see_also(function: RFunction, page: str) -> str:
    """The functions that the page links to, and the main ones that its example calls."""
    others = [
        other.name
        for other in r_functions()
        if link(other.name) in page or (f" {other.name}(" in page and other.kind not in ("part", "mediana"))
        if other is not function
    ]
    return ", ".join(rf"\code{{{link(name)}}}" for name in [*others, "medianapy-package"])

"""The sorts of value on which each of R's functions stops, and those for which we would have to guess what it does.

A misspelt element is NULL, and a filter that matches nothing is empty. R's functions treat these in ways of their own,
so each row here was found by comparison with R. A row must not reach a call that a release answered as R does.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from r_compat.runtime.core.calling import BUILTINS, Builtin, bare
from r_compat.runtime.core.tables import is_frame
from r_compat.runtime.core.values import FALSE, NULL, TRUE, RError, Value, Vector, unsupported

_SORTS: dict[str, tuple[str, Callable[[Vector], Any]]] = {
    "NULL": ("NULL", lambda x: x is NULL),
    "empty": ("an empty value", lambda x: x is not NULL and not len(x)),
    "rowless": ("a data frame with no rows", lambda x: is_frame(x) and not len(x.attrs["row.names"])),
    "several": ("several values", lambda x: len(x) > 1),
    "logical": ("a logical value", lambda x: x.kind == "logical"),
    "number": ("a number", lambda x: x.kind in ("integer", "double") and x.levels is None),
    "text": ("text", lambda x: x.kind == "character"),
    "factor": ("a factor", lambda x: x.levels is not None),
    "list": ("a list", lambda x: x.kind == "list" and not is_frame(x)),
    "frame": ("a data frame", is_frame),
    "matrix": ("a matrix", lambda x: len(x.dim or ()) > 1),
    "table": ("a one-way table", lambda x: len(x.dim or ()) == 1),
    "dimless": ("a value with no dimensions", lambda x: not x.dim and not is_frame(x)),
}
_ATOMIC = "logical number text factor"
_NOT_TEXT = "NULL logical number factor list frame"
_NOT_NUMBERS = "text factor list frame"

# Each row: the functions, their parameters, and the sorts.
_R_STOPS = (
    ("as.matrix t lower.tri upper.tri noquote split", "x obj", "NULL"),
    ("order", "...", "NULL"),
    ("vector", "mode", "NULL"),
    ("t.test", "x", "NULL"),
    ("cumsum cumprod cummax cummin sd nzchar", "x", "factor"),
    ("droplevels", "x", "NULL logical number text"),
    ("tabulate", "bin", "NULL logical text list frame"),
    ("cut", "x", "NULL logical"),
    ("cut", "labels", "empty"),
    ("basename dirname dir.exists make.unique", "path paths names", _NOT_TEXT),
    ("file.exists", "...", _NOT_TEXT),
    ("paste paste0 cat", "sep collapse", "logical number factor list frame"),
    ("chartr inherits", "old new what", _NOT_TEXT),
    ("round signif rep_len", "digits length.out", "NULL empty"),
    ("modifyList", "x val", f"NULL {_ATOMIC}"),
    ("array", "dim", "NULL empty"),
    ("dim<-", "value", "empty"),
    ("apply", "MARGIN", "NULL empty"),
    ("det", "x", "frame"),
    ("do.call", "args", "NULL"),
    ("rmvnorm", "mean sigma", "NULL"),
    ("wilcox.test", "x y", "logical"),
)
_UNSUPPORTED = (
    ("quantile prop.table proportions", "x", "text factor list"),
    ("IQR", "x", "text list"),
    ("quantile", "probs", _NOT_NUMBERS),
    ("median sd weighted.mean p.adjust", "x w p", _NOT_NUMBERS),
    ("findInterval", "x", "text list frame"),
    ("findInterval", "vec", _NOT_NUMBERS),
    ("t.test wilcox.test cut rmultinom uniroot", "x y breaks prob interval", "list frame"),
    ("wilcox.test", "y", "NULL"),
    ("cut", "breaks", "text factor"),
    ("var", "x y", "text"),
    ("any all", "...", "text list"),
    ("range", "...", "list"),
    ("pmin pmax", "...", _NOT_NUMBERS),
    ("factorial lfactorial", "x", "NULL factor"),
    ("complete.cases", "...", "NULL"),
    ("ifelse", "test", "factor"),
    ("row col", "x", "table"),
    ("diag<-", "x value", "list frame"),
    ("kronecker crossprod tcrossprod", "X Y x y", _NOT_NUMBERS),
    ("solve", "b", "text list frame table"),
    ("isSymmetric", "object", "rowless"),
    ("max.col eigen", "m x", "dimless table"),
    ("eigen", "x", "empty"),
    ("eigen mvrnorm", "x Sigma", "frame"),
    ("mvrnorm rmvnorm", "mu mean", "factor"),
    ("mvrnorm", "mu", "table"),
    ("merge transform", "x y .data", "dimless matrix table"),
    ("with", "data", "logical text"),
    (": dim<- apply", "from to value MARGIN", "list frame"),
    ("order uniroot", "decreasing interval", "factor"),
    ("apply", "MARGIN", "logical"),
    ("order sort", "decreasing", "text"),
    ("sort", "decreasing", "number"),
    ("strrep cat", "times sep", "NULL empty"),
    ("gl", "labels", "NULL"),
)
_UNSUPPORTED_UNLESS_EMPTY = (
    ("prop.table proportions", "margin", f"logical {_NOT_NUMBERS}"),
    ("formatC", "x", "list frame factor"),
)


class Rule(NamedTuple):
    at: int | None  # the parameter's index; None for ...
    parameter: str
    sorts: list[str]
    r_stops: bool = False
    unless_empty: bool = False


def _rules(function: Builtin) -> Iterator[Rule]:
    tables = ((_R_STOPS, True, False), (_UNSUPPORTED, False, False), (_UNSUPPORTED_UNLESS_EMPTY, False, True))
    for rows, r_stops, unless_empty in tables:
        for names, parameters, sorts in rows:
            if function.name not in names.split():
                continue
            for parameter in parameters.split():
                if parameter == "..." or parameter in function.formals:
                    at = None if parameter == "..." else function.formals.index(parameter)
                    yield Rule(at, parameter, sorts.split(), r_stops, unless_empty)
    # R reads a switch that is not one value as TRUE in some functions, and as FALSE in others.
    for at, (parameter, default) in enumerate(zip(function.formals, function.defaults)):
        if (default is TRUE or default is FALSE) and (function.name, parameter) != ("order", "decreasing"):
            yield Rule(at, parameter, ["NULL", "empty", "several"])


def _check(function: Builtin, rule: Rule, values: Sequence[Value]) -> None:
    for value in values:
        if type(value) is not Vector or (rule.unless_empty and not len(value)):
            continue
        for sort in rule.sorts:
            described, holds = _SORTS[sort]
            if not holds(value):
                continue
            if rule.r_stops:
                raise RError(f"the argument {rule.parameter} of {function.name}() cannot be {described}")
            unsupported(f"{described} as the argument {rule.parameter} of {function.name}()")


def _guarded(function: Builtin, rules: Sequence[Rule]) -> Callable[..., Any]:
    body, split = function.body, function.positional

    @functools.wraps(body)
    def checked(*args: Value, **named: Value) -> Any:
        for rule in rules:
            if (at := rule.at) is None:
                _check(function, rule, bare(args[split:]))
            elif (value := args[at] if at < split else named[function.keywords[at]]) is not function.defaults[at]:
                _check(function, rule, [value])
        return body(*args, **named)

    return checked


def guard_functions() -> None:
    """Call once, when the library's functions are registered."""
    for function in BUILTINS.values():
        if rules := list(_rules(function)):
            function.body = _guarded(function, rules)

"""Errors, warnings, `switch`, options and the clock."""

import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date

from mediana_py.support.checks import InputError
from mediana_py.support.methods import MethodError
from r_compat.runtime.core.calling import bare, builtin, tags
from r_compat.runtime.core.coercion import choice, number, text, whole, words
from r_compat.runtime.core.indexing import field, index
from r_compat.runtime.core.operators import elapsed
from r_compat.runtime.core.state import RWarning, session, warn
from r_compat.runtime.core.values import (
    MISSING,
    TRUE,
    RError,
    Unsupported,
    Value,
    Vector,
    double,
    integer,
    objects,
    record,
    unsupported,
    vector,
)

ERRORS = (RError, InputError, MethodError)
_STARTED = time.perf_counter()


def _joined(dots: Sequence[Value]) -> str:
    return "".join(word for one in bare(dots) for word in words(one))


def _said(dots: Sequence[Value]) -> str:
    """The text for `stop` or `warning`: a condition's own, or else the arguments joined."""
    is_condition = len(dots) == 1 and isinstance(dots[0], Vector) and dots[0].inherits("condition")
    return text(field(dots[0], "message")) if is_condition else _joined(dots)


@builtin("stop", traits="output invisible")
def stop(*dots: Value, call_: Value = TRUE, domain: Value = MISSING) -> None:
    raise RError(_said(dots), own=True)


@builtin("warning", traits="output invisible", refuses=("immediate.", "noBreaks."))
def warning(*dots: Value, call_: Value = TRUE, domain: Value = MISSING) -> str:
    said = _said(dots)
    warn(said, own=True)
    return said


@builtin("message", traits="output invisible")
def message(*dots: Value, appendLF: Value = TRUE, domain: Value = MISSING) -> None:
    if not session.messages_muted:
        sys.stderr.write(_joined(dots) + "\n" * bool(appendLF))


@builtin("stopifnot", traits="output invisible", refuses=("exprs", "exprObject", "local"))
def stopifnot(*dots: Value) -> None:
    """Each condition is a function, since R stops at the first that fails."""
    for number_, (name, condition) in enumerate(zip(tags(dots) or [""] * len(dots), bare(dots)), 1):
        value = vector(condition() if callable(condition) else condition)
        if value.kind != "logical" or not (value.values == 1).all():
            raise RError(name or f"condition {number_} of stopifnot() is not TRUE", own=bool(name))


def condition(error: Exception) -> Vector:
    """What a handler of `tryCatch` receives. Only the script's own messages have R's words."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, Unsupported):
            raise cause
        cause = cause.__cause__

    def wording() -> object:
        if not getattr(error, "own", False):
            unsupported(f"reading the text of an error or warning that R words differently (here: {error})")
        return objects([str(error)])

    classes = ("simpleWarning", "warning") if isinstance(error, RWarning) else ("simpleError", "error")
    call = Vector.later("character", lambda: unsupported("reading the call of a condition"))
    return record({"message": Vector.later("character", wording), "call": call}, *classes, "condition")


builtin("conditionMessage")(lambda c: field(c, "message"))


def failed(error: Exception, silent: Value = False) -> Vector:
    """The value of a `try` that failed."""
    condition(error)
    if not silent:
        print(f"Error: {error}", file=sys.stderr)
    return Vector.later("character", lambda: unsupported("reading the text of a try-error"), {"class": ["try-error"]})


@contextmanager
def listening(mode: str) -> Iterator[None]:
    session.listeners.append(mode)
    try:
        yield
    finally:
        session.listeners.pop()


def catching_warnings() -> object:
    return listening("catch")


def suppressing_warnings() -> object:
    return listening("mute")


@contextmanager
def suppressing_messages() -> Iterator[None]:
    session.messages_muted += 1
    try:
        yield
    finally:
        session.messages_muted -= 1


def switch(value: Value, *names: str) -> str | int | None:
    """The alternative that `switch` takes: its name or, if it has none, its position."""
    value = vector(value)
    if len(value) != 1 or value.kind == "list":
        raise RError("EXPR must be a length 1 vector")
    if value.kind == "character":
        return value.values[0]
    at = 0 if value.values[0] != value.values[0] else whole(value)
    if 1 <= at <= len(names):
        return names[at - 1] or at
    if any(names) and "" in names:
        unsupported("a number outside the alternatives of a switch with a default")
    return None


@builtin("match.arg")
def match_arg(arg: Value, choices: Value) -> Vector:
    return index(choices, words(choices).index(choice(arg, *words(choices))) + 1)


@builtin("options", traits="output invisible")
def options(
    *,
    digits: Value = MISSING,
    scipen: Value = MISSING,
    width: Value = MISSING,
    warn: Value = MISSING,
    stringsAsFactors: Value = False,
) -> Vector:
    if stringsAsFactors:
        unsupported("options(stringsAsFactors = TRUE)")
    for name, value in {"digits": digits, "scipen": scipen, "width": width, "warn": warn}.items():
        if value is not MISSING:
            setattr(session, name, whole(value))
    return Vector.later("list", lambda: unsupported("using the result of options()"))


@builtin("quit", "q", traits="output invisible")
def quit_script(save: Value = "default", status: Value = 0) -> None:
    sys.exit(whole(status))


builtin("detectCores")(lambda: integer(os.cpu_count() or 1))
builtin("interactive")(lambda: False)
builtin("Sys.sleep", traits="output invisible")(lambda time_: time.sleep(number(time_)))
builtin("Sys.time")(lambda: double(time.time(), {"class": ["POSIXct", "POSIXt"]}))
builtin("Sys.Date")(lambda: double((date.today() - date(1970, 1, 1)).days, {"class": ["Date"]}))


@builtin("difftime")
def difftime(time1: Value, time2: Value, tz: Value = MISSING, units: Value = MISSING) -> Vector:
    if not (time1.inherits("POSIXct") and time2.inherits("POSIXct")):
        unsupported("difftime() of anything but Sys.time()")
    return elapsed(time1.values - time2.values, choice(units, "auto", "secs", "mins", "hours", "days"))


@builtin("proc.time")
def proc_time() -> Vector:
    seconds = [round(time.process_time(), 3), 0, round(time.perf_counter() - _STARTED, 3), 0, 0]
    return double(
        seconds, {"names": ["user.self", "sys.self", "elapsed", "user.child", "sys.child"], "class": ["proc_time"]}
    )

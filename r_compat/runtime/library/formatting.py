"""`format`, `formatC` and `sprintf`."""

import math
import re
from collections.abc import Iterator
from typing import Any

from r_compat.runtime.core.calling import bare, builtin
from r_compat.runtime.core.coercion import choice, converted, given, moments, number, text, texts, whole, words
from r_compat.runtime.core.depth import nesting
from r_compat.runtime.core.numerals import in_common_format, special_words, with_marks
from r_compat.runtime.core.tables import is_frame
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NULL,
    SHAPE,
    RError,
    Value,
    Vector,
    character,
    objects,
    unsupported,
    vector,
)
from r_compat.runtime.library.printing import padded, width_of

_DIRECTIVE = re.compile(r"%(?:(\d+)\$)?([-+ #0]*)(\*|\d*)(\.\d*)?([a-zA-Z%]?)")


def _penalty(scientific: Value) -> float | None:
    """What stands for the option `scipen`."""
    if not given(scientific):
        return None
    if scientific.kind != "logical":
        return number(scientific)
    return -100 if scientific else 100


@builtin("format", refuses=("drop0trailing", "zero.print", "decimal.mark", "na.encode", "small.mark", "usetz", "tz"))
@nesting
def format_values(
    x: Value,
    trim: Value = FALSE,
    digits: Value = NULL,
    nsmall: Value = 0,
    justify: Value = MISSING,
    width: Value = NULL,
    *dots: Value,
    scientific: Value = MISSING,
    big_mark: Value = "",
    format: Value = "",
) -> Vector:
    x = vector(x)
    if dots or (x.kind == "list" and not is_frame(x)):
        unsupported("this use of format()")
    if x is NULL:
        unsupported("format(NULL), whose result depends on R's version,")
    if is_frame(x):
        options = {"scientific": scientific, "big_mark": big_mark}
        return Vector(
            "list",
            objects(format_values(one, trim, digits, nsmall, justify, width, **options) for one in x.values),
            x.attrs,
        )
    if x.inherits("POSIXct") or x.inherits("Date"):
        return character(moments(x, text(trim if trim.kind == "character" else format)))
    is_text = x.kind == "character" or x.levels is not None
    if x.kind == "double":
        shown = in_common_format(
            x.values, whole(digits) if given(digits) else None, whole(nsmall), _penalty(scientific)
        )
    else:
        absent = "NA" if x.levels is None else "<NA>"
        shown = [absent if word is None else word for word in texts(x)]
    shown = shown if is_text else [with_marks(cell, text(big_mark)) for cell in shown]
    side = choice(justify, "left", "right", "centre", "none") if is_text else "right"
    common = max(map(width_of, shown), default=0) if is_text or not trim else 0
    size = 0 if side == "none" else max(common, whole(width) if given(width) else 0)
    if side == "centre":
        shown = [" " * ((size - width_of(cell)) // 2) + cell for cell in shown]
    units = f" {x.attrs['units']}" if "units" in x.attrs else ""
    return character([padded(cell, size, side == "right") + units for cell in shown], x.only(*SHAPE))


def _converted(value: Vector, flags: str, width: str, precision: str, letter: str) -> str:
    """One value under one C directive."""
    if letter == "s":
        word = words(value)[0][: int(precision[1:] or 0) if precision else None]
        gap = " " * (int(width or 0) - len(word.encode()))  # as in C, the width counts bytes
        return word + gap if "-" in flags else gap + word
    if value.kind not in ("logical", "integer", "double") or letter not in "difeEgGxXo":
        raise RError(f"invalid format '%{letter}' for this kind of value")
    amount = float(value.values[0])
    if not math.isfinite(amount):
        word = special_words(value.values)[0] or ""
        sign = "+" if word == "Inf" and "+" in flags else " " if " " in flags and word[0] != "-" else ""
        return _converted(character(sign + word), flags, width, "", "s")
    if letter in "dixXo" and amount % 1:
        raise RError(f"invalid format '%{letter}'; use format %f, %e, %g or %a for numeric objects")
    return f"%{flags}{width}{precision}{letter}" % (int(amount) if letter in "dixXo" else amount)


def _filled(template: str, values: list[Vector]) -> str:
    following: Iterator[Vector] = iter(values)

    def fill(found: re.Match[str]) -> str:
        place, flags, width, precision, letter = found.groups("")
        if letter == "%":
            return "%"
        try:
            width = str(whole(next(following))) if width == "*" else width
            value = values[int(place) - 1] if place else next(following)
        except (IndexError, StopIteration):
            raise RError("too few arguments") from None
        return _converted(value, flags + "-" * width.startswith("-"), width.lstrip("-"), precision, letter or "?")

    return _DIRECTIVE.sub(fill, template)


@builtin("sprintf", "gettextf", refuses=("domain", "trim"))
def sprintf(fmt: Value, *dots: Value) -> Vector:
    columns = [converted(vector(one), "list") for one in (fmt, *bare(dots))]
    length = max(map(len, columns)) if all(map(len, columns)) else 0
    if fmt.kind != "character" or any(length % len(column) for column in columns if length):
        raise RError("'fmt' must be text, and the arguments must recycle to one length")
    rows = ([column[k % len(column)] for column in columns] for k in range(length))
    if any(len(vector(cell)) != 1 for column in columns for cell in column):
        unsupported("sprintf() of a list whose items are not single values")
    return character(_filled(text(row[0]), row[1:]) for row in rows)


@builtin("formatC")
def format_c(
    x: Value,
    *,
    width: Value = 0,
    digits: Value = NULL,
    format: Value = NULL,
    flag: Value = "",
    mode: Value = NULL,
    big_mark: Value = "",
) -> Vector:
    letter = text(format) if given(format) else {"character": "s", "integer": "d"}.get(x.kind, "g")
    if letter not in "sdfeEgG" or given(mode) or x.kind == "logical" or (x.kind == "character") != (letter == "s"):
        unsupported("this use of formatC()")
    precision, size = f".{whole(digits) if given(digits) else 4}" * (letter not in "ds"), whole(width)
    flags = text(flag) + "-" * (size < 0)

    def one(value: Any) -> str:
        value = (
            Vector("double", value.values // 1 if value.values[0] >= 0 else -(-value.values // 1))
            if letter == "d"
            else value
        )
        if not text(big_mark):
            return _converted(value, flags, str(abs(size) or ""), precision, letter)
        return padded(
            with_marks(_converted(value, flags, "", precision, letter), text(big_mark)), abs(size), "-" not in flags
        )

    return character(map(one, x), x.only(*SHAPE, "notes") if len(x) else {})


@builtin("prettyNum")
def pretty_number(x: Value, big_mark: Value = "") -> Vector:
    if x.dim and x.kind != "character":
        unsupported("prettyNum() of a matrix or table of numbers")
    return character((with_marks(text(format_values(one)), text(big_mark)) for one in x), x.only(*SHAPE))

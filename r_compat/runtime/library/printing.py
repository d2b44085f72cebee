"""What `print` writes."""

import sys
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from r_compat.runtime.core.calling import Function, builtin
from r_compat.runtime.core.coercion import given, moments, refuse_abbreviations, texts, whole, words
from r_compat.runtime.core.depth import deeper
from r_compat.runtime.core.numerals import in_common_format
from r_compat.runtime.core.state import session, unlike_medianapy
from r_compat.runtime.core.tables import is_frame, row_count, row_labels, syntactic
from r_compat.runtime.core.values import (
    FACTOR,
    MISSING,
    NULL,
    SHAPE,
    TRUE,
    Value,
    Vector,
    as_r,
    character,
    double,
    from_array,
    missing_values,
    unsupported,
    vector,
)
from r_compat.runtime.library.maths import rounded

_ESCAPES = {"\n": r"\n", "\t": r"\t", "\r": r"\r", "\a": r"\a", "\b": r"\b", "\f": r"\f", "\v": r"\v", "\\": r"\\"}
_MAX_PRINT = 99_999
_PRINTED = {*SHAPE, *FACTOR, "row.names", "units", "source", "lines", "conf.level", "conf.level.names", "notes"}


@dataclass(frozen=True)
class Style:
    digits: int | None = None
    quote: bool = True
    right: bool = False
    row_names: bool = True


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def padded(text: str, width: int, right: bool) -> str:
    gap = " " * (width - width_of(text))
    return gap + text if right else text + gap


def escaped(text: str, quote: bool) -> str:
    text = "".join(_ESCAPES.get(c) or (f"\\{ord(c):03o}" if c < " " or c == "\x7f" else c) for c in text)
    return '"' + text.replace('"', r"\"") + '"' if quote else text


def cells(x: Vector, style: Style) -> list[str]:
    """Each element's text, with the decimals that all of them need."""
    if x.inherits("POSIXct") or x.inherits("Date"):
        return moments(x)
    if x.kind == "character" or x.levels is not None:
        quote = style.quote and x.levels is None
        return [("NA" if quote else "<NA>") if word is None else escaped(word, quote) for word in texts(x)]
    if x.kind == "list":
        return [_brief(vector(one), style) for one in x.values]
    found = in_common_format(x.values, style.digits) if x.kind == "double" else words(x)
    return [f"{cell} {x.attrs['units']}" for cell in found] if "units" in x.attrs else found


def _brief(x: Vector, style: Style) -> str:
    if x.kind != "list" and len(x) == 1 and x.levels is None:
        return cells(x, style)[0]
    if x.levels is not None or is_frame(x):
        unsupported("printing a matrix of factors or data frames")
    return "NULL" if x is NULL else f"{x.kind.replace('double', 'numeric')},{len(x)}"


def _label(name: str | None) -> str:
    return "<NA>" if name is None else escaped(name, False)


def _named_lines(names: Sequence[str | None], shown: Sequence[str]) -> Iterator[str]:
    titles = list(map(_label, names))
    width = max(map(width_of, [*titles, *shown]))
    per_line = max(1, session.width // (width + 1))
    for start in range(0, len(shown), per_line):
        for row in (titles, shown):
            yield "".join(padded(cell, width, True) + " " for cell in row[start : start + per_line])


def _vector_lines(x: Vector, style: Style) -> Iterator[str]:
    if not len(x):
        yield f"{'named ' * (x.names is not None)}{x.kind.replace('double', 'numeric')}(0)"
        return
    shown = cells(x, style)
    if x.names is not None:
        yield from _named_lines(x.names, shown)
        return
    width, margin = max(map(width_of, shown)), len(str(len(x))) + 2
    per_line, right = (
        max(1, (session.width - margin) // (width + 1)),
        style.right or (x.kind != "character" and x.levels is None),
    )
    for start in range(0, len(shown), per_line):
        yield f"[{start + 1}]".rjust(margin) + "".join(
            " " + padded(cell, width, right) for cell in shown[start : start + per_line]
        )


def _levels_line(x: Vector) -> str:
    levels, separator = [_label(level) for level in x.levels], " < " if x.inherits("ordered") else " "
    room, ends = session.width - 16, np.cumsum([width_of(level) + len(separator) for level in levels])
    if len(levels) <= 1 or ends[-1] <= room:
        return f"Levels: {separator.join(levels)}"
    most = max(1, int((ends > room).argmax()))
    return f"{len(levels)} Levels: {separator.join([*levels[: max(1, most - 1)], '...', *levels[-1:] * (most > 1)])}"


def _factor_lines(x: Vector, style: Style) -> Iterator[str]:
    if not len(x):
        yield "factor(0)"
    elif len(x.dim or ()) > 1:
        yield from _array_lines(character(texts(x), x.only(*SHAPE)), replace(style, quote=False))
    else:
        yield from _vector_lines(x, style)
    yield _levels_line(x)


def _grid_lines(
    rows: list[str], titles: list[str], columns: list[list[str]], right: bool, corner: Sequence[str] = ()
) -> Iterator[str]:
    """Columns wrap to the width of the line. `corner` names the two dimensions."""
    margin = max(map(width_of, rows), default=4)
    if corner:
        indent = 2 if width_of(corner[0]) < margin + 2 else width_of(corner[0]) - margin
        rows, margin = [" " * indent + row for row in rows], margin + indent
    widths = [max(map(width_of, [title, *column])) + 1 for title, column in zip(titles, columns)]
    start = 0
    while True:
        stop = start + max(1, int((margin + np.cumsum(widths[start:]) < session.width).sum()))
        if corner:
            yield f"{' ' * margin}{corner[1]}"
        for label, row in zip(
            [corner[0] if corner else "", *rows], [titles, *zip(*columns)] if columns else [[]] * (len(rows) + 1)
        ):
            pieces = zip(row[start:stop], widths[start:stop])
            yield padded(label, margin, False) + "".join(" " + padded(cell, width - 1, right) for cell, width in pieces)
        if (start := stop) >= len(columns):
            return


def _table_cells(x: Vector, style: Style) -> list[str]:
    """A table is formatted as a whole, and then its missing values are left blank."""
    shown, gaps = cells(x, style), missing_values(x)
    if x.kind not in ("integer", "double"):
        return unsupported("printing a table of this kind with missing values") if gaps.any() else shown
    width = max(map(len, shown))
    return ["" if gap else cell.rjust(width) for cell, gap in zip(shown, gaps)]


def _matrix_lines(x: Vector, style: Style) -> Iterator[str]:
    (height, breadth), (row_names, column_names) = x.dim, x.dimnames
    if not height and not breadth:
        yield "<0 x 0 matrix>"
        return
    rows = (
        list(map(_label, row_names))
        if row_names
        else [f"[{k + 1},]".rjust(len(str(height + 1)) + 3) for k in range(height)]
    )
    titles = list(map(_label, column_names)) if column_names else [f"[,{k + 1}]" for k in range(breadth)]
    columns = [cells(Vector(x.kind, column), style) for column in x.array().T]
    if x.inherits("table") and (x.kind == "double" or missing_values(x).any()):
        shown = _table_cells(x, style)
        columns = [shown[k * height : (k + 1) * height] for k in range(breadth)]
    right = style.right or x.kind not in ("character", "list")
    yield from _grid_lines(rows or [], titles, columns, right, x.attrs.get("dimnames.names") or ())


def _array_lines(x: Vector, style: Style) -> Iterator[str]:
    if len(x.dim) > 1 and "names" in x.attrs:
        unsupported("printing a matrix that has names")
    if x.inherits("table") and not len(x):
        yield f"< table of extent {' x '.join(map(str, x.dim))} >"
    elif len(x.dim) == 1 and x.names and len(x):
        yield from x.attrs.get("dimnames.names") or ()
        yield from _named_lines(x.names, (_table_cells if x.inherits("table") else cells)(x, style))
    elif len(x.dim) == 1:
        yield from _vector_lines(Vector(x.kind, x.values), style)
    elif len(x.dim) == 2:
        yield from _matrix_lines(x, style)
    else:
        yield from _slice_lines(x, style)


def _slice_lines(x: Vector, style: Style) -> Iterator[str]:
    if not len(x) or x.attrs.get("dimnames.names") or "class" in x.attrs:
        unsupported("printing an empty array, or a table of more than two dimensions,")
    for backwards in np.ndindex(x.dim[:1:-1]):
        at = backwards[::-1]
        yield ", , " + ", ".join(names[k] if names else str(k + 1) for k, names in zip(at, x.dimnames[2:]))
        yield ""
        yield from _matrix_lines(from_array(x.kind, x.array()[:, :, *at], x.dimnames[:2]), style)
        yield ""


def frame_cells(column: Vector, style: Style) -> list[str]:
    if column.kind == "list":
        unsupported("printing a data frame with a list column")
    return cells(column, replace(style, quote=False))


def _frame_lines(x: Vector, style: Style) -> Iterator[str]:
    if not len(x):
        yield f"data frame with 0 columns and {row_count(x)} {'row' if row_count(x) == 1 else 'rows'}"
    elif x.names is None:
        unsupported("printing a data frame with no names")
    elif not row_count(x):
        yield from _vector_lines(character(x.names), Style(quote=False))
        yield "<0 rows> (or 0-length row.names)"
    else:
        columns = [frame_cells(column, style) for column in x.values]
        for column, shown in zip(x.values, columns):
            width, is_text = max(map(width_of, shown)), column.kind == "character" or column.levels is not None
            shown[:] = shown if is_text else [padded(cell, width, True) for cell in shown]
        rows = [_label(name) if style.row_names else "" for name in row_labels(x)]
        yield from _grid_lines(rows, [escaped(name, False) for name in words(character(x.names))], columns, style.right)


def _tag(number: int, name: str | None) -> str:
    if name is None:
        return "$<NA>"
    if not name:
        return f"[[{number}]]"
    return f"${name}" if syntactic(name) == name else f"$`{name}`"


def _list_lines(x: Vector, style: Style, prefix: str) -> Iterator[str]:
    if not len(x):
        yield "named list()" if x.names is not None else "list()"
    for number, (name, value) in enumerate(zip(x.names or [""] * len(x), x.values), 1):
        tag = prefix + _tag(number, name)
        yield tag
        yield from deeper(list, lines_of(value, style, tag))
        yield ""
    if x.attrs.get("class", ["noquote"]) != ["noquote"]:
        yield f'{prefix}attr(,"class")'
        yield from _vector_lines(character(x.attrs["class"]), style)


def _summary_lines(x: Vector, style: Style) -> Iterator[str]:
    figures = x.values[:6]
    if np.isnan(x.values).all():
        unsupported("printing the summary of no values")
    largest = np.abs(figures[np.isfinite(figures)]).max(initial=0)
    with np.errstate(all="ignore"):
        figures = rounded(
            figures, np.full(6, max(0, session.digits - np.log10(largest)) if largest else session.digits)
        )
    shown = in_common_format(figures, style.digits or max(3, session.digits - 3))
    yield from _named_lines(x.names, shown + words(double(x.values[6:])))


def lines_of(value: Value, style: Style, prefix: str = "") -> Iterator[str]:
    if isinstance(value, Function):
        unsupported("printing a function")
    x = vector(value)
    if x.attrs.keys() - _PRINTED or x.inherits("condition") or x.inherits("try-error"):
        unsupported("printing this object, which has attributes of R's own,")
    if x.inherits("CSE"):
        unlike_medianapy("printing the results of CSE")
    if len(x) * (row_count(x) if is_frame(x) else 1) > _MAX_PRINT:
        unsupported(f"printing more than {_MAX_PRINT:,} values")
    style = replace(style, quote=False) if x.inherits("noquote") or x.inherits("table") else style
    if x is NULL:
        yield "NULL"
    elif "lines" in x.attrs:
        yield from x.attrs["lines"]
    elif is_frame(x):
        yield from _frame_lines(x, replace(style, right=True) if prefix else style)
    elif x.inherits("summaryDefault"):
        yield from _summary_lines(x, style)
    elif x.inherits("proc_time"):
        with_children = x.values[:3] + np.append(np.nan_to_num(x.values[3:]), 0)
        yield from _named_lines(["user", "system", "elapsed"], cells(double(with_children), style))
    elif x.inherits("difftime"):
        yield f"Time difference of {', '.join(cells(x, style))}"
    elif x.inherits("POSIXct") or x.inherits("Date"):
        yield from _vector_lines(character(moments(x, "%Y-%m-%d %H:%M:%S %Z" * x.inherits("POSIXct"))), style)
    elif x.levels is not None:
        yield from _factor_lines(x, style)
    elif x.dim and (x.kind != "list" or len(x.dim) > 1):
        yield from _array_lines(x, style)
    else:
        yield from _list_lines(x, style, prefix) if x.kind == "list" else _vector_lines(x, style)
    for name, note in x.attrs.get("notes", ()):  # attributes that only describe the value
        yield from [f'attr(,"{name}")', *lines_of(note, style)]
    if "conf.level" in x.attrs:
        level = double(x.attrs["conf.level"]).named(x.attrs.get("conf.level.names"))
        yield from ['attr(,"conf.level")', *_vector_lines(level, style)]


@builtin(
    "print",
    traits="output invisible",
    refuses=("na.print", "print.gap", "max", "zero.print", "width", "justify", "max.levels"),
)
def print_value(
    x: Value, digits: Value = NULL, quote: Value = TRUE, *dots: Value, right: Value = MISSING, row_names: Value = TRUE
) -> Value:
    refuse_abbreviations("print", dots, "row.names right na.print zero.print print.gap")
    aligned = is_frame(x) if right is MISSING else bool(right)
    style = Style(whole(digits) if given(digits) else None, bool(quote), aligned, bool(row_names))
    sys.stdout.write("".join(f"{line}\n" for line in lines_of(x, style)))
    return x


def show(value: Any) -> None:
    """Print the result of a call at the top level, unless the function made it invisible."""
    if session.visible:
        print_value(as_r(value))

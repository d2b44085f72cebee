"""Tables that fit a page. One that is too wide goes on below, with the columns that identify its rows."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, takewhile
from typing import TYPE_CHECKING, Any

from mediana_py.planning.wording import column_title
from mediana_py.report.cells import cell, column_decimals, with_error
from mediana_py.report.document import MARGINS, Grid, grid, narrowest, text_width
from mediana_py.support.checks import plain
from mediana_py.support.words import worded

if TYPE_CHECKING:
    import pandas as pd

_PAGE = 93  # widths of a digit
_NUMBERED_KEYS = {"sample_size", "total_size", "outcome_parameter", "design_parameter", "look", "stage", "arm"}
_SHARE = re.compile(r"power|fwer|selected_|stop_")
_FEW_ROWS = 3


@dataclass(frozen=True)
class Column:
    title: str
    cells: Sequence[str]
    group: str = ""

    @cached_property
    def width(self) -> float:
        """Short text stays on one line."""
        return max(narrowest(self.title, self.cells), MARGINS + min(12, max(map(text_width, self.cells))))


def _parts(columns: Sequence[Column], room: float) -> list[list[Column]]:
    """Columns of one group stay together if they can."""
    parts: list[list[Column]] = [[]]
    for title, members in groupby(columns, lambda column: column.group):
        run = list(members)
        whole = bool(title) and sum(column.width for column in run) <= room
        for piece in [run] if whole else [[column] for column in run]:
            if parts[-1] and sum(column.width for column in (*parts[-1], *piece)) > room:
                parts.append([])
            parts[-1] += piece
    while len(parts) > 1 and len(parts[-1]) + 1 < len(parts[-2]) and not parts[-2][-1].group:
        if sum(column.width for column in (parts[-2][-1], *parts[-1])) > room:
            break
        parts[-1].insert(0, parts[-2].pop())
    return parts


def wide(caption: str, keys: Sequence[Column], columns: Sequence[Column], note: str = "") -> Iterator[Grid]:
    room = max(24, _PAGE - sum(column.width for column in keys))
    for number, part in enumerate(_parts(columns, room)):
        titles, cells, groups = zip(*((one.title, one.cells, one.group) for one in (*keys, *part)))
        title = f"{caption} (continued)" if number else ". ".join(filter(None, [caption, note]))
        yield grid(title, titles, zip(*cells), len(keys), groups)


def error_note(errors: Sequence[float]) -> str:
    known = [error for error in errors if math.isfinite(error)]
    return f"Standard errors of probabilities are at most {max(known):.4f}" if known else ""


def _values(column: "pd.Series") -> list[Any]:
    return [None if missing else plain(value) for value, missing in zip(column.astype(object), column.isna())]


def frame_tables(caption: str, frame: "pd.DataFrame", titles: Mapping[str, str] | None = None) -> Iterator[Grid]:
    """A column `se_x` is the standard error of `x`. A few rows of many figures are turned on their side."""
    if frame.empty:
        return
    found = {name: _values(frame[name]) for name in frame}
    given = {name[3:]: found.pop(name) for name in list(found) if name.startswith("se_") and name[3:] in found}
    errors = {name: [math.nan if one is None else one for one in values] for name, values in given.items()}
    found = {name: values for name, values in found.items() if any(value is not None for value in values)}

    def identifies(name: str) -> bool:
        counted = name == "events" and ("proc" in found or "procedure" in found)
        return counted or name in _NUMBERED_KEYS or all(isinstance(one, str | None) for one in found[name])

    def column(name: str) -> Column:
        decimals, values = column_decimals(name, found[name]), found[name]
        if name == "rejected_at":
            values = [look or "not rejected" for look in values]
        if name in errors and not _SHARE.search(name):
            cells = [cell(v) if v is None else with_error(v, e, decimals) for v, e in zip(values, errors[name])]
        else:
            cells = [cell(value, decimals) for value in values]
        return Column((titles or {}).get(name) or column_title(name), cells)

    count = max(1, len(list(takewhile(identifies, found))))
    keys, rest = (list(map(column, names)) for names in (list(found)[:count], list(found)[count:]))
    note = error_note([one for name, values in errors.items() if _SHARE.search(name) for one in values])
    if len(frame) <= _FEW_ROWS and len(errors) > 1 and sum(one.width for one in (*keys, *rest)) > _PAGE:
        heading = next((one for one in reversed(keys) if len(set(one.cells)) == len(frame)), keys[-1])
        figures = [one for one in (*keys, *rest) if one is not heading]
        keys = [Column("Figure", [one.title for one in figures])]
        rest = [Column(name, [one.cells[row] for one in figures]) for row, name in enumerate(heading.cells)]
    yield from wide(caption, keys, rest, note)


def is_matrix(value: Any) -> bool:
    rows: list[Any] = value if isinstance(value, list) and len(value) > 1 else [None]
    square = all(isinstance(row, list) and len(row) == len(rows) for row in rows)
    return square and all(isinstance(one, int | float) for row in rows for one in row)


def matrix_tables(
    caption: str, matrix: Any, names: Sequence[str] = (), corner: str = "", lead: Sequence[Column] = ()
) -> Iterator[Grid]:
    names = names if len(names) == len(matrix) else [str(number) for number in range(1, len(matrix) + 1)]
    group = "Share passed to" if lead else ""
    columns = [Column(name, list(map(worded, values)), group) for name, values in zip(names, zip(*matrix))]
    yield from wide(caption, [Column(corner, names)], [*lead, *columns])

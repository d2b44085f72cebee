"""Tidy results and settings as an Excel workbook."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from mediana_py.report.document import Block, Document, Grid, Heading, Paragraph, printable, text_width
from mediana_py.support.checks import InputError, plain

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS, _LONGEST_NAME = 1_048_575, 31  # Excel's own
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,2}(,\d{3})*|[1-9]\d{0,14})(\.\d+)?")
_BOLD, _SHADE = Font(bold=True), PatternFill("solid", fgColor="E8EDF3")
_WRAPPED = Alignment(wrap_text=True, vertical="top", horizontal="left")

Line = tuple[Sequence[Any], str]


def _put(sheet: Any, row: int, column: int, value: Any) -> Any:
    cell = sheet.cell(row, column)
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        cell.value = value
    elif value is not None and value != "":
        cell.value = printable(value)
        cell.data_type = "s"  # or "=A1" would be a formula, and "#N/A" an error
        cell.quotePrefix = cell.value.startswith(("=", "+", "-", "@"))
    return cell


def _sheet(book: Any, title: str, lines: Iterable[Line], widths: Iterable[float]) -> Any:
    """A line is its cells, and its look: "header", "title", "text" or ""."""
    stem, taken = re.sub(r"[\[\]:*?/\\']", " ", printable(title)), {name.casefold() for name in book.sheetnames}
    names = (stem[:_LONGEST_NAME] if k == 1 else f"{stem[: _LONGEST_NAME - 4]} {k}" for k in range(1, len(taken) + 2))
    sheet = book.create_sheet(next(name for name in names if name.casefold() not in taken))
    for row, (values, look) in enumerate(lines, 1):
        for column, value in enumerate(values, 1):
            cell = _put(sheet, row, column, value)
            if look in ("header", "title"):
                cell.font = _BOLD
            if look == "header":
                cell.fill = _SHADE
            if look == "text":
                cell.alignment = _WRAPPED
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    return sheet


def _typed(text: str) -> Any:
    return float(text.replace(",", "")) if _NUMBER.fullmatch(text) else text


def _lines(blocks: Iterable[Block]) -> Iterator[Line]:
    for block in blocks:
        if isinstance(block, Heading):
            yield [block.text], "title"
        elif isinstance(block, Grid):
            yield from [([block.caption], "title")] * bool(block.caption)
            yield from ((titles, "header") for titles in (block.groups, block.header) if any(titles))
            keys = max(1, block.keys)
            yield from (([*row[:keys], *map(_typed, row[keys:])], "text") for row in block.rows)
            yield [], ""


def as_workbook(overview: Document, frames: Sequence[tuple[str, "pd.DataFrame"]], settings: Iterable[Block]) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    said = [([block.text], "text") for block in overview.blocks if isinstance(block, Paragraph)]
    _sheet(book, "Summary", [([overview.title], "title"), ([overview.byline], ""), *said], [120])
    for title, frame in frames:
        if len(frame) > _MOST_ROWS:
            raise InputError(f"GenerateReport: {title} has {len(frame):,} rows, but a sheet holds {_MOST_ROWS:,}.")
        rows = plain(frame.astype(object).where(frame.notna(), None).to_numpy().tolist())
        texts = ([str(name), *(one for one in frame[name].unique() if isinstance(one, str))] for name in frame)
        widths = (min(50, max(10, *map(text_width, column)) + 4) for column in texts)
        sheet = _sheet(book, title, [(list(frame), "header"), *((row, "") for row in rows)], widths)
        sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
    _sheet(book, "Settings", _lines(settings), [34, 40, *[26] * 6])
    book.properties.title, book.properties.creator = printable(overview.title), printable(overview.author)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()

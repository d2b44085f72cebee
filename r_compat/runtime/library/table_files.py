"""`write.table`, `read.csv` and their kin."""

import csv
import io
import re
from typing import Any

from mediana_py.support.notices import caution
from r_compat.runtime.core.calling import Named, builtin
from r_compat.runtime.core.coercion import MAX_INTEGER, given, text, texts, whole, words
from r_compat.runtime.core.numerals import parse_number
from r_compat.runtime.core.state import session
from r_compat.runtime.core.tables import frame, is_frame, made_unique, row_labels, syntactic
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NA_REAL,
    TRUE,
    TRUTH,
    RError,
    Value,
    Vector,
    character,
    double,
    integer,
    logical,
    missing_values,
    unsupported,
    vector,
)
from r_compat.runtime.library.factors import factor
from r_compat.runtime.library.files import read_file, write_file
from r_compat.runtime.library.frames import data_frame


@builtin("write.table", traits="output invisible")
def write_table(
    x: Value,
    file: Value = "",
    append: Value = FALSE,
    quote: Value = TRUE,
    sep: Value = " ",
    eol: Value = "\n",
    na: Value = "NA",
    dec: Value = ".",
    row_names: Value = TRUE,
    col_names: Value = TRUE,
    qmethod: Value = "escape",
) -> None:
    if any(one.kind != "logical" for one in (quote, row_names, col_names)):
        unsupported("writing a table with chosen quotes or names")
    x = vector(x)
    if len(x.dim or ()) == 2 and not x.inherits("table"):
        titles = x.dimnames[1] or [f"V{k + 1}" for k in range(x.dim[1])]
        x = frame((Vector(x.kind, one) for one in x.array().T), titles, x.dimnames[0])
    elif not is_frame(x):
        x = data_frame(Named("x", x, weak=True))

    def quoted(word: str) -> str:
        return '"' + word.replace('"', '""' if text(qmethod) == "double" else r"\"") + '"' if quote else word

    def written(column: Vector) -> list[str]:
        if column.kind == "list":
            raise RError("a list column cannot be written to a table")
        plain = (
            quoted
            if column.kind == "character" or column.levels is not None
            else lambda word: word.replace(".", text(dec))
        )
        return [text(na) if gap else plain(word) for word, gap in zip(texts(column), missing_values(column))]

    columns = [list(map(quoted, row_labels(x)))] * bool(row_names) + [written(one) for one in x.values]
    corner = bool(missing_values(col_names)[0])
    header = [[quoted(name) for name in [""] * corner + x.names or [""]]] if corner or col_names else []
    write_file(file, "".join(text(sep).join(row) + text(eol) for row in [*header, *zip(*columns)]), append)


def _csv_writer(name: str, sep: str, dec: str) -> None:
    def write(
        x: Value, file: Value = "", *, quote: Value = TRUE, eol: Value = "\n", na: Value = "NA", row_names: Value = TRUE
    ) -> None:
        write_table(x, file, False, quote, sep, eol, na, dec, row_names, logical(NA_REAL if row_names else 1), "double")

    builtin(name, traits="output invisible")(write)


_csv_writer("write.csv", ",", ".")
_csv_writer("write.csv2", ";", ",")


def _column(cells: list[str], absent: list[str], dec: str) -> Vector:
    trimmed = [None if cell.strip() in [*absent, ""] else cell.strip() for cell in cells]
    present = [cell for cell in trimmed if cell is not None]
    if all(cell in TRUTH for cell in present):
        return logical([TRUTH.get(cell or "", NA_REAL) for cell in trimmed])
    values = [
        NA_REAL if cell is None else None if dec != "." and "." in cell else parse_number(cell.replace(dec, "."))
        for cell in trimmed
    ]
    if any(value is None for value in values):
        return character(None if cell in absent else cell for cell in cells)
    whole_numbers = all(re.fullmatch(r"[-+]?\d+", cell) and abs(int(cell)) <= MAX_INTEGER for cell in present)
    return (integer if whole_numbers else double)(values)


def _rows(content: str, separator: str, where: str, skip: int) -> list[list[str]]:
    reader = csv.reader(io.StringIO(content.split("\n", skip)[-1]), delimiter=separator, strict=True)
    try:
        rows = [row for row in reader if row]
    except csv.Error as error:
        raise RError(f"{where}, line {reader.line_num + skip}: {error}") from None
    if not rows:
        raise RError(f"{where} has no lines")
    if rows[0][0].startswith("sep=") and len(rows) > 1 and len(rows[1]) > len(rows[0]) + 1:
        raise RError(f"{where} starts with a sep= line, above the columns {', '.join(rows[1])}; give skip = {skip + 1}")
    others = [mark for mark in ",;\t|" if mark != separator and all(mark in separator.join(row) for row in rows[:5])]
    if len(rows[0]) == 1 and others:
        raise RError(f"{where} seems to be separated by {others[0]!r}, not {separator!r}; give sep, or use read.csv2")
    for number, row in enumerate(rows[1:], 2):
        if len(row) > len(rows[0]) and (len(row) > len(rows[0]) + 1 or len(row) != len(rows[1])):
            raise RError(
                f"{where}: row {number} has {len(row)} fields, but the first has {len(rows[0])}; "
                f"to pass over a title, give skip. That row is: {', '.join(row)[:200]}"
            )
    return rows


def _point_out_oddities(where: str, titles: list[str], rows: list[list[str]], columns: list[Vector], dec: str) -> None:
    """These are read as R reads them, which is seldom what the file's author meant."""
    if "" in titles[1:] or titles[0].startswith("sep="):
        caution(f"{where}: the header {titles} has a column with no name. If it is a title, give skip.")
    if blank := [number for number, row in enumerate(rows, 1) if not "".join(row).strip()]:
        caution(f"{where}: row {blank[0]} has no values, and is read as a row of missing ones.")
    if len(rows) > 2 and re.fullmatch(r"(grand )?totals?:?|sum", rows[-1][0].strip(), re.IGNORECASE):
        caution(f"{where}: the last row, {rows[-1][0]!r}, looks like a total, and is read as a row of data.")
    for title, column in zip(titles, columns):
        cells = [cell for cell in texts(column) if cell] if column.kind == "character" else []
        odd = [cell for cell in cells if parse_number(cell.replace(dec, ".")) is None]
        if 0 < len(odd) <= len(cells) / 2:
            caution(f"{where}: the column {title!r} is read as text, because {odd[0]!r} is not a number.")


def _csv_reader(name: str, separator: str, point: str) -> None:
    def read(
        file: Value = MISSING,
        header: Value = TRUE,
        sep: Value = separator,
        quote: Value = '"',
        dec: Value = point,
        *,
        stringsAsFactors: Value = FALSE,
        na_strings: Value = "NA",
        check_names: Value = TRUE,
        row_names: Value = MISSING,
        skip: Value = 0,
        strip_white: Value = FALSE,
        fileEncoding: Value = "",
        text_: Value = MISSING,
    ) -> Vector:
        if len(text(sep)) != 1 or text(quote) != '"':
            unsupported("this separator or quote")
        content, where = (
            ("\n".join(words(text_)), "the text") if given(text_) else (read_file(file, text(fileEncoding)), text(file))
        )
        rows = _rows(content, text(sep), where, whole(skip))
        titles = [title.strip() for title in rows.pop(0)] if header else [f"V{k + 1}" for k in range(len(rows[0]))]
        if rows and len(rows[0]) > len(titles):
            if all(row[-1] == "" for row in rows):
                raise RError(
                    f"{where}: every row ends in a separator that the header lacks, so the columns would shift"
                )
            titles, row_names = ["", *titles], double(1)
        cells = [
            [(row[k].strip() if strip_white else row[k]) if k < len(row) else "" for row in rows]
            for k in range(len(titles))
        ]
        columns = [_column(one, words(na_strings), text(dec)) for one in cells]
        _point_out_oddities(where, titles, rows, columns, text(dec))
        labels: Any = None
        if given(row_names):
            at = titles.index(text(row_names)) if row_names.kind == "character" else whole(row_names) - 1
            source, _ = columns.pop(at), titles.pop(at)
            labels = source.values.astype(int).tolist() if source.kind == "integer" else words(source)
        columns = [factor(one) if stringsAsFactors and one.kind == "character" else one for one in columns]
        titles = made_unique(map(syntactic, titles)) if check_names else titles
        session.columns_read[where] = set(titles)
        return frame(columns, titles, labels)

    builtin(name)(read)


_csv_reader("read.csv", ",", ".")
_csv_reader("read.csv2", ";", ",")
_csv_reader("read.delim", "\t", ".")

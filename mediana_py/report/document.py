"""What a report is made of, whatever its format. All text is plain: the writers escape it."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

LONG_TABLE = 16  # rows, beyond which a table may run over a page
MARGINS = 1.9  # of a table's cell, in widths of a digit
# Characters that XML cannot hold.
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"-?(\d[\d,]*(\.\d+)?(e[-+]\d+)?|inf)(\xa0±\xa0\S+)?|yes|no|-|")


def printable(text: Any) -> str:
    return _ILLEGAL.sub("\ufffd", str(text))


def text_width(text: str) -> float:
    """Roughly, in widths of a digit."""

    def width(character: str) -> float:
        if unicodedata.east_asian_width(character) in "WF":
            return 1.8
        if character in "fijlrtI.,:;/()- \xa0":
            return 0.55
        return 1.6 if character in "mwMW%" else 1.3 if character.isupper() else 1

    return sum(map(width, text))


def narrowest(title: str, cells: Iterable[str]) -> float:
    """The width of a column that breaks no word of ordinary length, with its margins. Its title is bold."""
    bold, plain = (max(map(text_width, re.split("[ \n]", text))) for text in (title, " ".join(cells)))
    return MARGINS + min(26, max(1.08 * bold, plain))


def caption_parts(caption: str) -> tuple[str, str]:
    """Its number and first sentence, and the rest."""
    found = re.match(r"\w+ \d+\. .*?\.(?= [A-Z][a-z ])", caption)
    return (found[0], caption[found.end() :]) if found else (caption, "")


@dataclass(frozen=True)
class Heading:
    level: int
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Grid:
    """A table. Its first `keys` columns say what a row is about; without a header it is a list of facts.

    `groups` has a title for each column, for a line above the header in which equal neighbours are joined.
    """

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    keys: int = 0
    groups: Sequence[str] = ()

    @property
    def spans(self) -> list[tuple[str, int]]:
        return [(title, len(list(columns))) for title, columns in groupby(self.groups)] if any(self.groups) else []

    @property
    def numeric(self) -> list[bool]:
        """Which columns to align right: the numbers at the end of a row, which no text follows."""
        numbers = [bool(self.header) and all(map(_NUMBER.fullmatch, column)) for column in zip(*self.rows)]
        return [all(numbers[index:]) and index >= self.keys for index in range(len(numbers))]

    def repeated(self, index: int) -> int:
        """How many leading key cells of a row repeat the row above."""
        pairs = zip(self.rows[index][: self.keys], self.rows[index - 1]) if index else ()
        return next((count for count, (a, b) in enumerate(pairs) if a != b), self.keys if index else 0)


@dataclass(frozen=True)
class Picture:
    caption: str
    png: bytes
    inches: tuple[float, float]


Block = Heading | Paragraph | Grid | Picture


def grid(
    caption: str, header: Sequence[str], rows: Iterable[Iterable[Any]], keys: int = 0, groups: Sequence[str] = ()
) -> Grid:
    """A table without the columns that are empty throughout."""
    cells = [[printable(cell) for cell in row] for row in rows]
    kept = [index for index, column in enumerate(zip(*cells)) if any(column)]
    titles = [printable(header[index]) for index in kept] if header else []
    above = [printable(groups[index]) for index in kept] if groups else []
    body = [[row[index] for index in kept] for row in cells]
    return Grid(caption, titles, body, sum(index < keys for index in kept), above)


@dataclass(frozen=True)
class Document:
    title: str
    byline: str
    blocks: Sequence[Block] = field(default_factory=list)
    author: str = ""

    def finished(self) -> "Document":
        """With headings, tables and figures numbered, and all text printable."""
        sections, counts, blocks = [0, 0, 0], {Grid: 0, Picture: 0}, []
        for block in self.blocks:
            if isinstance(block, Heading):
                sections[block.level - 1 :] = [sections[block.level - 1] + 1, *[0] * (3 - block.level)]
                block = replace(block, text=f"{'.'.join(map(str, sections[: block.level]))}  {printable(block.text)}")
            elif isinstance(block, Paragraph):
                block = replace(block, text=printable(block.text))
            elif block.caption:
                counts[type(block)] += 1
                kind = "Table" if isinstance(block, Grid) else "Figure"
                block = replace(block, caption=f"{kind} {counts[type(block)]}. {printable(block.caption)}")
            blocks.append(block)
        return Document(printable(self.title), printable(self.byline), blocks, printable(self.author))

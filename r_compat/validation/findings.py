"""What a validation found, for the terminal and for a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from mediana_py.report.document import Block, Document, Grid, Heading, Paragraph, grid
from mediana_py.support.console import escape_unprintable

INCOMPLETE = 3  # the command's status 2 is for wrong options
_WORDS = {0: "PASSED", 1: "FAILED", INCOMPLETE: "INCOMPLETE"}


def _as_text(table: Grid) -> str:
    rows = [table.header, *table.rows] if table.header else table.rows
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in rows)
    return "\n".join(filter(None, [table.caption, *lines]))


@dataclass(frozen=True, repr=False)
class Findings:
    title: str
    passed: bool
    conclusion: str
    facts: Mapping[str, str]
    blocks: Sequence[Block]

    @property
    def exit_status(self) -> int:
        return 0 if self.passed else 1

    @property
    def verdict(self) -> str:
        return f"{_WORDS[self.exit_status]}: {self.conclusion}"

    def document(self) -> Document:
        opening: list[Block] = [Paragraph(self.verdict), grid("", (), self.facts.items()), Heading(1, "Comparisons")]
        return Document(self.title, f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}", [*opening, *self.blocks])

    def __repr__(self) -> str:
        escape_unprintable()
        blocks = [*self.blocks, grid("", (), self.facts.items())]
        parts = (_as_text(block) if isinstance(block, Grid) else getattr(block, "text", "") for block in blocks)
        return "\n\n".join([self.title, *parts, self.verdict])


def listed_versions(versions: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {version}" for name, version in versions.items())

"""One result of ours beside R's, row by row."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mediana_py.support.arrays import Floats
from mediana_py.support.notices import Notice
from r_compat.validation.cases import errors
from r_compat.validation.r_rules import WILCOXON_TIES
from r_compat.validation.records import Record, Row

AGREES, DIFFERS, DEFECT, UNCOMPARED = "agrees", "DIFFERS", "R's defect", "not compared"
VERSION, UNCHECKED = "R's version", "unchecked"
_MAY_STOP_R = ("undefined-test", "no-dropout")
_SAME = 1e-9


class Answer(NamedTuple):
    """R's rows for one call, or the reason that it gave none."""

    rows: Sequence[Floats] | None
    seconds: float = 0.0
    failure: str = ""


class Verdict(NamedTuple):
    """`ours` and `theirs` are a row's values where they are furthest apart."""

    word: str
    ours: float
    theirs: float = np.nan
    reason: str = ""

    def __str__(self) -> str:
        if not self.reason:
            return self.word
        return f"{self.word}: {self.reason}" if self.word in (DEFECT, VERSION) else f"{self.word} ({self.reason})"


@dataclass(frozen=True)
class Compared:
    number: int
    ours: Record
    answer: Answer
    verdicts: list[Verdict]

    @property
    def worst(self) -> str:
        words = {{UNCHECKED: UNCOMPARED, VERSION: DEFECT}.get(verdict.word, verdict.word) for verdict in self.verdicts}
        return next((word for word in (DIFFERS, UNCOMPARED, DEFECT) if word in words), AGREES)


def _named(notices: Iterable[Notice]) -> str:
    return ", ".join(dict.fromkeys(notice.defect for notice in notices if notice.defect))


def _matches(values: Floats | None, theirs: Floats, tolerance: Floats | float) -> bool:
    if values is None or len(values) != len(theirs):
        return False
    return bool((errors(values, theirs) <= tolerance).all())


def _judged(record: Record, row: Row, theirs: Floats) -> tuple[str, str]:
    """A word and its reason. A defect accounts only for the number that R's rule gives."""
    # A quiet defect only makes R fail, which changes a number only where R leaves such trials out.
    changing = [notice for notice in row.defects if not notice.quiet or notice.defect == "logrank-overflow"]
    is_reproduced = bool(changing) and _matches(row.by_r_rule, theirs, row.tolerance)
    no_number, agrees = np.isnan(theirs), _matches(row.values, theirs, row.tolerance)
    if is_reproduced and _matches(row.by_r_rule, theirs, _SAME) and not _matches(row.values, theirs, _SAME):
        agrees = False  # the gap is within R's noise, but is not noise
    if agrees and (not no_number.all() or record.kind == "AdjustCIs"):  # a fixed sequence leaves limits out
        return AGREES, ""
    if agrees:
        return UNCOMPARED, "no number on either side"
    if not row.defects:
        return DIFFERS, ""
    if no_number.all():
        return UNCOMPARED, f"{DEFECT}: {_named(row.defects)}"
    if is_reproduced:
        return VERSION if _named(changing) == WILCOXON_TIES.defect else DEFECT, _named(changing)
    if unreproduced := _named(notice for notice in changing if notice.defect in record.unreproduced):
        return UNCHECKED, f"R's number is not reproduced for {unreproduced}"
    if len(theirs) == len(row.values) and _matches(np.where(no_number, np.nan, row.values), theirs, row.tolerance):
        return UNCOMPARED, f"in part; {DEFECT}: {_named(row.defects)}"
    if changing and row.by_r_rule is not None and len(theirs) == 1:
        return DIFFERS, f"with {_named(changing)}, R should give {row.by_r_rule[0]:.7g}"
    return DIFFERS, f"beyond {_named(changing)}" if changing else ""


def _verdict(record: Record, row: Row, theirs: Floats) -> Verdict:
    shared = min(len(row.values), len(theirs))
    widest = int(np.argmax(errors(row.values[:shared], theirs[:shared])))
    word, reason = _judged(record, row, theirs)
    return Verdict(word, row.values[widest], theirs[widest], reason)


def compared(number: int, record: Record, answer: Answer, script_notices: Sequence[Notice]) -> Compared:
    theirs = answer.rows
    if theirs is not None and len(theirs) == 1 and "fixed-sequence-limits" in _named(record.notices):
        theirs = [*theirs] * len(record.rows)
    if record.lacking:
        word, reason = UNCOMPARED, f"Mediana lacks {', '.join(record.lacking)}"
    elif theirs is None:
        stopping = _named(n for n in (*record.notices, *script_notices) if n.quiet or n.defect in _MAY_STOP_R)
        word, reason = UNCOMPARED, f"{DEFECT}: {stopping}" if stopping else "R gave no result"
    elif len(theirs) != len(record.rows):
        word, reason = DIFFERS, f"R has {len(theirs):,} rows"
    else:
        return Compared(number, record, answer, [_verdict(record, *pair) for pair in zip(record.rows, theirs)])
    return Compared(number, record, answer, [Verdict(word, row.values[0], reason=reason) for row in record.rows])

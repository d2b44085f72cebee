"""One job, run here and in R's Mediana, and compared result by result."""

import hashlib
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat, zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py import CSE, InputError
from mediana_py.report.document import Block, Paragraph, grid
from mediana_py.report.generate import versions
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import counted
from mediana_py.support.notices import Notice
from r_compat.bridge import session
from r_compat.rscript.installing import require_r
from r_compat.running import Request, is_python
from r_compat.validation.cases import errors
from r_compat.validation.findings import Findings, listed_versions
from r_compat.validation.recording import Record, cse_record
from r_compat.validation.runs import Answer, TheirRun, our_run, their_run

if TYPE_CHECKING:
    import pandas as pd

AGREES, DIFFERS, DEFECT, UNCOMPARED = "agrees", "DIFFERS", "R's defect", "not compared"
_MAY_STOP_R = ("undefined-test", "no-dropout")
_SHOWN_CALLS = 25


@dataclass(frozen=True)
class Compared:
    number: int
    ours: Record
    answer: Answer
    theirs: Floats
    verdicts: list[str]

    @property
    def worst(self) -> str:
        found = (word for word in (DIFFERS, UNCOMPARED, DEFECT) if any(one.startswith(word) for one in self.verdicts))
        return next(found, AGREES)


def _named(notices: Iterable[Notice]) -> str:
    return ", ".join(dict.fromkeys(one.defect for one in notices if one.defect))


def _verdict(close: bool, theirs: float, defects: Sequence[Notice]) -> str:
    """A defect that only makes R fail does not excuse a wrong number."""
    if close:
        return f"{UNCOMPARED} (no number on either side)" if np.isnan(theirs) else AGREES
    if np.isnan(theirs) and defects:
        return f"{UNCOMPARED} ({DEFECT}: {_named(defects)})"
    excuse = _named(one for one in defects if not one.quiet)
    return f"{DEFECT}: {excuse}" if excuse else DIFFERS


def _compared(number: int, ours: Record, answer: Answer, script_notices: Sequence[Notice]) -> Compared:
    count, theirs = len(ours.values), answer.values
    if theirs is not None and len(theirs) == 1 and any(one.defect == "fixed-sequence-limits" for one in ours.notices):
        theirs = np.repeat(theirs, count)
    if theirs is None or len(theirs) != count:
        excuse = _named(one for one in (*ours.notices, *script_notices) if one.quiet or one.defect in _MAY_STOP_R)
        verdict = DIFFERS if theirs is not None else f"{UNCOMPARED} ({DEFECT}: {excuse})" if excuse else UNCOMPARED
        return Compared(number, ours, answer, np.full(count, np.nan), [verdict] * count)
    close = errors(ours.values, theirs) <= ours.tolerance
    return Compared(number, ours, answer, theirs, list(map(_verdict, close, theirs, ours.defects)))


def _blocks(results: Sequence[Compared]) -> Iterator[Block]:
    notable = [one for one in results if one.ours.kind == "CSE"]
    for word in (DIFFERS, UNCOMPARED, DEFECT, AGREES):
        notable += [one for one in results if one.ours.kind != "CSE" and one.worst == word][:_SHOWN_CALLS]
    for one in sorted(notable, key=lambda one: one.number):
        figures = (
            ["NA" if np.isnan(value) else f"{value:.7g}" for value in values]
            for values in (one.ours.values, one.theirs)
        )
        caption = f"Result {one.number}: {one.ours.title} (here {one.ours.seconds:.3f} s, R {one.answer.seconds:.3f} s)"
        yield grid(caption, ["Row", "mediana-py", "R", "Verdict"], zip(one.ours.labels(), *figures, one.verdicts))
        if one.answer.failure:
            yield Paragraph(f"R gave no result: {one.answer.failure}")
        yield from (
            Paragraph(f"{notice.defect}: {notice.message}")
            for notice in one.ours.notices
            if notice.defect and any(notice.defect in verdict for verdict in one.verdicts)
        )
    if any(one.ours.uses_draws for one in results):
        yield Paragraph(
            "R's Monte Carlo integration uses up random numbers, and ours uses none. They were put back in R's run, so "
            "random numbers that the script draws after such a call are not those that it gets under plain Mediana."
        )
    if len(notable) < len(results):
        yield Paragraph(f"{len(results) - len(notable):,} more results are counted in the verdict.")


@dataclass(frozen=True, repr=False)
class CrossValidation(Findings):
    """`passed` needs some value to have been compared, and a defect of R's behind each that differs or is missing."""

    _results: Sequence[Compared]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [
            (one.number, *row)
            for one in self._results
            for row in zip(one.ours.labels(), one.ours.values, one.theirs, one.verdicts)
        ]
        return pd.DataFrame(rows, columns=["result", "row", "python", "r", "verdict"])


def _findings(
    title: str,
    records: Sequence[Record],
    answers: Sequence[Answer],
    facts: dict[str, str],
    notices: Sequence[Notice] = (),
    fault: str = "",
) -> CrossValidation:
    answered = zip(records, chain(answers, repeat(Answer(None, failure="it stopped earlier"))))
    results = [_compared(number, *pair, notices) for number, pair in enumerate(answered, 1)]
    counts, verdicts = Counter(one.worst for one in results), {verdict for one in results for verdict in one.verdicts}
    if not records:
        fault = "The script made no call of CSE, AdjustPvalues or AdjustCIs."
    elif all(verdict.startswith(UNCOMPARED) for verdict in verdicts):
        fault = "Nothing was compared."
    elif UNCOMPARED in verdicts:
        fault = fault or "R gave no result where no known defect explains it."
    conclusion = (
        f"of {counted(len(results), 'result')}, {counts[AGREES]:,} agree with R, {counts[DEFECT]:,} differ through a "
        f"known defect of R's, and {counts[DIFFERS]:,} differ otherwise."
        + f" {counts[UNCOMPARED]:,} not compared, in whole or in part." * bool(counts[UNCOMPARED])
        + f" {fault}"
    )
    seconds = sum(one.seconds for one in records), sum(one.seconds for one in answers)
    facts |= {"Time in these calls": "here {:.2f} s, R {:.2f} s".format(*seconds)}
    facts |= {"Python": listed_versions(versions())}
    return CrossValidation(
        title, not counts[DIFFERS] and not fault, conclusion.strip(), facts, list(_blocks(results)), results
    )


def _replayed(record: Record) -> Answer:
    started = time.perf_counter()
    try:
        values = np.array(session.evaluate(f"as.numeric({record.r_code()})"))
    except (session.RFailure, InputError) as error:
        return Answer(None, failure=str(error))
    return Answer(values, time.perf_counter() - started)


def cross_validate(data: Any, analysis: Any, evaluation: Any, simulation: Any) -> CrossValidation:
    """Run `CSE` here and in R. Print the result, or read its `passed` and `to_frame()`."""
    session.robjects()
    started = time.perf_counter()
    record = cse_record(CSE(data, analysis, evaluation, simulation), time.perf_counter() - started)
    return _findings(
        "Cross-validation with R's Mediana", [record], [_replayed(record)], {"R": listed_versions(session.versions())}
    )


def _mismatch(records: Sequence[Record], theirs: TheirRun) -> tuple[list[Answer], str]:
    """R's answer to each of our calls, and why the two runs cannot be compared to their ends, if they cannot."""
    answers = [answer for _, answer in theirs.answers]
    if any(ours is None or (other and ours.kind != other[0]) for ours, other in zip_longest(records, theirs.answers)):
        return answers, "The two runs made different calls."
    if len(answers) < len(records):
        answers.append(Answer(None, failure=theirs.failure or "its run never made this call"))
        left = len(records) - len(answers)
        return answers, f"R did not reach {counted(left, 'later result')}." if left else ""
    return answers, theirs.failure and f"R stopped after its last result: {theirs.failure}"


def validate_script(request: Request, with_r: bool | None = None) -> CrossValidation:
    """An R script itself runs in R, so its translation is checked too. A Python script's calls are replayed there."""
    path = request.path
    if is_python(path):
        session.robjects()
        ours = our_run(request, with_r)
        answers, fault, in_r = [_replayed(record) for record in ours.records], "", session.versions()
    else:
        require_r(["Mediana"])
        theirs, ours = their_run(request), our_run(request, with_r)
        (answers, fault), in_r = _mismatch(ours.records, theirs), theirs.versions
    facts = {"Script": path.name, "SHA-256": hashlib.sha256(path.read_bytes()).hexdigest(), "Run here": ours.route}
    facts |= {f"--{name.replace('_', '-')}": str(value) for name, value in request.changes.items()}
    facts |= {"R": listed_versions(in_r)}
    notices = [one for one in ours.notices if one.defect == "rounding"]
    return _findings(f"Validation of {path.name} against R's Mediana", ours.records, answers, facts, notices, fault)

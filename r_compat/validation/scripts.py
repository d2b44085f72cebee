"""One job, run here and in R's Mediana, and compared result by result."""

import hashlib
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import mediana_py
from mediana_py.report.document import Block, Paragraph, grid
from mediana_py.report.generate import versions
from mediana_py.support.checks import InputError, counted
from mediana_py.support.notices import Notice
from r_compat.bridge import session
from r_compat.rscript.installing import require_r
from r_compat.running import Request, is_python
from r_compat.validation.findings import INCOMPLETE, Findings, listed_versions
from r_compat.validation.recording import recording
from r_compat.validation.records import Record
from r_compat.validation.runs import our_run, their_run
from r_compat.validation.verdicts import AGREES, DEFECT, DIFFERS, UNCHECKED, UNCOMPARED, Answer, Compared, compared

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_CALLS = 25
_ROWS_IN_R = Path(__file__).with_name("rows.R")


def _figure(value: float) -> str:
    return "NA" if np.isnan(value) else f"{value:.7g}"


def _result_blocks(result: Compared) -> Iterator[Block]:
    record, answer = result.ours, result.answer
    caption = f"Result {result.number}: {record.title} (here {record.seconds:.3f} s, R {answer.seconds:.3f} s)"
    rows = (
        (row.label, _figure(verdict.ours), _figure(verdict.theirs), str(verdict))
        for row, verdict in zip(record.rows, result.verdicts)
    )
    yield grid(caption, ["Row", "mediana-py", "R", "Verdict"], rows)
    if answer.failure:
        yield Paragraph(f"R gave no result: {answer.failure}")
    reasons = " ".join({verdict.reason for verdict in result.verdicts})
    messages = {notice.defect: notice.message for notice in reversed(record.notices) if notice.defect}
    yield from (Paragraph(f"{defect}: {message}") for defect, message in sorted(messages.items()) if defect in reasons)


def _blocks(results: Sequence[Compared]) -> Iterator[Block]:
    """Of the adjustments, which a loop may make by the million, only the first with each verdict are shown."""
    adjustments = [result for result in results if result.ours.kind.startswith("Adjust")]
    shown = [result for result in results if not result.ours.kind.startswith("Adjust")]
    for word in (DIFFERS, UNCOMPARED, DEFECT, AGREES):
        shown += [result for result in adjustments if result.worst == word][:_SHOWN_CALLS]
    for result in sorted(shown, key=lambda result: result.number):
        yield from _result_blocks(result)
    if any(result.ours.uses_draws for result in results):
        yield Paragraph(
            "R's Monte Carlo integration uses up random numbers, and ours uses none. They were put back in R's run, so "
            "random numbers that the script draws after such a call are not those that it gets under plain Mediana."
        )
    if len(shown) < len(results):
        yield Paragraph(f"{len(results) - len(shown):,} more results are counted in the verdict.")


def _left_out(results: Sequence[Compared]) -> Iterator[str]:
    """A line for each kind of call and reason."""
    numbers: dict[tuple[str, str], list[int]] = {}
    for result in results:
        for reason in dict.fromkeys(v.reason for v in result.verdicts if v.word in (UNCOMPARED, UNCHECKED)):
            numbers.setdefault((result.ours.kind, reason), []).append(result.number)
    for (kind, reason), found in numbers.items():
        more = f" and {len(found) - _SHOWN_CALLS:,} more" * (len(found) > _SHOWN_CALLS)
        yield f"{kind}, result {', '.join(map(str, found[:_SHOWN_CALLS]))}{more}: {reason}"


@dataclass(frozen=True, repr=False)
class CrossValidation(Findings):
    """`passed` needs every result to agree with R, or R's to be the very number that a known defect gives.

    `not_compared` lists what was left out.
    """

    _results: Sequence[Compared]
    not_compared: Sequence[str] = ()
    _failed: bool = False

    @property
    def exit_status(self) -> int:
        return super().exit_status if self.passed or self._failed else INCOMPLETE

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [
            (result.number, row.label, verdict.ours, verdict.theirs, str(verdict))
            for result in self._results
            for row, verdict in zip(result.ours.rows, result.verdicts)
        ]
        return pd.DataFrame(rows, columns=["result", "row", "python", "r", "verdict"])


def _findings(
    title: str,
    pairs: Sequence[tuple[Record, Answer]],
    facts: dict[str, str],
    notices: Sequence[Notice] = (),
    unseen: Sequence[str] = (),
    fault: str = "",
) -> CrossValidation:
    results = [compared(number, *pair, notices) for number, pair in enumerate(pairs, 1)]
    counts, left_out = Counter(result.worst for result in results), list(dict.fromkeys([*_left_out(results), *unseen]))
    if not results:
        fault = fault or "The script made no call that can be compared."
    elif all(verdict.word == UNCOMPARED for result in results for verdict in result.verdicts):
        fault = "Nothing was compared."
    conclusion = (
        f"of {counted(len(results), 'result')}, {counts[AGREES]:,} agree with R, {counts[DEFECT]:,} differ through a "
        f"known defect or change of R's, and {counts[DIFFERS]:,} differ otherwise."
        + f" {counts[UNCOMPARED]:,} not compared, in whole or in part." * bool(counts[UNCOMPARED])
        + " This does not vouch for what is listed under Not compared." * bool(left_out)
        + f" {fault}"
    )
    seconds = sum(record.seconds for record, _ in pairs), sum(answer.seconds for _, answer in pairs)
    facts |= {"Time in these calls": "here {:.2f} s, R {:.2f} s".format(*seconds)}
    facts |= {"Python": listed_versions(versions())}
    blocks = list(_blocks(results))
    if left_out:
        blocks.append(grid("Not compared", (), enumerate(left_out, 1)))
    failed = bool(counts[DIFFERS] or fault)
    passed = not failed and not left_out
    return CrossValidation(title, passed, conclusion.strip(), facts, blocks, results, left_out, failed)


def _replayed(record: Record) -> tuple[Record, Answer]:
    if record.lacking:
        return record, Answer(None)
    started = time.perf_counter()
    try:
        rows = session.evaluate(f"({_ROWS_IN_R.read_text()})({record.r_code()})")
    except (session.RFailure, InputError) as error:
        return record, Answer(None, failure=str(error))
    return record, Answer([np.array(row) for row in rows], time.perf_counter() - started)


def cross_validate(data: Any, analysis: Any, evaluation: Any, simulation: Any) -> CrossValidation:
    """Run `CSE` here and in R. Print the result, or read its `passed`, `not_compared` and `to_frame()`."""
    in_r = session.versions()
    records: list[Any] = []
    with recording(in_r["R"], records.append):
        mediana_py.CSE(data, analysis, evaluation, simulation)
    return _findings("Cross-validation with R's Mediana", [_replayed(records[0])], {"R": listed_versions(in_r)})


def _paired(
    records: Sequence[Record], answers: Sequence[tuple[str, Answer]], failure: str
) -> tuple[list[tuple[Record, Answer]], bool]:
    """R's answer to each of our calls, and whether the two runs made different calls."""
    if len(answers) > len(records):  # a call that failed here too, and whose error the script caught, has no record
        answers = [(kind, answer) for kind, answer in answers if not answer.failure]
    in_step = next((k for k, (record, (kind, _)) in enumerate(zip(records, answers)) if record.kind != kind), None)
    found = [answer for _, answer in answers[:in_step]]
    found += [Answer(None, failure="it stopped earlier" if failure else "its run never made this call")] * len(records)
    return list(zip(records, found)), in_step is not None or len(answers) > len(records)


def validate_script(request: Request, with_r: bool | None = None) -> CrossValidation:
    """An R script itself runs in R, so its translation is checked too. A Python script's calls are replayed there."""
    path, fault = request.path, ""
    if is_python(path):
        in_r = session.versions()
        ours = our_run(request, with_r, in_r["R"])
        pairs, unseen = list(map(_replayed, ours.records[0])), ours.unseen
    else:
        require_r(["Mediana"])
        theirs = their_run(request)
        in_r, ours = theirs.versions, our_run(request, with_r, theirs.versions.get("R", "0"))
        pairs, unseen = [], [*ours.unseen, *theirs.unseen]
        for records, answers in zip(ours.records, theirs.answers):
            paired, out_of_step = _paired(records, answers, theirs.failure)
            pairs, fault = pairs + paired, "The two runs made different calls." if out_of_step else fault
        if theirs.failure:
            unseen.append(f"The rest of the script, after Mediana's run stopped: {theirs.failure}")
    facts = {"Script": path.name, "SHA-256": hashlib.sha256(path.read_bytes()).hexdigest(), "Run here": ours.route}
    facts |= {f"--{name.replace('_', '-')}": str(value) for name, value in request.changes.items()}
    facts |= {"R": listed_versions(in_r)}
    notices = [notice for notice in ours.notices if notice.defect == "rounding"]
    return _findings(f"Validation of {path.name} against R's Mediana", pairs, facts, notices, unseen, fault)

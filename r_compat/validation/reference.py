"""R's answers to the comparisons: from live R, or as shipped with the package."""

import gzip
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from mediana_py.support.files import write_atomically
from mediana_py.support.notices import collecting
from r_compat.bridge import session
from r_compat.validation import adjusted_tests, analyses, calendar, procedures, sequential_designs, survival, trials
from r_compat.validation.cases import Comparison, errors
from r_compat.validation.r_rules import is_exact_with_ties

COMPARISONS = [
    *procedures.COMPARISONS,
    *analyses.COMPARISONS,
    *adjusted_tests.COMPARISONS,
    *survival.COMPARISONS,
    *calendar.COMPARISONS,
    *trials.COMPARISONS,
    *sequential_designs.COMPARISONS,
]
SHIPPED = Path(__file__).with_name("reference.json.gz")

Answers = list[list[float]]


class StaleReference(RuntimeError):
    """The shipped values answer other questions than the ones now asked."""


@cache
def _answering() -> Any:
    return session.evaluate(Path(__file__).with_name("helpers.R").read_text() + "\nanswers")


def live_answers(comparison: Comparison) -> Answers:
    codes = session.robjects().StrVector([case.r_code for case in comparison.cases])
    return [list(values) for values in session.call(_answering(), codes)]


@dataclass(frozen=True)
class Reference:
    versions: dict[str, str]
    comparisons: dict[str, Any]

    def answers(self, comparison: Comparison) -> Answers:
        entry = self.comparisons.get(comparison.key)
        if entry is None or entry["fingerprint"] != comparison.fingerprint:
            raise StaleReference(f"The shipped values for {comparison.key} are out of date. Run: make reference")
        return entry["answers"]


@cache
def shipped() -> Reference:
    return Reference(**json.loads(gzip.decompress(SHIPPED.read_bytes())))


def with_earlier_wilcoxon(comparison: Comparison, answers: Answers, r_version: str) -> tuple[Answers, int]:
    """The shipped answer stands in where R's is exactly what its change in 4.6 makes of a case. Also how often."""
    if not is_exact_with_ties(r_version):
        return answers, 0
    kept, changed = list(answers), 0
    for index, (case, earlier) in enumerate(zip(comparison.cases, shipped().answers(comparison))):
        if case.exact_with_ties and errors(earlier, answers[index]).max() > comparison.tolerance:
            with collecting():
                expected = case.exact_with_ties()
            if expected is not None and errors(expected, answers[index]).max() <= comparison.tolerance:
                kept[index], changed = earlier, changed + 1
    return kept, changed


def regenerate() -> None:
    if is_exact_with_ties(session.versions()["R"]):
        raise SystemExit("The shipped values need R 4.5 or earlier, whose Wilcoxon test with ties is ours.")
    entries = {one.key: {"fingerprint": one.fingerprint, "answers": live_answers(one)} for one in COMPARISONS}
    text = json.dumps({"versions": session.versions(), "comparisons": entries}, separators=(",", ":"))
    write_atomically(SHIPPED, gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    regenerate()

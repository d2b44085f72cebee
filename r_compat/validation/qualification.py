"""Qualifying an installation: every method against R's values."""

import platform

from mediana_py.report.document import Block, Paragraph, grid
from mediana_py.report.generate import versions
from r_compat.bridge import session
from r_compat.validation.cases import compare
from r_compat.validation.findings import Findings, listed_versions
from r_compat.validation.reference import COMPARISONS, live_answers, shipped


def qualify(use_shipped: bool = False) -> Findings:
    from rich.console import Console
    from rich.progress import track

    why = "asked for" if use_shipped else session.why_unavailable()
    answers, console = shipped().answers if why else live_answers, Console(stderr=True)
    pending = track(COMPARISONS, "Comparing", console=console, transient=True, disable=not console.is_terminal)
    outcomes = [compare(one, answers(one)) for one in pending]
    rows = [
        (
            one.comparison.kind,
            one.comparison.name,
            "pass" if one.passed else "FAIL",
            len(one.comparison.cases),
            one.values,
            f"{one.largest_error:.1e}",
            f"{one.comparison.tolerance:.0e}",
        )
        for one in outcomes
    ]
    header = ["Kind", "Method", "Verdict", "Cases", "Values", "Largest error", "Limit"]
    blocks: list[Block] = [grid("Errors are absolute up to 1, and relative above", header, rows, keys=1)]
    for reason in dict.fromkeys(one.why for one in COMPARISONS if one.why):
        names = ", ".join(dict.fromkeys(one.name for one in COMPARISONS if one.why == reason))
        blocks.append(Paragraph(f"Looser limit for {names}: {reason}."))
    source = "reference values shipped with the package" if why else "live R"
    facts = {
        "Compared with": source + (f" ({why})" if why else ""),
        "R": listed_versions(shipped().versions if why else session.versions()),
        "Python": listed_versions(versions()),
        "Platform": platform.platform(),
    }
    passed, cases = sum(one.passed for one in outcomes), sum(len(one.cases) for one in COMPARISONS)
    conclusion = f"{passed} of {len(outcomes)} comparisons ({cases:,} cases) agree with {source}."
    return Findings("Qualification of the installation", passed == len(outcomes), conclusion, facts, blocks)

"""Qualifying an installation: every method against R's values, and against its own nominal level."""

import platform
from collections.abc import Iterator, Sequence

from mediana_py.report.document import Block, Paragraph, grid
from mediana_py.report.generate import versions
from mediana_py.support.checks import counted
from r_compat.bridge import session
from r_compat.validation import adjusted_levels, procedure_levels, significance_levels
from r_compat.validation.cases import compare
from r_compat.validation.findings import Findings, listed_versions
from r_compat.validation.level_checks import SLACK, Levels, measure
from r_compat.validation.r_rules import WILCOXON_TIES
from r_compat.validation.reference import COMPARISONS, live_answers, shipped, with_earlier_wilcoxon

LEVEL_CHECKS = [*significance_levels.CHECKS, *adjusted_levels.CHECKS, *procedure_levels.CHECKS]


def _level_row(found: Levels) -> list[object]:
    worst = found.worst
    figures = ["-"] * 3 if worst is None else [f"{worst.share:.4f}", f"{worst.nominal:.3g}", worst.design]
    verdict = "pass" if found.passed else "FAIL"
    return [found.check.kind, found.check.name, verdict, len(found.check.designs), len(found.warned), *figures]


def _level_blocks(levels: Sequence[Levels]) -> Iterator[Block]:
    header = ["Kind", "Method", "Verdict", "Designs", "Warned", "Worst of the rest", "Nominal", "Its design"]
    yield grid("Simulated error rates under the null, without R", header, map(_level_row, levels), keys=1)
    yield Paragraph(
        f"A design passes if it warns, or if its rate is at most {SLACK} times nominal within simulation error."
    )


def qualify(use_shipped: bool = False) -> Findings:
    from rich.console import Console
    from rich.progress import track

    why = "asked for" if use_shipped else session.why_unavailable()
    needed = set() if why else {name for one in COMPARISONS for name in one.packages}
    lacking, console = {name for name in needed if not session.has_package(name)}, Console(stderr=True)
    pending = track(COMPARISONS, "Comparing", console=console, transient=True, disable=not console.is_terminal)
    in_r = shipped().versions if why else session.versions()
    outcomes, changed = [], {}
    for comparison in pending:
        answers = shipped().answers(comparison) if why or comparison.packages & lacking else live_answers(comparison)
        answers, changed[comparison.key] = with_earlier_wilcoxon(comparison, answers, in_r["R"])
        outcomes.append(compare(comparison, answers))
    pending_checks = track(LEVEL_CHECKS, "Simulating", console=console, transient=True, disable=not console.is_terminal)
    levels = list(map(measure, pending_checks))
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
    if by_version := sum(changed.values()):
        names = ", ".join(f"{key} ({count})" for key, count in changed.items() if count)
        blocks.append(
            Paragraph(
                f"{WILCOXON_TIES.defect}: {WILCOXON_TIES.message} In these cases R's value was compared with its new "
                f"rule, and ours with the shipped value of R {shipped().versions['R']}: {names}."
            )
        )
    blocks += _level_blocks(levels)
    source = "reference values shipped with the package" if why else "live R"
    if lacking:
        source += f", or shipped values where it lacks {', '.join(sorted(lacking))}"
    facts = {
        "Compared with": source + (f" ({why})" if why else ""),
        "R": listed_versions(in_r),
        "Python": listed_versions(versions()),
        "Platform": platform.platform(),
    }
    passed, cases = sum(one.passed for one in outcomes), sum(len(one.cases) for one in COMPARISONS)
    held = sum(one.passed for one in levels)
    conclusion = (
        f"{passed} of {len(outcomes)} comparisons ({cases:,} cases) agree with {source}, "
        f"and {held} of {len(levels)} methods hold their level or warn."
    ) + bool(by_version) * (
        f" R {in_r['R']} differs in {counted(by_version, 'case')} by its Wilcoxon test ({WILCOXON_TIES.defect}); "
        "there we agree with the shipped values."
    )
    return Findings(
        "Qualification of the installation", passed + held == len(outcomes) + len(levels), conclusion, facts, blocks
    )

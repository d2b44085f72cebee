"""Mutation testing: changes one line of the library at a time, in a copy, and sees whether a test fails.

A mutant is killed when a test fails or hangs that passes without it. It survives when it passes the tests that reach
its line, as many as fit in the budget of CPU seconds, nearest and cheapest first. A line that cannot be traced (in a
kernel, or run on import) is given the tests that reach its file. No test that needs R or a cluster is run.

Results are kept in build/mutations/, and a stopped run resumes. It needs fork, so it does not run on Windows.
"""

import argparse
import hashlib
import json
import os
import shutil
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mutation import running
from mutation.mutants import FOLDERS, Mutant, sample

_NOT_COPIED = shutil.ignore_patterns(".*", "build", "dist")
_LEAST_TEST_SECONDS = 0.02  # pytest's own work
_FAR_PENALTY = 4
_COMPILING_SECONDS = 30


def _digests(root: Path) -> dict[str, str]:
    paths = sorted(path for folder in ("mediana_py", "r_compat", "tests") for path in (root / folder).rglob("*.py"))
    return {path.relative_to(root).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}


def _copy(source: Path, destination: Path) -> None:
    """With its compiled kernels and the files' dates, so that only what changes is compiled again."""
    shutil.rmtree(destination, ignore_errors=True)
    shutil.copytree(source, destination, ignore=_NOT_COPIED)


def _is_test_file(file: str) -> bool:
    return file.startswith("tests/") and Path(file).name.startswith("test_")


def traced_tests(root: Path, work: Path, digests: dict[str, str]) -> dict[str, Any]:
    """Brings the unchanged copy and its trace up to date. If only test files differ, only they are traced."""
    saved, unchanged = work / "tests.json", work / "unchanged"
    known = json.loads(saved.read_text()) if saved.exists() else {"digests": {}, "tests": {}}
    changed = {file for file, _ in digests.items() ^ known["digests"].items()}
    if not changed:
        return known["tests"]
    if all(map(_is_test_file, changed)):
        _copy(root / "tests", unchanged / "tests")
        tests = {name: test for name, test in known["tests"].items() if name.partition("::")[0] not in changed}
        to_trace = [file for file in sorted(changed) if file in digests and running.is_used(file)]
    else:
        _copy(root, unchanged)
        tests, to_trace = {}, running.TESTS
    if to_trace:
        print("Tracing the tests on the unchanged code.", flush=True)
        found, seconds = running.trace(unchanged, work / "trace.json", to_trace)
        print(f"Traced {len(found['tests'])} tests in {seconds:.0f} CPU seconds.", flush=True)
        for name in found["failed"]:
            print(f"Left out, because it fails on the unchanged code: {name}", flush=True)
        tests |= found["tests"]
    saved.write_text(json.dumps({"digests": digests, "tests": tests}))
    return tests


def reaching(mutant: Mutant, tests: dict[str, Any]) -> list[str]:
    """The tests that reach the line, the likeliest to fail for their cost first."""
    names = [name for name, test in tests.items() if mutant.file in test["lines"]]
    if mutant.traced_from is not None:
        statement = set(range(mutant.traced_from, mutant.line + 1))
        names = [name for name in names if statement.intersection(tests[name]["lines"][mutant.file])]
    words = Path(mutant.file).with_suffix("").parts[1:]
    cases: Counter[str] = Counter()
    priority = {}
    for name in sorted(names, key=lambda name: tests[name]["seconds"]):
        function = name.partition("[")[0]
        cases[function] += 1  # a further case of the same test is less likely to tell
        near = any(word in name.partition("::")[0] for word in words)
        cost = tests[name]["seconds"] + _LEAST_TEST_SECONDS
        priority[name] = cost * cases[function] ** 0.5 * (1 if near else _FAR_PENALTY)
    return sorted(names, key=priority.__getitem__)


def judge(mutant: Mutant, tests: dict[str, Any], work: Path, budget: float) -> dict[str, Any]:
    candidates = reaching(mutant, tests)
    chosen, planned = [], 0.0
    for name in candidates:
        if not chosen or planned + tests[name]["seconds"] <= budget:
            chosen.append(name)
            planned += tests[name]["seconds"]
    result = asdict(mutant) | {"reaching": len(candidates), "chosen": len(chosen)}
    if not chosen:
        return result | {"outcome": "survived", "seconds": 0.0}
    _copy(work / "unchanged", work / "changed")
    mutant.apply(work / "changed")
    limit, seconds = int(3 * planned) + _COMPILING_SECONDS, 0.0
    while chosen:
        ending = running.first_failure(work / "changed", chosen, limit)
        seconds += ending["seconds"]
        if ending.get("test") not in chosen:  # it survived, or failed on import
            return result | ending | {"seconds": seconds, "chosen": len(chosen)}
        # A test may fail merely because it runs in another order, so the same tests must pass without the change.
        control = running.first_failure(work / "unchanged", chosen[: chosen.index(ending["test"]) + 1], limit)
        seconds += control["seconds"]
        if control["outcome"] == "survived":
            return result | ending | {"seconds": seconds}
        chosen.remove(control["test"] if control["test"] in chosen else ending["test"])
    return result | {"outcome": "survived", "seconds": seconds, "chosen": 0}


def _shown(result: dict[str, Any]) -> str:
    return (
        f"{result['id']} {result['file']}:{result['line']} passed {result['chosen']} of {result['reaching']} tests\n"
        f"    - {result['before'].strip()}\n    + {result['after'].strip()}"
    )


def report(results: list[dict[str, Any]], wanted: int, version: str) -> None:
    survivors = [result for result in results if result["outcome"] == "survived"]
    for result in sorted(survivors, key=lambda result: (result["file"], result["line"])):
        print(_shown(result))
    print(f"\n{'':24}{'mutants':>9}{'killed':>9}{'hung':>9}{'survived':>9}")
    for folder in [*FOLDERS, ""]:
        counts = Counter(result["outcome"] for result in results if result["file"].startswith(folder))
        print(f"{folder or 'all':24}{counts.total():9}{counts['killed']:9}{counts['hung']:9}{counts['survived']:9}")
    unreached = sum(not result["reaching"] for result in survivors)
    cut_short = sum(result["chosen"] < result["reaching"] for result in survivors)
    print(f"\nOf the survivors, no test reaches {unreached}, and {cut_short} had more tests than fit in the budget.")
    print(f"{len(results)} of {wanted} mutants, in {sum(result['seconds'] for result in results):.0f} CPU seconds.")
    if earlier := sum(result["version"] != version for result in results):
        print(f"{earlier} of these results are from earlier code or tests.")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--root", type=Path, default=Path(__file__).parents[1], help="the checkout to test")
    parser.add_argument("--per-folder", type=int, default=40, help="mutants in each of the four folders (40)")
    parser.add_argument("--budget", type=float, default=15, help="CPU seconds of tests for each mutant (15)")
    parser.add_argument("--only", nargs="+", default=[""], metavar="TEXT", help="only these ids, or parts of paths")
    parser.add_argument("--survivors", action="store_true", help="run only the survivors, again")
    parser.add_argument("--report", action="store_true", help="show the results so far, and run nothing")
    parser.add_argument("--change", nargs=3, metavar=("FILE", "OLD", "NEW"), help="try one change of your own")
    return parser.parse_args()


def _by_hand(root: Path, file: str, old: str, new: str) -> Mutant:
    lines = (root / file).read_text(encoding="utf-8").split("\n")
    numbers = [number for number, line in enumerate(lines, 1) if old in line]
    if len(numbers) != 1:
        raise SystemExit(f"{old!r} must be on one line of {file}, but is on {len(numbers)}.")
    before = lines[numbers[0] - 1]
    return Mutant(file, "", numbers[0], before, before.replace(old, new, 1), traced_from=None, id="by hand")


def main() -> None:
    arguments = _arguments()
    # Idle threads would count as CPU time, and without bytecode each mutant would compile the whole library.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", PYTHONDONTWRITEBYTECODE="")
    root = arguments.root.resolve()
    work = root / "build" / "mutations"
    work.mkdir(parents=True, exist_ok=True)
    digests = _digests(root)
    if arguments.change:
        mutant = _by_hand(root, *arguments.change)
        print(json.dumps(judge(mutant, traced_tests(root, work, digests), work, arguments.budget), indent=2))
        return

    version = hashlib.sha256(json.dumps(digests).encode()).hexdigest()[:8]
    saved = work / "results.jsonl"
    saved.touch()
    results = {result["id"]: result for result in map(json.loads, saved.read_text().splitlines())}
    mutants = [
        mutant
        for mutant in sample(root, arguments.per_folder)
        if any(text == mutant.id or text in mutant.file for text in arguments.only)
    ]
    if arguments.survivors:
        to_run = [mutant for mutant in mutants if results.get(mutant.id, {}).get("outcome") == "survived"]
    else:
        to_run = [mutant for mutant in mutants if results.get(mutant.id, {}).get("version") != version]
    if to_run and not arguments.report:
        tests = traced_tests(root, work, digests)
        for number, mutant in enumerate(to_run, 1):
            result = results[mutant.id] = judge(mutant, tests, work, arguments.budget) | {"version": version}
            with saved.open("a") as file:
                print(json.dumps(result), file=file)
            print(f"{number}/{len(to_run)} {result['outcome']:8} {mutant.id} {mutant.file}:{mutant.line}", flush=True)
    report([results[mutant.id] for mutant in mutants if mutant.id in results], len(mutants), version)


if __name__ == "__main__":
    main()

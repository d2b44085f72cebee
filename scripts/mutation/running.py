"""Runs pytest in a forked process: once to trace what each test reaches, and then once for each mutant."""

import contextlib
import functools
import importlib
import json
import os
import resource
import signal
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

from mutation.mutants import FOLDERS

# Left out: what needs R or a cluster, the reports, and the layers that reach none of FOLDERS.
TESTS = ["tests/library", "tests/compat/test_comparisons.py", "tests/compat/test_multivariate.py", *FOLDERS]
_LEFT_OUT = [f"tests/library/{name}" for name in ("engine/test_cluster.py", "report", "streams", "support")]
_OPTIONS = ["-q", "-m", "not r", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:xdist"]
_SHARED_IMPORTS = ["numba", "pandas", "scipy.integrate", "scipy.optimize", "scipy.stats", "hypothesis.strategies"]
_MOST_BYTES = 8 * 2**30
_DEADLOCK_SECONDS = 1800  # by the clock, since a deadlock uses no CPU


def is_used(test_file: str) -> bool:
    return test_file.startswith(tuple(TESTS)) and not test_file.startswith(tuple(_LEFT_OUT))


def _in_child(tree: Path, work: Callable[[], int]) -> tuple[int, float]:
    """The exit code (minus the signal, if one ended it) and the CPU seconds. Output goes to pytest.log."""
    for name in _SHARED_IMPORTS:
        importlib.import_module(name)
    sys.stdout.flush()
    if child := os.fork():
        try:
            _, status, usage = os.wait4(child, 0)
        finally:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(child, signal.SIGKILL)  # with any workers that it left
        return os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime
    code = pytest.ExitCode.INTERNAL_ERROR
    try:
        os.setpgid(0, 0)
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it, but a test sends it
        os.chdir(tree)
        sys.dont_write_bytecode = False
        sys.path.insert(0, str(tree))
        os.environ["PYTHONPATH"] = str(tree)
        log = os.open(tree.parent / "pytest.log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644)
        os.dup2(log, 1)
        os.dup2(log, 2)
        code = work()
        sys.stdout.flush()
    finally:
        os._exit(code)


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _clear_caches() -> None:
    """Otherwise only the first test to need a bound or a table would be seen to reach its code."""
    packages = tuple(folder.replace("/", ".") for folder in FOLDERS)
    for name, module in list(sys.modules.items()):
        if name.startswith(packages):
            for value in list(vars(module).values()):
                if isinstance(value, type(functools.cache(int))) and value.__module__ == name:
                    value.cache_clear()


class _Tracer:
    def __init__(self, coverage: Any) -> None:
        self.coverage = coverage
        self.seconds: dict[str, float] = {}
        self.failed: set[str] = set()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Iterator[None]:
        _clear_caches()
        self.coverage.switch_context(item.nodeid)
        start = _cpu_seconds()
        result = yield
        self.seconds[item.nodeid] = _cpu_seconds() - start
        return result

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.failed:
            self.failed.add(report.nodeid)


def trace(tree: Path, destination: Path, tests: list[str]) -> tuple[dict[str, Any], float]:
    """For each test that passes, its CPU seconds and the lines that it reaches in each file."""

    def work() -> int:
        from coverage import Coverage

        coverage = Coverage(data_file=None, config_file=False, include=[f"{tree / folder}/*" for folder in FOLDERS])
        tracer = _Tracer(coverage)
        coverage.start()
        code = pytest.main([*_OPTIONS, *(f"--ignore={name}" for name in _LEFT_OUT), *tests], [tracer])
        coverage.stop()
        data = coverage.get_data()
        reached: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for path in data.measured_files():
            file = Path(path).relative_to(tree).as_posix()
            for line, names in data.contexts_by_lineno(path).items():
                for name in names:
                    reached[name][file].append(line)
        for name in tracer.failed:
            del tracer.seconds[name]
        found = {name: {"seconds": seconds, "lines": reached[name]} for name, seconds in tracer.seconds.items()}
        destination.write_text(json.dumps({"tests": found, "failed": sorted(tracer.failed)}))
        return code

    code, seconds = _in_child(tree, work)
    if code not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        raise SystemExit(f"The tests did not run on the unchanged code: see {tree.parent / 'pytest.log'}.")
    return json.loads(destination.read_text()), seconds


class _Chosen:
    """Runs these tests in this order, and writes down the one that is running, and why it failed."""

    def __init__(self, tests: list[str], current: Path) -> None:
        self.tests, self.current = tests, current

    def pytest_collection(self) -> None:
        from hypothesis import Phase, settings

        settings.register_profile("unshrunk", settings(), phases=[Phase.explicit, Phase.generate])
        settings.load_profile("unshrunk")

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in self.tests if name in by_name]

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self.current.write_text(nodeid, encoding="utf-8")

    def pytest_exception_interact(self, call: pytest.CallInfo) -> None:
        with self.current.open("a", encoding="utf-8") as file:
            file.write(f"\n{call.excinfo.exconly()[:200]}")


def first_failure(tree: Path, tests: list[str], cpu_limit: int) -> dict[str, Any]:
    """The outcome and its CPU seconds, with the test that failed or hung, and its error."""
    current = tree.parent / "current-test.txt"
    current.write_text("(on import)")

    def work() -> int:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (cpu_limit, cpu_limit + 5))
        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
        signal.alarm(_DEADLOCK_SECONDS)
        # tests/ before the doctests, as in a whole run, or pytest imports the library's packages a second time.
        files = sorted({name.partition("::")[0] for name in tests}, reverse=True)
        return pytest.main([*_OPTIONS, "--exitfirst", "--tb=line", *files], [_Chosen(tests, current)])

    code, seconds = _in_child(tree, work)
    if code in (pytest.ExitCode.INTERNAL_ERROR, pytest.ExitCode.NO_TESTS_COLLECTED):
        raise SystemExit(f"pytest itself failed: see {tree.parent / 'pytest.log'}.")
    if code == pytest.ExitCode.OK:
        return {"outcome": "survived", "seconds": seconds}
    test, _, error = current.read_text(encoding="utf-8").partition("\n")
    outcome = "hung" if code in (-signal.SIGXCPU, -signal.SIGALRM) else "killed"
    return {"outcome": outcome, "seconds": seconds, "test": test, "error": error or f"exit code {code}"}

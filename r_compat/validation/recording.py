"""Catching each result that a job computes here, and each call of a function that Mediana lacks."""

import functools
import inspect
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from multiprocessing.process import BaseProcess
from types import FrameType
from typing import Any

import mediana_py
from mediana_py.engine.results import CSEResults
from mediana_py.support.notices import Notice, announce, collecting
from r_compat.validation.records import Record, Recorder, adjustment
from r_compat.validation.reproduction import Stacks

Kept = Record | str  # a result, or the words for something that cannot be compared

_COMPARED = ("CSE", "AnalysisStack", "DataStack", "GenerateData", "AdjustPvalues", "AdjustCIs")
_COMPUTING_NOTHING = {
    *("ExtractAnalysisStack", "ExtractDataStack", "GenerateReport", "blockwise", "summary"),
    *("families", "parameters", "samples", "statistics", "tests"),
}
_METHODS_BEYOND_MEDIANA = ("by_look", "by_sample")


class _Watch:
    def __init__(self, recorder: Recorder, keep: Callable[[Kept], None]) -> None:
        self._recorder, self._keep = recorder, keep
        self._running: list[str] = []

    def _is_nested(self) -> bool:
        """What the library calls, or a user's method adjusts, is a part of the call that led to it."""
        frame: FrameType | None = sys._getframe(2)
        while frame is not None:
            module = frame.f_globals.get("__name__", "")
            if module.startswith("mediana_py.") or frame.f_code is _Watch._call.__code__:
                return True
            frame = frame.f_back
        return False

    def _record(self, name: str, result: Any, given: list[Any], notices: tuple[Notice, ...]) -> Record:
        if name == "CSE":
            return self._recorder.cse(result, *given[:2])
        if name == "AnalysisStack":
            return self._recorder.analysis_stack(*given[:2])
        if name in ("DataStack", "GenerateData"):
            return self._recorder.data_stack(result or given[0])
        return adjustment(name, result, notices, *[*given, None][:3])

    def _call(self, name: str, function: Any, args: Any, named: Any) -> Any:
        if name not in _COMPARED:
            result = function(*args, **named)
            self._keep(f"{name}, which Mediana lacks")
            return result
        started = time.perf_counter()
        with collecting() as collected:
            result = function(*args, **named)
        seconds, notices = time.perf_counter() - started, announce(collected)
        given = list(inspect.signature(function).bind(*args, **named).arguments.values())
        self._keep(replace(self._record(name, result, given, notices), seconds=seconds))
        return result

    def watched(self, name: str, function: Any) -> Any:
        @functools.wraps(function)
        def call(*args: Any, **named: Any) -> Any:
            if self._is_nested():
                return function(*args, **named)
            self._running.append(name)
            try:
                return self._call(name, function, args, named)
            finally:
                self._running.pop()

        call.__module__ = mediana_py.__name__  # where pickle will look for it
        return call

    def starting(self, start: Any) -> Any:
        def call(process: BaseProcess) -> None:
            if not self._running:
                self._keep("Any call in the Python processes that the script starts")
            start(process)

        return call


@contextmanager
def _replaced(owner: Any, name: str, wrap: Callable[[Any], Any]) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, wrap(original))
    try:
        yield
    finally:
        setattr(owner, name, original)


@contextmanager
def recording(r_version: str, keep: Callable[[Kept], None]) -> Iterator[None]:
    """Meanwhile, the library's public functions hand what they compute to `keep`."""
    watch = _Watch(Recorder(r_version, Stacks()), keep)
    places = [(CSEResults, name, name) for name in _METHODS_BEYOND_MEDIANA]
    for name in mediana_py.__all__:
        public = getattr(mediana_py, name)
        if not isinstance(public, type) and name not in _COMPUTING_NOTHING:
            places.append((mediana_py, name, name))  # type: ignore[arg-type]
        elif name in _COMPARED:  # a class must stay itself, for isinstance
            places.append((public, "__init__", name))
    with ExitStack() as patches:
        for owner, attribute, name in places:
            patches.enter_context(_replaced(owner, attribute, functools.partial(watch.watched, name)))
        patches.enter_context(_replaced(BaseProcess, "start", watch.starting))
        yield

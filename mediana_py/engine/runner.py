"""Cuts a run into blocks and spreads them over threads, processes or a cluster. Results come back in order."""

import math
import pickle
import sys
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice, tee
from typing import Any, Generic, TypeVar

import numpy as np

from mediana_py.engine.fingerprints import sample_of, witnessing
from mediana_py.engine.host import current_host
from mediana_py.engine.progress import progress
from mediana_py.support.arrays import Floats
from mediana_py.support.methods import Hosted
from mediana_py.support.notices import Notice, caution, collecting, notify

T = TypeVar("T")
Span = tuple[int, int]
Work = Callable[[int, int], tuple[Any, int]]
Done = tuple[Any, int, Counter[Notice]]
Check = tuple[Callable[[Work], Floats], Floats]  # what a worker is to compute, and what it must find

_PILOT = 8
_BLOCK_VALUES = 1 << 22  # per block: with fewer, threads wait on each other for Python's share of the work
_SHARED_VALUES = 1 << 18  # a smaller run gains nothing from threads
_LARGEST_BLOCK = 8192
_VECTOR_WIDTH = 32
_MEMORY_VALUES = 1 << 24
_BLOCK_SECONDS = 0.25  # so that Ctrl-C and the progress bar answer promptly
_PROCESS_START_SECONDS = 3.0
_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


@dataclass(frozen=True)
class Job(Generic[T]):
    """`work(first, count)` gives a block's result, and about how many values it held per trial."""

    work: Callable[[int, int], tuple[T, int]]
    trials: int
    workers: int
    own_functions: Sequence[Any] = ()
    portable: bool = True
    block_size: int | None = None
    least_values: int = 1
    known_values: int | None = None  # what `work` will say that it held

    @property
    def hosted(self) -> bool:
        return any(isinstance(function, Hosted) for function in self.own_functions)


def checkpoint() -> None:
    """Long work calls this now and then, so that its thread ends soon after Ctrl-C or another block's failure."""
    if (abandoned := _abandoned.get()) and abandoned.is_set():
        raise CancelledError


def _one(work: Work, span: Span) -> Done:
    with collecting() as notices:
        return *work(*span), notices


def _several(work: Work, spans: list[Span]) -> list[Done]:
    return [_one(work, span) for span in spans]


def _spans(first: int, stop: int, size: int) -> Iterator[Span]:
    return ((start, min(size, stop - start)) for start in range(first, stop, size))


def _block_size(values: int, trials: int, workers: int) -> int:
    size = min(_LARGEST_BLOCK, max(_BLOCK_VALUES // values, min(_VECTOR_WIDTH, _MEMORY_VALUES // values), 1))
    blocks = workers * math.ceil(trials / (size * workers))
    size = math.ceil(trials / blocks)
    if size < _VECTOR_WIDTH:  # trials left over from whole vectors of 8 are stepped one by one
        return size if blocks == 1 else size - size % 8 or size
    # Rows whose length is a large power of two compete for the same few cache lines.
    return 8 * (math.ceil(size / 8) | 1)


def _on_threads(job: Job[T], spans: Iterable[Span]) -> Iterator[Done]:
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(job.workers, initializer=_abandoned.set, initargs=(abandoned,))
    waiting: deque[Future[Done]] = deque()
    try:
        for span in spans:
            waiting.append(pool.submit(_one, job.work, span))
            if len(waiting) > 4 * job.workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _chosen_backend() -> Any:
    """The joblib backend that the user has asked for, if any."""
    if "joblib" not in sys.modules:
        return None
    from joblib.parallel import get_active_backend

    # With no backend configured joblib follows the hint, and only then do the two answers differ.
    threads, processes = (get_active_backend(prefer=hint)[0] for hint in ("threads", "processes"))
    return threads if type(threads) is type(processes) else None


def _here(job: Job[T], spans: Iterable[Span]) -> Iterator[Done]:
    if job.workers > 1 and not job.own_functions and not ((host := current_host()) and host.has_functions):
        return _on_threads(job, spans)
    return (_one(job.work, span) for span in spans)


def _pilot(work: Work, span: Span) -> tuple[Done, list[Floats]]:
    with witnessing() as seen:
        return _one(work, span), seen


def _evidence(done: Done, seen: list[Floats]) -> Floats:
    return np.concatenate([sample_of(done[0]), sample_of(seen)])


def _pilot_again(work: Work, span: Span) -> Floats:
    return _evidence(*_pilot(work, span))


def _global_generator() -> bytes:
    return pickle.dumps(np.random.get_state(legacy=False))


def _reason(error: Exception) -> str:
    from mediana_py.engine.packing import OtherCode

    return str(error) if isinstance(error, OtherCode) else f"of {type(error).__name__}: {error}".rstrip(".")


def _with_joblib(job: Job[T], spans: Iterator[Span], size: int, check: Check, backend: Any) -> Iterator[Done]:
    """Blocks from joblib's workers, for as long as they can be trusted. The caller runs whatever is left."""
    from joblib import Parallel, delayed

    from mediana_py.engine.packing import OtherCode, pack
    from mediana_py.engine.workers import spread

    per_task = 1 if job.own_functions else max(1, min(32, job.trials // (size * 64)))
    tasks = (partial(_several, spans=task) for task in iter(lambda: list(islice(spans, per_task)), []))
    streaming = backend is None or backend.supports_return_generator
    workers = -1 if type(backend).__name__.startswith("Dask") else job.workers
    pool = Parallel(workers, batch_size=1, max_nbytes=None, return_as="generator" if streaming else "list")
    if getattr(backend, "supports_sharedmem", False):
        yield from chain.from_iterable(pool(delayed(task)(job.work) for task in tasks))
        return
    own_block = False
    try:
        packed = pack(job.work, job.own_functions)
        if job.own_functions:
            # Each task starts from a copy of one state, and would repeat the draws of a generator held in it, say.
            packed = pack(job.work, job.own_functions)  # again, since the first pickling leaves a mark on classes
            generator, own_block = _global_generator(), True
            yield _one(job.work, next(spans))
            own_block = False
            if generator != _global_generator() or packed.data != pack(job.work, job.own_functions).data:
                raise OtherCode("your functions keep state between trials, or draw numbers that are not from `stream`")
        yield from chain.from_iterable(spread(job.work, packed, *check, tasks, pool))
    except Exception as error:  # if the fault is not a worker's, the caller meets it again
        if own_block:
            raise
        if backend is not None:
            caution(f"The run went on in this process, not on the workers, because {_reason(error)}.")


def _blocks(job: Job[T]) -> Iterator[tuple[Span, Done]]:
    if not job.known_values or job.own_functions or _chosen_backend() is not None:
        return _after_a_pilot(job)
    workers = job.workers if job.known_values * job.trials > _SHARED_VALUES or job.block_size else 1
    spans, again = tee(_spans(0, job.trials, job.block_size or _block_size(job.known_values, job.trials, workers)))
    return ((span, done) for done, span in zip(_here(replace(job, workers=workers), spans), again))


def _after_a_pilot(job: Job[T]) -> Iterator[tuple[Span, Done]]:
    """A few trials run first, in this thread. They measure a trial, and other processes are checked against them."""
    done = min(job.trials, job.block_size or _PILOT, max(1, _MEMORY_VALUES // job.least_values))
    first, (pilot, seen) = (0, done), _pilot(job.work, (0, done))
    movable = job.portable and not job.hosted and done < job.trials
    backend = _chosen_backend() if movable else None
    may_move = backend is not None or (movable and job.workers > 1 and bool(job.own_functions))
    expected = _evidence(pilot, seen) if may_move else np.empty(0)  # now, before the reader takes the result apart
    yield first, pilot
    if done == job.trials:
        return
    size = job.block_size or _block_size(max(1, pilot[1]), job.trials - done, job.workers)
    seconds = 0.0
    if job.own_functions:
        span, started = (done, min(done, job.trials - done)), time.perf_counter()
        timed = _one(job.work, span)
        done, seconds = done + span[1], (time.perf_counter() - started) / span[1]
        yield span, timed
        share = 4 * job.workers if job.hosted else 1  # a host divides each block among workers of its own
        size = job.block_size or min(size, share * max(1, int(_BLOCK_SECONDS / seconds)))
    long = seconds * (job.trials - done) > _PROCESS_START_SECONDS
    spans = _spans(done, job.trials, size)
    # The results come first, so that they are read to their end and their source can close.
    if may_move and done < job.trials and (backend is not None or long):
        check = partial(_pilot_again, span=first), expected
        for result, span in zip(_with_joblib(job, _spans(done, job.trials, size), size, check, backend), spans):
            yield span, result
    spans, left = tee(spans)
    for result, span in zip(_here(job, left), spans):
        yield span, result


def _keep_freed_memory() -> None:
    """Having freed a large array, glibc keeps up to twice as much for reuse.

    Otherwise it returns each block's arrays to the system, and a quarter of the run goes on page faults.
    """
    np.empty(30 << 20, dtype=np.uint8)


def run(job: Job[T]) -> Iterator[tuple[slice, T]]:
    """Each block's trials and result."""
    _keep_freed_memory()
    with progress(job.trials) as report:
        for (first, count), (result, _, notices) in _blocks(job):
            for notice, times in notices.items():
                notify(notice, times)
            yield slice(first, first + count), result
            report(first + count)

"""Work on other processes and machines. No worker takes part until it has reproduced the caller's pilot block."""

import pickle
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from joblib import Parallel, delayed

from mediana_py.engine import fingerprints
from mediana_py.engine.packing import OtherCode, Packed
from mediana_py.support.arrays import Floats

Work = Callable[..., Any]

_at_home: dict[str, Work] = {}
_passed: deque[str] = deque(maxlen=64)


@dataclass(frozen=True)
class Parcel:
    """Work, and what a worker must find if it is to be trusted with it."""

    run: str
    packed: Packed
    source: int
    pilot: Callable[[Work], Floats]
    expected: Floats


def spread(
    work: Work, packed: Packed, pilot: Callable[[Work], Floats], expected: Floats, tasks: Iterable[Work], pool: Parallel
) -> Iterator[Any]:
    """Each `task(work)`, in order, from workers on which `pilot(work)` is as expected."""
    parcel = Parcel(uuid.uuid4().hex, packed, fingerprints.SOURCE, pilot, expected)
    _at_home[parcel.run] = work
    try:
        # Opened inside the task, so that a worker without this version fails the task and not its own machinery.
        yield from pool(delayed(pickle.loads)(pickle.dumps(_Errand(parcel, task))) for task in tasks)
    finally:
        del _at_home[parcel.run]


@dataclass(frozen=True)
class _Errand:
    """Unpickling it carries it out."""

    parcel: Parcel
    task: Work

    def __reduce__(self) -> tuple[Any, ...]:
        return _carry_out, (self.parcel, self.task)


def _carry_out(parcel: Parcel, task: Work) -> Any:
    if parcel.run in _at_home:  # a thread of the caller's, where unpickling would rewrite the user's classes
        return task(_at_home[parcel.run])
    if parcel.source != fingerprints.SOURCE:
        raise OtherCode("a worker has another version of mediana-py")
    work = parcel.packed.unpacked()
    if parcel.run not in _passed:
        _check(parcel, work)
        _passed.append(parcel.run)
    return task(work)


def _check(parcel: Parcel, work: Work) -> None:
    found = parcel.pilot(work)
    for module, ours in parcel.packed.libraries.items():
        theirs = fingerprints.module_fingerprint(module)
        for name in ours:
            if theirs.get(name) != ours[name]:
                raise OtherCode(f"{module}.{name} is not the same on a worker")
    if not fingerprints.agree(parcel.expected, found):
        raise OtherCode("a worker gave other numbers for the first trials")

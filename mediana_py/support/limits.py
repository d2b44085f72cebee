"""Limits on size. Each is far above real use; a request past one is refused before any work."""

from mediana_py.support.checks import InputError
from mediana_py.support.memory import machine_memory, room_under_limits

MAX_TRIALS = 1_000_000_000
MAX_PATIENTS = 10_000_000
MAX_EVENT_PATIENTS = 1_000_000
MAX_SCENARIOS = 100_000
MAX_SEQUENTIAL = 60  # each is a bit of one integer
MAX_LOOKS = 50
MAX_WORKERS = 1024
MAX_CLOSURE = 16
MAX_PARAMETRIC = 10
MAX_HYPOTHESES = 10_000
MAX_GRAPH = 500
MAX_CORRELATED = 100
MAX_COMBO_WEIGHTS = 5
MAX_CATEGORIES = 200
MAX_VISITS = 30
MAX_ARMS = 101
MAX_MAMS_ARMS = 10
MAX_MAMS_STAGES = 5
MAX_ADAPTIVE_DOSES = 8
MAX_ADAPTIVE_STAGES = 5
MAX_PLANNED_PATIENTS = 100_000_000
MAX_CRITICAL_VALUES = 2048
MAX_OPTIMAL = 12
MAX_PARTIAL_NULLS = 12
_WORKING_MEMORY = 512 << 20  # the compiler, threads and blocks in flight
_TRIFLE = 1 << 20


def memory_limit() -> tuple[int, str]:
    """The most that one object may take, and why. It is a half, because an object is copied as it is put together."""
    limits = [(machine_memory() // 2, "half of this machine's memory")]
    for room, name in room_under_limits():
        limits.append((max(room - _WORKING_MEMORY, room // 8, 0) // 2, f"what can be spared under {name}"))
    return min(limits)


def _in_units(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{size / 2**20:,.0f} MiB"


def require_memory(what: str, size: float, advice: str) -> None:
    if size <= _TRIFLE:
        return
    limit, why = memory_limit()
    if size > limit:
        raise InputError(f"{what} would take {_in_units(size)}, but the limit is {_in_units(limit)} ({why}). {advice}")

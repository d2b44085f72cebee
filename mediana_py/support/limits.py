"""Limits on size. Each is far above real use; a request past one is refused before any work."""

import os
from pathlib import Path

from mediana_py.support.checks import InputError

MAX_TRIALS = 1_000_000_000
MAX_PATIENTS = 10_000_000
MAX_EVENT_PATIENTS = 1_000_000
MAX_SCENARIOS = 100_000
MAX_WORKERS = 1024
MAX_CLOSURE = 16
MAX_HYPOTHESES = 10_000
MAX_GRAPH = 500
MAX_CORRELATED = 100
MAX_CATEGORIES = 200
MAX_ARMS = 101
MAX_PLANNED_PATIENTS = 100_000_000
MAX_CRITICAL_VALUES = 2048
MAX_PARTIAL_NULLS = 12
_ASSUMED_MEMORY = 16 << 30


def memory_limit() -> int:
    """Half of the machine's memory, or of the container's."""
    try:
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        total = _ASSUMED_MEMORY
    container = Path("/sys/fs/cgroup/memory.max")
    if container.is_file() and (allowed := container.read_text().strip()).isdigit():
        total = min(total, int(allowed))
    return total // 2


def require_memory(what: str, size: float, advice: str) -> None:
    if size > (limit := memory_limit()):
        raise InputError(
            f"{what} would take {size / 2**30:,.1f} GiB, but the limit is {limit / 2**30:,.1f} GiB "
            f"(half of this machine's memory). {advice}"
        )

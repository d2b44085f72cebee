"""How much memory this process may use: the machine's, its container's, and its own limits."""

import ctypes
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ASSUMED = 16 << 30
_PROCESS = Path("/proc/self")
_GROUPS = Path("/sys/fs/cgroup")


def machine_memory() -> int:
    try:
        pages = os.sysconf("SC_PHYS_PAGES")
        return pages * os.sysconf("SC_PAGE_SIZE") if pages > 0 else _ASSUMED
    except (AttributeError, ValueError, OSError):
        return _windows_memory() or _ASSUMED


def _windows_memory() -> int | None:
    if (windows := getattr(ctypes, "windll", None)) is None:
        return None
    # MEMORYSTATUSEX is 64 bytes: its own length, the load, and then the physical memory.
    status = (ctypes.c_uint64 * 8)(64)
    return status[1] if windows.kernel32.GlobalMemoryStatusEx(status) else None


def room_under_limits() -> Iterator[tuple[int, str]]:
    """For each limit that is set, the bytes that this process has yet to use of it, and its name."""
    for limit in _container_limits():
        yield limit - _in_use("VmRSS"), "the container's memory limit"
    if sys.platform != "win32":
        import resource

        for kind, measure, flag in ((resource.RLIMIT_AS, "VmSize", "-v"), (resource.RLIMIT_DATA, "VmData", "-d")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - _in_use(measure), f"this process's memory limit, ulimit {flag}"


def _container_limits() -> Iterator[int]:
    """A control group's limit binds every group below it. Inside a container, its own group is the root."""
    groups = re.findall(r"^\d+:(?:|(?:[^:]*,)?memory(?:,[^:]*)?):/(.*)$", _text(_PROCESS / "cgroup"), re.MULTILINE)
    for group in {above for one in map(PurePosixPath, ["", *groups]) for above in (one, *one.parents)}:
        for file in (_GROUPS / group / "memory.max", _GROUPS / "memory" / group / "memory.limit_in_bytes"):
            if (allowed := _text(file).strip()).isdigit():
                yield int(allowed)


def _in_use(measure: str) -> int:
    found = re.search(rf"^{measure}:\s*(\d+) kB", _text(_PROCESS / "status"), re.MULTILINE)
    return int(found[1]) << 10 if found else 0


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""

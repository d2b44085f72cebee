"""A stack past any limit on memory is refused, and one just inside it is made."""

import ctypes
import struct
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from mediana_py import *
from tests.helpers import *

GIB = 1 << 30
SHRINK_UNTIL_IT_FITS = """
import resource, sys
from mediana_py import *
from tests.helpers import two_arms
from mediana_py.support.memory import _in_use

limit = _in_use(sys.argv[2]) + (1 << 30)
resource.setrlimit(getattr(resource, sys.argv[1]), (limit, limit))
trials = 200_000
while True:
    try:
        print(DataStack(two_arms(size=500), SimParameters(trials, 1, 2)))
        break
    except InputError as error:
        print(error)
        trials = trials * 9 // 10
"""


def four_gibibytes():
    DataStack(two_arms(size=512), SimParameters(1 << 19, 1))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces both limits")
@pytest.mark.parametrize(("kind", "measure", "flag"), [("RLIMIT_AS", "VmSize", "-v"), ("RLIMIT_DATA", "VmData", "-d")])
def test_a_limit_on_the_process(kind, measure, flag):
    command = [sys.executable, "-c", SHRINK_UNTIL_IT_FITS, kind, measure]
    lines = subprocess.check_output(command, cwd=Path(__file__).parents[3], text=True).splitlines()
    assert lines[0].startswith("DataStack: 200,000 trials would take 1.5 GiB") and f"ulimit {flag}" in lines[0]
    assert "runs, 1 data scenario" in lines[-1]


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": GIB}),
        ("0::/jobs/7", {"jobs/7/memory.max": GIB, "jobs/memory.max": "max"}),
        ("0::/jobs/7", {"jobs/7/memory.max": "max", "jobs/memory.max": GIB}),
        ("5:cpu:/other\n4:memory:/jobs/7", {"memory/jobs/7/memory.limit_in_bytes": GIB}),
        ("4:blkio,memory:/docker/unseen", {"memory/memory.limit_in_bytes": GIB}),
    ],
)
def test_a_limit_on_a_control_group(tmp_path, monkeypatch, membership, files):
    for name, content in {"cgroup": membership, "status": "VmRSS:\t  262144 kB", **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    for name in ("_PROCESS", "_GROUPS"):
        monkeypatch.setattr(f"mediana_py.support.memory.{name}", tmp_path)
    # Half of what is left of 1,024 MiB after the 256 in use and 512 to work in.
    with pytest.raises(InputError, match=r"4\.0 GiB, but the limit is 128 MiB .*container"):
        four_gibibytes()


def test_windows_is_asked_for_its_memory(monkeypatch):
    def status(buffer):
        """MEMORYSTATUSEX: two DWORDs and seven DWORDLONGs, of which the caller sets the first."""
        struct.pack_into("<I7Q", buffer, 4, 50, 2 * GIB, GIB, 9 * GIB, 9 * GIB, 1 << 47, 1 << 47, 0)
        return struct.unpack_from("<I", buffer) == (64,)

    monkeypatch.delattr("os.sysconf", raising=False)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=status)), False)
    monkeypatch.setattr("mediana_py.support.limits.room_under_limits", list)
    with pytest.raises(InputError, match=r"the limit is 1\.0 GiB \(half of this machine's memory"):
        four_gibibytes()

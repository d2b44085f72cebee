import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.workloads.models import FOLDER


def seconds(function, repeats=5):
    """The median time of a call, after one call to warm up."""
    function()
    return statistics.median(once(function) for _ in range(repeats))


def time_ratio(slower, faster, repeats):
    """The median ratio of two calls' times. They take turns, so that a machine's drift in speed cancels."""
    slower(), faster()
    return statistics.median(once(slower) / once(faster) for _ in range(repeats))


def once(function):
    started = time.perf_counter()
    function()
    return time.perf_counter() - started


def workload_text(name, n_sims):
    return (FOLDER / f"{name}.R").read_text().replace("n.sims = 2000", f"n.sims = {n_sims}")


def run_file(command, text, **options):
    """Run a command on a script in an empty folder. Gives the seconds it took and what it printed."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "script.R").write_text(text)
        started = time.perf_counter()
        done = subprocess.run(
            [*command, "script.R"], cwd=folder, check=True, stdout=subprocess.PIPE, text=True, **options
        )
        return time.perf_counter() - started, done.stdout


def r_numbers(code):
    return [float(word) for word in run_file(["Rscript"], code)[1].split()]


def table(header, rows):
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def peak_memory(code):
    """In MiB, of a process that runs this code."""
    code += "; print(next(line for line in open('/proc/self/status') if line.startswith('VmHWM')).split()[1])"
    return int(subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout) / 1024

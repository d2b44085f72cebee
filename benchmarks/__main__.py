import platform
import sys

from benchmarks.adaptive import adaptive
from benchmarks.in_r import hosted, warm_calls
from benchmarks.optimal import optimal
from benchmarks.procedures import adjusting, planning
from benchmarks.real_trials import real_trials
from benchmarks.scale import scale
from benchmarks.sequential_designs import sequential_designs
from benchmarks.simulation import overhead, threads, workloads
from mediana_py.models.evaluation import worker_count
from mediana_py.report.generate import versions

SECTIONS = {
    one.__name__: one
    for one in (
        workloads,
        threads,
        overhead,
        hosted,
        warm_calls,
        scale,
        adjusting,
        planning,
        optimal,
        sequential_designs,
        real_trials,
        adaptive,
    )
}

if unknown := set(sys.argv[1:]) - SECTIONS.keys():
    sys.exit(f"Unknown section {unknown.pop()!r}. The sections are: {', '.join(SECTIONS)}.")
print(f"{worker_count('full')} cores, {platform.machine()};", ", ".join(map(" ".join, versions().items())))
for name in sys.argv[1:] or SECTIONS:
    print(f"\n## {name}\n\n{SECTIONS[name].__doc__}\n", flush=True)
    SECTIONS[name]()

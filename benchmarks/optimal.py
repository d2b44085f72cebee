"""Searching the free parameters of a procedure."""

from functools import partial

from benchmarks.timing import seconds, table
from mediana_py import OptimalProcedure, ProcedurePower


def optimal(trials=100_000):
    """`OptimalProcedure` for six hypotheses, with every parameter free."""
    design = ProcedurePower([0.95, 0.9, 0.85, 0.8, 0.7, 0.6], 0.4, None, n_sims=1)
    families = {"family": [[1, 2], [3, 4], [5, 6]], "proc": ["HochbergAdj"] * 3}
    searches = {
        "Holm's weights": ("HolmAdj", None),
        "A graph": ("ChainAdj", None),
        "A graph with Simes tests": ("GraphAdj", {"test": "Simes"}),
        "Gatekeeping in three families": ("MultipleSequenceGatekeepingAdj", families),
    }
    search = partial(OptimalProcedure, design, gain=[6, 5, 3, 2, 2, 2], n_sims=trials)
    table(["Search", "Seconds"], ((name, f"{seconds(partial(search, *one), 1):.1f}") for name, one in searches.items()))

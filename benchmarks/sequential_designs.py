"""Solving group-sequential designs."""

from functools import partial

from benchmarks.timing import r_numbers, seconds, table
from mediana_py.planning.group_sequential import GroupSequential

RPACT = """
suppressMessages(library(rpact))
solve <- function() getDesignCharacteristics(getDesignGroupSequential(
  kMax = {looks}, alpha = 0.025, beta = 0.1, typeOfDesign = "asOF", typeBetaSpending = "bsOF", bindingFutility = TRUE
))
cat(solve()$inflationFactor, median(replicate({repeats}, system.time(solve())[["elapsed"]])))
"""


def sequential_designs(looks=5, repeats=5):
    """Bounds, inflation and expected size, with O'Brien-Fleming spending of alpha and of beta, on one thread."""
    solve = partial(GroupSequential, range(1, looks + 1), futility="OBrienFleming", binding=True)
    ours = seconds(lambda: solve().expected, repeats)
    inflation, theirs = r_numbers(RPACT.format(looks=looks, repeats=repeats))
    assert abs(solve().inflation - inflation) < 1e-5, "the two designs differ"
    row = f"{looks} looks, binding futility", f"{1e3 * ours:.1f}", f"{1e3 * theirs:,.0f}", f"{theirs / ours:.0f}"
    table(["Design", "mediana-py, ms", "rpact, ms", "Ratio"], [row])

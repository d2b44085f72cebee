"""Shares of a whole, in whole units."""

import numpy as np

from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.checks import ROUNDING


def largest_remainder(exact: Floats, total: int) -> Ints:
    """Remainders that tie on paper are ordered by their rounding error.

    `apportioned` gives such a tie to the earlier share, so it would change released sizes, such as those of 4:1:1.
    """
    whole = np.floor(exact + ROUNDING).astype(np.int64)
    whole[np.argsort(whole - exact, kind="stable")[: total - whole.sum()]] += 1
    return whole

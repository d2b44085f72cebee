"""The Cochran-Mantel-Haenszel test. Its comparison with R's is in r_compat/validation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mediana_py.analysis.binary import cmh_test
from mediana_py.analysis.groups import Group
from mediana_py.patients.records import Patients
from mediana_py.support.checks import InputError

outcomes = st.lists(st.sampled_from([0, 1, np.nan]), min_size=1, max_size=12)


def p_value(strata, larger=True):
    arms = (Group(tuple(Patients(np.array(part, dtype=float)[:, None]) for part in arm), {}) for arm in zip(*strata))
    with np.errstate(all="ignore"):
        return cmh_test(*arms, larger).item()


@given(st.lists(st.tuples(outcomes, outcomes), min_size=1, max_size=4), st.booleans())
def test_it_sums_the_hypergeometric_moments(strata, larger):
    excess = variance = 0.0
    for control, treated in strata:
        both = [x for x in control + treated if x == x]
        size = treated.count(0) + treated.count(1)
        if 0 < sum(both) < len(both) and 0 < size < len(both):
            counts = np.arange(size + 1)
            chances = stats.hypergeom.pmf(counts, len(both), sum(both), size)
            excess += treated.count(1) - chances @ counts
            variance += chances @ (counts - chances @ counts) ** 2
    expected = stats.norm.sf((excess if larger else -excess) / variance**0.5) if variance else np.nan
    assert p_value(strata, larger) == pytest.approx(expected, nan_ok=True)


def test_strata_with_under_two_patients_add_nothing():
    stratum = [0, 0, 1, 0], [1, 1, 0]
    assert p_value([stratum, ([1], [np.nan]), ([np.nan], [np.nan])]) == p_value([stratum]) < 0.5


def test_other_outcomes_are_refused():
    with pytest.raises(InputError, match="outcomes of 0 and 1, but its samples hold 2"):
        p_value([([0, 1], [1, 1]), ([0, 1], [2, 1])])

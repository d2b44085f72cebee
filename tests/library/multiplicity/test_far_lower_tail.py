"""Dunnett's distribution keeps its relative accuracy far into the lower tail."""

import numpy as np
import pytest
from scipy import special, stats

from mediana_py import pdunnett


def test_against_a_plain_double_sum_over_the_control_and_the_standard_deviation():
    q, df, doses = -30, 1000, 10
    sd, sd_step = np.linspace(0.4, 0.9, 251, retstep=True)
    control, control_step = np.linspace(-40, -10, 601, retstep=True)
    all_below = doses * special.log_ndtr(q * np.sqrt(2) * sd[:, None] - control)
    density = stats.chi.logpdf(sd, df, scale=df**-0.5)[:, None] + stats.norm.logpdf(control)
    expected = np.exp(all_below + density).sum() * sd_step * control_step
    assert pdunnett(q, df, doses) == pytest.approx(expected, rel=1e-7, abs=0)

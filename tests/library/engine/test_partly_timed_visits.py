"""Repeated measures in which only some of the visits have an outcome_time."""

import numpy as np
import pytest

from mediana_py import *


def test_mmrm_warns_of_an_untimed_visit_after_a_timed_baseline():
    par = {"par": [{"mean": 0, "sd": 1}] * 3, "corr": 0.5 + 0.5 * np.eye(3)}
    visits = [[f"{arm} {visit}" for visit in ("baseline", "middle", "end")] for arm in "AB"]
    data = DataModel(
        OutcomeDist("MVNormalDist", outcome_time=[0, None, 24]),
        SampleSize(60),
        Design(10, "UniformDist", followup_period=24, dropout_dist="UniformDist", dropout_dist_par={"prop": 0.4}),
        [Sample(ids, par) for ids in visits],
    )
    with pytest.warns(MedianaWarning, match="each loses every visit that has no outcome_time"):
        AnalysisStack(data, AnalysisModel(Test("T", "MMRMTest", samples(*visits))), SimParameters(10, 1))

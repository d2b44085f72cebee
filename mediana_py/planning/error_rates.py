"""`CheckErrorRate`: the familywise error of the user's own design, under each partial null."""

from collections.abc import Mapping, Sequence
from typing import Any

from mediana_py.engine.grid import with_scenario
from mediana_py.engine.results import CSEResults
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import EvaluationModel, SimParameters, check_trials
from mediana_py.planning.designs.kinds import simulated_design
from mediana_py.planning.nulls import OWNER
from mediana_py.planning.verdict import ErrorRateResults
from mediana_py.support import checks
from mediana_py.support.notices import announce, collecting, without_r_notices
from mediana_py.support.results import Planned

__all__ = ["CheckErrorRate", "ErrorRateResults"]


def CheckErrorRate(
    design: CSEResults | Planned | Mapping[str, Any] | tuple[DataModel, AnalysisModel, EvaluationModel, SimParameters],
    n_sims: int = 100_000,
    *,
    alpha: float | None = None,
    nulls: Sequence[Any] | Mapping[str, Any] | None = None,
) -> ErrorRateResults:
    """The familywise type I error of your own design, for each scenario and procedure, under each partial null.

    Under a test's null, its treated sample takes the control's parameters, moved by the margin if there is one.
    Futility bounds that do not bind are ignored.

    Parameters
    ----------
    design
        A result of `CSE`, or a tuple of its four arguments; a result of `MultiArmPower`, or a dict of its arguments; or
        a result of `AdaptiveMultiArm` or `ProcedurePower`. Its seed and workers are used.
    n_sims : int
        Trials for each null.
    alpha : float, optional
        By default the design's own. For a Mediana model that is a sequential procedure's, the smallest among the
        criteria, or else 0.025.
    nulls : optional
        Your own nulls, in place of the built ones: one, a list, or a dict of them. For a Mediana model, each is
        a pair of a DataModel and the ids of the tests whose nulls are true in it. For the other designs, each is a
        vector of `means`, `props` or `marginal_power`, as the design has them.

    Returns
    -------
    ErrorRateResults
        `.flagged` lists the procedures that are above alpha. `.inconclusive` is True if the trials are too few to show
        an excess of a fifth, for which `.n_sims_needed` would do. `.nulls` has what each sample was given.

    Examples
    --------
    >>> from mediana_py import *
    >>> data = DataModel(OutcomeDist("NormalDist"), SampleSize(50), Sample("Placebo", parameters(mean=0, sd=1)),
    ...                  Sample("Low", parameters(mean=0.3, sd=1)), Sample("High", parameters(mean=0.5, sd=1)))
    >>> doses = [Test("Low", "TTest", samples("Placebo", "Low")), Test("High", "TTest", samples("Placebo", "High"))]
    >>> analysis = AnalysisModel(doses, MultAdjProc(None), MultAdjProc("HolmAdj"))
    >>> power = Criterion("Power", "DisjunctivePower", tests("Low", "High"), par=parameters(alpha=0.025))
    >>> results = CSE(data, analysis, EvaluationModel(power), SimParameters(n_sims=1000, seed=1))
    >>> CheckErrorRate(results, n_sims=20_000).flagged
    ['Unadjusted']
    """
    import pandas as pd

    n_sims = check_trials(f"{OWNER}: n_sims", n_sims)
    alpha = checks.optional(checks.level)(f"{OWNER}: alpha", alpha)
    with collecting() as notices:
        found = simulated_design(OWNER, design).under_nulls(nulls, n_sims, alpha)
    keys, given = (with_scenario(pd.DataFrame(rows), found.scenarios) for rows in (found.rows, found.given))
    inputs = {**found.inputs, "alpha": found.alpha, "n_sims": n_sims, "seed": found.seed}
    raised = announce(without_r_notices(notices))
    return ErrorRateResults.judged(
        keys, found.errors, inputs, found.coverage, given, _models=found.models, notices=raised
    )

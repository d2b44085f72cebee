"""`CheckErrorRate`: the familywise error of the user's own trial, under each partial null."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, product
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.criteria import share_with_error
from mediana_py.engine.analysis_plan import plan_analysis
from mediana_py.engine.blocks import Analysis, Simulated
from mediana_py.engine.evaluation_plan import require_its_alpha
from mediana_py.engine.grid import by_scenario, outcome_names, size_columns, strategy_names, with_scenario
from mediana_py.engine.inputs import analysis_job
from mediana_py.engine.results import CSEResults
from mediana_py.engine.runner import run
from mediana_py.engine.screening import TRIALS as SCREENED
from mediana_py.engine.sequential import sequential_alpha
from mediana_py.models.analysis import AnalysisModel, Statistic
from mediana_py.models.data import DataModel
from mediana_py.models.evaluation import EvaluationModel, SimParameters, check_trials
from mediana_py.models.presentation import PresentationModel
from mediana_py.multiplicity.catalogue import SEQUENTIAL
from mediana_py.multiplicity.procedure import membership
from mediana_py.patients.checking import plan_data
from mediana_py.patients.plan import DataPlan
from mediana_py.planning.nulls import Null, hypothesis, partial_nulls
from mediana_py.planning.power_runs import four_models
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Ints
from mediana_py.support.checks import counted, note_alpha
from mediana_py.support.limits import MAX_PARTIAL_NULLS
from mediana_py.support.notices import announce, collecting, without_r_notices
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_OWNER = "CheckErrorRate"
_FALSE_ALARM = 0.001  # the chance that a procedure of exact level is flagged under any partial null


def most_errors(nulls: int, trials: int, alpha: float) -> int:
    """The most false rejections that chance explains, in the worst of so many simulations."""
    from scipy.special import bdtrik

    return math.ceil(bdtrik(1 - _FALSE_ALARM / nulls, trials, alpha))


def verdict_words(flagged: Sequence[str]) -> str:
    return f"Above alpha: {', '.join(flagged)}." if flagged else "No procedure is above alpha."


@dataclass(frozen=True, repr=False, eq=False)
class ErrorRateResults(Planned):
    """`threshold` is the simulated error rate above which chance is no explanation.

    `not_built` lists the sets of true nulls that no trial stands for.
    """

    threshold: float
    not_built: tuple[str, ...] = ()

    @property
    def flagged(self) -> list[str]:
        """The procedures whose error rate is above alpha under some partial null."""
        return self._table.loc[self._table["flagged"], "proc"].unique().tolist()

    @property
    def remarks(self) -> tuple[str, ...]:
        verdict = verdict_words(self.flagged)
        if not self.not_built:
            return (verdict,)
        listed = "; ".join(self.not_built[:5]) + "; ..." * (len(self.not_built) > 5)
        return (
            verdict,
            f"Could not build {counted(len(self.not_built), 'partial null')} ({listed}): giving treated samples their "
            "controls' parameters makes other nulls true as well, or these nulls exclude each other.",
        )

    def plot(self, *, presentation_model: PresentationModel | None = None) -> "Figure":  # type: ignore[override]
        """A matplotlib figure of the error rate under each null, with the labels of `presentation_model`."""
        return super().plot(presentation_model=presentation_model)

    def _heading(self) -> str:
        verdict = f"above alpha: {', '.join(self.flagged)}" if self.flagged else "none is above alpha"
        chance = f"Chance alone can give up to {self.threshold:.4f}. The worst case of each procedure:"
        return "\n".join([f"{super()._heading()}; {verdict}.", *self.remarks[1:], chance])

    def _shown(self) -> "pd.DataFrame":
        return by_scenario(self._table.loc[self._table.groupby("proc", sort=False)["fwer"].idxmax()])


@dataclass(frozen=True)
class _UnderNulls:
    """The trials of all nulls, end to end, as one run."""

    analyses: Sequence[Analysis]
    true: Sequence[Flags]
    trials: int
    alpha: float

    def __call__(self, first: int, count: int) -> tuple[list[tuple[int, Ints]], int]:
        """For each null that the block meets: `[strategy, scenario]` counts of trials with a false rejection."""
        found, held = [], 1
        for null in range(first // self.trials, (first + count - 1) // self.trials + 1):
            start, stop = max(0, first - null * self.trials), min(self.trials, first + count - null * self.trials)
            block = self.analyses[null](start, stop - start)
            errors = [
                (one.adjusted[..., self.true[null]] <= self.alpha).any(axis=2).sum(axis=1) for one in block.decisions
            ]
            found.append((null, np.array(errors)))
            held = max(held, block.values_held)
        return found, held


def _named(ids: Sequence[str], true: Sequence[bool]) -> str:
    return ", ".join(compress(ids, true))


def _keys(data: DataPlan, model: AnalysisModel, nulls: Sequence[tuple[int, Null]]) -> list[dict[str, Any]]:
    """A row for each null, strategy and scenario, in that order."""
    ids, sizes = [test.id for test in model.tests], size_columns(data)
    each_size = [dict(zip(sizes, values)) for values in zip(*sizes.values())]
    return [
        size
        | {"outcome_parameter": number + 1, "design_parameter": design + 1}
        | {"proc": proc, "true_nulls": _named(ids, null.true)}
        for (number, null), proc, size, design in product(
            nulls, strategy_names(model), each_size, range(len(data.designs))
        )
    ]


def CheckErrorRate(
    design: CSEResults | tuple[DataModel, AnalysisModel, EvaluationModel, SimParameters],
    n_sims: int = 100_000,
    *,
    alpha: float | None = None,
) -> ErrorRateResults:
    """The familywise error rate of your own trial, for each scenario and procedure, under each partial null.

    Under a test's null, its treated sample takes the control's parameters, moved by the margin if there is one.

    Parameters
    ----------
    design
        A result of `CSE`, or a tuple of its four arguments. Its seed and workers are used.
    n_sims : int
        Trials for each null.
    alpha : float, optional
        By default a sequential procedure's own, the smallest among the criteria, or else 0.025.

    Examples
    --------
    >>> from mediana_py import *
    >>> arms = [Sample(arm, parameters(mean=mean, sd=1)) for arm, mean in {"P": 0, "Low": 0.3, "High": 0.5}.items()]
    >>> data = DataModel(OutcomeDist("NormalDist"), SampleSize(50), arms)
    >>> doses = [Test(dose, "TTest", samples("P", dose)) for dose in ["Low", "High"]]
    >>> analysis = AnalysisModel(doses, MultAdjProc(None), MultAdjProc("HolmAdj"))
    >>> CheckErrorRate((data, analysis, EvaluationModel(), SimParameters(1000, 1)), n_sims=20_000).flagged
    ['Unadjusted']
    """
    import pandas as pd

    data_model, given, evaluation, settings = four_models(_OWNER, design)
    n_sims = check_trials(f"{_OWNER}: n_sims", n_sims)
    own = [sequential_alpha(part) for procs in given.strategies for part in procs if part.proc == SEQUENTIAL]
    alpha = checks.level(f"{_OWNER}: alpha", min(own, default=evaluation._alpha) if alpha is None else alpha)
    require_its_alpha(_OWNER, alpha, given)
    checks.whole(1, MAX_PARTIAL_NULLS)(f"{_OWNER}: the number of tests", len(given.tests))
    model = AnalysisModel([part for part in given.parts if not isinstance(part, Statistic)])
    with collecting() as notices:
        note_alpha(_OWNER, alpha)
        data = plan_data(data_model, model._reads_calendar)
        plan = plan_analysis(model, data)
        # A null takes the control's spread and shape too, and so would hide what is wrong only when they differ.
        if plan.screening.suspects:
            with collecting():
                evidence = Analysis(Simulated(data, settings.seed), plan)(0, SCREENED).evidence
            plan.screening.judge(evidence)
        hypotheses = [hypothesis(part, test, data) for part, test in zip(model.tests, plan.tests)]
        nulls = [(k, null) for k, one in enumerate(data.outcomes) for null in partial_nulls(data, one, hypotheses)]
        sources = [Simulated(replace(data, outcomes=(null.outcomes,)), settings.seed) for _, null in nulls]
        analyses = [Analysis(source, plan) for source in sources]
        work = _UnderNulls(analyses, [np.array(null.true) for _, null in nulls], n_sims, alpha)
        errors = np.zeros((len(nulls), len(plan.strategies), len(sources[0].plan.scenarios)), dtype=np.int64)
        for _, block in run(replace(analysis_job(work, analyses[0], settings), trials=n_sims * len(nulls))):
            for number, counts in block:
                errors[number] += counts
    most, (rate, error) = most_errors(errors[:, 0].size, n_sims, alpha), share_with_error(errors.ravel(), n_sims)
    table = pd.DataFrame(_keys(data, model, nulls)).assign(fwer=rate, se_fwer=error, flagged=errors.ravel() > most)
    null, strategy, scenario = np.indices(errors.shape).reshape(3, -1)
    size, design_number = np.divmod(scenario, len(data.designs))
    table = table.iloc[np.lexsort([null, strategy, design_number, table["outcome_parameter"], size])]
    ids, built = [test.id for test in model.tests], {one.true for _, one in nulls}
    not_built = tuple(_named(ids, true) for true in membership(len(ids))[1:].tolist() if tuple(true) not in built)
    return ErrorRateResults(
        "Familywise error rates",
        {"alpha": alpha, "n_sims": n_sims, "seed": settings.seed},
        with_scenario(table.reset_index(drop=True), outcome_names(data)),
        most / n_sims,
        not_built,
        _models=(data_model, given, evaluation),
        notices=announce(without_r_notices(notices)),
    )

"""`AdaptiveMultiArm`: a trial that drops doses and resizes at its interims, and keeps its error rate."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mediana_py.models.argument_types import Load
from mediana_py.planning.adaptive.design import AdaptiveDesign
from mediana_py.planning.adaptive.endpoints import OWNER, Binary, checked_endpoint, checked_surrogate
from mediana_py.planning.adaptive.promising import checked_zone
from mediana_py.planning.adaptive.results import AdaptiveResults, fixed_table, stage_table, summary_table
from mediana_py.planning.adaptive.selection import checked_selection
from mediana_py.planning.adaptive.trials import rejections, totals
from mediana_py.planning.power_runs import OVERALL, Settings
from mediana_py.sequential import combination
from mediana_py.sequential.combination import IntersectionName
from mediana_py.sequential.spending import Boundary, Spending
from mediana_py.sequential.stopping import Efficacy, Futility
from mediana_py.support import checks
from mediana_py.support.labels import note_other_orders
from mediana_py.support.limits import MAX_PLANNED_PATIENTS
from mediana_py.support.notices import announce, caution, collecting, without_r_notices

_FEW = 20  # in an arm of a stage; with more, an approximate test is not in doubt
_TOO_HIGH = 1.1  # times alpha
_NULL_TRIALS = 100_000


def warn_of_small_stages(design: AdaptiveDesign, intersection: str) -> None:
    """Welch's test and that of proportions are approximate, so a small trial is also run with no dose working."""
    endpoint, alpha, n = design.endpoint, design.settings.alpha, min(design.settings.n_sims, _NULL_TRIALS)
    control, fewest = endpoint.means[0], design.arm_sizes(min(design.sizes)).min()
    if isinstance(endpoint, Binary):
        fewest, what = fewest * min(control, 1 - control), "responses or failures"
    elif np.ptp(endpoint.sd) and not endpoint.known_sd:
        what = "patients"
    else:
        return
    if fewest >= _FEW:
        return
    null = replace(endpoint, means=np.full(len(design.shares), control))
    counts = rejections(replace(design, endpoint=null, settings=replace(design.settings, n_sims=n)), intersection)
    if (error := counts[OVERALL.index("fwer")] / n) > max(_TOO_HIGH * alpha, alpha + 4 * math.sqrt(alpha / n)):
        caution(
            f"{OWNER}: at stage_size {list(design.sizes)}, {what} are too few for {endpoint.test}, which are "
            f"approximate. If no dose works, the familywise error with {intersection} tests is about {error:.3g} "
            f"for an alpha of {alpha:g}. Larger stages, or arms of equal size, bring it nearer."
        )


def _note_idle_without_interim(select: Any, efficacy: Efficacy, stop: str) -> None:
    """The defaults pass in silence, and so do the values that ask for nothing at an interim."""
    rules = {"select": (select, ("best", "all")), "stop": (stop, ("all",))}
    if isinstance(efficacy, str | Spending | Boundary):  # a z value of the user's own is the one stage's bound
        rules["efficacy"] = efficacy, ("OBrienFleming",)
    for name, (value, silent) in rules.items():
        if not (isinstance(value, str) and value in silent):
            caution(f"{OWNER}: stage_size has one stage and so no interim; {name} was ignored: {checks.shown(value)}.")


def AdaptiveMultiArm(
    means: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    stage_size: ArrayLike | None = None,
    select: Literal["best", "all"] | int | Sequence[int] | Mapping[str, Any] | Callable[..., ArrayLike] = "best",
    intersection: IntersectionName | Sequence[IntersectionName] = "Dunnett",
    efficacy: Efficacy = "OBrienFleming",
    *,
    props: ArrayLike | None = None,
    futility: Futility = None,
    allocation: ArrayLike | None = None,
    surrogate: Mapping[str, Any] | None = None,
    resize: Mapping[str, Any] | None = None,
    stop: Literal["all", "any"] = "all",
    known_sd: bool = False,
    alpha: float = 0.025,
    larger: bool = True,
    n_sims: int = 100_000,
    seed: int = 1,
    proc_load: int | Load = "full",
) -> AdaptiveResults:
    """Simulate doses against a control in stages, combined by the inverse-normal method in a closed test.

    Parameters
    ----------
    means : vector
        The control's first, then up to 8 doses'.
    sd : float or vector
        Common, for t tests pooled over the stage's arms; or one per arm, for Welch's tests.
    stage_size : vector
        The new patients per arm in each of up to 5 stages. They fix the weights and bounds.
    select : "best", "all", int, vector, parameters or function
        The doses that go on at each interim, by their estimated gain over the control so far. A number keeps that many
        of the best, and a vector gives one per interim. `parameters(epsilon=, threshold=, keep=)` keeps those within
        `epsilon` of the best and above `threshold`, and at most `keep`. Your own `f(estimates, stage)` gets a gain per
        dose, minus infinity if it was dropped, and the number of the stage just ended; it returns True or False per
        dose. Marked `blockwise`, it gets and returns `[trial, dose]`. Keeping none ends the trial.
    intersection : {"Dunnett", "Simes", "Bonferroni", "FixedSeq"}
        Or several, to compare on the same trials. "FixedSeq" tests the first dose that is still present.
    efficacy : str, Spending, Boundary, function, list of float or None
        As for `GroupSequential`. None allows no rejection before the last stage.
    props : vector, optional
        Response rates, in place of `means` and `sd`.
    futility : float, vector, str, Spending or function, optional
        Non-binding. A dose is dropped if its own combined z is at or under this bound: one for all interims, or one
        each. A spending function gives the bounds of the two-arm design with 90% power.
    allocation : vector, optional
        Relative arm sizes, the control's first. `stage_size` is then the first dose's.
    surrogate : parameters(means, sd, corr, larger), optional
        Select on this early endpoint of the same patients. `corr` is with the primary outcome, within a patient.
    resize : parameters(target=0.9, low=0.3, max_size), optional
        If the conditional power at the last interim is from `low` to `target`, the last stage grows to reach `target`,
        up to `max_size` patients in all arms and stages together.
    stop : {"all", "any"}
        Stop early when all the doses of a stage are rejected, or when any is.
    known_sd : bool
        Use z tests in place of t tests.
    alpha : float
        The one-sided familywise level.
    larger : bool
        Whether a larger outcome is better.
    n_sims, seed : int
        The number of simulated trials, and the seed of their random numbers.
    proc_load : int, "low", "med", "high" or "full"
        The workers. It never changes the result.

    Returns
    -------
    AdaptiveResults
        Its summary has the columns of `MultiArmPower`, and `expected_size`, `selected_1`, ... (the dose goes on after
        stage 1), `stop_1`, ... (the trial ends at that stage) and `bias`. See also `.doses`, `.stages` and `.fixed`.

    Examples
    --------
    >>> trial = AdaptiveMultiArm([0, 0.1, 0.25, 0.4], sd=1, stage_size=[60, 60], intersection="Simes", known_sd=True)
    >>> float(trial.summary()["global_power"].round(2)[0])
    0.75
    """
    with collecting() as notices:
        note_other_orders(OWNER, means=means, props=props, sd=sd, allocation=allocation, surrogate=surrogate)
        larger = checks.flag(f"{OWNER}: larger", larger)
        endpoint = checked_endpoint(means, sd, props, known_sd, larger)
        arms = len(endpoint.means)
        sizes = combination.stage_sizes(f"{OWNER}: stage_size", stage_size, checks.whole(2, MAX_PLANNED_PATIENTS))
        names = checks.each(combination.intersection_name)(f"{OWNER}: intersection", intersection)
        checks.distinct(f"{OWNER}: the intersection test", names)
        early = checked_surrogate(surrogate, arms, larger)
        design = AdaptiveDesign(
            endpoint,
            sizes,
            combination.arm_shares(f"{OWNER}: allocation", allocation, arms),
            checked_selection(select, arms - 1, len(sizes) - 1, (early or endpoint).sd.max()),
            efficacy,
            futility,
            early,
            checked_zone(resize),
            checks.one_of("all", "any")(f"{OWNER}: stop", stop) == "any",
            Settings.checked(OWNER, checks.one_sided_level(f"{OWNER}: alpha", alpha), n_sims, seed, proc_load),
        )
        design.check()
        if len(sizes) == 1:
            _note_idle_without_interim(select, efficacy, stop)
        found = {name: totals(design, name) for name in names}
        table = summary_table(design, found)
        fixed = fixed_table(design, dict(zip(names, table["expected_size"])))
        for name in names:
            warn_of_small_stages(design, name)
    inputs = {
        **{name: checks.plain(value) for name, value in (("means", means), ("sd", sd), ("props", props))},
        "stage_size": sizes,
        "allocation": design.shares,
        "select": design.select.label(arms - 1),
        "efficacy": design.bounds.label,
        "futility": None if futility is None else design.lower,
        "surrogate": checks.plain(surrogate),
        "resize": design.zone and asdict(design.zone),
        "stop": stop,
        "tests": endpoint.test,
        "larger": larger,
        **design.settings.inputs,
    }
    stages, raised = stage_table(design, found), announce(without_r_notices(notices))
    return AdaptiveResults("Adaptive multi-arm trial", inputs, table, stages, fixed, design, notices=raised)

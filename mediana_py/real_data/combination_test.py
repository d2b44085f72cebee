"""`CombinationTest`: the analysis of an adaptive multi-arm trial, at an interim or at its end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mediana_py.multiplicity.adjust import labels_of
from mediana_py.planning.wording import numbered_hypotheses
from mediana_py.real_data.hypotheses import listed_intersections
from mediana_py.sequential import combination
from mediana_py.sequential.combination import ClosedCombination, CombinedEvidence, IntersectionName
from mediana_py.sequential.stopping import Efficacy, Futility
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError, counted
from mediana_py.support.labels import names_on
from mediana_py.support.notices import announce, caution, collecting
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd

_OWNER = "CombinationTest"


@dataclass(frozen=True, repr=False, eq=False)
class CombinationResults(Planned):
    """`summary` has a row per dose, `intersections` a row per intersection, and `stages` a row per planned stage."""

    intersections: "pd.DataFrame"
    stages: "pd.DataFrame"
    _weakest: Floats  # [stage, dose]: the least combined z among the dose's intersections that stood until then

    def _heading(self) -> str:
        done = f"after stage {len(self._weakest)} of {len(self.stages)}"
        return f"{self.title}: {self.inputs['intersection']} at alpha {self.inputs['alpha']:g}, {done}"

    @property
    def _details(self) -> dict[str, "pd.DataFrame"]:
        return {"Intersections": self.intersections, "Stages": self.stages}

    @property
    def remarks(self) -> tuple[str, ...]:
        fallen = self._table[self._table["rejected"]]
        named = ", ".join(f"{name} at stage {at}" for name, at in zip(fallen["hypothesis"], fallen["rejected_at"]))
        return (
            f"The stages are combined by the inverse-normal method with planned weights, in a closed test with "
            f"{self.inputs['intersection']} tests and {self.inputs['efficacy']}, at a one-sided familywise level of "
            f"{self.inputs['alpha']:g}.",
            f"After stage {len(self._weakest)} of {len(self.stages)}, "
            + (f"these are rejected: {named}." if named else "no hypothesis is rejected."),
        )


def _statistics(z: Any) -> Floats:
    """`[stage, dose]`, with NaN for a dropped dose."""
    name, rows = f"{_OWNER}: z", checks.plain(z)
    if not isinstance(rows, list) or not rows or not all(isinstance(row, list) for row in rows):
        raise checks.refusal(name, "a row per stage, each with a value per dose, such as [[1.2, 2.1], [None, 1.9]]", z)
    combination.require_doses(name, doses := len(rows[0]))
    usable = checks.optional(checks.number_where("a finite number, or None if dropped", lambda x: not math.isinf(x)))
    table = np.empty((len(rows), doses))
    for stage, row in enumerate(rows, 1):
        if len(row) != doses:
            raise InputError(
                f"{name} has {counted(len(row), 'value')} in stage {stage}, but {doses} in stage 1. "
                "Give None for a dropped arm."
            )
        table[stage - 1] = [usable(f"{name} of arm {arm} in stage {stage}", one) for arm, one in enumerate(row, 1)]
    absent = np.isnan(table)
    if (empty := absent.all(axis=1)).any():
        raise InputError(f"{name} has no arms in stage {empty.argmax() + 1}. Give only the stages that were run.")
    if absent[0].any():
        raise InputError(f"{name} has no value for arm {absent[0].argmax() + 1} in stage 1, where every arm starts.")
    if (returns := absent[:-1] & ~absent[1:]).any():
        stage, dose = np.argwhere(returns)[0]
        raise InputError(f"{name}: arm {dose + 1} is dropped in stage {stage + 1}, but has data in stage {stage + 2}.")
    return table


def _first_stage(marks: Flags) -> Ints:
    return np.where(marks.any(axis=0), marks.argmax(axis=0) + 1, 0)


def _history(test: ClosedCombination, z: Floats) -> list[CombinedEvidence]:
    history: list[CombinedEvidence] = []
    for row in z:
        history.append(test.after(history[-1] if history else None, row[:, None]))
    return history


def CombinationTest(
    z: "Sequence[Sequence[float | None]] | Floats | pd.DataFrame",
    stage_size: ArrayLike,
    intersection: IntersectionName = "Dunnett",
    efficacy: Efficacy = "OBrienFleming",
    *,
    allocation: ArrayLike | None = None,
    alpha: float = 0.025,
    futility: Futility = None,
) -> CombinationResults:
    """Analyse doses against a control over stages, by the closed test that `AdaptiveMultiArm` simulates.

    Parameters
    ----------
    z : list of lists, or DataFrame
        A row per stage so far, and a value per dose: its z against the control among that stage's *new* patients,
        positive in favour of the dose. None marks a dropped dose. From a one-sided p-value, such as a t test's, z is
        `scipy.stats.norm.isf(p)`. A DataFrame's columns name the doses, and so do named values in each row.
    stage_size : vector
        The *planned* new patients per arm of every stage, also those still to come. They fix the weights and bounds,
        so do not change them when a stage is resized.
    intersection : {"Dunnett", "Simes", "Bonferroni", "FixedSeq"}
        "FixedSeq" tests the first dose that is still present.
    efficacy : str, Spending, Boundary, function, list of float or None
        As for `GroupSequential`. None allows no rejection before the last stage.
    allocation : vector, optional
        Relative arm sizes, the control's first. They give Dunnett's correlations.
    alpha : float
        The one-sided familywise level.
    futility : float, vector, str, Spending or function, optional
        As for `AdaptiveMultiArm`. It does not bind: `futile_at` only shows where a dose first met its bound.

    Examples
    --------
    >>> trial = CombinationTest([[0.5, 1.75, 2.25], [None, 1.77, 2.25]], stage_size=[50, 50])
    >>> trial.summary()["rejected"].tolist()
    [False, True, True]
    """
    import pandas as pd
    from scipy.special import ndtr

    if isinstance(z, list | tuple) and z and all(map(names_on, z)):  # each stage names its doses, in any order
        z = pd.DataFrame([dict(stage) for stage in z])
    table, alpha = _statistics(z), checks.one_sided_level(f"{_OWNER}: alpha", alpha)
    sizes, doses = combination.stage_sizes(f"{_OWNER}: stage_size", stage_size, checks.positive), table.shape[1]
    if len(table) > len(sizes):
        raise InputError(f"{_OWNER}: z has {len(table)} stages, but stage_size plans {len(sizes)}.")
    name = combination.intersection_name(f"{_OWNER}: intersection", intersection)
    shares = combination.arm_shares(f"{_OWNER}: allocation", allocation, doses + 1)
    with collecting() as notices:
        bounds = combination.stage_bounds(_OWNER, efficacy, futility, sizes, alpha)
        if name != "Dunnett" and np.ptp(shares):
            caution(
                f"{_OWNER}: allocation was ignored, because only Dunnett's test reads it; intersection is {name!r}."
            )
    history = _history(ClosedCombination(name, combination.loadings_of(shares), sizes, bounds.upper), table)

    names = list(labels_of(z) or numbered_hypotheses(doses))
    members, rows, titles = listed_intersections(names)
    combined = np.array([one.combined[rows, 0] for one in history])
    crossed = np.array([one.crossed[rows, 0] for one in history])
    intersections = pd.DataFrame(
        {"intersection": titles}
        | {f"p_{one.stages}": ndtr(-one.latest[rows, 0]) for one in history}
        | {f"combined_z_{stage}": values for stage, values in enumerate(combined, 1)}
        | {"rejected": crossed[-1], "rejected_at": _first_stage(crossed)}
    )
    # Of the standing intersections with the least z, the smallest explains most.
    hardest_first = np.lexsort((members.sum(axis=1), combined[-1]))
    blocked = [next((titles[row] for row in hardest_first if held[row] > crossed[-1, row]), "") for held in members.T]
    rejected, last = np.array([one.rejected[:, 0] for one in history]), np.isfinite(table).sum(axis=0)
    summary = pd.DataFrame(
        {
            "hypothesis": names,
            "last_stage": last,
            "combined_z": [history[stage - 1].own[dose, 0] for dose, stage in enumerate(last)],
            "rejected": rejected[-1],
            "rejected_at": _first_stage(rejected),
            "blocked_by": blocked,
        }
    )
    stages = pd.DataFrame(
        {
            "look": np.arange(1, len(sizes) + 1),
            "weight": np.sqrt(np.divide(sizes, sum(sizes))),
            "efficacy": bounds.upper,
            "nominal_p": ndtr(-bounds.upper),
        }
    )
    if bounds.rule.futility is not None:
        lower = np.append(bounds.lower, math.nan)
        under = np.array([evidence.own[:, 0] <= z for evidence, z in zip(history, lower)])
        summary["futile_at"] = _first_stage(under & np.isfinite(table) & ~rejected)
        stages["futility"] = np.where(np.isfinite(lower), lower, math.nan)
    standing = np.where(np.vstack([np.zeros_like(crossed[:1]), crossed[:-1]]), math.inf, combined)
    weakest = np.array([standing[:, held].min(axis=1) for held in members.T]).T
    inputs = {"stage_size": sizes, "intersection": name, "efficacy": bounds.label, "allocation": shares, "alpha": alpha}
    inputs["futility"] = bounds.rule.futility_label
    return CombinationResults(
        "Combination test", inputs, summary, intersections, stages, weakest, notices=announce(notices)
    )

"""A block of adaptive trials, run stage by stage, and the totals that are kept of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mediana_py.planning.adaptive.design import AdaptiveDesign
from mediana_py.planning.adaptive.promising import PromisingZone
from mediana_py.planning.adaptive.selection import OwnSelection
from mediana_py.planning.power_runs import OVERALL, power_counts
from mediana_py.sequential.combination import CombinedEvidence
from mediana_py.support.arrays import Flags, Floats, Ints


class AfterStage(NamedTuple):
    """Trials after one stage. Arrays are `[dose, trial]` or `[trial]`."""

    present: Flags
    z: Floats
    rejected: Flags
    errors: Floats  # the naive estimates, from all patients so far, less the true effects
    patients: Ints  # new in this stage
    raised: Flags  # the stage was larger than planned
    success: Flags  # the trial ends here, having met its aim
    going: Flags  # the doses that enter the next stage


def _last_stage(
    design: AdaptiveDesign, zone: PromisingZone, evidence: CombinedEvidence, looks: list[AfterStage]
) -> Floats:
    """The first dose's patients in each trial's last stage: never fewer than planned, nor raised past the cap."""
    going, planned = looks[-1].going, design.sizes[-1]
    own, weakest = (np.where(going, z, -math.inf) for z in (evidence.own, evidence.weakest))
    wanted = zone.wanted(own, weakest, sum(design.sizes[:-1]), planned, design.upper[-1])
    room = zone.max_size - sum(look.patients for look in looks)
    most = np.floor(room / (design.shares[0] + design.shares[1:] @ going) + 1e-9)
    size = np.maximum(np.minimum(np.ceil(wanted - 1e-9), most), planned)
    while (over := (_patients(design.arm_sizes(size), going) > room) & (size > planned)).any():  # by rounding up
        size -= over
    return size


def _patients(sizes: Ints, present: Flags) -> Ints:
    return sizes[0] * present.any(axis=0) + (sizes[1:] * present).sum(axis=0)


def _selected(design: AdaptiveDesign, estimates: Floats, eligible: Flags, stage: int, first: int) -> Flags:
    estimates, open_trials = np.where(eligible, estimates, -math.inf), eligible.any(axis=0)
    trials = np.flatnonzero(open_trials)
    if not isinstance(design.select, OwnSelection):
        return design.select(estimates, stage, first + trials)
    going = np.zeros_like(eligible)
    if len(trials):  # the user's function sees no trial that has ended
        going[:, trials] = design.select(estimates[:, trials], stage, first + trials)
    return going


def simulate(design: AdaptiveDesign, intersection: str, first: int, count: int) -> list[AfterStage]:
    random, test, surrogate = design.settings.generator(first), design.test(intersection), design.surrogate
    present = np.ones((len(design.effects), count), dtype=bool)
    evidence: CombinedEvidence | None = None
    looks: list[AfterStage] = []
    enrolled: Any = 0
    sums: Any = 0.0
    early_sums: Any = 0.0
    for stage, size in enumerate(design.sizes, 1):
        last = stage == len(design.sizes)
        sizes = planned = design.arm_sizes(size)
        if last and design.zone and evidence:
            sizes = design.arm_sizes(_last_stage(design, design.zone, evidence, looks))
        new = design.endpoint.stage(random, planned, sizes, present)
        evidence = test.after(evidence, new.z)
        enrolled, sums = enrolled + sizes, sums + sizes * new.errors
        rejected, errors, running = evidence.rejected, _gaps(sums / enrolled), present.any(axis=0)
        met = rejected.any(axis=0) if design.stop_at_first else (rejected | ~present).all(axis=0)
        success = np.asarray(running & met)
        going = np.zeros_like(present)
        if not last:
            estimates: Floats = design.effects[:, None] + errors
            if surrogate:
                early_sums = early_sums + sizes * surrogate.errors(random, design.endpoint, new.errors, sizes)
                estimates = _gaps(surrogate.means[:, None] + early_sums / enrolled)
            eligible = present & ~success & (evidence.own > design.lower[stage - 1])
            going = _selected(design, estimates, eligible, stage, first)
        raised = running & (sizes[1] > planned[1])
        looks.append(AfterStage(present, new.z, rejected, errors, _patients(sizes, present), raised, success, going))
        present = going
    return looks


def _gaps(means: Floats) -> Floats:
    return means[1:] - means[0]


def _leader_errors(effects: Floats, looks: list[AfterStage]) -> Floats:
    """In each trial, the error of the largest estimate among the doses of the last stage that it ran."""
    found = np.zeros(looks[0].z.shape[1])
    for look in looks:
        best, ends = np.full(len(found), -math.inf), ~look.going.any(axis=0)
        for effect, errors, present in zip(effects, look.errors, look.present):
            if (final := present & ends).any():
                leads = final & (effect + errors > best)
                best, found = np.where(leads, effect + errors, best), np.where(leads, errors, found)
    return found


@dataclass(frozen=True)
class Totals:
    """Sums over all trials."""

    power: Ints  # as `power_counts`
    selected: Ints  # [dose]
    stages: Floats  # [stage, figure], as STAGE_FIGURES
    size: Floats  # of the patients less `total_size`, and of the square of that
    bias: Floats  # likewise, of the leading dose's error


STAGE_FIGURES = ("doses", "patients", "reject", "futility", "stop", "resized")


def _block_totals(design: AdaptiveDesign, looks: list[AfterStage]) -> Floats:
    """The fields of `Totals` end to end, so that blocks add up."""
    stages, before = [], np.zeros_like(looks[0].success)
    for number, look in enumerate(looks, 1):
        some, ends = np.asarray(look.rejected.any(axis=0)), look.present.any(axis=0) & ~look.going.any(axis=0)
        futile = ends & ~look.success & (number < len(looks))
        marks = map(np.count_nonzero, (some & ~before, futile, ends, look.raised))
        stages += [np.count_nonzero(look.present), look.patients.sum(), *marks]
        before = some
    extra = sum(look.patients for look in looks) - np.float64(design.total_size)
    moments = [(values**power).sum() for values in (extra, _leader_errors(design.effects, looks)) for power in (1, 2)]
    selected = [np.count_nonzero(row) for row in looks[0].going]
    return np.concatenate([power_counts(looks[-1].rejected.T, design.false_null), selected, stages, moments])


def _summed(design: AdaptiveDesign, intersection: str, keep: Callable[[list[AfterStage]], Any]) -> Any:
    own = [design.select.function] if isinstance(design.select, OwnSelection) else []
    return design.settings.total(lambda first, count: keep(simulate(design, intersection, first, count)), own)


def totals(design: AdaptiveDesign, intersection: str) -> Totals:
    sums, doses = _summed(design, intersection, lambda looks: _block_totals(design, looks)), len(design.effects)
    ends = np.cumsum([len(OVERALL) + doses, doses, len(design.sizes) * len(STAGE_FIGURES), 2])
    power, selected, stages, size, bias = np.split(sums, ends)
    return Totals(power.astype(np.int64), selected.astype(np.int64), stages.reshape(len(design.sizes), -1), size, bias)


def rejections(design: AdaptiveDesign, intersection: str) -> Ints:
    """`Totals.power` alone."""
    return _summed(design, intersection, lambda looks: power_counts(looks[-1].rejected.T, design.false_null))

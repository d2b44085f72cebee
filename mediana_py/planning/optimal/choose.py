"""`OptimalProcedure`: check, simulate once, search, round, and judge on fresh trials."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from mediana_py.engine.results import CSEResults
from mediana_py.models.analysis import MultAdjProc
from mediana_py.models.evaluation import Criterion, check_seed
from mediana_py.multiplicity.catalogue import PROCEDURES, prepare
from mediana_py.multiplicity.procedure import Procedure
from mediana_py.planning.optimal import search
from mediana_py.planning.optimal.decisions import Decider
from mediana_py.planning.optimal.designs import PowerDesign, Source, Trials, source_of
from mediana_py.planning.optimal.gains import chosen_gain
from mediana_py.planning.optimal.objective import Objective, Problem, Verdict
from mediana_py.planning.optimal.results import Drawing, OptimalResults, detail_tables, gain_table
from mediana_py.planning.optimal.space import OWNER, Pool, Space, free_space, searchable
from mediana_py.planning.wording import joined
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import counted
from mediana_py.support.limits import MAX_TRIALS, require_memory
from mediana_py.support.notices import announce, caution, collecting, notify

Searchable = Literal[
    "BonferroniAdj",
    "SidakAdj",
    "HolmAdj",
    "HochbergAdj",
    "HommelAdj",
    "FallbackAdj",
    "ChainAdj",
    "GraphAdj",
    "ParallelGatekeepingAdj",
    "MultipleSequenceGatekeepingAdj",
    "MixtureGatekeepingAdj",
]
GainForm = str | tuple[str, str] | Criterion | Sequence[float] | Mapping[str, float] | Callable[..., Any]

_LEAST_TRIALS = 100
_ROUGH_TRIALS = 10_000
_ROUNDING_COST = 0.25  # in standard errors of the gain
_COPIES = 6  # of the p-values: two sets of trials, and the search's sorted ones


def _prepared(space: Space, point: Floats) -> Procedure:
    part = space.procedure(point)
    prepared = prepare(OWNER, part.proc, part.par, space.hypotheses.m, space.hypotheses.ids)
    for notice in prepared.notices:
        notify(notice)
    return prepared.procedure


def _searched(
    problem: Problem, trials: Trials, start: Floats, seed: int
) -> tuple[Floats, list[Pool], search.Surface | None]:
    space, count = problem.decider.space, trials.p.shape[1]

    def error(point: Floats) -> float:
        return float(np.nan_to_num(problem.judged(problem.decider.procedure(point).adjust, trials).overall.error))

    probes, at_centre = [space.centre, *search.scattered(space, seed)], error(space.centre)
    objective = Objective(problem, trials, probes)
    rough = Objective(problem, trials.part(slice(max(_ROUGH_TRIALS, count // 10))), probes, rough=True)
    inside = space.inside(start).round(15)
    exact = search.best_point(space, objective, rough, inside, search.Noise(at_centre * count**0.5, at_centre), seed)
    point, idle = search.printable(space, objective, exact, inside, _ROUNDING_COST * error(exact))
    return point, idle, search.surface(space, objective) if space.dimension <= 2 else None


def _remarks(
    problem: Problem, source: Source, origin: str, idle: list[Pool], start: Verdict, found: Verdict, point: Floats
) -> Iterator[str]:
    space, rise, scenarios = problem.decider.space, found.overall.less(start.overall), len(source.scenarios)
    label = PROCEDURES.methods[space.hypotheses.owner].label
    over = f", {'in the worst of' if problem.worst else 'averaged over'} {scenarios} scenarios" * (scenarios > 1)
    yield (
        f"{counted(space.dimension, 'free parameter')} of the procedure ({label}) "
        f"{'was' if space.dimension == 1 else 'were'} chosen to maximise {problem.gain.label} at alpha "
        f"{problem.gain.alpha:g}{over}."
    )
    values = space.values(point)
    if "weight" in values:
        yield f"The weights are {', '.join(f'{w:.3g} for {name}' for name, w in zip(source.names, values['weight']))}."
    if "gamma" in values:
        families = zip(values["gamma"], space.members("family", source.names))
        yield f"The truncation is {'; '.join(f'{gamma:.3g} for {members}' for gamma, members in families)}."
    yield (
        f"On fresh trials the gain is {found.overall.value:.4f} (standard error {found.overall.error:.4f}), against "
        f"{start.overall.value:.4f} for {origin}."
    )
    if not rise.value > 2 * rise.error:
        yield "The search found nothing clearly better than its start, which would serve as well."
    if idle:
        unmoved = joined((pool.name for pool in idle), "or")
        yield f"The gain does not depend on {unmoved}, so the start's shares were kept."
    if never := [name for name, power in zip(source.names, found.power.T) if not power.any()]:
        yield f"Never rejected in these trials: {', '.join(never)}."


def OptimalProcedure(
    design: CSEResults | PowerDesign | Sequence[Any],
    proc: Searchable | MultAdjProc,
    par: Mapping[str, Any] | None = None,
    gain: GainForm | None = None,
    n_sims: int = 100_000,
    seed: int = 1,
    *,
    scenarios: Literal["average", "worst"] = "average",
    alpha: float | None = None,
) -> OptimalResults:
    """The weights, edges or truncation parameters that maximise a gain.

    Parameters
    ----------
    design
        A result of `CSE` or a tuple of its four arguments; or a result of `MultiArmPower` or `ProcedurePower`, or a
        list of those as scenarios.
    proc : str or MultAdjProc
        A weighted procedure, a graph or a gatekeeping strategy, of up to 12 hypotheses. A `MultAdjProc` can name the
        `tests` to adjust.
    par : optional
        Its parameters. `weight`, `transition` and `gamma` are free where they are None or left out, whole or entry by
        entry. Free weights, and the free edges out of a hypothesis, share all that the given ones leave of 1.
    gain : optional
        A criterion's id, or `(id, label)`; a power column, such as "conjunctive_power" or "power_2", or
        "average_power"; a value per hypothesis, as a list or by id; or a function that gives the worth of one trial
        from its vector of rejections. By default the first criterion with one result, or else "average_power".
    n_sims : int
        Trials to search on. As many fresh ones judge the result.
    seed : int
        Of the simulated trials.
    scenarios : {"average", "worst"}
        Which gain to maximise when there are several scenarios.
    alpha : float, optional
        By default the criterion's, or else the design's.

    Returns
    -------
    OptimalResults
        `.procedure` is a `MultAdjProc`, and `.gain` its gain, with `.standard_error`. `.start` and `.start_gain` are
        those of the design's own procedure if it fits `par`, or else of equal shares.

    Examples
    --------
    >>> from mediana_py import *
    >>> design = ProcedurePower([0.9, 0.7], corr=0, procs="BonferroniAdj")
    >>> best = OptimalProcedure(design, "BonferroniAdj", gain=[3, 1])
    >>> best.procedure
    MultAdjProc(proc='BonferroniAdj', par=parameters(weight=[0.65, 0.35]))
    >>> best.gain > best.start_gain
    True
    """
    n_sims = checks.whole(_LEAST_TRIALS, MAX_TRIALS // 2)(f"{OWNER}: n_sims", n_sims)
    seed, alpha = check_seed(f"{OWNER}: seed", seed), checks.optional(checks.one_sided_level)(f"{OWNER}: alpha", alpha)
    worst = checks.one_of("average", "worst")(f"{OWNER}: scenarios", scenarios) == "worst"
    with collecting() as notices:
        source = source_of(design, searchable(proc, par))
        space = free_space(source.part, source.names, tuple(source.names) if source.model else None)
        own = next((point for point in map(space.point_of, source.own) if point is not None), None)
        neutral = "a truncation of 0.5" if "gamma" in space.places else "equal shares"
        start, origin = (space.centre, neutral) if own is None else (own, "the design's own procedure")
        first, chosen = _prepared(space, start), chosen_gain(gain, source, alpha)
        problem = Problem(Decider(space, chosen.alpha), chosen, source.columns, worst)
        columns = len(source.tests) + len(source.model.statistics if source.model else ())
        size = 8 * _COPIES * math.prod([n_sims, len(source.scenarios), columns])
        require_memory(f"{OWNER}: keeping {counted(n_sims, 'trial')}", size, "Lower n_sims, or use fewer scenarios.")
        fresh, searched = source.simulate(space.procedure(start), n_sims, seed)
        point, idle, surface = _searched(problem, searched, start, seed)
        best = _prepared(space, point)
        before, after = problem.judged(first.adjust, fresh), problem.judged(best.adjust, fresh)
        if len(idle) == len(space.pools):
            caution(f"{OWNER}: no free parameter changes {chosen.label}, which is {after.overall.value:.4g}.")
    drawing = Drawing(space, source.names, source.scenarios, (start, point), worst, surface, best.diagram)
    inputs = {"procedure": PROCEDURES.methods[space.hypotheses.owner].label, **space.others, "gain": chosen.label}
    inputs |= {"scenarios": scenarios if len(source.scenarios) > 1 else None}
    # R has no such call to differ from, but a test that is often undefined matters here too.
    kept = {notice: count for notice, count in notices.items() if notice.defect in (None, "undefined-test")}
    return OptimalResults(
        "Optimal procedure",
        inputs | {"alpha": chosen.alpha, "n_sims": n_sims, "seed": seed},
        gain_table(before, after),
        space.procedure(point),
        space.procedure(start),
        tuple(_remarks(problem, source, origin, idle, before, after, point)),
        detail_tables(drawing, before, after),
        drawing,
        notices=announce(kept),
    )

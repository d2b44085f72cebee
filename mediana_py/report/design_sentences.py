"""A trial's design in a few sentences."""

from collections.abc import Iterator, Sequence

from mediana_py.analysis.tests import TESTS
from mediana_py.models.analysis import Look
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.planning.wording import joined
from mediana_py.report.cse_results import Named
from mediana_py.report.models import method_name
from mediana_py.report.parameters import distribution_words, without_matrices
from mediana_py.report.scenario_names import (
    ADJUSTMENT,
    DESIGN,
    OUTCOME,
    SIZE,
    Trial,
)
from mediana_py.report.stopping import sequential_procedures, stopping_words
from mediana_py.support.checks import counted, plain
from mediana_py.support.words import worded

_MOST_ARMS, _MOST_LETTERS = 5, 300


def _when(look: Look, whole: str) -> str:
    conditions = [f"{count:,} {unit}" for unit in ("events", "patients") if (count := getattr(look, unit))]
    conditions += [f"{100 * look.fraction:.4g}% of the {whole}"] if look.fraction else []
    conditions += [f"time {worded(look.time)}"] if look.time else []
    latest = [f"time {worded(look.max_time)}{' at the latest' * bool(conditions)}"] if look.max_time else []
    return f"{look.id} at {' or '.join(filter(None, [joined(conditions), *latest]))}"


def _assumption_sentences(trial: Trial) -> Iterator[str]:
    """Those that are few enough for a sentence. The tables have them all."""
    model = trial.data.model
    assert model.outcome is not None
    if len(trial.data.outcomes) == len(trial.data.types) == 1 and len(model.samples) <= _MOST_ARMS:
        each = (
            distribution_words(model.outcome.outcome_dist, without_matrices(one.outcome_par[0]))
            for one in model.samples
        )
        assumed = joined(f"{arm} ({words})" for arm, words in zip(trial.arms, each) if words)
        if assumed and len(assumed) <= _MOST_LETTERS:
            yield f"Assumed: {assumed}."
    if len(model.designs) == 1 and (kind := model.designs[0].dropout_dist):
        if callable(kind) or any(plain(one.dropout_dist_par) for one in model.samples):
            yield "Some patients drop out."
        else:
            words = distribution_words(kind, model.designs[0].dropout_dist_par)
            yield f"Dropout: {method_name(DISTRIBUTIONS, kind)} ({words})."


def _patient_sentences(trial: Trial, named: Named, sized: bool) -> Iterator[str]:
    data, model = trial.data, trial.data.model
    assert model.outcome is not None
    sizes = [f"{joined(dict.fromkeys(texts), 'or')} {title.lower()}" for title, texts in named[SIZE].figures.items()]
    size = f", with {sizes[0]}{f' ({joined(sizes[1:])})' * (len(sizes) > 1)}" * sized
    yield f"The trial has {counted(len(trial.arms), trial.group)} ({joined(trial.arms)}){size}."
    kind = method_name(DISTRIBUTIONS, model.outcome.outcome_dist)
    kind = kind if kind.startswith(("Poisson", "Weibull")) or "user-defined" in kind else kind[0].lower() + kind[1:]
    yield f"Each patient has {counted(len(data.types), 'endpoint')} ({kind})."
    yield from _assumption_sentences(trial)
    periods = dict.fromkeys(worded(one.enroll_period) for one in model.designs if one.enroll_period)
    if periods:
        yield f"Enrolment lasts {joined(periods, 'or')} units of time."
    if looks := trial.analysis.looks:
        counting = {one.samples for one in looks}
        among = f", counted in {joined(ids)}" if len(counting) == 1 and (ids := counting.pop()) else ""
        dates = (_when(look, "events" if model.event else "patients") for look in looks)
        yield f"It has {counted(len(looks), 'look')}: {joined(dates)}{among}."


def _test_sentences(trial: Trial) -> Iterator[str]:
    if not (tests := trial.analysis.tests):
        return
    pars = [plain(one.par) for one in trial.evaluation.criteria if one.tests]
    levels = dict.fromkeys(worded(par["alpha"]) for par in pars if isinstance(par, dict) and "alpha" in par)
    sides = "" if any(callable(one.method) for one in tests) else "one-sided "
    level = f" at {sides}alpha {joined(levels, 'or')}" if levels else ""
    yield f"It tests {counted(len(tests), 'hypothesis', 'hypotheses')} ({joined(one.id for one in tests)}){level}."
    methods = dict.fromkeys(method_name(TESTS, one.method) for one in tests)
    yield f"{'Methods' if len(methods) > 1 else 'Method'}: {joined(methods)}."
    margins = {one.id: par["margin"] for one in tests if isinstance(par := plain(one.par), dict) and par.get("margin")}
    if margins:
        yield f"The non-inferiority margin is {joined(f'{worded(v)} for {k}' for k, v in margins.items())}."


def _procedure_sentences(trial: Trial, labels: Sequence[str]) -> Iterator[str]:
    """A stopping rule names its procedures, unless all of them have it."""
    model = trial.analysis
    if len(labels) > 1:
        yield f"It compares {len(labels)} multiplicity procedures: {joined(labels)}."
    elif len(model.tests) > 1:
        yield f"Multiplicity procedure: {labels[0]}."
    owners: dict[str, list[str]] = {}
    for strategy, sequential in sequential_procedures(trial).items() if len(model.looks) > 1 else ():
        owners.setdefault(stopping_words(trial, sequential), []).append(labels[strategy])
    for rule, own in owners.items():
        yield f"{rule[0].upper()}{rule[1:]}." if len(own) == len(labels) else f"With {joined(own)}, {rule}."


def _scenario_sentences(named: Named) -> Iterator[str]:
    for name, noun in ((OUTCOME, "sets of assumed outcomes"), (DESIGN, "designs")):
        if len(labels := named[name].labels) > 1:
            yield f"There are {len(labels)} {noun}{f': {joined(labels)}' * named[name].custom}."


def design_sentences(trial: Trial, named: Named, sized: bool) -> str:
    """Without `sized`, the model's own size is only where a search began."""
    return " ".join(
        [
            *_patient_sentences(trial, named, sized),
            *_test_sentences(trial),
            *_procedure_sentences(trial, named[ADJUSTMENT].labels),
            *_scenario_sentences(named),
        ]
    )

"""The four factors of a scenario, as a report names them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from mediana_py.engine.grid import outcome_names, size_columns, strategy_names, told_apart
from mediana_py.engine.results import CSEResults
from mediana_py.models.analysis import AnalysisModel
from mediana_py.models.evaluation import EvaluationModel
from mediana_py.models.presentation import PresentationModel
from mediana_py.patients.checking import plan_data
from mediana_py.patients.plan import DataPlan
from mediana_py.planning.wording import method_label, sample_noun, size_words, strategy_labels
from mediana_py.support import checks
from mediana_py.support.checks import InputError, counted, quoted
from mediana_py.support.notices import collecting
from mediana_py.support.results import Result

if TYPE_CHECKING:
    import pandas as pd

SIZE, OUTCOME, DESIGN, ADJUSTMENT = "sample.size", "outcome.parameter", "design.parameter", "multiplicity.adjustment"
# What the tidy tables call each factor.
COLUMNS = {"size": SIZE, "outcome_parameter": OUTCOME, "design_parameter": DESIGN}
COLUMNS |= {"proc": ADJUSTMENT, "procedure": ADJUSTMENT}


@dataclass(frozen=True)
class Trial:
    """The models behind a result."""

    data: DataPlan
    analysis: AnalysisModel
    evaluation: EvaluationModel

    @property
    def group(self) -> str:
        return sample_noun(self.analysis)

    @property
    def arms(self) -> list[str]:
        """A sample with several endpoints goes by the words that all its ids start or end with."""
        names = [_shared_words(sample.ids) for sample in self.data.model.samples]
        clear = all(names) and len(set(names)) == len(names)
        return names if clear else [" / ".join(sample.ids) for sample in self.data.model.samples]


def _shared_words(ids: Sequence[str]) -> str:
    for separator in " _.-":
        for step in (1, -1):
            places = zip(*(name.split(separator)[::step] for name in ids))
            if words := [place[0] for place in takewhile(lambda place: len(set(place)) == 1, places)]:
                return separator.join(words[::step]).strip(" _.,:")
    return ""


def trial_of(result: Result) -> Trial | None:
    if isinstance(result, CSEResults):
        return Trial(result._data, result.analysis_model, result.evaluation_model)
    if not (models := getattr(result, "_models", None)):
        return None
    with collecting():  # the run has given these warnings
        return Trial(plan_data(models[0], models[1]._reads_calendar), models[1], models[2])


@dataclass(frozen=True)
class Factor:
    """`codes` are what tidy tables call the values. `figures` are the columns that stand for a size."""

    title: str
    labels: list[str]
    custom: bool = False
    codes: Sequence[Any] = ()
    figures: Mapping[str, list[str]] = field(default_factory=dict)

    def named(self, number: int) -> str:
        """A value, from 1, with what it is a value of."""
        label = self.labels[number - 1]
        if self.figures and not self.custom:
            return label
        return f"{self.title}{':' if self.custom or not label.isdigit() else ''} {label}"

    def brief(self, number: int) -> str:
        return self.named(number) if self.labels[number - 1].isdigit() else self.labels[number - 1]

    @property
    def columns(self) -> dict[str, list[str]]:
        figures = dict(self.figures)
        if "Patients per arm" in figures:
            pairs = zip(figures.pop("Patients per arm"), figures.pop("Patients in all"))
            figures = {"Patients per arm (in\xa0all)": [f"{each} ({total})" for each, total in pairs], **figures}
        return ({self.title: self.labels} if self.custom or not figures else {}) | figures


def column_of(factor: str) -> str:
    return SIZE if factor == "event" else factor


def splits_of(presentation: PresentationModel) -> list[list[str]]:
    splits = [[column_of(name) for name in by] for by in presentation.splits]
    checks.distinct(
        "PresentationModel: among Section, Subsection and Table, the factor", [n for by in splits for n in by]
    )
    return splits


def _sizes(trial: Trial) -> Factor:
    found, group = size_columns(trial.data), trial.group
    texts = {name: [one if isinstance(one, str) else f"{one:,}" for one in column] for name, column in found.items()}
    units = {name: size_words(name, trial.analysis) for name in found}
    if group == "sample" and len(set(found.get("total_size", [0]))) == len(set(found.get("sample_size", ()))):
        del texts["sample_size"]
    labels = [", ".join(f"{text} {units[name]}" for name, text in zip(texts, row)) for row in zip(*texts.values())]
    if "sample_size" in texts:
        labels = [label.replace("patients in all", "in all") for label in labels]
    figures = {units[name].capitalize(): column for name, column in texts.items()}
    return Factor("Events" if trial.data.events else "Sample size", labels, False, list(zip(*found.values())), figures)


def _numbered(title: str, count: int, names: Sequence[str] | None = None) -> Factor:
    return Factor(title, list(names or map(str, range(1, count + 1))), bool(names), names or ())


def factors(trial: Trial, presentation: PresentationModel, strict: bool = True) -> dict[str, Factor]:
    """By column of `summary(results)`, in its order. Unless `strict`, labels that do not fit are another trial's."""
    data, model = trial.data, trial.analysis
    found = {
        SIZE: _sizes(trial),
        OUTCOME: _numbered("Outcome set", len(data.outcomes), outcome_names(data)),
        DESIGN: _numbered("Design", len(data.designs)),
        ADJUSTMENT: Factor("Procedure", strategy_labels(model), codes=strategy_names(model)),
    }
    for custom in presentation.labels:
        factor = found[column_of(custom.param)]
        if len(custom.label) == len(factor.labels):
            found[column_of(custom.param)] = replace(factor, labels=list(custom.label), custom=True)
        elif strict:
            raise InputError(
                f"CustomLabel for {custom.param!r}: label has {counted(len(custom.label), 'value')} "
                f"({quoted(custom.label)}), but the results have {len(factor.labels)}."
            )
    return found


def names_for(result: Result, presentation: PresentationModel | None) -> dict[str, Factor]:
    """A result that has no models has only its procedures to name."""
    presentation = presentation or PresentationModel()
    if trial := trial_of(result):
        return factors(trial, presentation, isinstance(result, CSEResults))
    codes = list(dict.fromkeys(result.summary().get("proc", ())))
    given = [one.label for one in presentation.labels if one.param == ADJUSTMENT and len(one.label) == len(codes)]
    labels = list(given[-1]) if given else told_apart(list(map(method_label, codes)))
    return {ADJUSTMENT: Factor("Procedure", labels, bool(given), codes)}


def own_labels(result: Result, results: Sequence[Result], presentation: PresentationModel) -> PresentationModel:
    """Beside a Mediana model, the labels of procedures are that model's alone."""
    if trial_of(result) or not any(map(trial_of, results)):
        return presentation
    return PresentationModel([part for part in presentation.parts if getattr(part, "param", "") != ADJUSTMENT])


def relabelled(frame: "pd.DataFrame", named: Mapping[str, Factor], sizes: bool = True) -> "pd.DataFrame":
    """A tidy table with names for codes, and without the factors that have one value and no name.

    With `sizes`, its sizes are the model's own, and their labels go in a column "size".
    """
    frame = frame.copy()
    if "scenario" in frame and "outcome_parameter" in frame:
        frame["outcome_parameter"] = frame.pop("scenario")
    elif "scenario" in frame and OUTCOME in named:
        frame = frame.rename(columns={"scenario": "outcome_parameter"})
    for column in [column for column in COLUMNS if column in frame and column != "size"]:
        factor = named.get(COLUMNS[column], Factor("", []))
        if COLUMNS[column] != ADJUSTMENT and not factor.custom and set(frame[column]) == {1}:
            del frame[column]
            continue
        labels = dict(enumerate(factor.labels, 1)) | dict(zip(factor.codes, factor.labels))
        frame[column] = [labels.get(code, code) for code in frame[column]]
    counts = [name for name in ("sample_size", "total_size", "events") if name in frame]
    if sizes and counts and SIZE in named and named[SIZE].custom:
        labels = dict(zip(named[SIZE].codes, named[SIZE].labels))
        frame.insert(0, "size", [labels.get(row, "") for row in zip(*(frame[name] for name in counts))])
    return frame


def with_labels(frame: "pd.DataFrame", named: Mapping[str, Factor], sizes: bool = True) -> "pd.DataFrame":
    """A tidy table as it is, and after it a column for each factor that has labels of the user's."""
    labelled, more = relabelled(frame, named, sizes), {}
    for column, name in COLUMNS.items():
        if column in labelled and name in named and named[name].custom and named[name].labels != [*named[name].codes]:
            more[f"{column}_label"] = labelled[column]
    return frame.assign(**more)

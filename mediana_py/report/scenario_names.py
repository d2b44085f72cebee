"""The four factors of a scenario, as a report names them."""

from dataclasses import dataclass

from mediana_py.engine.grid import size_columns, told_apart
from mediana_py.engine.results import CSEResults
from mediana_py.models.analysis import MultAdjProc
from mediana_py.models.presentation import PresentationModel
from mediana_py.multiplicity.catalogue import PROCEDURES, SEQUENTIAL
from mediana_py.support.checks import InputError, counted, quoted
from mediana_py.support.methods import label_of


@dataclass(frozen=True)
class Factor:
    title: str
    labels: list[str]
    custom: bool = False

    def named(self, number: int) -> str:
        """A value, from 1, with what it is a value of."""
        label = self.labels[number - 1]
        return f"{self.title}{':' if self.custom or not label.isdigit() else ''} {label}"


def column_of(factor: str) -> str:
    return "sample.size" if factor == "event" else factor


def procedure_label(part: MultAdjProc) -> str:
    if part.proc is None:
        return "No adjustment"
    if part.proc == SEQUENTIAL:
        return "Group-sequential graph"
    return label_of(part.proc) if callable(part.proc) else PROCEDURES.methods[part.proc].label


def factors(results: CSEResults, presentation: PresentationModel) -> dict[str, Factor]:
    """By column of `summary(results)`, in its order."""
    data, (unit, sizes) = results._data, next(iter(size_columns(results._data).items()))
    labels = [f"{size}, {events} events" for size, events in zip(sizes, data.targets)] or list(map(str, sizes))
    strategies = [" + ".join(map(procedure_label, procs)) for procs in results.analysis_model.strategies]
    found = {
        "sample.size": Factor("Events" if unit == "events" else "Sample size", labels),
        "outcome.parameter": Factor("Outcome set", [str(k + 1) for k in range(len(data.outcomes))]),
        "design.parameter": Factor("Design", [str(k + 1) for k in range(len(data.designs))]),
        "multiplicity.adjustment": Factor("Adjustment", told_apart(strategies or ["No adjustment"])),
    }
    for custom in presentation.labels:
        factor = found[column_of(custom.param)]
        if len(custom.label) != len(factor.labels):
            raise InputError(
                f"CustomLabel for {custom.param!r}: label has {counted(len(custom.label), 'value')} "
                f"({quoted(custom.label)}), but the results have {len(factor.labels)}."
            )
        found[column_of(custom.param)] = Factor(factor.title, list(custom.label), custom=True)
    return found

"""Scenarios as R numbers them, and as a reader would name them."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from mediana_py.models.analysis import AnalysisModel
from mediana_py.patients.plan import DataPlan
from mediana_py.support.methods import name_of

if TYPE_CHECKING:
    import pandas as pd


def scenario_grid(data: DataPlan, strategies: int | None = None) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        (scenario.design + 1, scenario.outcome + 1, scenario.size + 1, strategy + 1)
        for scenario in data.scenarios
        for strategy in range(strategies or 1)
    ]
    grid = pd.DataFrame(
        rows, columns=["design.parameter", "outcome.parameter", "sample.size", "multiplicity.adjustment"]
    )
    return grid if strategies else grid.iloc[:, :3]


def told_apart(names: Sequence[str]) -> list[str]:
    """Names that occur more than once get their position."""
    counts = Counter(names)
    return [f"{name} ({number})" if counts[name] > 1 else name for number, name in enumerate(names, 1)]


def strategy_names(model: AnalysisModel) -> list[str]:
    names = [
        name or " + ".join(part.id or name_of(part.proc or "Unadjusted") for part in procs)
        for name, procs in zip(model.strategy_ids, model.strategies)
    ]
    return told_apart(names or ["Unadjusted"])


def outcome_names(plan: DataPlan) -> tuple[str, ...] | None:
    """The names of the parameter sets, if a sample gave them in a dict. Where samples differ, each name is shown."""
    by_set = zip(*plan.model._set_names.values())
    return tuple(told_apart([" / ".join(dict.fromkeys(names)) for names in by_set])) or None


def size_columns(data: DataPlan) -> dict[str, list[int] | list[str]]:
    """For each set of sizes: the size of each sample and the total, the events, or both."""
    if data.events:
        return {"events": list(data.events)}
    equal = all(len(set(sizes)) == 1 for sizes in data.sizes)
    each: Any = [sizes[0] if equal else "/".join(map(str, sizes)) for sizes in data.sizes]
    columns = {"sample_size": each, "total_size": [sum(sizes) for sizes in data.sizes]}
    return columns | ({"events": list(data.targets)} if data.targets else {})


def scenario_words(data: DataPlan, scenario: int) -> list[str]:
    """What tells this data scenario from the others, in the terms of the result's columns."""
    size, outcome, design = data.scenarios[scenario]
    sizes = {name: values for name, values in size_columns(data).items() if name != "total_size"}
    words = [f"{name} {values[size]}" for name, values in sizes.items() if len(set(values)) > 1]
    if len(data.outcomes) > 1:
        names = outcome_names(data)
        words.append(f"scenario {names[outcome]!r}" if names else f"outcome_parameter {outcome + 1}")
    return words + [f"design_parameter {design + 1}"] * (len(data.designs) > 1)


def with_scenario(table: "pd.DataFrame", names: Sequence[str] | None) -> "pd.DataFrame":
    """With a last column, `scenario`, if the parameter sets have names."""
    if names is None:
        return table
    numbers = table["outcome_parameter"] if "outcome_parameter" in table else [1] * len(table)
    return table.assign(scenario=[names[number - 1] for number in numbers])


def by_scenario(table: "pd.DataFrame") -> "pd.DataFrame":
    """For printing: a parameter set's name takes the place of its number."""
    if "scenario" not in table or "outcome_parameter" not in table:
        return table
    return table[["scenario" if name == "outcome_parameter" else name for name in table if name != "scenario"]]

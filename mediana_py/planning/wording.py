"""Columns, sizes and procedures as a reader would name them, in warnings and remarks as in reports."""

from collections.abc import Iterable, Mapping
from typing import Any

from mediana_py.engine.grid import told_apart
from mediana_py.models.analysis import AnalysisModel, MultAdjProc
from mediana_py.multiplicity.catalogue import PROCEDURES, SEQUENTIAL
from mediana_py.support.methods import label_of

_TITLES = {
    "adjusted": "Adjusted p-value",
    "conf_level": "Confidence level",
    "conjunctive_power": "Power for all effects",
    "corr": "Correlation",
    "delta": "Difference",
    "delta_others": "Difference in the other arms",
    "design_parameter": "Design",
    "df": "Degrees of freedom",
    "disjunctive_power": "Power for any effect",
    "expected_size": "Expected patients in all",
    "flagged": "Above alpha",
    "futility_p": "Futility p-value",
    "fwer": "Familywise error",
    "global_power": "Any rejection",
    "larger": "A larger outcome is better",
    "look_back": "Earlier looks may be tested again",
    "n": "n",
    "n_sims": "Simulated trials",
    "nominal_p": "Nominal level",
    "outcome_parameter": "Outcome set",
    "p_value": "p-value",
    "par": "Parameters",
    "per_arm": "Patients per arm",
    "pooled sd": "Pooled standard deviation",
    "proc": "Procedure",
    "props": "Response rates",
    "rejected_at": "Rejected at look",
    "sample_size": "Patients per arm",
    "sd": "Standard deviation",
    "select": "Doses that go on",
    "sequential_p": "Sequential p-value",
    "size": "Sample size",
    "stage_size": "Patients per arm and stage",
    "total_size": "Patients in all",
    "var_equal": "Pooled variance",
    "z": "z",
}
_NUMBERED = {"power": "Power for H{}", "selected": "Dose {} goes on", "stop": "Ends at stage {}"}
_MOST_NAMED = 10


def column_title(column: str) -> str:
    """A name that is not one of ours is the user's, and stays as it is."""
    stem, _, rest = column.partition("_")
    if column in _TITLES:
        return _TITLES[column]
    if stem in _NUMBERED and rest.isdigit():
        return _NUMBERED[stem].format(rest)
    if stem == "se" and rest:
        return "Standard error"
    if stem == "weight" and rest:
        return f"Weight {rest}"
    if stem in ("efficacy", "futility", "harm") and rest in ("null", "alternative"):
        return f"{stem.capitalize()} under the {rest}"
    return (column.replace("_", " ") if column.islower() else column).replace(column[:1], column[:1].upper(), 1)


def spelt_out(text: str) -> str:
    return text.replace("OBrienFleming", "O'Brien-Fleming")


def joined(items: Iterable[Any], word: str = "and") -> str:
    texts = list(map(str, items))
    if len(texts) > _MOST_NAMED:
        return f"{', '.join(texts[:3])}, …, {texts[-1]}"
    return f" {word} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def numbered_hypotheses(count: int) -> list[str]:
    return [f"H{number}" for number in range(1, count + 1)]


def case_words(keys: Mapping[str, Any]) -> str:
    """What tells a row of a table from the others. A bare number gets its column's title."""
    return ", ".join(
        f"{column_title(column).lower()} {value}" if str(value).isdigit() else str(value)
        for column, value in keys.items()
    )


def method_label(name: str) -> str:
    """A built-in procedure's name in words. Any other name is kept."""
    if name in PROCEDURES.methods:
        return PROCEDURES.methods[name].label
    return {"Unadjusted": "No adjustment", SEQUENTIAL: "Group-sequential graph"}.get(name, name)


def procedure_label(part: MultAdjProc) -> str:
    return label_of(part.proc) if callable(part.proc) else method_label(part.proc or "Unadjusted")


def strategy_labels(model: AnalysisModel) -> list[str]:
    """One for each of `strategy_names`."""
    labels = [
        name or " + ".join(part.id or procedure_label(part) for part in procs)
        for name, procs in zip(model.strategy_ids, model.strategies)
    ]
    return told_apart(labels or ["No adjustment"])


def sample_noun(model: AnalysisModel | None) -> str:
    """What a Sample is. Where tests pool samples, they are parts of arms."""
    tests = [test for test in model.tests if test.method != "MMRMTest"] if model else []
    return "sample" if any(len(pool) > 1 for test in tests for pool in test.pools) else "arm"


def size_words(column: str, model: AnalysisModel | None) -> str:
    """What a column of sizes counts."""
    return {
        "sample_size": f"patients per {sample_noun(model)}",
        "total_size": "patients in all",
        "stage_size": "patients per arm in the first stage",
        "events": "events",
    }[column]

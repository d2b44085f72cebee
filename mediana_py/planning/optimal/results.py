"""What `OptimalProcedure` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mediana_py.models.analysis import MultAdjProc
from mediana_py.multiplicity.procedure import Diagram
from mediana_py.planning.optimal.objective import Verdict
from mediana_py.planning.optimal.search import Surface
from mediana_py.planning.optimal.space import Space
from mediana_py.support.arrays import Floats
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd

ROWS = ("Start", "Optimal")


@dataclass(frozen=True)
class Drawing:
    """What a plot needs. `points` are the start and the optimum."""

    space: Space
    names: Sequence[str]
    scenarios: Sequence[Mapping[str, Any]]
    points: Sequence[Floats]
    worst: bool
    surface: Surface | None
    diagram: Diagram | None


@dataclass(frozen=True, repr=False, eq=False)
class OptimalResults(Planned):
    """`procedure` is the best that was found, and `start` what it is compared with. Gains are from fresh trials."""

    procedure: MultAdjProc
    start: MultAdjProc
    _remarks: tuple[str, ...]
    _tables: Mapping[str, "pd.DataFrame"]
    _drawing: Drawing

    @property
    def gain(self) -> float:
        """The mean gain of `procedure`."""
        return float(self._table["gain"].iloc[1])

    @property
    def standard_error(self) -> float:
        """The Monte Carlo standard error of `gain`."""
        return float(self._table["se_gain"].iloc[1])

    @property
    def start_gain(self) -> float:
        """The mean gain of `start`."""
        return float(self._table["gain"].iloc[0])

    @property
    def remarks(self) -> tuple[str, ...]:
        return self._remarks

    @property
    def _details(self) -> Mapping[str, "pd.DataFrame"]:
        return self._tables

    def _heading(self) -> str:
        return "\n".join([super()._heading(), *self.remarks])


def gain_table(start: Verdict, found: Verdict) -> "pd.DataFrame":
    import pandas as pd

    rise = found.overall.less(start.overall)
    gains = {"gain": [start.overall.value, found.overall.value], "se_gain": [start.overall.error, found.overall.error]}
    rises = {"improvement": [np.nan, rise.value], "se_improvement": [np.nan, rise.error]}
    return pd.DataFrame({"procedure": ROWS, **gains, **rises})


def varying(scenarios: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """The columns that tell scenarios apart."""
    every = {name: [one.get(name) for one in scenarios] for one in scenarios for name in one}
    return {name: values for name, values in every.items() if len(set(values)) > 1}


def detail_tables(drawing: Drawing, start: Verdict, found: Verdict) -> dict[str, "pd.DataFrame"]:
    import pandas as pd

    before, after = map(drawing.space.values, drawing.points)
    names, keys = list(drawing.names), varying(drawing.scenarios)
    tests: dict[str, Any] = {"test": names}
    if "weight" in after:
        tests |= {"start_weight": before["weight"], "weight": after["weight"]}
    tests |= {"start_power": start.power.mean(axis=0), "power": found.power.mean(axis=0)}
    tables = {"Hypotheses" + ", with power averaged over scenarios" * (len(drawing.scenarios) > 1): tests}
    if "transition" in after:
        tables["Edges"] = {"test": names} | {f"To {name}": edges for name, edges in zip(names, after["transition"].T)}
    if "gamma" in after:
        tables["Truncation"] = {
            "family": drawing.space.members("family", names),
            "start_gamma": before["gamma"],
            "gamma": after["gamma"],
        }
    if len(drawing.scenarios) > 1:
        tables["Scenarios"] = keys | {
            "start_gain": [one.value for one in start.scenarios],
            "gain": [one.value for one in found.scenarios],
            "standard_error": [one.error for one in found.scenarios],
        }
    return {title: pd.DataFrame(columns) for title, columns in tables.items()}

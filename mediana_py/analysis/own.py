"""A user's own function as a test or a statistic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.analysis.groups import Group
from mediana_py.patients.records import COLUMNS
from mediana_py.patients.samplers import Lanes
from mediana_py.streams.stream import Stream
from mediana_py.support.arrays import Floats
from mediana_py.support.methods import Blockwise, Hosted, blaming, trials_named


class SampleData:
    """One entry of `sample_list`. Read R's columns as `sample["outcome"]` or `sample.patient_censor_indicator`.

    A column is a vector of patients, or `[trial, patient]` for a function marked `blockwise`.
    """

    columns = COLUMNS

    def __init__(self, group: Group, trial: int | None) -> None:
        self._group, self._trial = group, trial

    def __getitem__(self, name: str) -> Floats:
        column = str(name).replace("_", ".")
        if column not in COLUMNS:
            raise KeyError(f"there is no column {name!r}; the columns are {', '.join(COLUMNS)}")
        if self._trial is None:
            return np.array(self._group.column(column).T, dtype=float, order="C")
        return np.concatenate([part.of_trial(column, self._trial) for part in self._group.parts])

    def __getattr__(self, name: str) -> Floats:
        if name.replace("_", ".") not in COLUMNS:
            raise AttributeError(name)
        return self[name]

    def __len__(self) -> int:
        return len(self["outcome"])


class SampleList(list[SampleData]):
    """The samples of a test or statistic. One that needs random numbers takes them from `stream`, the trial's own."""

    def __init__(self, groups: Sequence[Group], trial: int | None, state: Floats) -> None:
        super().__init__(SampleData(group, trial) for group in groups)
        self.stream = Stream(state, block=trial is None)


@dataclass(frozen=True)
class OwnMeasure:
    """`function(sample_list, parameter)`, called per trial unless it is marked `blockwise`."""

    kind: str
    function: Any
    par: Any

    def __call__(self, groups: Sequence[Group], lanes: Lanes, scenario: int) -> Floats:
        if isinstance(self.function, Hosted):
            return self.function(groups, lanes, scenario, self.par)
        first, count = int(lanes.trials[0]), len(lanes.trials)
        if isinstance(self.function, Blockwise):
            with blaming(self.kind, self.function, trials_named(first, count)):
                found = self._numbers(self.function(SampleList(groups, None, lanes.state), self.par), count)
        else:
            found = np.empty(count)
            for trial in range(count):
                with lanes.single(trial) as state, blaming(self.kind, self.function, trials_named(first + trial)):
                    found[trial] = self._numbers(self.function(SampleList(groups, trial, state), self.par), 1)[0]
        if self.kind == "test" and (outside := np.flatnonzero((found < 0) | (found > 1))).size:
            with blaming(self.kind, self.function, trials_named(first + int(outside[0]))):
                raise ValueError(f"it returned the p-value {found[outside[0]]}, which is outside [0, 1]")
        return found

    @staticmethod
    def _numbers(result: Any, count: int) -> Floats:
        values = None if result is None else np.asarray(result, dtype=float).ravel()
        if values is None or len(values) != count:
            got = "None" if values is None else f"{len(values)} values for {count}"
            raise ValueError(f"it must return one number per trial, but returned {got}")
        return values

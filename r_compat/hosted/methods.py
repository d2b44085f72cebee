"""The user's R functions as methods of the engine. R keeps each function and its parameters; we hold a key."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.analysis.groups import Group
from mediana_py.patients.samplers import Lanes
from mediana_py.support.arrays import Floats
from mediana_py.support.methods import Hosted
from mediana_py.support.notices import Notice, notify
from r_compat.hosted.incoming import from_r
from r_compat.hosted.messages import Logicals, WithAttributes
from r_compat.hosted.outgoing import to_r
from r_compat.hosted.patients import packed
from r_compat.hosted.session import current_session


@dataclass(frozen=True)
class Handle:
    """R's key to a function with its parameters, and those parameters as a report would show them."""

    key: str
    shown: Any
    endpoints: int = 1

    def to_python(self) -> Any:
        return self.shown


@dataclass(frozen=True)
class InR(Hosted):
    name: str
    label: str | None

    @property
    def __name__(self) -> str:
        return self.name

    def ask(self, handle: Handle, **request: Any) -> dict[str, Any]:
        return current_session().ask(handle=handle.key, **request)

    def in_trials(self, handle: Handle, lanes: Lanes, **request: Any) -> Floats:
        """Each trial's values in turn. R draws from that trial's stream, and hands it back."""
        reply = self.ask(handle, trials=lanes.trials + 1, streams=lanes.state.T, **request)
        lanes.state[:] = reply["streams"].reshape(lanes.state.T.shape).T
        return np.array(reply["values"], dtype=float, ndmin=1)


class Distribution(InR):
    def __call__(self, *args: Any) -> Floats:
        lanes, n, handle = args
        values = self.in_trials(handle, lanes, n=n, width=n * handle.endpoints)
        return np.ascontiguousarray(values.reshape(-1, handle.endpoints, n).transpose(1, 2, 0))


@dataclass(frozen=True)
class Measure(InR):
    """With a stack of R's own, R reads the patients from that, and so sees any column that the user has added."""

    from_stack: bool = False

    def _patients(self, groups: Sequence[Group]) -> Any:
        return None if self.from_stack else [packed(group.parts) for group in groups]

    def __call__(self, *args: Any) -> Floats:
        groups, lanes, scenario, handle = args
        return self.in_trials(handle, lanes, samples=self._patients(groups), scenario=scenario + 1, width=1)


class Procedure(InR):
    def __call__(self, *args: Any) -> Floats:
        p, lanes, handle = args
        if lanes is None:  # trials of summary statistics have no streams, so it runs in the session
            return np.array(self.ask(handle, rows=p, width=p.shape[1])["values"], dtype=float).reshape(p.shape)
        adjusted = self.in_trials(handle, lanes, p=p, width=p.shape[1]).reshape(p.shape)
        message = (
            f"The procedure {self.name!r} gave <count> missing p-values, which count as not rejected. "
            "R leaves such trials out of the denominator."
        )
        notify(Notice(message, "undefined-test"), np.count_nonzero(np.isnan(adjusted)))
        return np.where(np.isnan(adjusted), 1.0, adjusted)


class Criterion(InR):
    def __call__(self, *args: Any) -> Floats:
        *matrices, handle = args
        trials = max(len(matrix) for matrix in matrices if matrix is not None)
        columns = [None if matrix is None else matrix.T for matrix in matrices]
        return np.array(self.ask(handle, n=trials, matrices=columns)["values"], dtype=float)


def _argument(value: Any) -> Any:
    """Rejections reach a gain as TRUE and FALSE, whatever type holds them here."""
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "bO":
        return to_r(value)
    marks = Logicals(map(bool, value.T.ravel()))
    return marks if value.ndim == 1 else WithAttributes(marks, {"dim": value.shape})


@dataclass(frozen=True)
class PlainFunction:
    """A function that Mediana has no convention for, such as a spending function. It gets Python's arguments."""

    key: str
    name: str

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, *args: Any) -> Any:
        return from_r(current_session().ask(handle=self.key, arguments=list(map(_argument, args)))["value"])

"""A distribution bound to its parameters: built in, or the user's own function."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.patients.distributions import DISTRIBUTIONS, prepared_arguments
from mediana_py.streams.generators import Origin, trial_states
from mediana_py.streams.stream import Stream
from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.methods import Blockwise, Hosted, blaming, trials_named


@dataclass(frozen=True)
class Lanes:
    """The streams of some trials, and those trials' numbers from 0."""

    state: Floats
    trials: Ints

    @classmethod
    def of(cls, origin: Origin, first: int, count: int) -> "Lanes":
        return cls(trial_states(origin, first, count), np.arange(first, first + count))

    @contextmanager
    def single(self, lane: int) -> Iterator[Floats]:
        """One trial's stream, for code that works a trial at a time."""
        state = self.state[:, lane : lane + 1].copy()
        yield state
        self.state[:, lane] = state[:, 0]


@dataclass(frozen=True)
class BuiltIn:
    function: Callable[..., Floats]
    arguments: Mapping[str, Any]
    endpoints: int = 1

    def __call__(self, lanes: Lanes, n: int) -> Floats:
        """`[endpoint, patient, trial]`."""
        return self.function(lanes.state, n, **self.arguments).reshape(self.endpoints, n, -1)


@dataclass(frozen=True)
class Own:
    """`function(n, parameter, stream)`, called per trial unless it is marked `blockwise`."""

    function: Any
    par: Any
    endpoints: int

    def __call__(self, lanes: Lanes, n: int) -> Floats:
        if isinstance(self.function, Hosted):
            return self.function(lanes, n, self.par)
        out = np.empty((len(lanes.trials), n, self.endpoints))
        if isinstance(self.function, Blockwise):
            with blaming("distribution", self.function, trials_named(lanes.trials[0], len(out))):
                out[:] = self._shaped(self.function(n, self.par, Stream(lanes.state, block=True)), (len(out), n))
        else:
            for lane, trial in enumerate(lanes.trials):
                with lanes.single(lane) as state, blaming("distribution", self.function, trials_named(trial)):
                    out[lane] = self._shaped(self.function(n, self.par, Stream(state)), (n,))
        return np.ascontiguousarray(out.T)

    def _shaped(self, result: Any, shape: tuple[int, ...]) -> Floats:
        values, wanted = _numbers(result), (*shape, self.endpoints)
        if np.squeeze(values).shape != tuple(length for length in wanted if length != 1):
            expected = wanted if self.endpoints > 1 else shape
            raise ValueError(f"it must return shape {expected}, but returned shape {values.shape}")
        return values.reshape(wanted)


def _numbers(result: Any) -> Floats:
    if result is None:
        raise ValueError("it returned None")
    return np.asarray(result, dtype=float)


Sampler = BuiltIn | Own


def sampler(owner: str, distribution: Any, par: Any) -> Sampler:
    if isinstance(distribution, Hosted):
        return Own(distribution, par, par.endpoints)
    if callable(distribution):
        stream = Stream(trial_states(0, 0, 1), block=isinstance(distribution, Blockwise))
        with blaming("distribution", distribution, f"a first call for {owner}, before trial 1"):
            return Own(distribution, par, _numbers(distribution(1, par, stream)).size)
    method = DISTRIBUTIONS.find(owner, distribution)
    arguments = prepared_arguments(f"{method.name} for {owner}", method, par)
    return BuiltIn(method.function, arguments, len(arguments.get("margins", [None])))

"""R's list helpers: `parameters`, `samples`, `tests`, `statistics` and `families`."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mediana_py.support.checks import InputError, plain
from mediana_py.support.console import escape_unprintable


class Parameters(Mapping[str, Any]):
    """Named values that cannot be changed. Read them as `par["alpha"]` or `par.alpha`."""

    __slots__ = ("_values",)

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = {name: snapshot(value) for name, value in values.items()}

    def __getitem__(self, name: str) -> Any:
        if name in self._values:
            return self._values[name]
        for spelled, value in self._values.items():
            if spelled.replace(".", "_").rstrip("_") == str(name).replace(".", "_").rstrip("_"):
                return value
        raise KeyError(name)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self:
            raise AttributeError(f"there is no parameter {name!r}")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def items(self) -> Any:
        return self._values.items()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and plain(self) == plain(other)

    def __repr__(self) -> str:
        escape_unprintable()
        return f"parameters({', '.join(f'{name}={plain(value)!r}' for name, value in self.items())})"


_UNCHANGING = {float, int, str, bool, type(None), Parameters}


def snapshot(value: Any) -> Any:
    """A copy of `value` that later changes to the user's own lists and arrays cannot reach."""
    if type(value) in _UNCHANGING:
        return value
    if type(value) in (list, tuple):
        return type(value)([item if type(item) in _UNCHANGING else snapshot(item) for item in value])
    if isinstance(value, np.ndarray):
        return value.copy()
    if type(value) is dict and all(isinstance(name, str) for name in value):
        return Parameters(value)
    return copy.deepcopy(value) if hasattr(type(value), "to_numpy") else value


def _collect(helper: str, values: tuple[Any, ...], named: dict[str, Any]) -> Any:
    if values and named:
        raise InputError(f"{helper}: name all of the values or none; only {', '.join(named)} are named.")
    if not values and not named:
        hint = " For a method that takes none, give an empty dict, {}." if helper == "parameters" else ""
        raise InputError(f"{helper}: give at least one value.{hint}")
    return Parameters(named) if named else snapshot(values)


def parameters(*values: Any, **named: Any) -> Any:
    """Named parameters, or a list of parameter sets. In Python a dict or a list does as well.

    Parameters
    ----------
    *values, **named
        Name all or none. In Python, R's `lambda` is `lambda_`, and its dots are underscores.

    Examples
    --------
    >>> parameters(parameters(mean=0, sd=5), parameters(mean=1, sd=5))
    (parameters(mean=0, sd=5), parameters(mean=1, sd=5))
    """
    return _collect("parameters", values, named)


def samples(*values: Any, **named: Any) -> Any:
    """The samples that a test or statistic reads. A list of ids is one pooled sample.

    Parameters
    ----------
    *values, **named
        Ids of Samples, or lists of them. The control comes first.

    Examples
    --------
    >>> samples("Placebo", ["Low", "High"])
    ('Placebo', ['Low', 'High'])
    """
    return _collect("samples", values, named)


def tests(*values: Any, **named: Any) -> Any:
    """A list of test ids.

    Parameters
    ----------
    *values, **named
        Ids of Tests, in the order in which a procedure or criterion reads them.

    Examples
    --------
    >>> tests("Low", "High")
    ('Low', 'High')
    """
    return _collect("tests", values, named)


tests.__test__ = False  # type: ignore[attr-defined]


def statistics(*values: Any, **named: Any) -> Any:
    """A list of statistic ids.

    Parameters
    ----------
    *values, **named
        Ids of Statistics, in the order in which a criterion reads them.

    Examples
    --------
    >>> statistics("Deaths", "Hazard ratio")
    ('Deaths', 'Hazard ratio')
    """
    return _collect("statistics", values, named)


def families(*values: Any, **named: Any) -> Any:
    """One value per family of hypotheses: its members, its procedure or its truncation parameter.

    Parameters
    ----------
    *values, **named
        In the order of testing. Members are test ids, or numbers from 1. A procedure is BonferroniAdj, HolmAdj,
        HochbergAdj or HommelAdj, and a truncation is from 0 to 1.

    Examples
    --------
    >>> parameters(family=families([1, 2], [3]), proc=families("HolmAdj", "HolmAdj"), gamma=families(0.5, 1))
    parameters(family=[[1, 2], [3]], proc=['HolmAdj', 'HolmAdj'], gamma=[0.5, 1])
    """
    return _collect("families", values, named)

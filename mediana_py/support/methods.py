"""Tables of methods: a name, a label, parameter rules and one function each."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from mediana_py.support.checks import Check, InputError, refusal, unknown
from mediana_py.support.labels import as_parameters
from mediana_py.support.notices import caution

REQUIRED: Any = ...


class MethodError(RuntimeError):
    """A user's own function failed, or returned something that cannot be used.

    Examples
    --------
    >>> from mediana_py import *
    >>> try:
    ...     AdjustPvalues([0.01, 0.02], lambda p, parameter: 1 / 0)
    ... except MethodError as error:
    ...     print(type(error.__cause__).__name__)
    ZeroDivisionError
    """


@dataclass(frozen=True)
class Rule:
    check: Check
    default: Any = REQUIRED


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    function: Callable[..., Any]
    rules: Mapping[str, Rule] = field(default_factory=dict)


M = TypeVar("M", bound=Method)


class MethodTable(Generic[M]):
    """The built-in methods of one kind.

    In a lenient table, a parameter that belongs to another method of the kind is ignored with a warning, because R
    scripts pass one list to several methods. Any other unknown parameter is an error.
    """

    def __init__(self, kind: str, *methods: M, lenient: bool = True) -> None:
        self.kind = kind
        self.methods = {method.name: method for method in methods}
        self._spare = {name for method in methods for name in method.rules} if lenient else set()

    def __iter__(self) -> Iterator[M]:
        return iter(self.methods.values())

    def find(self, owner: str, name: Any) -> M:
        if not isinstance(name, str) or name not in self.methods:
            raise unknown(owner, self.kind, name, self.methods)
        return self.methods[name]

    def arguments(self, owner: str, method: M, par: Any) -> dict[str, Any]:
        return checked_arguments(owner, method.rules, par, self._spare)


def checked_arguments(owner: str, rules: Mapping[str, Rule], par: Any, spare: Any = ()) -> dict[str, Any]:
    """Check `par` against `rules` and fill in defaults. `lambda` is spelled `lambda_`, and dots are underscores."""
    given = as_parameters(par)
    if given is None or given == []:
        given = {}
    if not isinstance(given, dict):
        raise refusal(f"{owner}: par", "named values, such as parameters(name=value)", par)
    given = {"lambda_" if name == "lambda" else str(name).replace(".", "_"): value for name, value in given.items()}
    for name in given:
        if name not in rules and name not in spare:
            raise unknown(owner, "parameter", name, rules)
    arguments = {}
    for name, rule in rules.items():
        if given.get(name) is not None:
            arguments[name] = rule.check(f"{owner}: {name}", given[name])
        elif rule.default is REQUIRED:
            raise InputError(f"{owner}: the parameter {name} is required; given: {', '.join(given) or 'none'}.")
        else:
            arguments[name] = rule.default
    for name in given:
        if name not in rules:
            caution(f"{owner} does not use the parameter {name}; it was ignored.")
    return arguments


@dataclass(frozen=True)
class Blockwise:
    function: Callable[..., Any]

    def __call__(self, *args: Any) -> Any:
        return self.function(*args)

    @property
    def __name__(self) -> str:
        return name_of(self.function)


def blockwise(function: Callable[..., Any]) -> Blockwise:
    """Mark your own method as working on a block of trials at once, with a row for each trial.

    Parameters
    ----------
    function
        A selection rule or a gain. It takes a matrix with a row for each trial, and returns a value or a row for each.
        In Python it can also be a distribution, test, statistic or procedure.

    Returns
    -------
    function
        The marked function, to be passed wherever a function of one trial would be.

    Examples
    --------
    >>> from mediana_py import *
    >>> promising = blockwise(lambda estimates, stage: estimates > 0.1)
    >>> trial = AdaptiveMultiArm([0, 0.1, 0.4], sd=1, stage_size=[60, 60], select=promising, n_sims=10_000)
    >>> float(trial.summary()["selected_1"].round(1)[0])
    0.5
    """
    if not callable(function):
        raise refusal("blockwise: function", "a function", function)
    return Blockwise(function)


class Hosted:
    """A user's method that runs in the program that embeds us, as R's do.

    It gets the engine's own arrays and streams a block at a time, checks its own results and spreads its own work.
    """

    def __call__(self, *args: Any) -> Any:
        raise NotImplementedError


def name_of(method: Any) -> str:
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)


def label_of(function: Any) -> str:
    """What reports call a user's function: its `label` attribute, if it has one."""
    return str(getattr(function, "label", None) or name_of(function))


def trials_named(first: int, count: int = 1) -> str:
    return f"trial {first + 1}" if count == 1 else f"trials {first + 1} to {first + count}"


@contextmanager
def blaming(kind: str, function: Any, where: str) -> Iterator[None]:
    """Name the user's function, and where it was, in whatever it raises."""
    try:
        yield
    except Exception as error:
        message = f"The {kind} {name_of(function)!r} failed in {where}: {type(error).__name__}: {error}"
        raise MethodError(message) from error

"""The public names as R has them: each function with its arguments and their defaults."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from typing import Any, Literal

import mediana_py
from mediana_py import on_demand  # noqa: F401 (it defines the kinds of result)
from mediana_py.models.parts import Model, Part
from mediana_py.support.results import Result
from r_compat.bridge.source import literal

Kind = Literal["mediana", "part", "model", "special", "function", "method", "generic"]

# Conditions in R, and R's own generic.
NOT_FUNCTIONS = {"InputError", "MethodError", "MedianaWarning", "RDifferenceWarning", "summary"}

# Mediana's own serve as they are, since Python adds nothing to them.
MEDIANA = {
    "CustomLabel", "ExtractAnalysisStack", "ExtractDataStack", "PresentationModel", "Project", "Section",
    "SimParameters", "Subsection", "Table", "families", "parameters", "samples", "statistics", "tests",
}  # fmt: skip

# Each has an implementation in R of its own, mostly because it returns one of Mediana's objects.
SPECIAL = {
    "AdjustCIs": "adjust_limits",
    "AdjustPvalues": "adjust_p_values",
    "AnalysisStack": "analysis_stack",
    "CSE": "evaluate_scenarios",
    "DataStack": "data_stack",
    "GenerateData": "data_stack",
    "GenerateReport": "generate_report",
    "blockwise": "mark_blockwise",
}

# How many leading arguments Mediana has too. Those keep its NULL for None.
_IN_MEDIANA = {
    "Criterion": 6, "Design": 7, "Event": 2, "GenerateReport": 4, "MultAdjProc": 3, "OutcomeDist": 2, "Sample": 3,
    "Statistic": 4, "Test": 4,
}  # fmt: skip

_R_GENERICS = {"update"}
_SERVED_BY_HAND = {"summary", "plot"}


@dataclass(frozen=True)
class Argument:
    """`default` is R code, or None if there is none. Python's `*args` is "..."."""

    name: str
    python_name: str
    default: str | None = None

    @property
    def symbol(self) -> str:
        """As it is written in code."""
        return f"`{self.name}`" if self.name in ("function", "if", "in", "next", "repeat") else self.name


@dataclass(frozen=True)
class RFunction:
    """`source` is the Python function, class or method whose signature and docstring it follows.

    A "method" of a result takes that result first, as `x`. A "generic" is a method for one of R's own generics.
    """

    name: str
    kind: Kind
    source: Any
    arguments: tuple[Argument, ...]

    @property
    def defined_as(self) -> str:
        return f"{self.name}.MedianaResult" if self.kind == "generic" else self.name

    @property
    def formals(self) -> list[str]:
        return [arg.symbol if arg.default is None else f"{arg.symbol} = {arg.default}" for arg in self.arguments]


def r_name(argument: str) -> str:
    return argument.rstrip("_").replace("_", ".")


def _default(value: Any, none: str) -> str | None:
    if value is inspect.Parameter.empty:
        return None
    if is_dataclass(value):
        given = (getattr(value, field.name) for field in fields(value))
        return f"{type(value).__name__}({', '.join(literal(item) for item in given if item is not None)})"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(value).removesuffix(".0")
    return none if value is None else literal(value)


def _arguments(source: Any, in_mediana: int = 0) -> tuple[Argument, ...]:
    found: dict[str, Argument] = {}
    for place, (name, parameter) in enumerate(inspect.signature(source).parameters.items()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            found.setdefault("...", Argument("...", name))
        else:
            default = _default(parameter.default, "NULL" if place < in_mediana else "NA")
            found[name] = Argument(r_name(name), name, default)
    return tuple(found.values())


def _kind(name: str, source: Any) -> Kind:
    if name in MEDIANA or name in SPECIAL:
        return "mediana" if name in MEDIANA else "special"
    if isinstance(source, type) and issubclass(source, Part | Model):
        return "part" if issubclass(source, Part) else "model"
    return "function"


def result_classes(kind: Any = Result) -> Iterator[type]:
    yield kind
    for subclass in kind.__subclasses__():
        yield from result_classes(subclass)


def _methods() -> Iterator[RFunction]:
    """Where several kinds of result have one of a name, the most general stands for them."""
    found: dict[str, Any] = {}
    for kind in result_classes():
        for name, member in vars(kind).items():
            if inspect.isfunction(member) and not name.startswith("_") and name not in _SERVED_BY_HAND:
                found.setdefault(name, member)
    for name, member in sorted(found.items()):
        arguments = _arguments(member)[1:]
        if name in _R_GENERICS:
            yield RFunction(name, "generic", member, (Argument("object", "self"), *arguments, Argument("...", "")))
        else:
            yield RFunction(name, "method", member, (Argument("x", "self"), *arguments))


@cache
def r_functions() -> tuple[RFunction, ...]:
    sources = {name: getattr(mediana_py, name) for name in mediana_py.__all__ if name not in NOT_FUNCTIONS}
    functions = (
        RFunction(name, _kind(name, source), source, _arguments(source, _IN_MEDIANA.get(name, 0)))
        for name, source in sources.items()
    )
    return *functions, *_methods()

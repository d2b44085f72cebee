"""A script's own methods, written to Mediana's protocol, as the functions that mediana_py calls."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import NOT_IN_R, TESTS
from mediana_py.criteria import CRITERIA
from mediana_py.models.analysis import MultAdj, MultAdjProc, MultAdjStrategy, Statistic, Test
from mediana_py.models.data import Design, OutcomeDist
from mediana_py.models.evaluation import Criterion
from mediana_py.models.parts import Model
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.patients.records import COLUMNS
from mediana_py.support.methods import MethodTable
from mediana_py.support.notices import caution
from r_compat.runtime.core.calling import Function, script_function
from r_compat.runtime.core.coercion import numbers, words
from r_compat.runtime.core.tables import as_matrix, frame, is_frame
from r_compat.runtime.core.values import NA, NULL, RError, Unsupported, Value, Vector, as_list, as_r, vector, with_na
from r_compat.runtime.library.randomness import drawing_from
from r_compat.runtime.library.vectors import unlist


def _parameter(par: Any) -> Value:
    return NA if as_r(par) is NULL else as_r(par)


def _as_array(result: Value) -> Any:
    result = as_matrix(result) if is_frame(result) else unlist(result)
    return None if result is NULL else numbers(Vector(result.kind, result.values)).reshape(result.dim or -1, order="F")


def _column(sample: Any, name: str) -> Any:
    return with_na(sample[name])


@dataclass(frozen=True)
class ScriptMethod:
    name: str
    function: Function
    par: Any

    @property
    def __name__(self) -> str:
        return self.name

    def _description(self) -> Value:
        return self.function(NULL, as_list(["Description", _parameter(self.par)]))

    @property
    def label(self) -> str | None:
        """What the function calls itself when asked for its description."""
        try:
            return words(unlist(vector(self._description())))[0]
        except (RError, Unsupported, IndexError, TypeError):  # a method need not answer that call
            return None


class Distribution(ScriptMethod):
    def _description(self) -> Value:
        return vector(self.function(as_list(["description", _parameter(self.par)]))).values[1]

    def __call__(self, n: int, par: Any, stream: Any) -> Any:
        with drawing_from(stream):
            return _as_array(self.function(as_list([n, _parameter(par)])))


class Measure(ScriptMethod):
    def __call__(self, sample_list: Any, par: Any) -> Any:
        frames = [
            frame([Vector.later("double", partial(_column, one, name)) for name in COLUMNS], COLUMNS)
            for one in sample_list
        ]
        with drawing_from(sample_list.stream):
            return _as_array(self.function(as_list(frames), as_list(["PerformAnalysis", _parameter(par)])))


class Procedure(ScriptMethod):
    def __call__(self, p: Any, par: Any) -> Any:
        with drawing_from(None, f"the procedure {self.name} draws them, and has no stream of its own here"):
            return _as_array(self.function(p, as_list(["Analysis", _parameter(par)])))


class OwnCriterion(ScriptMethod):
    label = None

    def __call__(self, test_result: Any, statistic_result: Any, par: Any) -> Any:
        given = (NA if matrix is None else matrix for matrix in (test_result, statistic_result))
        return _as_array(self.function(*given, _parameter(par)))


# For each kind of part: the field that names a method, the field with its parameters, and what it may name.
_FIELDS: dict[type, list[tuple[str, str, MethodTable[Any], type[ScriptMethod]]]] = {
    OutcomeDist: [("outcome_dist", "", DISTRIBUTIONS, Distribution)],
    Design: [(name, f"{name}_par", DISTRIBUTIONS, Distribution) for name in ("enroll_dist", "dropout_dist")],
    Test: [("method", "par", TESTS, Measure)],
    Statistic: [("method", "par", STATISTICS, Measure)],
    MultAdjProc: [("proc", "par", PROCEDURES, Procedure)],
    Criterion: [("method", "par", CRITERIA, OwnCriterion)],
}
# Names that R's Mediana lacks, so that a script's function of that name is the one R would call.
ADDED_HERE = NOT_IN_R | {"GraphAdj", "KMMedianStat", "PiecewiseExpoDist", "SidakAdj", "TimeStat"}


def own_function(name: Any, table: MethodTable[Any], suffix: str = "") -> Function | None:
    """The script's function that R would call for this name."""
    function = script_function(name + suffix) if isinstance(name, str) else None
    if function is None or name not in table.methods or name in ADDED_HERE:
        return function
    caution(
        f"Your function {name}{suffix} is not used: as in Mediana, the built-in method of that name comes first. "
        "Give yours another name."
    )
    return None


def resolved(part: Any) -> Any:
    """A model or part in which the names of the script's functions have become those functions."""
    if isinstance(part, Model):
        return type(part)(*map(resolved, part.parts))
    if isinstance(part, MultAdjStrategy):
        return MultAdjStrategy(*map(resolved, part.members), id=part.id)
    if isinstance(part, MultAdj):
        return MultAdj(*map(resolved, part.members))
    for field, par, table, adapter in _FIELDS.get(type(part), ()):
        if isinstance(name := getattr(part, field), Function):
            raise RError(f"{type(part).__name__}: a method must be named by a string")
        if function := own_function(name, table):
            part = replace(part, **{field: adapter(name, function, getattr(part, par, None))})
    return part

"""Changing any argument, or any entry of a list, changes the result, is refused, or warns.

The calls are in `arguments/examples.py`, and the values to try in `arguments/values.py`. A new public name, argument
or method parameter fails here until it has both.
"""

import inspect
import pkgutil
from importlib import import_module

import pytest

import mediana_py
from mediana_py.support.checks import InputError
from mediana_py.support.notices import caution
from mediana_py.support.results import Result
from tests.library.arguments.changes import varied_functions, vary
from tests.library.arguments.examples import EXAMPLES
from tests.library.arguments.outcomes import examined
from tests.library.arguments.values import EXEMPT

# These only gather their arguments, or pass them on. Each part is varied where it is made, and reaches the result
# through them.
GATHERERS = {
    "families parameters samples statistics tests": [],
    "DataModel AnalysisModel EvaluationModel PresentationModel": [],
    "CSE": ["data", "analysis", "evaluation", "simulation", "block_size"],
    "DataStack GenerateData": ["data_model", "sim_parameters"],
    "summary": ["results"],
}

# In these calls the result is right for either value, so a warning would only be noise.
SAME_EITHER_WAY = {
    "a standard outcome": {"outcome_type", "outcome_time"},  # with no Design, nothing censors or delays an outcome
    "AdaptiveMultiArm with one stage": {"select"},  # "all" is what happens, and "best" is the default
    "Table": {"by[one more]"},  # the other factors follow in any case
    # These restrictions follow from the others.
    "procedure MixtureGatekeepingAdj": {"par.parallel[2][0]", "par.parallel[3][2]", "par.parallel[3][3]"},
    "CombinationTest with one stage": {"efficacy", "stage_size[0]"},  # one stage has all the alpha and all the weight
    "GroupSequential with one look": {"efficacy"},  # every spending function has spent all of alpha by then
    "OptimalProcedure": {"scenarios"},  # the worst of one scenario is its average
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_value_is_used_or_refused(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = examined(EXAMPLES[name])
    assert not found.untried, "give these another value in arguments/values.py"
    assert found.idle == SAME_EITHER_WAY.get(name, set())


def named_arguments(function):
    given = inspect.signature(function).parameters.values()
    return [each.name for each in given if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]


def test_every_public_name_has_an_example():
    varied = varied_functions(EXAMPLES)
    public = {name: getattr(mediana_py, name) for name in mediana_py.__all__}
    unvaried = {
        name: named_arguments(value)
        for name, value in public.items()
        if value not in varied and not (inspect.isclass(value) and issubclass(value, Exception))
    }
    assert unvaried == {name: arguments for names, arguments in GATHERERS.items() for name in names.split()}


def kinds_of(kind):
    return {kind}.union(*map(kinds_of, kind.__subclasses__()))


def test_every_method_of_a_result_that_takes_arguments_has_an_example():
    for module in pkgutil.walk_packages(mediana_py.__path__, "mediana_py."):
        if module.name.split(".")[1] in ("engine", "planning", "real_data"):
            import_module(module.name)
    methods = {
        method
        for kind in kinds_of(Result)
        for name, method in inspect.getmembers(kind, inspect.isfunction)
        if not name.startswith("_") and named_arguments(method)[1:]
    }
    assert not {method.__qualname__ for method in methods - varied_functions(EXAMPLES)}


def test_the_lists_of_exceptions_name_only_what_exists():
    assert set(SAME_EITHER_WAY) <= set(EXAMPLES)
    public = [getattr(mediana_py, name) for name in mediana_py.__all__]
    functions = [value for value in public if not (inspect.isclass(value) and issubclass(value, Exception))]
    arguments = [(function.__name__, name) for function in functions for name in named_arguments(function)]
    assert set(EXEMPT) <= {name for _, name in arguments} | set(map(".".join, arguments))


def test_the_check_finds_what_is_ignored_echoed_or_new():
    def careless(used, partly, ignored, echoed, limited, refused=None, warned=False, brand_new=None):
        if limited > 1 or refused:
            raise InputError("Out of range.")
        if warned:
            caution("It is odd.")
        return [2 * used + partly[0], echoed]

    found = examined(vary(careless, 1.0, [2.0, 3.0], 4.0, 5.0, 0.9, refused=False))
    assert found.idle == {"partly[1]", "partly[one more]", "ignored", "echoed", "limited"}
    assert found.untried == {"brand_new"}

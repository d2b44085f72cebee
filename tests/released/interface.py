"""What programs can see of the product. A release prints its own `interface.json` by running this file."""

import inspect
import json

import pandas as pd
import typer

import mediana_py
import r_compat
from mediana_py import *
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.criteria import CRITERIA
from mediana_py.engine.sequential import RULES as SEQUENTIAL_RULES
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.intervals import INTERVALS
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.planning.dose_response import CURVES
from mediana_py.support.methods import REQUIRED
from r_compat import runtime
from r_compat.commands import app
from r_compat.runtime.core.calling import BUILTINS


def signature_of(function):
    return [
        [name, parameter.kind.name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def method_parameters():
    """Each built-in method's parameters, with their defaults. A required one has None."""
    tables = DISTRIBUTIONS, TESTS, STATISTICS, PROCEDURES, INTERVALS, CRITERIA, CURVES
    rules = {f"{table.kind} {method.name}": method.rules for table in tables for method in table}
    rules["procedure GroupSequentialAdj"] = SEQUENTIAL_RULES
    return {
        method: {name: None if rule.default is REQUIRED else repr(rule.default) for name, rule in listed.items()}
        for method, listed in rules.items()
    }


def command_options():
    return {
        name: {spelling: repr(option.default) for option in command.params for spelling in option.opts}
        for name, command in typer.main.get_command(app).commands.items()
    }


def sample_objects():
    """A small model, part or result of every kind, named after the call that makes it."""
    normal = [Sample(arm, parameters(mean=mean, sd=1)) for arm, mean in {"A": 0, "B": 0.5}.items()]
    data = DataModel(OutcomeDist("NormalDist"), SampleSize(30), normal)
    test, mean = Test("T", "TTest", samples("A", "B")), Statistic("M", "MeanStat", samples("A"))
    analysis = AnalysisModel(test, mean, MultAdjProc("HolmAdj"))
    looks = [Look("Interim", patients=30), Look("Final", patients=60)]
    sequential = AnalysisModel(test, looks, MultAdjProc("GroupSequentialAdj"))
    criterion = Criterion("Power", "MarginalPower", tests("T"), par=parameters(alpha=0.025), labels="T")
    evaluation, settings = EvaluationModel(criterion), SimParameters(20, 1)
    data_stack, analysis_stack = DataStack(data, settings), AnalysisStack(data, analysis, settings)
    results, design = CSE(data, analysis, evaluation, settings), GroupSequential([1, 2])
    arms = MultiArmPower([0, 1], 1, 20, n_sims=100)
    adaptive = AdaptiveMultiArm([0, 0.5, 1], 1, [10, 10], intersection="Simes", n_sims=100)
    correlated = ProcedurePower([0.9, 0.7], 0, "BonferroniAdj", n_sims=100)
    trial = {"sample.id": ["A"] * 3 + ["B"] * 3, "outcome": [1, 2, 3, 4, 5, 7]}
    parts = [data, *data.parts, Event(10), Design(1, "UniformDist", followup_period=1), analysis, *analysis.parts]
    parts += [looks[0], MultAdj(MultAdjProc("HolmAdj")), MultAdjStrategy(MultAdjProc("HolmAdj"))]
    parts += [evaluation, criterion, settings, PresentationModel(), Project(), CustomLabel("sample.size", ["Small"])]
    parts += [Section("sample.size"), Subsection("sample.size"), Table("sample.size")]
    parts += [Spending("OBrienFleming"), Boundary("Pocock")]
    return {type(part).__name__: part for part in parts} | {
        "CSE": results,
        "CSE with looks": CSE(data, sequential, evaluation, settings),
        "DataStack": data_stack,
        "ExtractDataStack": ExtractDataStack(data_stack, simulation_run=1),
        "AnalysisStack": analysis_stack,
        "ExtractAnalysisStack": ExtractAnalysisStack(analysis_stack, simulation_run=1),
        "MultiArmPower": arms,
        "ProcedurePower": correlated,
        "AdaptiveMultiArm": adaptive,
        "FindSampleSize": FindSampleSize(arms),
        "FindSampleSize of CSE": FindSampleSize((data, analysis, evaluation, settings)),
        "FindSampleSize of AdaptiveMultiArm": FindSampleSize(adaptive),
        "ErrorRates": ErrorRates("HolmAdj", 0, m=2, n_sims=100),
        "CheckErrorRate": CheckErrorRate(results, n_sims=100),
        "OptimalProcedure": OptimalProcedure(correlated, "BonferroniAdj", gain=[3, 1], n_sims=1000),
        "GroupSequential": design,
        "GroupSequential with futility": GroupSequential([1, 2], futility=Spending("Pocock")),
        "GroupSequential.update": design.update([1.1, 2]),
        "GroupSequential.inference, going on": design.inference([1]),
        "GroupSequential.inference, ended": design.inference([1, 2.5]),
        "TwoArmSampleSize": TwoArmSampleSize(2, 5, design=design),
        "PropSampleSize": PropSampleSize(0.3, 0.5, design=design),
        "SurvivalSampleSize": SurvivalSampleSize(12, hazard_ratio=0.7, enroll_period=24, study_duration=36),
        "SurvivalSampleSize with looks": SurvivalSampleSize(
            12, hazard_ratio=0.7, enroll_period=24, study_duration=36, design=design
        ),
        "MAMS": MAMS(2, 2, 0.5, 0.2, 1),
        "ClosedTest": ClosedTest([0.1, 0.2], "HolmAdj"),
        "Dunnett": Dunnett([1, 2, 3], [2, 3, 5]),
        "RunAnalysis": RunAnalysis(analysis, trial),
        "SequentialTest": SequentialTest({"PFS": [0.0005], "OS": [0.02]}, information=[[380, 450], [220, 360]]),
        "CombinationTest": CombinationTest([[0.5, 1.75], [None, 1.77]], stage_size=[50, 50]),
    }


def members_of(made):
    """An object's attributes, the signatures of its methods, and the columns of its tables."""
    members = {name: getattr(made, name) for name in dir(made) if not name.startswith("_")}
    methods = {name: member for name, member in members.items() if inspect.ismethod(member)}
    tables = members | {name: methods[name]() for name in ("summary", "to_frame") if name in methods}
    if "by_look" in methods and made.analysis_model.looks:
        tables["by_look"] = made.by_look()
    return {
        "attributes": sorted(members),
        "methods": {name: signature_of(method) for name, method in methods.items()},
        "columns": {name: list(table) for name, table in tables.items() if isinstance(table, pd.DataFrame)},
    }


def interface():
    exports = {name: getattr(mediana_py, name) for name in mediana_py.__all__}
    errors = {name for name, export in exports.items() if isinstance(export, type) and issubclass(export, Exception)}
    with_r = [name for name in r_compat.__all__ if inspect.isfunction(getattr(r_compat, name))]
    return {
        "names": list(exports),
        "signatures": {name: signature_of(export) for name, export in exports.items() if name not in errors},
        "objects": {name: members_of(made) for name, made in sample_objects().items()},
        "methods": method_parameters(),
        "options": command_options(),
        "r_compat": r_compat.__all__,
        "r_compat_signatures": {name: signature_of(getattr(r_compat, name)) for name in with_r},
        "r_functions": sorted(BUILTINS),
        "runtime": [name for name in dir(runtime) if name[0] != "_" and _is_for_scripts(getattr(runtime, name))],
    }


def _is_for_scripts(member):
    return not inspect.ismodule(member) and getattr(member, "__module__", None) != "typing"


def _written(section):
    if isinstance(section, list):
        return json.dumps(section)
    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in section.items()) + "\n }"


if __name__ == "__main__":
    print("{\n" + ",\n".join(f' "{title}": {_written(section)}' for title, section in interface().items()) + "\n}")

"""Clinical trial simulation with multiple objectives: R's Mediana, digit for digit."""

import typing as _typing

from mediana_py.engine.analysis_stack import AnalysisStack, ExtractAnalysisStack
from mediana_py.engine.cse import CSE
from mediana_py.engine.data_stack import DataStack, ExtractDataStack, GenerateData
from mediana_py.models.analysis import AnalysisModel, Look, MultAdj, MultAdjProc, MultAdjStrategy, Statistic, Test
from mediana_py.models.data import DataModel, Design, Event, OutcomeDist, Sample, SampleSize
from mediana_py.models.evaluation import Criterion, EvaluationModel, SimParameters
from mediana_py.models.lists import families, parameters, samples, statistics, tests
from mediana_py.models.presentation import CustomLabel, PresentationModel, Project, Section, Subsection, Table
from mediana_py.multiplicity.adjust import AdjustPvalues
from mediana_py.multiplicity.intervals import AdjustCIs
from mediana_py.multiplicity.parametric import pdunnett, qdunnett
from mediana_py.sequential.spending import Boundary, Spending
from mediana_py.support.checks import InputError
from mediana_py.support.methods import MethodError, blockwise
from mediana_py.support.notices import MedianaWarning, RDifferenceWarning
from mediana_py.support.results import plot as _plot
from mediana_py.support.results import summary
from mediana_py.support.version import __version__ as __version__

if _typing.TYPE_CHECKING:
    from mediana_py.on_demand import (
        MAMS,
        AdaptiveMultiArm,
        CheckErrorRate,
        ClosedTest,
        CombinationTest,
        DoseResponse,
        Dunnett,
        ErrorRates,
        FindSampleSize,
        GenerateReport,
        GroupSequential,
        MultiArmPower,
        OptimalProcedure,
        ProcedurePower,
        PropSampleSize,
        RunAnalysis,
        SequentialTest,
        SurvivalSampleSize,
        TwoArmSampleSize,
    )

__all__ = [
    "CSE",
    "MAMS",
    "AdaptiveMultiArm",
    "AdjustCIs",
    "AdjustPvalues",
    "AnalysisModel",
    "AnalysisStack",
    "Boundary",
    "CheckErrorRate",
    "ClosedTest",
    "CombinationTest",
    "Criterion",
    "CustomLabel",
    "DataModel",
    "DataStack",
    "Design",
    "DoseResponse",
    "Dunnett",
    "ErrorRates",
    "EvaluationModel",
    "Event",
    "ExtractAnalysisStack",
    "ExtractDataStack",
    "FindSampleSize",
    "GenerateData",
    "GenerateReport",
    "GroupSequential",
    "InputError",
    "Look",
    "MedianaWarning",
    "MethodError",
    "MultAdj",
    "MultAdjProc",
    "MultAdjStrategy",
    "MultiArmPower",
    "OptimalProcedure",
    "OutcomeDist",
    "PresentationModel",
    "ProcedurePower",
    "Project",
    "PropSampleSize",
    "RDifferenceWarning",
    "RunAnalysis",
    "Sample",
    "SampleSize",
    "Section",
    "SequentialTest",
    "SimParameters",
    "Spending",
    "Statistic",
    "Subsection",
    "SurvivalSampleSize",
    "Table",
    "Test",
    "TwoArmSampleSize",
    "blockwise",
    "families",
    "parameters",
    "pdunnett",
    "qdunnett",
    "samples",
    "statistics",
    "summary",
    "tests",
]


def __getattr__(name: str) -> _typing.Any:
    if name not in __all__:
        raise AttributeError(f"module 'mediana_py' has no attribute {name!r}")
    from mediana_py import on_demand

    return getattr(on_demand, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


@_plot.register(object)
def _first_plot(result: _typing.Any, **options: _typing.Any) -> _typing.Any:
    from mediana_py.report import plots  # noqa: F401 (it registers them)

    if _plot.dispatch(type(result)) is _first_plot:
        raise InputError(f"There is no plot of a {type(result).__name__}.")
    return _plot(result, **options)

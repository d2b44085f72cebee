"""Clinical trial simulation with multiple objectives: R's Mediana, digit for digit."""

from mediana_py.engine.analysis_stack import AnalysisStack, ExtractAnalysisStack
from mediana_py.engine.cse import CSE
from mediana_py.engine.data_stack import DataStack, ExtractDataStack, GenerateData
from mediana_py.models.analysis import AnalysisModel, MultAdj, MultAdjProc, MultAdjStrategy, Statistic, Test
from mediana_py.models.data import DataModel, Design, Event, OutcomeDist, Sample, SampleSize
from mediana_py.models.evaluation import Criterion, EvaluationModel, SimParameters
from mediana_py.models.lists import families, parameters, samples, statistics, tests
from mediana_py.multiplicity.adjust import AdjustPvalues
from mediana_py.multiplicity.intervals import AdjustCIs
from mediana_py.multiplicity.parametric import pdunnett, qdunnett
from mediana_py.support.checks import InputError
from mediana_py.support.methods import MethodError, blockwise
from mediana_py.support.notices import MedianaWarning, RDifferenceWarning
from mediana_py.support.printing import summary

__version__ = "0.1.0"

__all__ = [
    "CSE",
    "AdjustCIs",
    "AdjustPvalues",
    "AnalysisModel",
    "AnalysisStack",
    "Criterion",
    "DataModel",
    "DataStack",
    "Design",
    "EvaluationModel",
    "Event",
    "ExtractAnalysisStack",
    "ExtractDataStack",
    "GenerateData",
    "InputError",
    "MedianaWarning",
    "MethodError",
    "MultAdj",
    "MultAdjProc",
    "MultAdjStrategy",
    "OutcomeDist",
    "RDifferenceWarning",
    "Sample",
    "SampleSize",
    "SimParameters",
    "Statistic",
    "Test",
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

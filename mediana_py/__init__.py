"""Clinical trial simulation with multiple objectives: R's Mediana, digit for digit."""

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
from mediana_py.planning.adaptive.power import AdaptiveMultiArm
from mediana_py.planning.correlated import ErrorRates, ProcedurePower
from mediana_py.planning.dose_response import DoseResponse
from mediana_py.planning.error_rates import CheckErrorRate
from mediana_py.planning.group_sequential import GroupSequential
from mediana_py.planning.mams import MAMS
from mediana_py.planning.multi_arm import MultiArmPower
from mediana_py.planning.sample_size import FindSampleSize
from mediana_py.planning.survival_size import SurvivalSampleSize
from mediana_py.planning.two_arm import PropSampleSize, TwoArmSampleSize
from mediana_py.real_data.closed_test import ClosedTest
from mediana_py.real_data.combination_test import CombinationTest
from mediana_py.real_data.dunnett import Dunnett
from mediana_py.real_data.run_analysis import RunAnalysis
from mediana_py.real_data.sequential_test import SequentialTest
from mediana_py.report import plots as _plots  # noqa: F401 (it registers them)
from mediana_py.report.generate import GenerateReport
from mediana_py.sequential.spending import Boundary, Spending
from mediana_py.support.checks import InputError
from mediana_py.support.methods import MethodError, blockwise
from mediana_py.support.notices import MedianaWarning, RDifferenceWarning
from mediana_py.support.results import summary
from mediana_py.support.version import __version__ as __version__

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

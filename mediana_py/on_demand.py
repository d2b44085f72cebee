"""The public names that a Mediana script does not need. The package loads them when one is first asked for."""

from mediana_py.planning.adaptive.power import AdaptiveMultiArm
from mediana_py.planning.correlated import ErrorRates, ProcedurePower
from mediana_py.planning.dose_response import DoseResponse
from mediana_py.planning.error_rates import CheckErrorRate
from mediana_py.planning.group_sequential import GroupSequential
from mediana_py.planning.mams import MAMS
from mediana_py.planning.multi_arm import MultiArmPower
from mediana_py.planning.optimal.choose import OptimalProcedure
from mediana_py.planning.size_search.find import FindSampleSize
from mediana_py.planning.survival_size import SurvivalSampleSize
from mediana_py.planning.two_arm import PropSampleSize, TwoArmSampleSize
from mediana_py.real_data.closed_test import ClosedTest
from mediana_py.real_data.combination_test import CombinationTest
from mediana_py.real_data.dunnett import Dunnett
from mediana_py.real_data.run_analysis import RunAnalysis
from mediana_py.real_data.sequential_test import SequentialTest
from mediana_py.report import plots as _plots  # noqa: F401 (it registers them)
from mediana_py.report.generate import GenerateReport

__all__ = [
    "MAMS",
    "AdaptiveMultiArm",
    "CheckErrorRate",
    "ClosedTest",
    "CombinationTest",
    "DoseResponse",
    "Dunnett",
    "ErrorRates",
    "FindSampleSize",
    "GenerateReport",
    "GroupSequential",
    "MultiArmPower",
    "OptimalProcedure",
    "ProcedurePower",
    "PropSampleSize",
    "RunAnalysis",
    "SequentialTest",
    "SurvivalSampleSize",
    "TwoArmSampleSize",
]

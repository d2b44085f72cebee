"""The one place that tells the kinds of design apart."""

from collections.abc import Mapping
from typing import Any

from mediana_py.engine.results import CSEResults
from mediana_py.planning.adaptive.results import AdaptiveResults
from mediana_py.planning.correlated import CorrelatedResults
from mediana_py.planning.designs.adaptive import AdaptiveTrial
from mediana_py.planning.designs.correlated import CorrelatedTests
from mediana_py.planning.designs.multi_arm import MultiArmTrial
from mediana_py.planning.designs.patients import PatientTrial
from mediana_py.planning.designs.protocol import SimulatedDesign
from mediana_py.planning.multi_arm import MultiArmResults
from mediana_py.support.checks import InputError
from mediana_py.support.results import Result


def simulated_design(owner: str, design: Any, *, sized: bool = True) -> SimulatedDesign:
    """From a user's `design` argument. Unless `sized`, a dict of arguments needs no size."""
    match design:
        case CSEResults():
            return PatientTrial(
                design.data_model, design.analysis_model, design.evaluation_model, design.sim_parameters
            )
        case list() | tuple() if len(design) == 4:
            return PatientTrial.of_arguments(owner, design)
        case MultiArmResults():
            return MultiArmTrial(design._design, tuple(design.arm_sizes))
        case Mapping():
            return MultiArmTrial.of_arguments(owner, design, sized)
        case AdaptiveResults():
            return AdaptiveTrial(design._design, design)
        case CorrelatedResults():
            return CorrelatedTests(design._design)
    raise InputError(
        f"{owner}: design must be a result of MultiArmPower or CSE, a result of AdaptiveMultiArm or ProcedurePower, a "
        f"dict of MultiArmPower's arguments, or CSE's four arguments, but is a {type(design).__name__}."
    )


def simulated_designs(owner: str, design: Any) -> list[SimulatedDesign]:
    """From one design, or a list of them."""
    several = isinstance(design, list | tuple) and design and all(isinstance(each, Result | Mapping) for each in design)
    return [simulated_design(owner, each) for each in (design if several else [design])]

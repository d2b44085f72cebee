"""Arm means from a dose-response curve, in the forms of Bretz, Pinheiro and Branson (2005)."""

import numpy as np

from mediana_py.models.argument_types import CurveName, Numbers, Par
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.methods import Method, MethodTable, Rule


def _linear(dose: Floats, e0: float, slope: float) -> Floats:
    return e0 + slope * dose


def _quadratic(dose: Floats, e0: float, b1: float, b2: float) -> Floats:
    return e0 + b1 * dose + b2 * dose**2


def _emax(dose: Floats, e0: float, emax: float, ed50: float, hill: float) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return e0 + emax / (1 + (ed50 / dose) ** hill)


def _logistic(dose: Floats, e0: float, emax: float, ed50: float, delta: float) -> Floats:
    return e0 + emax * (1 + np.tanh((dose - ed50) / (2 * delta))) / 2


_NUMBER, _POSITIVE, _BASE = Rule(checks.finite), Rule(checks.positive), {"e0": Rule(checks.finite, 0.0)}

CURVES = MethodTable(
    "dose-response model",
    Method("Linear", "Linear", _linear, _BASE | {"slope": _NUMBER}),
    Method("Quadratic", "Quadratic", _quadratic, _BASE | {"b1": _NUMBER, "b2": _NUMBER}),
    Method("Emax", "Emax", _emax, _BASE | {"emax": _NUMBER, "ed50": _POSITIVE, "hill": Rule(checks.positive, 1.0)}),
    Method(
        "Logistic", "Four-parameter logistic", _logistic, _BASE | {"emax": _NUMBER, "ed50": _NUMBER, "delta": _POSITIVE}
    ),
    lenient=False,
)


def DoseResponse(doses: Numbers, model: CurveName | str, par: Par) -> Floats:
    """The mean at each dose, for `MultiArmPower`.

    Parameters
    ----------
    doses : vector
        The control's comes first.
    model : str
        A name from the notes.
    par : parameters(...)
        The curve's parameters, as in the notes.

    Returns
    -------
    vector
        A mean for each dose.

    Notes
    -----
    Curves of the dose d. `e0` is 0 and `hill` is 1 unless given::

        Linear      e0 + slope d
        Quadratic   e0 + b1 d + b2 d^2
        Emax        e0 + emax / (1 + (ed50 / d)^hill)
        Logistic    e0 + emax / (1 + exp((ed50 - d) / delta))

    Examples
    --------
    >>> DoseResponse([0, 10, 30], "Emax", dict(emax=4, ed50=10)).tolist()
    [0.0, 2.0, 3.0]
    """
    method = CURVES.find("DoseResponse", model)
    amounts = np.array(checks.each(checks.non_negative)("DoseResponse: doses", doses))
    return method.function(amounts, **CURVES.arguments(f"DoseResponse ({model})", method, par))

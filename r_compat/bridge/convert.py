"""`to_r` and `from_r`."""

from typing import Any

import numpy as np

import mediana_py
from mediana_py.models.lists import Parameters
from mediana_py.support.checks import InputError, plain
from mediana_py.support.methods import name_of
from r_compat.bridge.session import call, evaluate, robjects
from r_compat.bridge.source import r_source

_callbacks: list[Any] = []  # R holds no reference that keeps these alive


def _criterion_in_r(field: str, function: Any) -> str:
    """R runs criteria in its main process, so it can call back. All else runs in workers that have no Python."""
    if not field.startswith("Criterion"):
        raise InputError(
            f"{field} is the Python function {name_of(function)!r}, which R's worker processes cannot run."
        )
    objects = robjects()
    from rpy2 import rinterface

    def criterion(test_result: Any, statistic_result: Any, parameter: Any) -> Any:
        given = (
            from_r(objects.conversion.get_conversion().rpy2py(one))
            for one in (test_result, statistic_result, parameter)
        )
        return rinterface.FloatSexpVector(np.asarray(function(*given), dtype=float).ravel().tolist())

    name = f".python.criterion.{len(_callbacks)}"  # R copies to its workers only names without a leading dot
    _callbacks.append((criterion, callback := rinterface.rternalize(criterion)))
    objects.globalenv[name] = callback
    return name


def source_for_r(model: Any) -> str:
    return r_source(model, _criterion_in_r)


def to_r(model: Any) -> Any:
    """The R object, as rpy2 holds it, for a model, a part of one, SimParameters or a plain value."""
    return evaluate(source_for_r(model))


def _attribute(obj: Any, name: str) -> list[Any]:
    try:
        return list(obj.do_slot(name))
    except LookupError:
        return []


def _atomic(obj: Any) -> Any:
    missing = list(call(robjects().baseenv["is.na"], obj))
    kind, levels = obj.typeof.name, _attribute(obj, "levels")
    if kind == "REALSXP":
        return np.array(list(obj), dtype=float)
    values = [None if gap else levels[value - 1] if levels else value for value, gap in zip(obj, missing)]
    if kind == "STRSXP" or levels or all(missing):
        return np.array(values, dtype=object)
    return np.array(values, dtype=float if any(missing) else bool if kind == "LGLSXP" else int)


def _value(obj: Any) -> Any:
    kind, names = obj.typeof.name, _attribute(obj, "names")
    if kind == "NILSXP":
        return None
    if "data.frame" in _attribute(obj, "class"):
        import pandas as pd

        return pd.DataFrame({name: _atomic(column) for name, column in zip(names, obj)})
    if kind == "VECSXP":
        items = [from_r(item) for item in obj]
        return Parameters(dict(zip(names, items))) if names and all(names) else tuple(items)
    if kind not in ("REALSXP", "INTSXP", "LGLSXP", "STRSXP"):
        raise InputError(f"from_r: an R object of class {list(obj.rclass)} has no form in Python.")
    values = _atomic(obj)
    if shape := _attribute(obj, "dim"):
        return values.reshape(shape, order="F")
    return plain(values[0]) if len(values) == 1 else values


def _part(kind: str, fields: Any) -> Any:
    return getattr(mediana_py, kind)(**{name.replace(".", "_"): value for name, value in fields.items()})


def _procedures(nested: Any) -> list[Any]:
    if isinstance(nested, Parameters):
        return [_part("MultAdjProc", nested)]
    return [procedure for item in nested for procedure in _procedures(item)]


def _adjustment(nested: Any) -> Any:
    procedures = _procedures(nested)
    return procedures[0] if len(procedures) == 1 else mediana_py.MultAdjStrategy(*procedures)


def _parts(kind: str, listed: Any) -> list[Any]:
    return [_part(kind, fields) for fields in listed or ()]


def _data_model(value: Any) -> Any:
    general = {name: item for name, item in value["general"].items() if item is not None}
    model = mediana_py.DataModel()
    if "outcome.dist" in general:
        model += mediana_py.OutcomeDist(general["outcome.dist"], general.get("outcome.type"))
    if "sample.size" in general:
        model += mediana_py.SampleSize(general["sample.size"])
    if "event" in general:
        model += _part("Event", general["event"])
    return model + _parts("Design", general.get("design")) + _parts("Sample", value.get("samples"))


def _analysis_model(value: Any) -> Any:
    adjustments = [_adjustment(one) for one in value["general"].get("mult.adjust") or ()]
    return mediana_py.AnalysisModel(
        adjustments, _parts("Test", value.get("tests")), _parts("Statistic", value.get("statistics"))
    )


def _presentation_model(value: Any) -> Any:
    layout = [_part(kind, by) for kind in ("Section", "Subsection", "Table") if (by := value.get(f"{kind.lower()}.by"))]
    return mediana_py.PresentationModel(
        _part("Project", value["project"]), layout, _parts("CustomLabel", value.get("custom.label"))
    )


_READERS = {
    "DataModel": _data_model,
    "AnalysisModel": _analysis_model,
    "PresentationModel": _presentation_model,
    "EvaluationModel": lambda value: mediana_py.EvaluationModel(_parts("Criterion", value.get("criteria"))),
    "SampleSize": mediana_py.SampleSize,
    "MultAdjStrategy": lambda value: mediana_py.MultAdjStrategy(*_procedures(value)),
    "MultAdj": lambda value: mediana_py.MultAdj(*map(_adjustment, value)),
}


def from_r(obj: Any) -> Any:
    """The Python form of an R model, part or plain value. The result of R's `CSE` becomes its summary table."""
    if not hasattr(obj, "typeof"):
        raise InputError(f"from_r: obj must be an R object from rpy2, but is a {type(obj).__name__}.")
    kind = next(iter(_attribute(obj, "class")), "")
    if kind == "CSE":
        return _value(obj[_attribute(obj, "names").index("simulation.results")])
    if kind in _READERS:
        return _READERS[kind](_value(obj))
    part = getattr(mediana_py, kind, None)
    return _part(kind, _value(obj)) if hasattr(part, "belongs_to") else _value(obj)

"""R's models and stacks, as medianapy sends them, made into ours."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import mediana_py as m
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.criteria import CRITERIA
from mediana_py.models.argument_types import procedure_name
from mediana_py.multiplicity.catalogue import BY_POSITION, PROCEDURES, SEQUENTIAL
from mediana_py.patients.checking import plan_data
from mediana_py.patients.design import PIECEWISE
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.patients.plan import DataPlan
from mediana_py.support.checks import InputError, counted, flattened, listed
from mediana_py.support.notices import Notice, collecting
from r_compat.hosted import methods, recipes
from r_compat.hosted.incoming import TYPE, Sent, from_r
from r_compat.hosted.methods import Handle
from r_compat.hosted.patients import unpacked
from r_compat.hosted.session import current_session


@dataclass(frozen=True, repr=False)
class Settings(m.SimParameters):
    """R works out the first trial's stream itself, so that it is right whichever generator the user has chosen."""

    stream: tuple[int, ...] = ()

    @property
    def _origin(self) -> int | tuple[int, ...]:
        return self.stream or self.seed


def settings(sent: Sent, stream: Any = None) -> Settings:
    return Settings(sent["n.sims"], sent["seed"], sent["proc.load"], () if stream is None else tuple(map(int, stream)))


@dataclass(frozen=True)
class Builder:
    """A method comes with its name, whether the user wrote it, and whether R can find a function of that name."""

    from_stack: bool = False

    def value(self, sent: Any) -> Any:
        return from_r(sent, self._object)

    def _object(self, sent: Sent) -> Any:
        match sent[TYPE]:
            case "part":
                return self.part(sent)
            case "model":
                return self.model(getattr(m, sent["kind"]), sent["parts"])
            case "settings":
                return settings(sent)
            case "function":
                current_session().has_functions = True
                function = methods.PlainFunction(sent["handle"], sent["name"])
                return m.blockwise(function) if sent["blockwise"] else function
            case "result":
                current_session().has_functions |= sent["has.functions"]
                return recipes.remade(sent, self.value)
            case "CSE":
                analysis = self.model(m.AnalysisModel, sent["analysis"])
                plan = self.data_plan(sent["data"], analysis._reads_calendar)[0]
                evaluation = self.model(m.EvaluationModel, sent["evaluation"])
                return recipes.remade_cse(sent, plan, analysis, evaluation, settings(sent["settings"], sent["stream"]))
            case "DataStack":
                return self.data(sent, None)
        return self.analysis(sent)

    def _method(self, sent: Sent | None, known: Collection[str], adapter: Any) -> Any:
        if sent is None:
            return None
        if not (sent["own"] or (sent["found"] and procedure_name(sent["name"]) not in known)):
            return sent["name"]
        current_session().has_functions = True
        return adapter(sent["name"], sent["label"])

    def _parameters(self, method: Any, sent: Sent | None, endpoints: int = 1) -> Any:
        if sent is None:
            return None
        return Handle(sent["handle"], sent["value"], endpoints) if callable(method) else self.value(sent["value"])

    def part(self, sent: Sent, distribution: Any = None) -> Any:
        kind, given = sent["kind"], recipes.python_names(sent["fields"] or {})
        measure = partial(methods.Measure, from_stack=self.from_stack)
        timing = [*DISTRIBUTIONS.methods, PIECEWISE], methods.Distribution
        named: dict[str, dict[str, Any]] = {
            "OutcomeDist": {"outcome_dist": (DISTRIBUTIONS.methods, methods.Distribution)},
            "Design": {"enroll_dist": timing, "dropout_dist": timing},
            "Test": {"method": (TESTS.methods, measure)},
            "Statistic": {"method": (STATISTICS.methods, measure)},
            "MultAdjProc": {"proc": ([*PROCEDURES.methods, SEQUENTIAL], methods.Procedure)},
            "Criterion": {"method": (CRITERIA.methods, methods.Criterion)},
        }
        fields = {}
        for name, (known, adapter) in named.get(kind, {}).items():
            fields[name] = self._method(given.pop(name, None), known, adapter)
            if kind != "OutcomeDist":
                par = f"{name}_par" if kind == "Design" else "par"
                fields[par] = self._parameters(fields[name], given.pop(par, None))
        if kind == "MultAdjProc" and isinstance(fields["par"], dict):
            for labelled in (value for value in fields["par"].values() if hasattr(value, "attrs")):
                labelled.attrs[BY_POSITION] = True
        if kind == "Sample":
            fields = self._sample_parameters(given, distribution)
        members = self.value(given.pop("members", []))
        return getattr(m, kind)(*members, **fields, **self.value(given))

    def _sample_parameters(self, given: dict[str, Any], distribution: Any) -> dict[str, Any]:
        """Taken out of `given`. Its dropout's parameters come bound to R's function, if a Design names one."""
        sets, names, endpoints = given.pop("outcome_par"), given.pop("set_names"), len(flattened(given["id"]))
        sets = [self._parameters(distribution, par, endpoints) for par in sets]
        fields = {"outcome_par": sets if names is None else dict(zip(listed(names), sets))}
        if dropout := given.pop("dropout_dist_par", None):
            fields["dropout_dist_par"] = self._parameters(methods.Distribution if dropout["own"] else None, dropout)
        return fields

    def model(self, kind: type, parts: Sequence[Sent]) -> Any:
        distributions = [self.part(part).outcome_dist for part in parts if part["kind"] == "OutcomeDist"]
        return kind([self.part(part, distributions[-1] if distributions else None) for part in parts])

    def data_plan(self, parts: Sequence[Sent], on_calendar: bool = False) -> tuple[DataPlan, tuple[Notice, ...]]:
        with collecting() as notices:
            return plan_data(self.model(m.DataModel, parts), on_calendar), tuple(notices)

    def data(self, sent: Sent, stream: Any) -> Any:
        if sent.get("patients") is None:
            return self.model(m.DataModel, sent["parts"])
        plan, notices = self.data_plan(sent["parts"])
        patients = [tuple(map(unpacked, scenario)) for scenario in sent["patients"]]
        return m.DataStack._holding(plan, patients, settings(sent["settings"], stream), notices)

    def analysis(self, sent: Sent) -> Any:
        model = self.model(m.AnalysisModel, sent["parts"])
        if sent.get("values") is None:
            return model
        (plan, notices), given = self.data_plan(sent["data"]), settings(sent["settings"])
        tests, others, strategies = len(model.tests), len(model.statistics), len(model.strategies) or 1
        shape = given.n_sims, len(plan.scenarios), others + tests * (1 + strategies)
        values = np.array(sent["values"], dtype=float)
        if values.size != np.prod(shape):
            raise InputError(f"AnalysisStack: each run must hold {counted(shape[2], 'value')} for each scenario.")
        p, statistics, adjusted = np.split(values.reshape(shape).swapaxes(0, 1), [tests, tests + others], axis=2)
        by_strategy = np.moveaxis(adjusted.reshape(*p.shape[:2], strategies, tests), 2, 0)
        return m.AnalysisStack._holding(plan, model, (p, statistics, by_strategy), given, notices)

"""R's models and stacks, as medianapy sends them, made into ours."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import mediana_py as m
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.criteria import CRITERIA
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.patients.checking import plan_data
from mediana_py.patients.design import PIECEWISE
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.patients.plan import DataPlan
from mediana_py.support.checks import InputError, counted, flattened
from mediana_py.support.notices import Notice, collecting
from r_compat.hosted import methods
from r_compat.hosted.methods import Callback, Handle
from r_compat.hosted.patients import unpacked

Sent = Mapping[str, Any]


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

    callback: Callback
    from_stack: bool = False

    def _method(self, sent: Sent | None, known: Collection[str], adapter: Any) -> Any:
        if sent is None:
            return None
        in_r = sent["own"] or (sent["found"] and sent["name"] not in known)
        return adapter(sent["name"], sent["label"], self.callback) if in_r else sent["name"]

    def _with_method(self, fields: dict[str, Any], name: str, par: str, known: Collection[str], adapter: Any) -> None:
        fields[name] = self._method(fields.get(name), known, adapter)
        fields[par] = _parameters(fields[name], fields.get(par))

    def part(self, sent: Sent, distribution: Any = None) -> Any:
        kind, fields = sent["kind"], {name.replace(".", "_"): value for name, value in sent["fields"].items()}
        measure = partial(methods.Measure, from_stack=self.from_stack)
        if kind == "MultAdj":
            return m.MultAdj(m.MultAdjStrategy(*map(self.part, fields["procedures"])))
        if kind == "OutcomeDist":
            fields["outcome_dist"] = self._method(fields["outcome_dist"], DISTRIBUTIONS.methods, methods.Distribution)
        elif kind == "Sample":
            endpoints = len(flattened(fields["id"]))
            fields["outcome_par"] = [_parameters(distribution, one, endpoints) for one in fields["outcome_par"]]
        elif kind == "Design":
            for name in ("enroll_dist", "dropout_dist"):
                known = [*DISTRIBUTIONS.methods, PIECEWISE]
                self._with_method(fields, name, f"{name}_par", known, methods.Distribution)
        elif kind in ("Test", "Statistic"):
            self._with_method(fields, "method", "par", (TESTS if kind == "Test" else STATISTICS).methods, measure)
        elif kind == "MultAdjProc":
            self._with_method(fields, "proc", "par", PROCEDURES.methods, methods.Procedure)
        elif kind == "Criterion":
            self._with_method(fields, "method", "par", CRITERIA.methods, methods.Criterion)
        return getattr(m, kind)(**fields)

    def model(self, kind: type, parts: Sequence[Sent]) -> Any:
        distributions = (self.part(one).outcome_dist for one in parts if one["kind"] == "OutcomeDist")
        distribution = next(distributions, None)
        return kind([self.part(one, distribution) for one in parts])

    def data_plan(self, parts: Sequence[Sent]) -> tuple[DataPlan, tuple[Notice, ...]]:
        with collecting() as notices:
            return plan_data(self.model(m.DataModel, parts)), tuple(notices)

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


def _parameters(method: Any, sent: Sent | None, endpoints: int = 1) -> Any:
    if sent is None:
        return None
    return Handle(sent["handle"], sent["value"], endpoints) if callable(method) else sent["value"]

"""Piecewise hazards and calendar cuts, against the same work done in R on Mediana's patients."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import mediana_py as m
from r_compat.bridge.source import literal, r_source
from r_compat.validation.cases import Case, Comparison, Dice

_ARMS = "A", "B"


def _outcomes(par: dict[str, Any], settings: m.SimParameters) -> Any:
    data = m.DataModel(m.OutcomeDist("PiecewiseExpoDist"), m.SampleSize(40), m.Sample("A", par))
    return m.DataStack(data, settings).to_frame()["outcome"]


def _piecewise(dice: Dice) -> Iterator[Case]:
    unit = m.DataModel(m.OutcomeDist("ExpoDist"), m.SampleSize(40), m.Sample("A", {"rate": 1}))
    for rate, duration in (([0.1, 0.05], [4]), ([0.3, 0, 0.2, 1], [2, 3, 1.5]), ([0, 0.4], [1])):
        settings = m.SimParameters(2, dice.whole(1, 10**9))
        code = f"piecewise_times({r_source(unit)}, {r_source(settings)}, {literal(rate)}, {literal(duration)})"
        yield Case(code, partial(_outcomes, {"rate": rate, "duration": duration}, settings))


def _at_the_cut(data: m.DataModel, events: int, settings: m.SimParameters) -> Any:
    analysis = m.AnalysisModel(
        m.Look("Cut", events=events),
        m.Test("p", "LogrankTest", _ARMS),
        m.Statistic("Date", "TimeStat"),
        m.Statistic("Patients", "PatientCountStat", _ARMS),
    )
    return m.AnalysisStack(data, analysis, settings).to_frame()["value"]


def _cuts(dice: Dice) -> Iterator[Case]:
    for events in (10, 25, 45):
        design = m.Design(24, "UniformDist", None, None, 1000, "ExpoDist", {"rate": 0.01})
        samples = [m.Sample(arm, {"rate": dice.between(0.05, 0.2)}) for arm in _ARMS]
        data = m.DataModel(m.OutcomeDist("ExpoDist", "event"), m.SampleSize(40), design, samples)
        settings = m.SimParameters(4, dice.whole(1, 10**9))
        code = f"cut_at_events({r_source(data)}, {r_source(settings)}, {events})"
        yield Case(code, partial(_at_the_cut, data, events, settings))


COMPARISONS = [
    Comparison("Distribution", "PiecewiseExpoDist", _piecewise, 1e-9),
    Comparison("Statistic", "TimeStat and the data at a Look", _cuts, 1e-9),
]

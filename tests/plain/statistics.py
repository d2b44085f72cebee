"""Tests and statistics, by their textbook formulas (docs/methods.md). NaN stands for undefined."""

import math
from collections import Counter

from scipy.special import ndtr, stdtr


def mean(values):
    return math.fsum(values) / len(values) if values else math.nan


def sum_of_squares(values):
    centre = mean(values)
    return math.fsum((value - centre) ** 2 for value in values)


def t_test(control, treated, sign, var_equal):
    m, n = len(control), len(treated)
    if min(m, n) < (1 if var_equal else 2) or m + n < 3:
        return math.nan
    if var_equal:
        df = m + n - 2
        squared_error = (sum_of_squares(control) + sum_of_squares(treated)) / df * (1 / m + 1 / n)
    else:
        first, second = sum_of_squares(control) / (m - 1) / m, sum_of_squares(treated) / (n - 1) / n
        squared_error = first + second
        df = squared_error**2 / (first**2 / (m - 1) + second**2 / (n - 1))
    return float(stdtr(df, -sign * (mean(treated) - mean(control)) / math.sqrt(squared_error)))


def proportion_test(control, treated, sign):
    pooled = mean(control + treated)
    if not control or not treated or pooled in (0, 1):
        return math.nan
    error = math.sqrt(pooled * (1 - pooled) * (1 / len(control) + 1 / len(treated)))
    return float(ndtr(-sign * (mean(treated) - mean(control)) / error))


def logrank_test(control, treated, sign):
    leaving = Counter(time for time, _ in control + treated)
    controls_leaving = Counter(time for time, _ in control)
    events = Counter(time for time, event in control + treated if event)
    at_risk, controls_at_risk = len(control) + len(treated), len(control)
    excess, spread = sum(event for _, event in control), 0.0
    for time in sorted(leaving):
        share = controls_at_risk / at_risk
        excess -= events[time] * share
        if at_risk > 1:
            spread += events[time] * share * (1 - share) * (at_risk - events[time]) / (at_risk - 1)
        at_risk -= leaving[time]
        controls_at_risk -= controls_leaving[time]
    return float(ndtr(-sign * excess / math.sqrt(spread))) if spread > 0 else math.nan


def analyse(test, calendar, look):
    """A test's one-sided p-value and its information, at a look."""
    control, treated = (calendar.seen(look, test.endpoint, groups) for groups in (test.control, test.treated))
    sign = 1 if test.larger else -1
    if test.method == "LogrankTest":
        return logrank_test(control, treated, sign), sum(event for _, event in control + treated)
    if test.method == "PropTest":
        return proportion_test(control, treated, sign), len(control + treated)
    return t_test(control, treated, sign, test.var_equal), len(control + treated)


def describe(statistic, calendar, look):
    if statistic.method == "TimeStat":
        return calendar.time(look)
    seen = calendar.seen(look, statistic.endpoint, statistic.groups)
    if statistic.method == "EventCountStat":
        return sum(event for _, event in seen)
    return {"PatientCountStat": len, "MeanStat": mean, "PropStat": mean}[statistic.method](seen)

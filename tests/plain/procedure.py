"""One trial's decisions: a graph across looks (docs/sequential.md), or an ordinary procedure (docs/methods.md)."""

import math
from copy import deepcopy
from functools import cache

from scipy.special import ndtri

from tests.plain import bounds
from tests.plain.model import Boundary, Spending, Undecided, own_bounds

NUMERICAL_ERROR = 1e-6  # of a bound, as a z value
LEAST_GROWTH = 1.001


def is_above(z, bound):
    if abs(z - bound) < NUMERICAL_ERROR:
        raise Undecided("a p-value is within numerical error of its bound")
    return z > bound


class Graph:
    """Bretz and others' (2009) weights and transitions."""

    def __init__(self, size, weight, transition):
        self.weight = list(weight or [1 / size] * size)
        self.transition = [list(row) for row in transition] if transition else self.in_proportion()

    def in_proportion(self):
        rows = [
            [0 if to == source else weight for to, weight in enumerate(self.weight)]
            for source in range(len(self.weight))
        ]
        return [[entry / sum(row) if entry else 0 for entry in row] for row in rows]

    def remove(self, gone):
        old, everyone = self.transition, range(len(self.weight))
        self.weight = [0 if i == gone else self.weight[i] + self.weight[gone] * old[gone][i] for i in everyone]
        self.transition = [[0] * len(old) for _ in everyone]
        for i in everyone:
            loop = old[i][gone] * old[gone][i]
            for j in everyone:
                if gone not in (i, j) and i != j and loop < 1 - 1e-12:
                    self.transition[i][j] = (old[i][j] + old[i][gone] * old[gone][j]) / (1 - loop)


def spending_times(rule, information, planned):
    *interims, _ = information
    if rule.spending_time is not None:
        return (*(rule.spending_time[look] for look in interims), 1)
    if rule.max_information is not None:
        return (*(min(information[look] / rule.max_information, 1) for look in interims), 1)
    return planned


class Hypothesis:
    """One hypothesis in one trial. It is steady if its level cannot change.

    `results` maps each of its looks to a p-value and the information. `fractions` are those that the looks fix, if any.
    """

    def __init__(self, rule, first_level, is_steady, power, results, fractions, branches):
        self.rule, self.is_steady, self.power, self.branches = rule, is_steady, power, branches
        self.rejected_at = self.futile_at = None
        information, before = {}, 0
        for look, (_, observed) in results.items():
            if observed == 0:
                raise Undecided("a look has no information")
            branches["information does not grow"] += observed <= before
            information[look] = before = observed if observed > before else before * LEAST_GROWTH
        designed = rule.design and tuple(rule.design[look] / rule.design[max(results)] for look in results)
        times = spending_times(rule, information, fractions or designed)
        stages = times.index(1) + 1
        branches["an interim reaches max_information"] += stages < len(times)
        self.all_looks = list(results)
        self.looks, self.times = self.all_looks[:stages], times[:stages]
        self.information = tuple(information[look] for look in self.looks)
        self.z = [-float(ndtri(results[look][0])) for look in self.looks]
        # The plan is that of the looks, even beside a design; or else the design's; or else that the
        # looks fall at their spending times.
        self.fractions = fractions or designed or times
        self.planned_times = times if rule.spending_time else self.fractions
        self.lower = (*self.futility_bounds(first_level)[: stages - 1], -math.inf)

    @property
    def is_open(self):
        return self.rejected_at is None and self.futile_at is None

    def planned(self, level, with_futility):
        efficacy, futility = own_bounds(self.rule, self.all_looks)
        return bounds.planned_bounds(
            efficacy,
            futility if with_futility else None,
            self.rule.binding,
            level,
            self.power,
            self.fractions,
            self.planned_times,
        )

    def futility_bounds(self, first_level):
        _, futility = own_bounds(self.rule, self.all_looks)
        if isinstance(futility, Spending):
            return self.planned(first_level, with_futility=True)[1]
        return [-math.inf if z is None else z for z in futility or [None] * len(self.all_looks)]

    def efficacy_bounds(self, level):
        efficacy, _ = own_bounds(self.rule, self.all_looks)
        lower = self.lower if self.rule.binding else (-math.inf,) * len(self.looks)
        if not isinstance(efficacy, Boundary) or bounds.has_one_level(efficacy):
            return bounds.efficacy_bounds(efficacy, level, self.information, self.times, lower)
        if self.rule.binding or (self.rule.design and self.is_steady):
            upper, _ = self.planned(level, with_futility=self.rule.binding)
            return bounds.with_the_rest_spent(upper[: len(self.looks) - 1], level, self.information, lower)
        # In the other cases, classical bounds spend what they would at their spending times.
        upper = bounds.efficacy_bounds(efficacy, level, self.times, self.times, lower)
        return bounds.spend(bounds.chances_of_crossing(self.times, upper), self.information, lower)

    def crosses(self, look, level):
        so_far = [stage for stage, own in enumerate(self.looks) if own <= look]
        if level <= 0 or not any(self.z[stage] > -ndtri(level) - 0.01 or self.rule.binding for stage in so_far):
            return False  # saves time: unless futility binds, no bound is below that of a single test
        upper, latest = self.efficacy_bounds(level), so_far[-1]
        if is_above(self.z[latest], upper[latest]):
            self.branches["rejected on new data" if look in self.looks else "rejected again on its latest data"] += 1
            self.branches["rejected with binding futility"] += self.rule.binding
            self.branches["rejected by a design's rule"] += self.rule.design is not None
            self.branches["rejected by bounds that are z values"] += bounds.has_one_level(self.rule.efficacy)
            self.branches["rejected with no early bounds"] += self.rule.efficacy is None
            return True
        if any(is_above(self.z[stage], upper[stage]) for stage in so_far):
            self.branches["rejected by looking back" if self.rule.look_back else "only looking back would reject"] += 1
            return self.rule.look_back
        return False

    def is_futile(self, look):
        if look not in self.looks[:-1]:
            return False
        stage = self.looks.index(look)
        futile = is_above(self.lower[stage], self.z[stage])
        self.branches[
            "futile by beta spending" if isinstance(self.rule.futility, Spending) else "futile by a z value"
        ] += futile
        return futile


@cache
def possible_weights(procedure):
    """For each hypothesis, the weights above 0 that it can ever have."""
    found = [set() for _ in procedure.tests]

    def visit(graph):
        for position, weight in enumerate(graph.weight):
            if weight > 0:
                found[position].add(round(weight, 12))
                after = deepcopy(graph)
                after.remove(position)
                visit(after)

    visit(Graph(len(procedure.tests), procedure.weight, procedure.transition))
    return found


def hypotheses_of(procedure, calendar, results, branches):
    study, hypotheses = calendar.study, []
    first = Graph(len(procedure.tests), procedure.weight, procedure.transition).weight
    for test, rule, weight, possible in zip(procedure.tests, procedure.rules, first, possible_weights(procedure)):
        is_steady = len(possible) == 1
        level = study.alpha * (weight or (min(possible) if is_steady else 1))
        fractions = calendar.planned_fractions(study.tests[test])
        hypotheses.append(Hypothesis(rule, level, is_steady, procedure.power, results[test], fractions, branches))
    return hypotheses


def reason_to_stop(procedure, hypotheses, graph, look, last_outside):
    if procedure.stop == "any":
        if any(hypothesis.rejected_at is not None for hypothesis in hypotheses):
            return "stops at the first rejection"
    elif procedure.stop != "all" and not any(
        hypotheses[procedure.tests.index(test)].is_open for test in procedure.stop
    ):
        return "stops with the named tests decided"
    # Tests outside the graph keep the trial going, unless it ends in futility with nothing rejected.
    failed = any(hypothesis.futile_at is not None for hypothesis in hypotheses) and all(
        hypothesis.rejected_at is None for hypothesis in hypotheses
    )
    if look < last_outside and procedure.stop == "all" and not failed:
        return None
    if not any(hypothesis.is_open for hypothesis in hypotheses):
        return "stops with all decided"
    # A level grows only by a rejection, and the next rejection needs both a level and new data.
    if not any(
        hypothesis.is_open and weight > 0 and hypothesis.looks[-1] > look
        for hypothesis, weight in zip(hypotheses, graph.weight)
    ):
        return "stops as nothing more can be rejected"
    return None


def run_graph(procedure, hypotheses, alpha, looks, last_outside, branches):
    """Marks each hypothesis with the look of its rejection or futility, and returns the look where the trial stops.

    Tests outside the graph are undecided until the look `last_outside`.
    """
    graph = Graph(len(hypotheses), procedure.weight, procedure.transition)
    for look in range(looks):
        while True:
            crossing = (
                position
                for position, hypothesis in enumerate(hypotheses)
                if hypothesis.is_open and hypothesis.crosses(look, alpha * graph.weight[position])
            )
            position = next(crossing, None)
            if position is None:
                break
            hypotheses[position].rejected_at = look
            graph.remove(position)
        for hypothesis in hypotheses:
            if hypothesis.is_open and hypothesis.is_futile(look):
                hypothesis.futile_at = look
        reason = reason_to_stop(procedure, hypotheses, graph, look, last_outside)
        if reason and look < looks - 1:
            branches[reason] += 1
            return look
    return looks - 1


def ordinary_rejections(name, p_values, alpha):
    """Whether each hypothesis is rejected. One with an undefined p-value, or one not tested, never is."""
    p_values = [1 if math.isnan(p) else p for p in p_values]
    size = len(p_values)
    if name is None:
        return [p <= alpha for p in p_values]
    if name == "BonferroniAdj":
        return [p <= alpha / size for p in p_values]
    if name == "FixedSeqAdj":
        return [max(p_values[: position + 1]) <= alpha for position in range(size)]
    rejected = [False] * size  # Holm
    for rank, position in enumerate(sorted(range(size), key=p_values.__getitem__)):
        if p_values[position] > alpha / (size - rank):
            break
        rejected[position] = True
    return rejected

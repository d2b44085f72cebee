"""On the same patients, the engine must decide as the plain simulator in tests/plain does.

For a longer search, set MEDIANA_PLAIN_EXAMPLES to the number of studies that Hypothesis should draw.
"""

import os
from collections import Counter
from contextlib import suppress
from random import Random

import numpy as np
from hypothesis import HealthCheck, Phase, given, reject, settings
from hypothesis import strategies as st

from tests.plain import engine, simulator
from tests.plain.model import Sequential, Undecided, scenarios
from tests.plain.strategies import draw_study

EXAMPLES = int(os.environ.get("MEDIANA_PLAIN_EXAMPLES", 15))
SEEDS = range(50)
BRANCHES = [
    "patients come in turn",
    "a count is never reached",
    "a look falls at max_time",
    "a look waits for the one ahead",
    "information does not grow",
    "an interim reaches max_information",
    "rejected on new data",
    "rejected again on its latest data",
    "rejected by looking back",
    "only looking back would reject",
    "rejected by an ordinary procedure",
    "rejected with binding futility",
    "rejected by a design's rule",
    "rejected by bounds that are z values",
    "rejected with no early bounds",
    "futile by a z value",
    "futile by beta spending",
    "stops with all decided",
    "stops at the first rejection",
    "stops with the named tests decided",
    "stops as nothing more can be rejected",
    "a test outside the graph is never made",
]


def assert_same(found, expected, what):
    np.testing.assert_allclose(np.array(found, dtype=float), np.array(expected, dtype=float), 1e-9, 1e-12, err_msg=what)


def assert_same_bounds(found, expected, what):
    """No bound is NaN in a table, and infinite in the plain simulator. Beyond z = 6 a bound decides nothing."""
    found, expected = (np.where(np.abs(values) < 6, values, np.nan) for values in (found.to_numpy(float), expected))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6, err_msg=what)


def compare(study):
    """Returns how often each branch of the plain simulator was taken."""
    branches = Counter()
    simulated = {scenario: simulator.simulate(study, scenario, branches) for scenario in scenarios(study)}
    results = engine.run(study)
    criteria, looks, bounds = results.to_frame(), results.by_look(), results.bounds
    for scenario, by_strategy in simulated.items():
        for strategy, trials in enumerate(by_strategy):
            where = f"strategy {strategy} in {scenario} of {study}"
            rows = engine.rows_of(looks, study, scenario, strategy)
            for column, expected in simulator.by_look(study, trials).items():
                assert_same(rows[column], expected, f"by_look's {column}, under {where}")
            rows = engine.rows_of(criteria, study, scenario, strategy)
            ids, values = rows["criterion"].to_numpy(), rows["result"].to_numpy()
            for criterion, expected in simulator.criteria(study, trials).items():
                assert_same(values[ids == criterion], expected, f"{criterion}, under {where}")
            if isinstance(procedure := study.strategies[strategy][0], Sequential):
                rows = engine.rows_of(bounds, study, scenario, strategy)
                for test, table in simulator.bounds(study, procedure, trials).items():
                    for column, expected in table.items():
                        found = rows.loc[rows["test"] == f"H{test + 1}", column]
                        assert_same_bounds(found, expected, f"the bounds' {column}, under {where}")
    return branches


def test_fixed_studies_agree_and_take_every_branch():
    branches, compared = Counter(), 0
    for seed in SEEDS:
        with suppress(Undecided):
            branches += compare(draw_study(Random(seed)))
            compared += 1
    assert compared >= 0.8 * len(SEEDS)
    assert [branch for branch in BRANCHES if branches[branch] < 3] == []


# A study takes too long for shrinking to get anywhere; the failure's message names the scenario.
@settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
@given(st.randoms(note_method_calls=False).map(draw_study))
def test_drawn_studies_agree(study):
    try:
        compare(study)
    except Undecided:
        reject()

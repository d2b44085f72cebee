"""The k-th date of each trial, without sorting all its dates.

A few trials show roughly where it lies. The others count their dates before that window, and sort only those within it.
A trial whose date is outside is sorted in full, so no result depends on the window.
"""

import math
from collections.abc import Sequence

import numpy as np

from mediana_py.support.arrays import Buffer, Flags, Floats, Ints
from mediana_py.support.jit import kernel

Dates = Sequence[tuple[Floats, Flags]]  # `[patient, trial]` dates, and which of them never come

_PILOT = 16
_REACH = 3.3  # standard deviations of the count at a fixed date


@kernel
def _gather(
    dates: Buffer, never: Buffer, low: float, high: float, before: Buffer, count: Buffer, within: Buffer, kept: Buffer
) -> None:
    last = kept.shape[1] - 1
    for patient in range(len(dates)):
        row, lost, found = dates[patient], never[patient], 0
        for trial in range(len(row)):
            before[trial] += (row[trial] < low) & (not lost[trial])
        for trial in range(len(row)):
            within[np.uint64(found)] = trial
            found += (low <= row[trial]) & (row[trial] <= high) & (not lost[trial])
        for k in range(found):
            trial = within[k]
            kept[trial, min(count[trial], last)] = row[trial]
            count[trial] += 1


def _sorted(parts: Dates, trials: Ints) -> Floats:
    dates = np.concatenate([np.where(never[:, trials], np.inf, one[:, trials]) for one, never in parts]).T.copy()
    dates.sort(axis=1)
    return dates


def kth_date(k: int, parts: Dates) -> Floats:
    """Counting from 1. It is infinite in a trial that has fewer."""
    patients, trials = sum(len(dates) for dates, _ in parts), np.arange(parts[0][0].shape[1])
    found = np.full(len(trials), np.inf)
    if k > patients:
        return found
    reach = math.ceil(_REACH * math.sqrt(k * (1 - k / patients)) + 2)
    if len(trials) > 2 * _PILOT and 6 * reach < patients:
        window = _sorted(parts, trials[:_PILOT])[:, [max(0, k - 1 - reach), min(patients, k + reach) - 1]]
        (before, count, within), kept = np.zeros((3, len(trials)), dtype=np.int64), np.empty((len(trials), 3 * reach))
        for dates, never in parts:
            _gather(dates, never, *np.sort(window, axis=0)[_PILOT // 2], before, count, within, kept)
        np.copyto(kept, np.inf, where=np.arange(kept.shape[1]) >= count[:, None])
        kept.sort(axis=1)
        inside = (before < k) & (k <= before + count) & (count < kept.shape[1])
        found[inside], trials = kept[inside, (k - 1 - before)[inside]], trials[~inside]
    found[trials] = _sorted(parts, trials)[:, k - 1]
    return found

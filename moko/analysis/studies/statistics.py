"""What the runs of a study say together: means, paired tests, and attainment surfaces."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from moko.analysis.comparing.indicators import TITLES
from moko.analysis.studies.measuring import StudyRow
from moko.analysis.studies.records import FAILURES
from moko.base.arrays import Array, Floats, Ints
from moko.base.errors import OptionError

#: The level at which a difference is called one.
LEVEL = 0.05
#: The indicators of which more is better.
RISING = "share", "hypervolume"
_DIGITS = 12  # differences beyond these are the noise of floats


class PairedTest(NamedTuple):
    """Wilcoxon's signed-rank test of two methods. `better` is empty unless `p_holm` is small."""

    method: str
    other: str
    pairs: int
    wins: int
    losses: int
    p_value: float
    p_holm: float
    better: str


def require_indicator(name: str) -> None:
    """Refuse a name that is no indicator's."""
    if name not in TITLES:
        raise OptionError(f"there is no indicator {name!r}; choose from {', '.join(TITLES)}")


def summary(rows: Sequence[StudyRow]) -> list[dict[str, Any]]:
    """Return the mean and the standard deviation over the seeds, leaving out runs that failed."""
    lines = []
    for (instance, method), group in itertools.groupby(rows, lambda r: (r.instance, r.method)):
        runs = list(group)
        sound = [row for row in runs if row.status not in FAILURES]
        line: dict[str, Any] = {"instance": instance, "method": method, "runs": len(runs)}
        line["failed"] = len(runs) - len(sound)
        for name in "seconds", "points", *TITLES:
            values = np.array([getattr(row, name) for row in sound], float)
            line[name] = float(values.mean()) if sound else math.nan
            has_spread = len(sound) > 1 and np.isfinite(values).all()
            line[f"{name}_sd"] = (
                float(np.std(values - values[0], ddof=1)) if has_spread else math.nan
            )
        lines.append(line)
    return lines


def paired_tests(
    rows: Sequence[StudyRow], seeded: Mapping[str, bool], indicator: str
) -> list[PairedTest]:
    """Test each two methods, with runs paired by instance and seed, and correct by Holm's rule.

    Where neither method takes a seed, their runs are mere repeats, so each instance is one pair.
    """
    require_indicator(indicator)
    scores: dict[str, dict[tuple[str, int], float]] = {method: {} for method in seeded}
    for row in rows:
        if not math.isnan(value := getattr(row, indicator)):
            scores[row.method][row.instance, row.seed] = value if indicator in RISING else -value
    tests = []
    for one, other in itertools.combinations(seeded, 2):
        blocks: dict[object, list[float]] = {}
        for run in sorted(scores[one].keys() & scores[other].keys()):
            a, b = scores[one][run], scores[other][run]
            gain = 0.0 if a == b else float(np.nan_to_num(a - b, posinf=1e99, neginf=-1e99))
            blocks.setdefault(run if seeded[one] or seeded[other] else run[0], []).append(gain)
        if not blocks:  # a test that cannot be made would only weaken the others
            continue
        gains = np.round([np.mean(block) for block in blocks.values()], _DIGITS)
        wins, losses = int(np.sum(gains > 0)), int(np.sum(gains < 0))
        p_value, is_ahead = _signed_rank(gains[gains != 0])
        leader = one if is_ahead else other
        tests.append(PairedTest(one, other, len(gains), wins, losses, p_value, 1, leader))
    corrected = holm(np.array([test.p_value for test in tests])).tolist()
    return [
        test._replace(p_holm=p, better=test.better if p < LEVEL else "")
        for test, p in zip(tests, corrected, strict=True)
    ]


def _signed_rank(gains: Floats) -> tuple[float, bool]:
    """Return the two-sided p-value, and whether the gains outrank the losses."""
    if len(gains) < 2:
        return 1.0, False
    from scipy import stats

    is_ahead = np.sign(gains) @ stats.rankdata(np.abs(gains)) > 0
    return float(stats.wilcoxon(gains).pvalue), bool(is_ahead)


def holm(p_values: Floats) -> Floats:
    """Correct p-values for their number, by Holm's step-down rule (1979).

    >>> holm(np.array([0.01, 0.04, 0.03])).tolist()
    [0.03, 0.06, 0.06]
    """
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1)[np.argsort(order)]


def attainment(runs: Sequence[Array], signs: Ints, percent: float) -> Floats:
    """Return the corners of the region, in two objectives, that this share of the runs reach."""
    import moocore

    needed = max(1, math.ceil(len(runs) * percent / 100))
    found = [-run * signs for run in runs if len(run)]  # moocore minimises
    if len(found) < needed:
        return np.zeros((0, 2))
    sets = np.repeat(np.arange(len(found)), [len(run) for run in found])
    level = 100 * (needed - 0.5) / len(found)
    return -moocore.eaf(np.vstack(found).astype(float), sets, percentiles=[level])[:, :2] * signs

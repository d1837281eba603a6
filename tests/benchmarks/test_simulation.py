import pytest

from benchmarks.timing.simulation import SEND_SECONDS, TRIP_SECONDS, Step, Trace, trace
from tests.runtime.support import FRONT, PROBLEM
from tests.toy_methods import Blocks


@pytest.mark.parametrize(("workers", "seconds"), [(1, 1 + 600 + 1 + 50), (2, 452), (9, 352)])
def test_a_task_waits_for_a_worker_its_parent_and_the_round_before(workers, seconds):
    child, last = Step(200), Step(50)
    first = [Step(100, submitted=[child]), Step(100), Step(100), Step(100)]
    run = Trace([Step(0, 1, first), Step(0, 1, [last])], [*first, child, last])
    assert run.serial_seconds() == 652
    assert run.seconds(workers) == pytest.approx(seconds, abs=6 * (SEND_SECONDS + TRIP_SECONDS))


def test_tracing_sees_every_task_and_leaves_the_front_alone():
    run, front = trace(PROBLEM, Blocks(), 4)
    assert (front.points.tolist(), front.complete, len(run.tasks)) == (FRONT, True, 16)

"""Call HiGHS on a thread of its own, since it has been seen to ignore its limits and callbacks."""

import _thread
import atexit
import threading
import time
from collections.abc import Callable

from moko.base.halt import Halt, Stop

_LOOK_SECONDS = 0.05
_GRACE_SECONDS = 0.8  # after a halt

_running: set[_thread.LockType] = set()


def call_apart(
    function: Callable[[], None], halt: Halt | None, is_stuck: Callable[[], bool]
) -> None:
    """Call `function`, and raise `Stop` if it does not return soon after a halt, or is stuck."""
    done, errors = threading.Lock(), list[BaseException]()

    def call() -> None:
        try:
            function()
        except BaseException as error:
            errors.append(error)
        _running.discard(done)
        done.release()

    done.acquire()
    _running.add(done)
    try:
        _thread.start_new_thread(call, ())  # no process waits for such a thread to end
    except RuntimeError as error:  # no room for its stack
        _running.discard(done)
        raise MemoryError from error
    late = 0.0
    while not done.acquire(timeout=_LOOK_SECONDS):
        late += _LOOK_SECONDS * (halt is not None and bool(halt.flag[0] or not halt.seconds_left))
        if late > _GRACE_SECONDS or is_stuck():
            raise Stop
    if errors:
        raise errors[0]


@atexit.register
def _wait_a_moment() -> None:
    """A call that returns while Python shuts down would abort the process."""
    end = time.monotonic() + _GRACE_SECONDS
    for done in list(_running):
        done.acquire(timeout=max(0, end - time.monotonic()))

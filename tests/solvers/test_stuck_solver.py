"""A HiGHS that never returns, whatever its time limit and its callbacks say."""

from tests.programs import run

PROGRAM = """
    import json, signal, threading
    import highspy, moko

    real, results = highspy.Highs.run, []

    def stuck_at_some_point(highs):
        if not seen or not seen[-1]:
            return real(highs)
        stop()
        threading.Event().wait()

    highspy.Highs.run = stuck_at_some_point
    signal.signal(signal.SIGINT, signal.default_int_handler)
    problem = moko.generate(items=120, seed=1)
    for limit, stop in (None, lambda: signal.raise_signal(signal.SIGINT)), (1.5, lambda: None):
        seen = []
        try:
            options = {"time_limit": limit, "progress": lambda state: seen.append(state.points)}
            front = moko.solve(problem, moko.EpsilonConstraint(), workers=1, **options)
        except moko.Interrupted as interrupt:
            front = interrupt.front
        results.append([front.status, front.complete, len(front) > 0])
    print(json.dumps(results))
"""


def test_a_limit_and_ctrl_c_give_the_partial_front_and_the_process_ends(tmp_path):
    results = run(PROGRAM, tmp_path, seconds=60)
    assert results == [["interrupted", False, True], ["time_limit", False, True]]

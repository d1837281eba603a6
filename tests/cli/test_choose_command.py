from pathlib import Path

import pytest

import moko
from tests import fronts, plans
from tests.workbooks import sheet_rows

SELECTION = Path(__file__).parents[1] / "files" / "fronts" / "samples" / "selection.json"


@pytest.fixture
def choose(command, tmp_path):
    def run(*arguments, front=None):
        (front or fronts.portfolio()).save(tmp_path / "front.json")
        return command("choose", tmp_path / "front.json", *arguments)

    return run


def table(out):
    return [line.split() for line in out.splitlines()]


@pytest.mark.parametrize(
    ("arguments", "value"),
    [
        (["--weights", "1,50"], 60),
        (["--weights", "risk=50, value=1"], 60),
        (["--weights", "1,1"], 436),
        (["--weights", "1,1", "--scaled"], 261),
        (["--weights", "50%,50%"], 261),
        (["--weights", "value=5%, risk=95 %"], 0),
        (["--weights", "50%,50%", "--unscaled"], 436),
        (["--weights", "1,1", "--at-most", "risk=5"], 201),
        (["--nearest", "200,5"], 201),
        (["--nearest", "200,4"], 195),
        (["--nearest", "200,4", "--unscaled"], 201),
        (["--knee"], 261),
        (["--point", "3"], 135),
    ],
)
def test_one_point_is_picked(choose, arguments, value):
    code, out, _ = choose(*arguments)
    assert (code, ["max", "value:", str(value)] in table(out)) == (0, True)


def test_a_point_shows_its_items_and_limits(choose):
    assert choose("--knee")[1].endswith(
        "  cost: 139 used (69.5%); at most 200\n3 items\n  Roof\n  Solar panels\n  Training\n"
    )


def test_points_keep_their_numbers_within_bounds(choose, tmp_path):
    bounds = "--at-least", "value=135", "--at-most", "risk=6"
    _, out, _ = choose(*bounds, "--spread", "2", "-o", tmp_path / "two.json")
    assert table(out)[3:5] == [["3", "135", "3", "1", "yes"], ["6", "261", "6", "3", "yes"]]
    two = moko.load_front(tmp_path / "two.json")
    assert (two.points.tolist(), two.complete) == ([[135, 3], [261, 6]], False)
    assert ["Solar", "panels", "4", "100.0%"] in table(choose(*bounds, "--frequency")[1])


def test_a_selection_keeps_its_numbers_in_files_and_in_the_next_choice(choose, command, tmp_path):
    path = tmp_path / "some.json"
    choose("--at-least", "value=135", "--at-most", "risk=6", "-o", path)
    assert moko.load_front(path).points.tolist() == moko.load_front(SELECTION).points.tolist()
    for saved in path, SELECTION:
        _, out, _ = command("choose", saved, "--point", "6", "-o", tmp_path / "one.xlsx")
        assert "Point 6\n  max value: 261" in out
    assert sheet_rows(tmp_path / "one.xlsx", "Limits")[1][:3] == [6, True, 261]
    assert "Items of point 6" in [row[0] for row in sheet_rows(tmp_path / "one.xlsx", "Summary")]
    assert "Only in point 5\n  Training" in command("choose", path, "--difference", "5", "4")[1]
    assert "counted, from 0.\nPoint 3\n" in command("choose", path, "--point", "0")[1]
    assert "no point 9; it has 3, 4, 5 and 6" in command("choose", path, "--point", "9")[2]


def test_percentages_are_explained_and_notes_on_the_solver_left_out(choose):
    front = fronts.portfolio(notes=("ExactCore was chosen: it fits.", "0.3 was read so."))
    assert choose("--weights", "70%,30%", front=front)[1].splitlines()[1:3] == [
        "0.3 was read so.",
        "Each percentage is the worth of an objective's whole range: 436 in value and 16 in risk.",
    ]


def test_projects_are_listed_and_compared_by_their_options(choose):
    front = plans.programme()
    a, b = (str(front.points.tolist().index(point)) for point in ([9, 3], [19, 9]))
    assert choose("--point", b, front=front)[1].endswith(
        "2 of 2 projects and 1 other item\n  Bridge: Replace\n  Road: Widen\n  Vans = 2\n"
    )
    assert choose("--difference", a, b, front=front)[1].endswith(
        f"changed\n  Bridge: Repair -> Replace\n  Vans: 1 -> 2\nOnly in point {b}\n  Road: Widen\n"
    )


def test_two_points_are_compared(choose):
    out = choose("--difference", "5", "4")[1]
    assert ["value", "201", "195", "-6"] in table(out)
    assert out.endswith("Only in point 5\n  Training\nOnly in point 4\n  Roof\n")


def test_a_long_list_is_cut(choose):
    assert "and 60 more" in choose(front=fronts.long_front(100))[1]
    assert len(table(choose("--all", front=fronts.long_front(100))[1])) == 102


def test_names_cannot_steer_the_terminal(choose):
    front = fronts.portfolio(fronts.HOSTILE, ["a,\nb", "\x1b[2J"])
    for arguments in ["--frequency"], ["--weights", "a,\nb=1"], ["--difference", "0", "12"]:
        code, out, _ = choose(*arguments, front=front)
        assert (code, "\x1b" in out, "\\x1b[2J[bold]" in out) == (0, False, True)


def test_bounds_that_leave_nothing_exit_with_1(choose):
    assert choose("--at-most", "risk=-1", "--knee")[0] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--knee", "--spread", "3"], "one at a time"),
        (["--at-most", "risk"], "as in risk=20"),
        (["--at-most", "rsik=2"], "Did you mean 'risk'"),
        (["--weights", "1,x"], "not a plain number"),
        (["--weights", "70%,3"], "mixes percentages with numbers"),
        (["--nearest", "1," + "9" * 400], "not a plain number"),
        (["--point", "99"], "no solution 99"),
        (["--point", "9", "--at-most", "risk=2"], "outside the bounds"),
    ],
)
def test_a_bad_option_exits_with_2(choose, arguments, message):
    code, _, err = choose(*arguments)
    assert (code, message in err) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "texts"),
    [
        (["--spot", "2", "0.5"], ["Point on segment 2", "value: 8", "built = 0.875"]),
        (["--at-most", "risk=2", "--weights", "value=1"], ["on segment 0", "leased = 0.5"]),
        (["--nearest", "risk=3.5"], ["on segment 1", "value: 4"]),
        (["--at-least", "value=4", "--knee"], ["Point 2\n", "value: 7"]),
        (["--spread", "3"], ["on segment 1"]),
        (["--point", "2"], ["Point 2\n", "buy"]),
        (["--at-least", "value=8"], ["2 points and 1 segment within", "2  8 to 9  5.5 to 6"]),
    ],
)
def test_choosing_along_segments(choose, arguments, texts):
    code, out, _ = choose(*arguments, front=plans.front())
    assert code == 0
    assert [text for text in texts if text not in out] == []


def test_bounds_write_the_segments_that_they_leave(choose, tmp_path):
    choose("--at-most", "value=4", "--output", tmp_path / "cut.json", front=plans.front())
    assert moko.load_front(tmp_path / "cut.json").segments[-1, 1] == pytest.approx([4, 3.5])

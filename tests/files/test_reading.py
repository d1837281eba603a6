import pytest

import moko
from tests.truth import data

FILES = {
    "mobkp": "2 2\n5\n3 1 4\n4 2.5 1\n1\n1 4\n",
    "voptlib": "# N\n2\n# P\n2\n# K\n1\n\n1\n2.5 \n4\n1\n# weights\n3\n4\n5\n",
    "zitzler-thiele": (
        "knapsack problem specification (2 knapsacks, 2 items)\n=\n"
        "knapsack 1:\n capacity: +5.5\n item 1:\n  weight: +3\n  profit: +1\n"
        " item 2:\n  weight: +4\n  profit: +2.5\n=\n"
        "knapsack 2:\n capacity: +5\n item 1:\n  weight: +3\n  profit: +4\n"
        " item 2:\n  weight: +4\n  profit: +1\n"
    ),
}


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "instance").write_bytes(text.encode(encoding))
    return moko.read(tmp_path / "instance")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_each_format_is_detected(tmp_path, name, encoding):
    problem = read(tmp_path, FILES[name].replace("\n", "\r\n"), encoding)
    assert problem.to_points(problem.profits.T).tolist() == [[1, 4], [2.5, 1]]
    assert (problem.weights[0].tolist(), problem.capacity[0]) == ([3, 4], 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "is empty"),
        ("2 2\n5\n3 1 4\n4 2", "truncated: it ends before the end of item 2 of 2"),
        ("2 2\n5\n3 1\n4 2 1\n", "line 3: expected 3 numbers for item 1 of 2, not 2"),
        ("2 2\n5\n3 nan 4\n4 2 1\n", "line 3: expected a number for item 1 of 2, but found 'nan'"),
        ("1 2\n5\n3 1 4\n4 2 1\n", "line 4: more items follow"),
        (f"2 2\n5\n3 {2**62} 4\n4 {2**62} 1\n", "int64"),
        (FILES["voptlib"][:-2], "truncated: it ends before the capacity"),
        (FILES["voptlib"] + "7\n", "more numbers follow"),
        (FILES["zitzler-thiele"][:-12], "ends before the profit of item 2 of 2 in knapsack 2"),
        ("Dear reader", "not in a format that moko reads"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(moko.MokoError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("mobkp/random/3D/20_1.in", (3, 1, 20)),
        ("voptlib/UKP/2KP500-1A.dat", (2, 1, 500)),
        ("zitzler-thiele/knapsack.750.2", (2, 2, 750)),
    ],
)
def test_public_instances_are_read(name, shape):
    problem = moko.read(data(name))
    assert (len(problem.profits), *problem.weights.shape) == shape

"""Check that an installed moko has every kernel, and that its methods agree without compiling."""

import moko
from moko.base.compiling import build, cache, compiler

for target in build.targets():
    name, code = target.stored()
    assert (cache.SHIPPED / name).is_file(), name
    compiler.loaded(target.kernel, code)

for kind, objectives, methods in [
    ("random", 2, ["core-heuristic", "scatter-search", "scatter-search-published"]),
    ("multidimensional", 3, []),
    ("model1", 2, ["murty-ranking"]),
    ("model2", 2, ["iso-item"]),
]:
    problem = moko.generate(kind, 12, objectives=objectives)
    truth = moko.solve(problem, "epsilon-constraint").points.tolist()
    for method in None, *methods:
        front = moko.solve(problem, method)
        assert len(front), method
        assert "compile_seconds" not in front.stats, method
        assert front.points.tolist() == truth or not front.complete, method
print("The wheel works.")

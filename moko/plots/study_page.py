"""A study as one HTML page, which holds its figures and needs no network."""

import base64
from functools import partial
from html import escape

from moko.analysis.comparing import tables
from moko.analysis.comparing.indicators import TITLES
from moko.analysis.studies.result import TESTS, Study
from moko.analysis.studies.writing import setup_lines
from moko.plots.images import image
from moko.plots.study_figures import draw

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Study of methods</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem; }
table { display: block; overflow-x: auto; border-collapse: collapse; white-space: nowrap; }
th, td { padding: 0.2rem 0.6rem; border-bottom: 1px solid #ddd; text-align: left; }
td { font-variant-numeric: tabular-nums; }
img { width: 35rem; max-width: 100%; margin-top: 1rem; }
</style>
<h1>Study of methods</h1>"""
_INDICATORS = (
    "Each figure is a mean ± a standard deviation. Share is the part of the reference's points "
    "that a run found, and hypervolume the volume that it dominates over the reference's: 1 is "
    "best. Epsilon and IGD+ are the worst and the mean shortfall, as shares of each objective's "
    "range: 0 is best."
)


def page(study: Study) -> str:
    """Return the text of the page."""
    parts = [_HEAD, _text(study._headline()), tables.as_html(study._summary_cells(spread=True))]
    parts += [_text(_INDICATORS), *map(_text, study._general_notes), _figure(study, "boxes", None)]
    if len(study.instances) > 1:
        parts.append(_figure(study, "curves", None))
    if len(study.methods) > 1:
        parts += ["<h2>Which method is better</h2>", _text(TESTS)]
        parts.append(tables.as_html(study._test_cells()))
    for name, part in study._measured.items():
        parts += [f"<h2>{escape(name)}</h2>", *map(_text, part.notes)]
        if len(part.reference.points):
            kinds = ["curves", "attainment"][: len(part.problem.objectives)]
            parts += [_figure(study, kind, name) for kind in kinds]
    parts += ["<h2>How it was run</h2>", *map(_text, setup_lines(study))]
    parts.append(f"<details><summary>Each run</summary>{tables.as_html(_runs(study))}</details>")
    return "\n".join([*parts, "</html>\n"])


def _text(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _figure(study: Study, kind: str, instance: str | None) -> str:
    picture = image(partial(draw, study, kind, instance, "hypervolume"), "png", dpi=120)
    words = escape(f"{kind.capitalize()} for {instance or 'all instances'}")
    return f'<img alt="{words}" src="data:image/png;base64,{base64.b64encode(picture).decode()}">'


def _runs(study: Study) -> tables.Table:
    cells = [["instance", "method", "seed", "seconds", "points", *TITLES.values(), "status"]]
    for row in study:
        scores = [tables.score(name, getattr(row, name)) for name in ("seconds", "points", *TITLES)]
        status = "complete" if row.complete and row.points else str(row.status)
        cells.append([row.instance, row.method, str(row.seed), *scores, status])
    return cells

"""Add the full docstrings to the API page of the built site."""

import json
import re
import sys
from pathlib import Path
from typing import Any

import griffe

_DOCTEST = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


class FenceDoctests(griffe.Extension):
    """Show doctests as code. Markdown would read `>>>` as a quotation."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = _DOCTEST.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)


def on_page_markdown(markdown: str, *, page: Any, **_: Any) -> str:
    """Link each listed name to its docstring, which follows the lists."""
    if page.file.src_uri != "reference/api.md":
        return markdown
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from tests import surface

    entries = []
    for path in surface.exported():
        # As a path, `moko.solve` names the module too.
        target = "moko.solve.solve" if path == "moko.solve" else path
        options = {
            "heading": path,
            "toc_label": path,
            "merge_init_into_class": path not in surface.RESULTS,
            "filters": ["!^_(?!_call__)", *(f"!^{n}$" for n in surface.INTERNAL.get(path, ()))],
            "show_if_no_docstring": path == "moko.Status",
        }
        entries.append(f"::: {target}\n    options: {json.dumps(options)}")
        listed = rf"^- (`{path.rpartition('.')[2]}(?:\(.*?\))?`):"
        markdown = re.sub(listed, rf"- [\1][{target}]:", markdown, count=1, flags=re.MULTILINE)
    return "\n\n".join([markdown, "## In full", *entries])

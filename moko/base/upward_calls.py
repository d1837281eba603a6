"""The only way in which a package calls one above it.

`front.save(path)` and the like are methods for the user's sake, but their work needs the packages
of files, plots or Pyomo models. They name that work here, and it is imported when it is called.
"""

import pkgutil
from enum import Enum
from typing import Any


class Upward(Enum):
    """A function of a higher package. Call it as you would call the function."""

    TRANSLATE_MODEL = "moko.translation.pyomo.reading:translate_model"
    LOAD_VALUES = "moko.translation.pyomo.loading:load_values"
    EXPRESSION_SHARES = "moko.translation.pyomo.named_expressions:expression_shares"
    BUILD_MODEL = "moko.translation.pyomo.writing:build_model"
    READ_SOLUTIONS = "moko.files.fronts.points:read_solutions"
    WRITE_FRONT = "moko.files.fronts.writing:write_front"
    PLOT_FRONT = "moko.plots.fronts:front"
    PLOT_STABILITY = "moko.plots.item_shares:stability"
    PLOT_STUDY = "moko.plots.study_figures:draw"
    STUDY_PAGE = "moko.plots.study_page:page"
    FRONT_HTML = "moko.plots.notebook:front_html"

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return pkgutil.resolve_name(self.value)(*arguments, **options)

from .animation import steps as steps
from .fronts import front as front
from .item_shares import stability as stability
from .papers import core_histogram as core_histogram
from .papers import iso_item_lines as iso_item_lines
from .papers import overlay as overlay
from .sweeps import sweep as sweep

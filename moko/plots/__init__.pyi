from .fronts import front as front
from .item_shares import stability as stability
from .studies import core_histogram as core_histogram
from .studies import iso_item_lines as iso_item_lines
from .studies import overlay as overlay
from .sweeps import sweep as sweep

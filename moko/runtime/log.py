"""The log of a run: its time, points and gap, and who has made the progress."""

import logging

from moko.front.in_words import percent
from moko.runtime.progress import Progress

_log = logging.getLogger("moko.search")
_LEAST_PAUSE, _PAUSE_SHARE = 0.2, 0.15  # between lines: in seconds, and of the time so far


class RunLog:
    """Writes a line when something has changed, ever less often."""

    def __init__(self) -> None:
        self.is_on = _log.isEnabledFor(logging.INFO)
        self._due, self._last = 0.0, ""

    def write(self, state: Progress, engine: str, ending: str | None = None) -> None:
        """Add a line if one is due. The last has an `ending`."""
        gap = "" if state.gap is None else percent(state.gap)
        line = f"{state.points:>10,} {gap:>8}"
        if self.is_on and (ending or (state.seconds >= self._due and line != self._last)):
            if not self._last:
                _log.info(f"{'Seconds':>9} {'Points':>10} {'Gap':>8}  Engine")
            _log.info(f"{state.seconds:>9.2f} {line}  {ending or engine}")
            self._due, self._last = (
                max(state.seconds + _LEAST_PAUSE, state.seconds * (1 + _PAUSE_SHARE)),
                line,
            )

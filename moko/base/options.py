"""Checks for the arguments that users pass."""

import math
from numbers import Integral, Real

import numpy as np

from moko.base.errors import OptionError


def require_count(name: str, value: object, least: int = 1) -> None:
    """Refuse `value` unless it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise OptionError(f"{name} must be a whole number of at least {least}, not {value!r}")


def require_amount(name: str, value: object, unit: str) -> None:
    """Refuse `value` unless it is a number that is not negative."""
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value) or value < 0:
        raise OptionError(f"{name} must be a number of {unit}, 0 or more, not {value!r}")


def require_share(name: str, value: object) -> None:
    """Refuse `value` unless it is a number from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise OptionError(f"{name} must be a share from 0 to 1, such as 0.01 for 1%, not {value!r}")


def require_flag(name: str, value: object) -> None:
    """Refuse `value` unless it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise OptionError(f"{name} must be True or False, not {value!r}")

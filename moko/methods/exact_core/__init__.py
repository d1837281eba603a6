"""The exact core method: complete fronts from small cores, natively."""

from moko.methods.exact_core.method import ExactCore

__all__ = ["ExactCore"]

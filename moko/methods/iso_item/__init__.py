"""The iso-item method, for knapsacks whose profits have a constant sum."""

from moko.methods.iso_item.method import IsoItem

__all__ = ["IsoItem"]

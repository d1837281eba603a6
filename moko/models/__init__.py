"""Builders that return Pyomo models, and generators of instances.

The public names are listed in `__init__.pyi`. Each loads on first use, since Pyomo is slow to load.

It may import `translation`, and what that may import.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""Directed and random motion of cells, and the field that pulls them to a wound.

The names listed here are the public API. Each is loaded on first use, because napari imports this
package while it starts. ``__init__.pyi`` says where each one lives.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

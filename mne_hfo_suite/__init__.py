"""HFO and spike detection and scalp HFO source imaging for MNE-Python.

Importing this package adds ``.hfo`` to Raw, Epochs and Evoked.
"""

from importlib.metadata import version as _version

import lazy_loader as _lazy

from . import accessor as accessor

__version__ = _version("mne-hfo-suite")
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)

"""The state in which each tutorial starts."""

import warnings
from typing import Any

import mne
import pandas as pd
import pyvista


def reset(gallery_conf: dict[str, Any], fname: str | None) -> None:
    """Draw off screen, and keep logs, progress bars and paths out of the output."""
    pyvista.OFF_SCREEN = pyvista.BUILDING_GALLERY = True
    mne.set_log_level("warning")
    mne.viz.set_browser_backend("matplotlib")
    pd.set_option("display.width", 100, "display.max_columns", 20)
    warnings.formatwarning = _without_path


def _without_path(message: Warning | str, category: type, *_: Any, **__: Any) -> str:
    return f"{category.__name__}: {message}\n"

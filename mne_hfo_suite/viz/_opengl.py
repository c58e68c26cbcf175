"""Finding out whether VTK can draw, in another process, since failing can crash it."""

import subprocess
import sys
from functools import cache

REMEDY = (
    "3D pictures need OpenGL, and none works here. On Debian or Ubuntu: apt install "
    "libegl1 libopengl0 libgl1-mesa-dri (or libosmesa6). On Fedora: dnf install "
    "mesa-libEGL mesa-dri-drivers. With conda: conda install -c conda-forge mesalib."
)
_PROBE = """
import pyvista
plotter = pyvista.Plotter(off_screen=True, notebook=False, window_size=(32, 32))
plotter.add_mesh(pyvista.Sphere(), color="red")
image = plotter.screenshot()
if (image[16, 16] != image[0, 0]).any():
    print("window", plotter.render_window.GetClassName())
"""


@cache
def _window_class() -> str | None:
    """Name VTK's kind of window, or give None if it cannot draw a sphere."""
    try:
        probe = subprocess.run(
            [sys.executable, "-P", "-c", _PROBE],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=120,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    _, drew, name = probe.stdout.decode(errors="replace").rpartition("window ")
    return name.strip() if drew and probe.returncode == 0 else None


def has_opengl() -> bool:
    """Tell whether 3D pictures can be drawn."""
    return _window_class() is not None


def has_screen() -> bool:
    """Tell whether they can be shown in a window, too."""
    name = _window_class()
    return name is not None and "EGL" not in name and "OSOpenGL" not in name

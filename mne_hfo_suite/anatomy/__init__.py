"""Head models, and zones such as a resection or a seizure-onset zone."""

from ._head import HeadModel
from ._zone import Zone

__all__ = ["HeadModel", "Zone"]

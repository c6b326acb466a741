"""Deformable registration that never folds, and proof and repair of any displacement field.

Images may be paths, NumPy arrays, or ITK, SimpleITK or ANTsPy images, and results come back as the kind that went in.
Arrays are indexed [z, y, x]. Spacings, points and displacements are (x, y, z), as in ITK.
A field is on the fixed grid, in physical LPS units, and maps fixed points to moving points.
"""

from . import _native
from ._fields import Check, Repair, apply, check, invert, points, repair
from ._image import Image
from ._progress import Step
from ._registration import register
from ._result import DoubtfulResult, Result

__version__ = _native.version
__all__ = [
    "Check",
    "DoubtfulResult",
    "Image",
    "Repair",
    "Result",
    "Step",
    "apply",
    "check",
    "invert",
    "points",
    "register",
    "repair",
]

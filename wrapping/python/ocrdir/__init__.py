"""Deformable registration that never folds, and proof and repair of any displacement field.

Images may be paths, NumPy arrays, or images of ITK, SimpleITK, ANTsPy or nibabel. Results are of the same kind.
Arrays are indexed [z, y, x]. Spacings, points and displacements are (x, y, z), as in ITK.
A field is on the fixed grid, in physical LPS units, and maps fixed points to moving points.
"""

from . import _native
from ._chain import Linear
from ._fields import Check, Repair, check, convert, jacobian, repair
from ._image import Image
from ._progress import Step
from ._registration import register
from ._result import DoubtfulResult, Result
from ._segment import Segmentation, segment
from ._series import Series, series
from ._stack import Stack, stack
from ._template import Template, template
from ._transforms import Score, apply, compose, invert, points, score
from ._unwarp import Unwarped, unwarp

__version__ = _native.version
__all__ = [
    "Check",
    "DoubtfulResult",
    "Image",
    "Linear",
    "Repair",
    "Result",
    "Score",
    "Segmentation",
    "Series",
    "Stack",
    "Step",
    "Template",
    "Unwarped",
    "apply",
    "check",
    "compose",
    "convert",
    "invert",
    "jacobian",
    "points",
    "register",
    "repair",
    "score",
    "segment",
    "series",
    "stack",
    "template",
    "unwarp",
]

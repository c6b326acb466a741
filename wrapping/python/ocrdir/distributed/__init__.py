"""Register, warp and check volumes that are too large for memory, block by block on Dask.

A volume is the path of an OME-Zarr image or of a TIFF slide, or a Dask or NumPy array indexed [z, y, x].
Without a `client`, a local cluster starts and stops by itself.
The workers must see the same files as the caller.
"""

from .. import _cluster  # noqa: F401  (first, since it names what to install)
from ._fields import apply, check
from ._registration import LargeResult, register

__all__ = ["LargeResult", "apply", "check", "register"]

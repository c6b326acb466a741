"""nibabel's images, by way of NIfTI itself, so that they mean what their files would."""

import tempfile
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from ._image import Image


def from_nibabel(image: Any, name: str) -> Image:
    """Placed by `image.affine`, which is what its user sees, whatever else the header holds."""
    if image.affine is None:
        raise ValueError(f"{name}: this nibabel image has no affine; give it one")
    array = np.asanyarray(image.dataobj)
    array = array.astype({"b1": "u1", "f2": "f4"}.get(array.dtype.str[1:], array.dtype), copy=False)
    header = image.header if isinstance(image.header, nibabel.Nifti1Header) else None
    copy = nibabel.Nifti2Image(array, None, header, dtype=array.dtype)
    copy.set_qform(None, 0)
    copy.set_sform(image.affine, 1)
    copy.header["pixdim"][1:4] = np.linalg.norm(image.affine[:3, :3], axis=0)
    with tempfile.TemporaryDirectory() as folder:
        copy.to_filename(path := Path(folder, "image.nii"))
        try:
            result = Image.read(path)
            result._native.pixels()
        except ValueError as error:
            raise ValueError(str(error).replace(str(path), name)) from None
    result._native.name = Path(name)
    return result


def to_nibabel(image: Image) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        image.save(path := Path(folder, "image.nii"))
        return type(nibabel.load(path)).from_bytes(path.read_bytes())

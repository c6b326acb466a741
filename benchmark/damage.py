"""What is wrong with one image of an untidy pair. Each function takes an image whose ground is 0 and whose top is 1000.

It returns the damaged image, and the voxels that still show the anatomy.
"""

from collections.abc import Callable

import numpy as np
import SimpleITK as sitk
from numpy.typing import NDArray

from scoring import Array, index_to_physical

Mask = NDArray[np.bool_]
Damaged = tuple[sitk.Image, sitk.Image]
TISSUE = 60


def on(like: sitk.Image, values: Array | Mask) -> sitk.Image:
    image = sitk.GetImageFromArray(np.asarray(values, "f4"), isVector=values.ndim > like.GetDimension())
    image.CopyInformation(like)
    return image


def places(image: sitk.Image) -> Array:
    indices = np.moveaxis(np.indices(image.GetSize()[::-1]), 0, -1)[..., ::-1]
    return np.asarray(indices @ index_to_physical(image).T + image.GetOrigin())


def _spread(image: sitk.Image) -> tuple[Array, Array]:
    """The values, and each voxel's index from the centre of the tissue, in standard deviations of it."""
    values = sitk.GetArrayFromImage(image)
    x = np.moveaxis(np.indices(values.shape), 0, -1)
    tissue = x[values > TISSUE]
    return values, (x - tissue.mean(0)) / tissue.std(0)


def _kept(image: sitk.Image, keep: Mask, fill: float | Array) -> Damaged:
    return on(image, np.where(keep, sitk.GetArrayFromImage(image), fill)), on(image, keep)


def cropped(image: sitk.Image, random: np.random.Generator) -> Damaged:
    """A quarter to two fifths of the tissue is cut off one end."""
    axis, share = int(random.integers(image.GetDimension())), random.uniform(0.25, 0.4)
    along = np.nonzero(sitk.GetArrayViewFromImage(image) > TISSUE)[-1 - axis]
    box = [slice(None)] * image.GetDimension()
    first, last = np.quantile(along, [share, 1 - share]).astype(int).tolist()
    box[axis] = slice(first, None) if random.random() < 0.5 else slice(last + 1)
    part = image[tuple(box)]
    return part, 0 * part + 1


def padded(image: sitk.Image, random: np.random.Generator) -> Damaged:
    """Only a slab or a scanner's circle is left, in zeros or in a padding value."""
    _, x = _spread(image)
    slab = abs(x[..., random.integers(x.shape[-1])] - random.uniform(-0.4, 0.4)) < 0.9
    circle = np.linalg.norm(x[..., -2:], axis=-1) < 1.5
    return _kept(image, slab if random.random() < 0.5 else circle, random.choice([0, -1000]))


def stripped(image: sitk.Image, random: np.random.Generator) -> Damaged:
    """All is blank but an uneven inner part, with about half of the tissue."""
    values, x = _spread(image)
    depth = np.linalg.norm(x, axis=-1) + 0.2 * np.sin(2 * x + random.uniform(0, 6, x.shape[-1])).sum(-1)
    return _kept(image, depth < np.median(depth[values > TISSUE]), 0)


def biased(image: sitk.Image, random: np.random.Generator) -> Damaged:
    """A smooth gain, which spans a factor of three over the tissue."""
    values, x = _spread(image)
    wave = np.sin(0.6 * x @ random.normal(size=(x.shape[-1], 3)) + random.uniform(0, 6, 3)).sum(-1)
    return on(image, values * 3 ** (wave / np.ptp(wave[values > TISSUE]))), 0 * image + 1


def noised(image: sitk.Image, random: np.random.Generator) -> Damaged:
    """Rician noise of 6 % everywhere, or a ground of uniform noise as MP2RAGE has."""
    values = sitk.GetArrayFromImage(image)
    if random.random() < 0.5 and np.mean(values < 5) > 0.2:
        return _kept(image, values >= 5, random.uniform(0, 1000, values.shape))
    real, imaginary = random.normal(0, 60, (2, *values.shape))
    return on(image, np.hypot(values + real, imaginary)), 0 * image + 1


def lesion(image: sitk.Image, random: np.random.Generator) -> Damaged:
    """A bright or dark ball in place of a twentieth of the tissue."""
    values, x = _spread(image)
    distance = np.linalg.norm(x - random.uniform(-0.7, 0.7, x.shape[-1]), axis=-1)
    return _kept(image, distance > np.quantile(distance[values > TISSUE], 0.05), random.choice([30, 1100]))


def intact(image: sitk.Image, _: np.random.Generator) -> Damaged:
    return image, 0 * image + 1


# A turned image keeps its voxels, and gets a wrong header.
DAMAGES: dict[str, Callable[[sitk.Image, np.random.Generator], Damaged]] = {
    **{damage.__name__: damage for damage in (cropped, padded, stripped, biased, noised, lesion)},
    "turned": intact,
}

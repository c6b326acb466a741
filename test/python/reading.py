"""What the tests of formats share."""

import warnings

import numpy as np

import ocrdir

LPS = np.diag([-1.0, -1, 1, 1])


def read(path, note=None):
    """It must come with that note, or with none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        image = ocrdir.Image.read(path)
    notes = [str(each.message) for each in caught if each.category is UserWarning]
    assert any(note in each for each in notes) if note else not notes, notes
    return image


def affine_of(image):
    """From indices to LPS."""
    matrix = np.eye(image.dimension + 1)
    matrix[:-1] = np.c_[image.direction * image.spacing, image.origin]
    return matrix


def noise(rng, shape, dtype):
    """Over all the range of an integer type."""
    if np.dtype(dtype).kind == "f":
        return rng.normal(size=shape).astype(dtype)
    limits = np.iinfo(dtype)
    return rng.integers(limits.min, limits.max, shape, np.dtype(dtype).newbyteorder("="), endpoint=True).astype(dtype)


def placement(rng):
    """Oblique, with unequal spacing, and mirrored half of the time."""
    matrix = np.eye(4)
    matrix[:3] = np.c_[np.linalg.qr(rng.normal(size=(3, 3)))[0] * rng.uniform(0.5, 3, 3), rng.normal(0, 50, 3)]
    matrix[:3, 2] *= rng.choice([-1, 1])
    return matrix


def still(image):
    """A field of zeros on an image's grid."""
    zeros = np.zeros((*image.size[::-1], image.dimension), "f4")
    return ocrdir.Image(zeros, image.spacing, image.origin, image.direction, vector=True)

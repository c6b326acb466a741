"""What the reduced copy found to be missing, carried to the blocks, which infer nothing by themselves."""

from dataclasses import dataclass

import numpy as np

from .._image import Image
from ._boxes import Box
from ._volume import Volume


@dataclass(frozen=True)
class Missing:
    marks: Volume | None
    """On the grid of the reduced copy."""

    def taken_from(self, volume: Volume, box: Box) -> Image:
        """A box of a finer level, with NaN in and beside each cell of the reduced copy that has a missing corner.

        Reducing blurs the edge of a constant fill, so the marks start a voxel inside it.
        """
        if self.marks is None:
            return volume.image(box)
        ratios = np.divide(volume.spacing, self.marks.spacing)
        last = np.subtract(self.marks.shape, 1)
        source = Box.clipped(
            np.minimum(np.floor(box.begin * ratios) - 1, last), np.ceil(box.end * ratios) + 2, self.marks.shape
        )
        missing = self.marks.read(source) > 0
        for axis, ratio in enumerate(ratios):
            at = np.arange(box.begin[axis], box.end[axis]) * ratio - source.begin[axis]
            around = (np.floor(at) - 1, np.floor(at), np.ceil(at), np.ceil(at) + 1)
            missing = np.any([missing.take(index.astype(int), axis, mode="clip") for index in around], axis=0)
        return volume.placed(box, np.where(missing, np.float32("nan"), volume.read(box).astype("f4")))

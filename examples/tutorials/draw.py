"""Draw the tutorials' pictures, in the folder where their commands were run. Usage: draw.py OUTPUT_FOLDER"""

import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import ocrdir

Volume = NDArray[Any]


def read(name: str, like: str | None = None) -> Volume:
    """With `like`, on that grid with the centres together, and nothing else aligned."""
    image = ocrdir.Image.read(name)
    if like is None:
        return image.array
    grid, shift = ocrdir.Image.read(like), np.eye(4)
    ours, theirs = (i.origin + i.direction @ (np.multiply(i.size, i.spacing) / 2) for i in (image, grid))
    shift[:3, 3] = ours - theirs
    return np.asarray(ocrdir.apply(shift, image, like=grid).array)


def figure(path: Path, axis: int, index: int, panels: list[tuple[str, Volume, Volume | None]]) -> None:
    """Each panel has a title, an image, and labels to outline."""
    page, frames = plt.subplots(1, len(panels), figsize=(2.7 * len(panels), 3.1), layout="constrained")
    for frame, (title, image, labels) in zip(frames, panels, strict=True):
        plane = image.take(index, axis)
        frame.imshow(plane, cmap="gray", origin="lower", vmax=np.percentile(plane, 99.7))
        if labels is not None:
            for label in np.unique(shown := labels.take(index, axis))[1:]:
                frame.contour(shown == label, [0.5], colors=f"C{int(label) % 10}", linewidths=0.6)
        frame.set_title(title, fontsize=10)
        frame.axis("off")
    page.savefig(path, dpi=100, pil_kwargs={"quality": 88})


def main(folder: Path) -> None:
    white = read("template-labels.nii") == 2
    panels: list[tuple[str, Volume, Volume | None]] = [
        ("Template, with its white matter", read("template.nii"), white),
        (
            "Head, after the affine stage",
            ocrdir.apply("to-template/linear.mat", "head.nii", like="template.nii").array,
            white,
        ),
        ("Head, registered", read("to-template/warped.nii"), white),
    ]
    figure(folder / "head-to-template.jpg", 0, 92, panels)
    head = read("head.nii")
    figure(
        folder / "labels-back.jpg",
        0,
        92,
        [("Head", head, None), ("With the template's tissues", head, read("head-tissues.nii"))],
    )

    before, after = read("ct.nii", "head.nii"), read("ct-to-mr/warped.nii")
    panels = [("CT", before, None), ("MR with the CT's bone, before", head, before > 300), ("After", head, after > 300)]
    figure(folder / "ct-to-mr.jpg", 2, 84, panels)
    soft = read("ct.nii").clip(-60, 140)
    figure(
        folder / "pipeline.jpg", 0, 60, [("CT", soft, None), ("With the atlas's labels", soft, read("ct-labels.nii"))]
    )

    panels = [
        (f"Indicator {when}", read(f"{when}.nii").clip(-0.5), read(f"{when}.nii") <= 0) for when in ("before", "after")
    ]
    figure(folder / "repair.jpg", 0, 90, panels)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

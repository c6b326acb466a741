"""One slice of a result, drawn with matplotlib."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._image import Image
from ._transforms import apply

try:
    import matplotlib.pyplot as plt
    from matplotlib.colors import LogNorm
except ImportError as error:
    raise ImportError("plot needs matplotlib: pip install 'itk-ocrdir[plot]'") from error


def plot(fixed: Image, moving: Image, warped: Image, field: Image, index: int | None, axis: int) -> Any:
    d, shape = field.dimension, field.size[::-1]
    if axis not in range(3):
        raise ValueError(f"axis is {axis}, but must be 0, 1 or 2")
    at = shape[axis % d] // 2 if index is None else index
    if d == 3 and at not in range(shape[axis]):
        raise ValueError(f"index is {index}, but must be from 0 to {shape[axis] - 1}")

    def cut(array: NDArray[Any]) -> NDArray[Any]:
        return array if d == 2 else np.take(array, at, axis)

    # In voxels, with components in the order of the array's axes.
    moves = (field.array @ np.linalg.inv(field.direction * field.spacing).T.astype("f4"))[..., ::-1]
    slopes = [cut(np.gradient(moves, axis=a) if shape[a] > 1 else 0 * moves) for a in range(d)]
    jacobian = np.linalg.det(np.eye(d) + np.stack(slopes, axis=-1))
    down, across = (a for a in range(d) if d == 2 or a != axis)
    look: dict[str, Any] = {"aspect": field.spacing[::-1][down] / field.spacing[::-1][across]}
    identity = Image(np.zeros_like(field.array), field.spacing, field.origin, field.direction, vector=True)

    figure, panels = plt.subplots(1, 5, figsize=(15, 3.3), layout="constrained")
    for panel, image, source in zip(
        panels, (fixed, apply(identity, moving), warped), (fixed, moving, moving), strict=False
    ):
        panel.imshow(cut(image.array), cmap="gray", vmin=np.nanmin(source.array), vmax=np.nanmax(source.array), **look)

    rows, columns = np.indices(jacobian.shape) + np.moveaxis(cut(moves)[..., [down, across]], -1, 0)
    gap = max(1, max(jacobian.shape) // 32)
    panels[3].plot(columns[::gap].T, rows[::gap].T, "C0", columns[:, ::gap], rows[:, ::gap], "C0", linewidth=0.6)
    panels[3].set(**look)
    panels[3].invert_yaxis()
    shown = panels[4].imshow(jacobian, cmap="RdBu_r", norm=LogNorm(1 / 4, 4), **look)
    figure.colorbar(shown, ticks=[0.25, 0.5, 1, 2, 4], format="%g").minorticks_off()
    for panel, title in zip(panels, ("Fixed", "Moving", "Registered", "Deformed grid", "Jacobian"), strict=True):
        panel.set_title(title)
        panel.axis("off")
    return figure

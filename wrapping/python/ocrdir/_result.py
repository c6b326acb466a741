"""What a registration gives back."""

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _transforms
from ._arguments import options, word
from ._chain import Linear
from ._image import Image, PathLike
from ._itk_transforms import as_itk, as_simpleitk
from ._kinds import from_image, kind_of, to_image
from ._layout import Layout


class Result:
    """The field, the warped image and the figures of one registration. It pickles, whatever kind the images are."""

    _left_out: Sequence[Image | None] = (None, None)  # a pickle of 0.1.0 has none
    _plan = ""  # nor has one of 0.2.0
    _masks: Sequence[Image | None] = (None,) * 4
    _error_map: Image | None = None
    _sliding: list[Image] | None = None

    def __init__(
        self,
        fixed: Image,
        moving: Image,
        field: Image,
        warped: Image,
        metrics: dict[str, Any],
        layout: Layout,
        moving_kind: str,
        inputs: list[Path],
        left_out: list[Image | None],
        plan: str,
    ) -> None:
        self.metrics = metrics
        """What metrics.json holds."""
        self._fixed, self._moving, self._field, self._warped = fixed, moving, field, warped
        self._layout, self._moving_kind, self._inputs = layout, moving_kind, inputs
        self._left_out, self._plan = left_out, plan

    @property
    def verdict(self) -> str:
        """Either "good" or "doubtful". `metrics["warnings"]` has each reason for doubt, and what to try."""
        return str(self.metrics.get("verdict", "doubtful"))  # a pickle of 0.1.0 was never judged

    @property
    def plan(self) -> dict[str, Any] | None:
        """What plan.json holds: give it as `plan=` to register the same way again. None before release 0.3.0."""
        return json.loads(self._plan) if self._plan else None

    @property
    def linear(self) -> Linear:
        """The linear part, as a homogeneous matrix from fixed to moving points."""
        return np.array(self.metrics["affine_matrix"]).view(Linear)

    @cached_property
    def field(self) -> Any:
        """From fixed to moving points, on the fixed grid, as the kind of image that `fixed` was."""
        return self._layout.export(self._field, self._moving)

    @cached_property
    def warped(self) -> Any:
        """The moving image on the fixed grid, as the kind of image that it was."""
        return from_image(self._warped, self._moving_kind)

    def _errors(self) -> Image:
        if not self._plan:
            raise ValueError("this result is from a release that kept no plan; register the pair again")
        if self._sliding:
            raise ValueError("the error map cannot work with sliding labels")
        if self._error_map is None:
            masks = [mask._native if mask else None for mask in self._masks]
            request = _native.Request(self._fixed._native, self._moving._native, masks, None, options(), False, False)
            self._error_map = Image._of(request.error_map(self._field._native, self._plan, self.linear.tolist(), 0))
        return self._error_map

    @property
    def error_map(self) -> Any:
        """For each fixed voxel, the distance that the true error stays under at nine points in ten.

        It is made when first asked for, by registering the other way round. Outside a mask the field is a guess.
        """
        return from_image(self._errors(), self._moving_kind)

    @cached_property
    def _inverse(self) -> tuple[Image, dict[str, float]]:
        inverse, residuals = _transforms.invert(
            self._field, like=self._moving, sliding_labels=self._sliding, full_output=True
        )
        return inverse, residuals

    def inverse(self) -> Any:
        """The field from moving to fixed points, on the moving grid. It has no fold either."""
        return self._layout.export(self._inverse[0], self._fixed)

    def apply(self, image: Any, *, labels: bool = False, fill: float | None = None, **options: Any) -> Any:
        """Warp another image, as `ocrdir.apply` does. A bare array is taken to be on the moving image's grid."""
        source = to_image(image, "image", like=None if options.get("scale") else self._moving)
        warped = _transforms.apply(self._field, source, labels=labels, fill=fill, **options)
        return from_image(warped, kind_of(image))

    def points(self, points: Any, *, inverse: bool = False) -> NDArray[np.float64]:
        """Send fixed points to moving points, or back."""
        return _transforms.points(self._field, points, inverse=inverse)

    def itk_transform(self) -> Any:
        """The map as an `itk.CompositeTransform`, for a resampler. Beyond the fixed grid it is the linear part."""
        return as_itk(self._field, self.linear)

    def simpleitk_transform(self) -> Any:
        """The same, as a `SimpleITK.CompositeTransform`."""
        return as_simpleitk(self._field, self.linear)

    def save(
        self,
        folder: PathLike,
        *,
        format: str = "nii",
        inverse: bool = False,
        report: bool = False,
        error_map: bool | None = None,
    ) -> None:
        """Write the files of `ocrdir register`, whole or not at all; by default with the error map if it was made."""
        errors = self._errors() if error_map else (self._error_map if error_map is None else None)
        destination = _native.ResultFolder(
            folder, word("format", format), (bool(inverse), bool(report), bool(errors)), self._inputs
        )
        back = self._inverse[0]._native if inverse else None
        metrics = json.dumps(self.metrics | ({"inverse": self._inverse[1]} if inverse else {}))
        images = (self._fixed._native, self._moving._native, self._field._native, self._warped._native)
        destination.save(
            *images,
            back,
            metrics,
            [each._native if each else None for each in self._left_out],
            self._plan,
            errors._native if errors else None,
            0,
        )

    def plot(self, index: int | None = None, axis: int = 0) -> Any:
        """A matplotlib figure of the images, the grid and the Jacobian; in 3D, of one slice along an array axis."""
        from ._plot import plot

        return plot(self._fixed, self._moving, self._warped, self._field, index, axis)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("field", "warped")}

    def __repr__(self) -> str:
        m = self.metrics
        return (
            f"<ocrdir.Result: {'fold-free' if m['fold_free'] else 'folded'}, {self.verdict}, "
            f"Jacobian {m['jacobian_min']:.3g} to {m['jacobian_max']:.3g}, "
            f"correlation {m['correlation_before']:.3f} -> {m['correlation']:.3f}, "
            f"Re_SSD {100 * m['re_ssd']:.3g} %, {m['seconds']:.3g} s>"
        )


class DoubtfulResult(RuntimeError):
    """What `strict=True` raises. What would have been returned is in `result`."""

    def __init__(self, result: Any, reasons: list[str] | None = None) -> None:
        super().__init__(result, reasons)
        self.result = result
        self._reasons = reasons or result.metrics["warnings"]

    def __str__(self) -> str:
        return "the result is doubtful: " + "; ".join(self._reasons)

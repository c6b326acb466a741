"""One pair of a cohort, as a worker runs it."""

import contextlib
import hashlib
import json
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import _arguments, _native
from ._chain import open_chain
from ._image import Image
from ._manifest import Pair
from ._outliers import LocalFit

_changed = threading.Condition()
_in_use = np.zeros(2)


@contextlib.contextmanager
def _admitted(threads: int, memory: float) -> Iterator[None]:
    """Dask counts a task as one thread and no memory. So on a worker that runs several, each waits until it fits."""
    from distributed import get_worker

    worker = get_worker()
    need, room = np.array([threads, memory]), [worker.state.nthreads, worker.memory_manager.memory_limit or np.inf]
    if memory > room[1]:
        raise MemoryError(
            f"this needs about {memory / 1e9:.3g} GB, and a worker has {room[1] / 1e9:.3g} GB; give it more"
        )
    with _changed:
        _changed.wait_for(lambda: _in_use[0] == 0 or all(_in_use + need <= room))
        _in_use[:] += need
    try:
        yield
    finally:
        with _changed:
            _in_use[:] -= need
            _changed.notify_all()


def mean_dice(field: Image, fixed_labels: Image, moving_labels: Image, threads: int) -> float:
    """Over the non-zero labels that both images hold."""
    chain = open_chain((field,), None, None, None, threads)
    text, _ = chain.score([fixed_labels._native, moving_labels._native], None, False, threads)
    return float(json.loads(text)["dice"])


@dataclass(frozen=True)
class PairJob:
    out: Path
    settings: dict[str, Any]
    initial: Path | None
    format: str
    inverse: bool
    report: bool
    threads: int = 1
    plan_file: Path | None = None
    """Where `settings["plan"]` was read, which no output may replace."""
    error_map: bool = False

    @property
    def extras(self) -> tuple[bool, bool, bool]:
        return self.inverse, self.report, self.error_map

    def request(self, images: dict[str, Image]) -> _native.Request:
        masks = [images[role]._native if role in images else None for role in _arguments.MASKS]
        pair, options = (images["fixed"]._native, images["moving"]._native), _arguments.options(**self.settings)
        return _native.Request(*pair, masks, self.initial, options, self.inverse, self.error_map)

    def plan(self, pair: Pair) -> str:
        """The text of the plan that the pair would get."""
        request = self.request({role: Image.read(path) for role, path in pair.files.items()})
        with _admitted(self.threads, request.memory()):
            return request.plan(self.threads)

    def fingerprint(self, images: dict[str, Image]) -> str:
        """Of contents, not names or dates: all that the result depends on."""
        chosen = (_native.version, sorted(self.settings.items()), self.format, self.extras)
        digest = hashlib.sha256(repr(chosen).encode() + (self.initial.read_bytes() if self.initial else b""))
        for role, image in sorted(images.items()):
            array = image.array
            digest.update(repr((role, array.shape, array.dtype.str, image._native.matrix, image.origin)).encode())
            digest.update(array.data)
        return digest.hexdigest()

    def warped(self, pair: Pair) -> Path:
        return self.out / pair.name / f"warped.{self.format}"

    def with_fit(self, pair: Pair) -> tuple[str, dict[str, Any], LocalFit]:
        """The same as a call, and how the stored result fits."""
        status, metrics = self(pair)
        with _admitted(self.threads, 0):
            return (
                status,
                metrics,
                LocalFit.of(Image.read(pair.files["fixed"]), Image.read(self.warped(pair)), self.threads),
            )

    def __call__(self, pair: Pair) -> tuple[str, dict[str, Any]]:
        """Returns "done" or "skipped", and the metrics."""
        folder = self.out / pair.name
        images = {role: Image.read(path) for role, path in pair.files.items()}
        inputs = [*pair.files.values(), *filter(None, [self.initial, self.plan_file])]
        destination = _native.ResultFolder(folder, self.format, self.extras, inputs)
        with _admitted(self.threads, self.request(images).memory()):
            fingerprint = self.fingerprint(images)
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                earlier = json.loads((folder / "metrics.json").read_bytes())
                if earlier["fingerprint"] == fingerprint and all(
                    (folder / name).is_file() for name in earlier["files"]
                ):
                    return "skipped", earlier | {"history": None}

            fixed, moving, field, warped, inverse, text, left_out, plan, errors = self.request(images).run(
                self.threads, lambda *_: True
            )
            metrics = json.loads(text) | {"fingerprint": fingerprint}
            if "fixed_labels" in images:
                metrics["dice"] = mean_dice(
                    Image._of(field), images["fixed_labels"], images["moving_labels"], self.threads
                )
            destination.save(
                fixed, moving, field, warped, inverse, json.dumps(metrics), left_out, plan, errors, self.threads
            )
        return "done", metrics | {"history": None}

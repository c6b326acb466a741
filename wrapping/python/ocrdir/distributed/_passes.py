"""Passes over all the blocks of a volume, on a cluster."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from .. import _arguments, _cluster, _native
from .._progress import progress_bar
from ._boxes import Box, Shape, tile_count, tiles

T = TypeVar("T")


def block_side(block: int | None, dimension: int) -> int:
    side = (128 if dimension == 3 else 1024) if block is None else _arguments.whole("block", block)
    if side < 32 or side % 2:
        raise ValueError(f"block is {side}, but must be even and at least 32")
    return side


def bytes_per_worker(side: int, dimension: int) -> float:
    """Roughly what registering one block with its overlap takes."""
    return 120.0 * float(side + 32) ** dimension


@dataclass(frozen=True)
class Passes:
    client: Any
    side: int
    progress: bool | None

    def over(self, title: str, task: Callable[[Box], T], boxes: Iterable[Box], count: int) -> dict[Box, T]:
        """The results, in the order of the boxes' places whatever order they finished in."""
        results = {}
        with progress_bar(self.progress, desc=title, total=count, unit="block") as bar:
            for box, future in _cluster.spread(self.client, task, boxes):
                results[box] = future.result()
                bar.update()
        return dict(sorted(results.items(), key=lambda item: item[0].begin))

    def everywhere(self, title: str, task: Callable[[Box], T], shape: Shape) -> dict[Box, T]:
        return self.over(title, task, tiles(shape, self.side), tile_count(shape, self.side))


@contextlib.contextmanager
def passes_on(client: Any, side: int, dimension: int, progress: bool | None) -> Iterator[Passes]:
    workers = _cluster.fitting_workers(bytes_per_worker(side, dimension))
    with contextlib.nullcontext(client) if client else _cluster.connect(None, workers) as connected:
        yield Passes(connected, side, progress)


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Create a working folder, and keep any other run out of it."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = _native.FolderLock(folder)
    try:
        if lock.taken:
            raise OSError(f"{folder.parent}: another run is writing there; wait, or choose another output")
        yield
    finally:
        lock.release()


def require_apart(output: Path, inputs: Iterable[Path]) -> None:
    for path in inputs:
        if path.is_absolute() and (
            path.resolve().is_relative_to(output.resolve()) or output.resolve().is_relative_to(path.resolve())
        ):
            raise ValueError(
                f"{output}: this holds an input, or lies in one, and would be overwritten; choose another output"
            )

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

_Path = str | PathLike[str]
_Rows = Sequence[Sequence[float]]
_Marks = tuple[int, bytes, float, bytes]
_LeftOut = Sequence[Image | None]

version: str

class Image:
    name: Path
    color: bool
    separate_channels: bool
    palette: list[list[int]]
    channels: int
    volumes: int
    volume_spacing: float
    dimension: int
    size: list[int]
    matrix: list[list[float]]
    origin: list[float]
    def __init__(
        self, pixels: NDArray[Any], dimension: int, matrix: _Rows, origin: Sequence[float], color: bool, name: str, /
    ) -> None: ...
    @staticmethod
    def open(path: _Path, /) -> Image: ...
    def notes(self) -> list[str]: ...
    def pixels(self) -> NDArray[Any]: ...
    def save(self, path: _Path, /) -> None: ...
    def nifti_marks(self) -> _Marks | None: ...
    def set_nifti_marks(self, marks: _Marks, /) -> None: ...

class Options:
    def __init__(self, values: dict[str, str | float], plan: str, /) -> None: ...
    @staticmethod
    def table() -> list[list[str]]: ...

class Request:
    def __init__(
        self,
        fixed: Image,
        moving: Image,
        masks: Sequence[Image | None],
        initial: _Path | None,
        options: Options,
        inverse: bool,
        /,
    ) -> None: ...
    def guide(
        self,
        channels: Sequence[Sequence[Image]],
        labels: Sequence[Image] | None,
        points: Sequence[_Rows | _Path] | None,
    ) -> None: ...
    def memory(self) -> float: ...
    def plan(self, threads: int, /) -> str: ...
    def run(
        self, threads: int, step_done: Callable[[int, int, int, float, float], bool], /
    ) -> tuple[Image, Image, Image, Image, Image | None, str, _LeftOut, str]: ...

class ResultFolder:
    def __init__(self, folder: _Path, format: str, inverse: bool, report: bool, inputs: Sequence[_Path], /) -> None: ...
    def save(
        self,
        fixed: Image,
        moving: Image,
        field: Image,
        warped: Image,
        inverse: Image | None,
        metrics: str,
        left_out: _LeftOut,
        plan: str,
        threads: int,
        /,
    ) -> None: ...

class Chain:
    dimension: int
    @staticmethod
    def open(
        links: Sequence[_Path | tuple[Image, str | None] | _Rows],
        moving: Image | None,
        image: Image | None,
        threads: int,
        /,
    ) -> Chain: ...
    def linear(self) -> list[list[float]] | None: ...
    def apply(
        self,
        image: Image,
        interpolation: str | None,
        labels: bool,
        fill: float | None,
        like: Image | None,
        scale: float | None,
        reorient: bool,
        is_tile: bool,
        threads: int,
        /,
    ) -> tuple[Image, list[str]]: ...
    def points(
        self, points: _Rows | _Path, output: _Path | None, inverse: bool, /
    ) -> tuple[list[list[float]], list[str]]: ...
    def compose(self, like: Image | None, threads: int, /) -> tuple[tuple[str, Image], list[str]]: ...
    def invert(self, like: Image | None, threads: int, /) -> tuple[str, Image]: ...
    def score(
        self, labels: Sequence[Image] | None, points: Sequence[_Rows | _Path] | None, surfaces: bool, threads: int, /
    ) -> tuple[str, list[str]]: ...

def displacements(field: Image, convention: str | None, moving: Image | None, threads: int, /) -> Image: ...
def check(field: Image, criterion: str, with_map: bool, threads: int, /) -> tuple[str, Image | None]: ...
def repair(
    field: Image,
    convention: str | None,
    moving: Image | None,
    criterion: str,
    min_jacobian: float,
    mask: Image | None,
    threads: int,
    /,
) -> tuple[str, Image]: ...
def jacobian(field: Image, log: bool, without: Chain | None, threads: int, /) -> tuple[Image, list[str]]: ...
def convert(field: Image, to: str | None, moving: Image | None, threads: int, /) -> tuple[Image, list[str]]: ...
def is_transform_file(path: _Path, /) -> bool: ...
def padding(faces: Sequence[float], least: float, greatest: float, /) -> float: ...

class NoOverlap(ValueError): ...

def read_plan(path: _Path, /) -> str: ...
def parse_plan(text: str, /) -> str: ...
def nearest_rotation(matrix: _Rows, /) -> list[list[float]]: ...
def register_reduced(
    fixed: Image,
    moving: Image,
    options: Options,
    shrink: int,
    full_size: Sequence[int],
    full_spacing: Sequence[float],
    windows: _Rows,
    /,
) -> tuple[Image, str, _LeftOut, str, bytes]: ...
def refine_tile(fixed: Image, moving: Image, field: Image, plan: str, shrink: int, record: bytes, /) -> None: ...
def reduce_tile(image: Image, factors: Sequence[int], /) -> Image: ...
def upsample_tile(field: Image, size: Sequence[int], spacing: Sequence[float], origin: Sequence[float], /) -> Image: ...
def pyramid_factors(dimension: int, size: Sequence[int], spacing: Sequence[float], shrink: int, /) -> list[int]: ...
def robust_window(samples: Sequence[float], whole: Sequence[float], /) -> list[float]: ...
def check_box(
    field: Image, criterion: str, begin: Sequence[int], end: Sequence[int], offset: Sequence[int], /
) -> bytes: ...
def merge_checks(parts: Sequence[bytes], first: Image, criterion: str, /) -> str: ...
def run_command(arguments: Sequence[bytes], /) -> int: ...
def available_memory() -> float: ...
def read_table(path: _Path, column: str, /) -> list[tuple[int, list[str]]]: ...
def format_row(cells: Sequence[str], /) -> str: ...
def require_destination(path: _Path, inputs: Sequence[_Path], /) -> None: ...
def save_linear(path: _Path, matrix: _Rows, /) -> None: ...
def save_text(path: _Path, text: str, /) -> None: ...

class FolderLock:
    taken: bool
    def __init__(self, folder: _Path) -> None: ...
    def release(self) -> None: ...

def series(
    series: Image,
    mask: Image | None,
    reference: int | None,
    options: Options,
    output: tuple[_Path, str, bool, Sequence[_Path]],
    threads: int,
    volume_done: Callable[[float], object],
    /,
) -> str: ...

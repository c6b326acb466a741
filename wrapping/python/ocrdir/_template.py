"""Build the mean of a cohort, on Dask."""

import contextlib
import hashlib
import json
import os
import shutil
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _mean, _native
from ._image import Image, PathLike
from ._kinds import from_image, kind_of, to_image
from ._manifest import Pair
from ._pair_job import PairJob
from ._progress import progress_bar
from ._result import DoubtfulResult
from ._template_report import report_page
from ._transforms import apply

COLUMNS = ("name", "image", "verdict", "in_mean", "agreement", "correlation", "folds", "log_jacobian_sd", "warnings")
PLANNED_SUBJECTS = 3
OWN_FILES = ("template.nii", "summary.csv", "report.html")
Rows = dict[str, dict[str, Any]]


@dataclass(frozen=True, repr=False)
class Template:
    image: Any
    """As the kind of image that the first subject was."""
    subjects: list[dict[str, Any]]
    """The rows of summary.csv, in the order given."""
    fields: list[Image | None]
    """From the template to each subject; None for one that failed."""

    def __repr__(self) -> str:
        return f"<ocrdir.Template of {sum(row['in_mean'] for row in self.subjects)} of {len(self.subjects)} subjects>"


def _as_text(name: PathLike) -> str:
    """A file's name may hold bytes that are no UTF-8."""
    return os.fsencode(name).decode(errors="replace")


def _names(paths: Sequence[Path]) -> list[str]:
    """Each file's stem, after as many of its folders as tell it from the others."""
    parts = [(*path.parts[1:-1], Path(path.name.removesuffix(".gz")).stem) for path in paths]
    for depth in range(1, max(map(len, parts)) + 1):
        names = [_as_text("_".join(each[-depth:])).lstrip(".") for each in parts]
        if len({name.casefold() for name in names} - {""}) == len(names):
            return names
    raise ValueError(f"two images are named {Counter(names).most_common(1)[0][0]}; give each once, under its own name")


def _digest(path: Path) -> str:
    """Empty for a file whose pixels cannot be read; registering it will say why."""
    with contextlib.suppress(ValueError, OSError):
        image = Image.read(path)
        return hashlib.sha256(
            repr((image._native.matrix, image.origin, image.size)).encode() + image.array.tobytes()
        ).hexdigest()
    return ""


def _good(rows: Rows) -> list[str]:
    return [name for name, row in rows.items() if row["verdict"] == "good"]


@dataclass
class _Builder:
    client: Any
    files: dict[str, Path]
    """In the order of their contents, so that neither names nor the order given have any say."""
    work: Path
    settings: dict[str, Any]
    threads: int
    progress: bool | None
    history: list[Image] = field(default_factory=list)

    def pairs(self, fixed: Path) -> list[Pair]:
        return [Pair(name, {"fixed": fixed, "moving": path}) for name, path in self.files.items()]

    def pinned(self, fixed: Path, job: PairJob) -> PairJob:
        """With one plan for all subjects: the user's, or else the most typical of those that a few of them get."""
        from ._cluster import spread

        others = [] if "plan" in job.settings else [pair for pair in self.pairs(fixed) if pair.files["moving"] != fixed]
        plans: list[str] = []
        while others and not plans:
            for _, future in spread(self.client, job.plan, others[:PLANNED_SUBJECTS]):
                with contextlib.suppress(ValueError, OSError):  # registering it will say why
                    plans.append(future.result())
            del others[:PLANNED_SUBJECTS]
        return replace(job, settings={"plan": _native.most_typical_plan(plans)}) if plans else job

    def register(self, title: str, fixed: Path, job: PairJob) -> Rows:
        from ._cluster import spread

        pairs, job = self.pairs(fixed), self.pinned(fixed, job)
        rows: Rows = {name: {} for name in self.files}
        with progress_bar(self.progress, desc=title, total=len(pairs), unit="subject") as bar:
            for pair, future in spread(self.client, job, pairs):
                try:
                    rows[pair.name] = future.result()[1]
                except (ValueError, FileNotFoundError) as error:  # a full disk is no fault of the subject's
                    rows[pair.name] = {"verdict": "failed", "warnings": [str(error)]}
                bar.update()
        return rows

    def provisional(self, title: str, fixed: Path, **settings: Any) -> Rows:
        job = PairJob(self.work / "provisional", self.settings | settings, None, "nii", False, False, self.threads)
        return self.register(title, fixed, job)

    def linear_mean(self) -> tuple[Image, list[str]]:
        """By way of the first subject that most others agree with."""
        chosen = json.loads(self.settings.get("plan", "{}")) | self.settings
        if (model := chosen.get("model", "deformable")) == "deformable":
            model = "rigid" if chosen.get("rigid_start") or chosen.get("preset") == "longitudinal" else "affine"
        for anchor in list(self.files.values())[:3]:
            rows = self.provisional("Linear mean", anchor, model=model, along="none", conserve_mass=False)
            if 2 * len(good := _good(rows)) > len(rows):
                break
        else:
            reason = next(row["warnings"][-1] for row in rows.values() if row["verdict"] != "good")
            raise ValueError(f"most of the images could not be aligned to each other ({reason})")
        first, images = Image.read(anchor), [Image.read(self.files[name]) for name in good]
        maps = [np.array(rows[name]["affine_matrix"]) for name in good]
        mean = _mean.mean_linear(maps, _mean.centre_of(first))
        grid = _common_grid(first, images, mean)
        subjects = (
            (each @ np.linalg.inv(mean), Image.read(self.files[name])) for each, name in zip(maps, good, strict=True)
        )
        return _mean.mean_image(grid, subjects), good

    def refined(self, title: str, path: Path) -> tuple[Image, list[str]]:
        rows = self.provisional(
            title, path, **({} if {"preset", "plan"} & self.settings.keys() else {"preset": "fast"})
        )
        if not (good := _good(rows)):
            raise ValueError("no image could be aligned to their mean; check that they show the same thing")
        template, fields = Image.read(path), [self.work / "provisional" / name / "field.nii" for name in good]
        maps = [np.array(rows[name]["affine_matrix"]) for name in good]
        undo = _mean.undo_mean_map(template, maps, map(Image.read, fields))
        subjects = ((each, Image.read(self.files[name])) for each, name in zip(fields, good, strict=True))
        return apply(undo, _mean.mean_image(template, subjects), like=template, interpolation="cubic"), good

    def build(self, rounds: int) -> list[str]:
        """Returns who is in the last mean. A round that was finished before is not run again."""
        for number in range(rounds + 1):
            path, record = (self.work / f"round-{number}.{kind}" for kind in ("nii", "json"))
            if not record.exists():
                earlier = self.work / f"round-{number - 1}.nii"
                image, good = self.refined(f"Round {number} of {rounds}", earlier) if number else self.linear_mean()
                image.save(path)
                _native.save_text(record, json.dumps(good))
            self.history.append(Image.read(path))
        return list(json.loads(record.read_bytes()))


def _common_grid(first: Image, images: list[Image], mean: _mean.Matrix) -> Image:
    """The grid that all share; or else one like the first's, round the mean subject, with room for the largest."""

    def place(image: Image) -> list[float]:
        return [*image.size, *image.origin, *np.ravel(image.direction * image.spacing)]

    if all(np.allclose(place(image), place(first), atol=1e-4) for image in images):
        return first
    spacing = np.full(first.dimension, np.median([min(image.spacing) for image in images]))
    spacing = np.maximum(spacing, np.minimum(first.spacing, np.median([max(image.spacing) for image in images])))
    size = np.ceil(1.1 * np.multiply(first.size, first.spacing) / spacing).astype(int)
    size[np.equal(first.size, 1)] = 1
    origin = mean[:-1] @ [*_mean.centre_of(first), 1] - first.direction @ ((size - 1) / 2 * spacing)
    return Image(np.zeros(size[::-1], "u1"), spacing, origin, first.direction)


def _require_cohort(paths: list[Path], folder: Path, job: PairJob) -> float:
    """From the headers alone. Returns the bytes that the largest pair needs."""
    if len(paths) < 2:
        raise ValueError("a template needs at least two images")
    from .distributed._passes import require_apart

    images, inputs = [Image.read(path) for path in paths], [*paths, *filter(None, [job.plan_file])]
    for path, name, image in zip(paths, _names(paths), images, strict=True):
        native = image._native
        if image.dimension != images[0].dimension or native.volumes > 1 or (native.channels > 1 and not native.color):
            raise ValueError(f"{path}: give single images, all 2D or all 3D")
        _native.ResultFolder(folder / name, job.format, job.extras, inputs)
    for name in OWN_FILES:
        _native.require_destination(folder / name, inputs)
    require_apart(folder / ".work", inputs)
    largest = max(images, key=lambda image: int(np.prod(image.size)))
    return job.request({"fixed": largest, "moving": largest}).memory()


@contextlib.contextmanager
def _cluster_for(
    client: Any, scheduler: str | None, workers: int | None, need: float, count: int
) -> Iterator[tuple[Any, int]]:
    """A client, and the threads that each pair may take."""
    from . import _cluster

    workers = min(_cluster.fitting_workers(need), count) if workers is None else _arguments.whole("workers", workers)
    with contextlib.nullcontext(client) if client else _cluster.connect(scheduler, workers) as connected:
        yield connected, 1 if client or scheduler else max(1, _cluster.cores() // workers)


def _clear_earlier(folder: Path, inputs: list[Path]) -> None:
    """Remove what an earlier run made for its own template. summary.csv marks a result as whole, so it goes first."""
    rows = []
    with contextlib.suppress(ValueError, OSError):
        rows = [cells for _, cells in _native.read_table(folder / "summary.csv", "in_mean")]
    if not rows:
        return
    stale = [folder / "summary.csv", folder / "report.html"]
    for result in (each for each in folder.iterdir() if {each.name, f"'{each.name}"} & {row[0] for row in rows}):
        with contextlib.suppress(ValueError, OSError, KeyError, TypeError):
            listed = json.loads((result / "metrics.json").read_bytes())["files"]
            stale += [each for each in result.iterdir() if each.name in listed]
    kept = {path.resolve() for path in inputs}
    for path in (path for path in stale if path.resolve() not in kept):
        path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            path.parent.rmdir()  # only if that has emptied it


def build_template(
    paths: list[Path], job: PairJob, rounds: int, cluster: tuple[Any, str | None, int | None], progress: bool | None
) -> list[dict[str, Any]]:
    """Into `job.out`, which the job then fills with a result for each subject. Returns the rows of summary.csv."""
    from ._cluster import spread
    from .distributed._passes import claimed

    need, names, work = _require_cohort(paths, job.out, job), _names(paths), job.out / ".work"
    with claimed(work), _cluster_for(*cluster, need, len(paths)) as (client, threads), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # each subject's are in its row
        digests = {path: future.result() for path, future in spread(client, _digest, paths)}
        files = dict(sorted(zip(names, paths, strict=True), key=lambda item: (digests[item[1]] or "~", item[0])))
        fingerprint = repr(
            (_native.version, [(name, digests[path]) for name, path in files.items()], sorted(job.settings.items()))
        )
        run = work / hashlib.sha256(fingerprint.encode()).hexdigest()[:16]
        builder = _Builder(client, files, run, job.settings, job.threads or threads, progress)
        in_mean = builder.build(rounds)

        _clear_earlier(job.out, paths)
        builder.history[-1].save(fixed := job.out / "template.nii")
        results = builder.register("Results", fixed, replace(job, threads=builder.threads))
        rows = [
            {column: results[name].get(column, "") for column in COLUMNS}
            | {"name": name, "image": _as_text(path), "in_mean": name in in_mean}
            | {"warnings": _as_text("; ".join(results[name]["warnings"]))}
            for name, path in zip(names, paths, strict=True)
        ]
        if job.report:
            _native.save_text(job.out / "report.html", report_page(builder.history, rows, job.out, job.format))
        table = [list(COLUMNS), *([str(row[column]) for column in COLUMNS] for row in rows)]
        _native.save_text(job.out / "summary.csv", "".join(map(_native.format_row, table)))
        shutil.rmtree(work)
    return rows


def complaints(rows: list[dict[str, Any]]) -> list[str]:
    return [
        f"{row['name']} {'failed' if row['verdict'] == 'failed' else 'is doubtful'}"
        f"{'' if row['in_mean'] else ', and was kept out of the mean'}{row['warnings'] and ': '}{row['warnings']}"
        for row in rows
        if row["verdict"] != "good" or not row["in_mean"]
    ]


def template(
    images: Sequence[Any],
    output: PathLike | None = None,
    client: Any = None,
    *,
    rounds: int = 2,
    workers: int | None = None,
    scheduler: str | None = None,
    format: str = "nii",
    inverse: bool = False,
    report: bool = False,
    strict: bool = False,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Template:
    """The mean of a cohort in shape and intensity, and the field from it to each subject. It needs the extra `dask`.

    `settings` are those of `register`. `output` gets the files of `ocrdir-template`; after an interruption, the same
    call goes on from there. A doubtful subject is kept out of the mean, with a warning; `strict` raises instead.
    """
    if isinstance(images, str | os.PathLike):
        raise TypeError("images must be a list of images or paths")
    settings = _arguments.portable(settings)
    with tempfile.TemporaryDirectory() as scratch:
        folder, paths = Path(output or Path(scratch, "template")).absolute(), []
        for number, image in enumerate(images):
            if not isinstance(path := image, str | os.PathLike):
                to_image(image, f"images[{number}]", spacing).save(path := Path(scratch, f"image-{number}.nrrd"))
            paths.append(Path(path).absolute())
        job = PairJob(folder, settings, None, format, bool(inverse), bool(report), _arguments.thread_count(threads))
        rows = build_template(paths, job, _arguments.whole("rounds", rounds), (client, scheduler, workers), progress)
        mean = Image.read(folder / "template.nii")
        fields = [
            None if row["verdict"] == "failed" else Image.read(folder / row["name"] / f"field.{format}") for row in rows
        ]
        for image in [mean, *fields] if output is None else []:
            if image is not None:
                image._native.pixels()
    result = Template(from_image(mean, kind_of(images[0])), rows, fields)
    if strict and complaints(rows):
        raise DoubtfulResult(result, complaints(rows))
    for note in complaints(rows):
        warnings.warn(note, stacklevel=2)
    return result

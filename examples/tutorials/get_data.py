"""Put the tutorials' images into the current folder. docs/tutorials/README.md says which packages hold them."""

import importlib.util
import json
import plistlib
import sys
import tarfile
from pathlib import Path

import nibabel
import numpy as np
from numpy.typing import NDArray

import ocrdir

MRICRON = Path("/usr/share/mricron/templates")
INVESALIUS = Path("/usr/share/doc/invesalius-examples/examples/Cranium.inv3")


def head_and_atlas() -> None:
    ocrdir.Image.read(MRICRON / "ch2.nii.gz").save("head.nii")
    ocrdir.Image.read(MRICRON / "aal.nii.gz").save("head-labels.nii")


def ct() -> None:
    """The project file is an archive of raw voxels and a list of their properties."""
    with tarfile.open(INVESALIUS) as archive:
        files = {Path(entry.name).name: file.read() for entry in archive if (file := archive.extractfile(entry))}
    about = plistlib.loads(files["main.plist"])
    voxels = np.frombuffer(files["matrix.dat"], about["matrix"]["dtype"]).reshape(about["matrix"]["shape"])
    ocrdir.Image(voxels[:, ::-1].copy(), about["spacing"]).save("ct.nii")


def template_and_tissues(folder: Path) -> None:
    t1, grey, white = (
        ocrdir.Image.read(folder / f"mni_icbm152_{kind}_tal_nlin_sym_09a_converted.nii.gz")
        for kind in ("t1", "gm", "wm")
    )
    t1.save("template.nii")
    shares = [image.array / image.array.max() for image in (grey, white)]
    labels = np.argmax([1 - shares[0] - shares[1], *shares], axis=0).astype("u1")
    ocrdir.Image(labels, t1.spacing, t1.origin, t1.direction).save("template-labels.nii")


def network_field() -> None:
    """A stand-in for a network's output: smooth shifts in voxels, with a few sharp swirls that fold."""
    head, random = ocrdir.Image.read("head.nii"), np.random.default_rng(1)
    z, y, x = np.indices(head.array.shape, "f4")
    shifts = 3 * np.sin(np.stack([y, z, x]) / 17)
    for place in random.uniform((50, 50, 88), (130, 170, 92), (8, 3)).astype("f4"):
        nearness = np.exp(-((x - place[0]) ** 2 + (y - place[1]) ** 2 + (z - place[2]) ** 2) / 18)
        shifts[random.integers(2)] += 7 * nearness
    field = ocrdir.Image(np.moveaxis(shifts, 0, -1), head.spacing, head.origin, head.direction, vector=True)
    field.save("network.nii")


def with_noise(values: NDArray[np.floating], spread: float, seed: int) -> NDArray[np.float32]:
    return np.asarray(np.abs(values + np.random.default_rng(seed).normal(0, spread, values.shape)), "f4")


def two_visits() -> None:
    """The head twice, each with a noise of its own. The later is shifted and biased, and smaller round the hippocampi."""
    head, regions = ocrdir.Image.read("head.nii"), ocrdir.Image.read("head-labels.nii").array
    index = np.moveaxis(np.indices(regions.shape, "f4"), 0, -1)[..., ::-1]
    pull = np.zeros_like(index) + np.array([0.5, -1.4, 0.7], "f4")
    for label in (37, 38):
        away = index - index[regions == label].mean(0).astype("f4")
        pull += 0.025 * away * np.exp(-(away**2).sum(-1, keepdims=True) / 1200)
    place = (head.spacing, head.origin, head.direction)
    later = ocrdir.apply(ocrdir.Image(pull @ head.direction.T, *place, vector=True), head, interpolation="cubic").array
    ocrdir.Image(with_noise(head.array, 2, 1), *place).save("visit1.nii")
    ocrdir.Image(with_noise(later * (0.9 + index[..., 2] / 900), 2, 2), *place).save("visit2.nii")


def echo_planar_run() -> None:
    """The head at 3 mm, distorted near the sinuses: six volumes that move, and one of the opposite phase encoding."""
    head = nibabel.Nifti1Image.from_filename("head.nii")
    signal = head.get_fdata()[:180, :216, :180].reshape(60, 3, 72, 3, 60, 3).mean((1, 3, 5))
    affine = head.affine @ [[3, 0, 0, 1], [0, 3, 0, 1], [0, 0, 3, 1], [0, 0, 0, 1]]
    x, y, z = np.indices((60, 73, 60))
    shift = 2.5 * np.exp(-((x - 30) ** 2 + (y - 55) ** 2 + (z - 20) ** 2) / 130)
    totals = np.pad(signal.cumsum(1), ((0, 0), (1, 0), (0, 0)))
    for name, sign, direction, moves in (("run", 1, "j", (0, 0, 1, 0, -1, 0)), ("opposite", -1, "j-", (0,))):
        landed = np.zeros_like(signal)
        for i, k in np.ndindex(60, 60):
            landed[i, :, k] = np.diff(np.interp(y[i, :, k], (y + sign * shift)[i, :, k], totals[i, :, k]))
        volumes = with_noise(np.stack([np.roll(landed, move, 0) for move in moves], -1), 1, len(moves))
        nibabel.Nifti1Image(volumes.squeeze(), affine).to_filename(f"{name}.nii")
        Path(f"{name}.json").write_text(json.dumps({"PhaseEncodingDirection": direction, "TotalReadoutTime": 0.05}))


def main() -> None:
    if not (MRICRON.is_dir() and INVESALIUS.is_file()):
        sys.exit("First install Debian's packages mricron-data and invesalius-examples.")
    head_and_atlas()
    ct()
    network_field()
    two_visits()
    echo_planar_run()
    if (nilearn := importlib.util.find_spec("nilearn")) and nilearn.origin:
        template_and_tissues(Path(nilearn.origin).parent / "datasets/data")
    else:
        print("For the first tutorial's template, install nilearn and run this again.")


if __name__ == "__main__":
    main()

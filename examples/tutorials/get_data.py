"""Put the tutorials' images into the current folder. docs/tutorials/README.md says which packages hold them."""

import importlib.util
import plistlib
import sys
import tarfile
from pathlib import Path

import made_up
import numpy as np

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


def main() -> None:
    if not (MRICRON.is_dir() and INVESALIUS.is_file()):
        sys.exit("First install Debian's packages mricron-data and invesalius-examples.")
    head_and_atlas()
    ct()
    network_field()
    made_up.write_all()
    if (nilearn := importlib.util.find_spec("nilearn")) and nilearn.origin:
        template_and_tissues(Path(nilearn.origin).parent / "datasets/data")
    else:
        print("For the first tutorial's template, install nilearn and run this again.")


if __name__ == "__main__":
    main()

"""Store a release's files, for later releases to open: `python write_files.py FOLDER`, with that release installed."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import ngff_zarr
import nibabel
import numpy as np
import SimpleITK as sitk

import ocrdir


def shape(size, squeeze):
    """A shaded ellipsoid on black, in bytes."""
    x = (np.moveaxis(np.indices(size[::-1]), 0, -1)[..., ::-1] + 0.5) / size - 0.5
    distance = np.linalg.norm(x * np.array([squeeze, 1 / squeeze, 1])[: len(size)], axis=-1)
    return (np.clip(12 * (0.38 - distance), 0, 1) * (160 + 80 * np.sin(9 * x[..., 0] * squeeze))).astype("u1")


def run(program, words):
    subprocess.run([Path(sys.executable).parent / program, *words.split(), "--quiet"], check=True)


def main():
    for name, squeeze in (("fixed", 1.0), ("moving", 1.1)):
        volume = sitk.GetImageFromArray(shape((12, 10, 8), squeeze))
        volume.SetSpacing((1, 1.5, 2))
        volume.SetOrigin((5, -7, 9))
        volume.SetDirection((0.8, -0.6, 0, 0.6, 0.8, 0, 0, 0, 1))
        sitk.WriteImage(volume, f"{name}.nii.gz")
        picture = sitk.GetImageFromArray(shape((24, 20), squeeze))
        picture.SetSpacing((25.4 / 300,) * 2)  # stored as a dpi tag
        sitk.WriteImage(picture, f"{name}.jpg")
        plane = ngff_zarr.to_ngff_image(shape((60, 44), squeeze), dims="yx", scale={"y": 0.5, "x": 0.5})
        ngff_zarr.to_ngff_zarr(f"{name}.ome.zarr", ngff_zarr.to_multiscales(plane, scale_factors=[]), version="0.5")
    for extension in ("nii", "nii.gz", "nrrd", "mha"):
        run("ocrdir", f"register fixed.nii.gz moving.nii.gz -o as-{extension} --format {extension} --inverse --steps 3")
    run("ocrdir", "register fixed.jpg moving.jpg -o from-jpeg --steps 3")
    run("ocrdir-large", "register fixed.ome.zarr moving.ome.zarr -o large --block 32 --steps 3 --workers 1")
    Path("pairs.csv").write_text("name,fixed,moving\nthere,fixed.jpg,moving.jpg\nback,moving.jpg,fixed.jpg\n")
    run("ocrdir-batch", "pairs.csv -o batch --steps 3 --workers 1")
    run("ocrdir-template", "fixed.nii.gz moving.nii.gz -o template --rounds 1 --steps 3 --workers 1")
    frames = np.stack([np.roll(shape((24, 20), 1.2), shift, 1).T for shift in (0, 1, -1)], -1)[:, :, None]
    nibabel.Nifti1Image(frames, np.eye(4)).to_filename("film.nii.gz")
    run("ocrdir", "series film.nii.gz -o series --reference 0")
    result = ocrdir.register(shape((24, 20), 1.0), shape((24, 20), 1.1), steps=3)
    Path("result.pickle").write_bytes(pickle.dumps(result))
    # A cohort records where its inputs were; the stored copy must not depend on that.
    for path in [*Path().glob("*/*/metrics.json"), Path("template/summary.csv")]:
        path.write_text(path.read_text().replace(f"{Path.cwd()}/", ""))


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True)
    os.chdir(sys.argv[1])
    main()

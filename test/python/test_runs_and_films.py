"""Series that are hard to align, and what follows a series: its motion applied, and its directions rotated."""

import json

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from scipy import ndimage
from scipy.spatial.transform import Rotation

import ocrdir
from doors import run
from phantoms import bump, centred, on, organ, places, texture, values
from test_series import GRID, POSES, posed, write

FRAME = centred((120, 120))
JUMPS = np.r_[np.zeros((1, 2)), np.random.default_rng(2).uniform(-6, 6, (9, 2))]


def cells(shift):
    seeds = np.random.default_rng(5).random((160, 160)) < 0.006
    field = ndimage.gaussian_filter(seeds * 60.0, 3)
    return ndimage.map_coordinates(field, (places(FRAME) - shift + 80).T[::-1]).T


def miss_of(result):
    found = np.array([[row["trans_x_mm"], row["trans_y_mm"]] for row in result.motion])
    return np.abs(found - found[0] - JUMPS).max()


def film(path, frames, axes="TYX"):
    tifffile.imwrite(
        path,
        np.random.default_rng(0).poisson(np.clip(frames, 0, None)).astype("u2"),
        imagej=True,
        metadata={"axes": axes},
    )
    return path


def test_a_dim_film(tmp_path):
    assert miss_of(ocrdir.series(film(tmp_path / "f.tif", [3 + 6 * cells(jump) for jump in JUMPS]), strict=True)) < 1


def test_a_film_behind_an_aperture(tmp_path):
    hole = np.linalg.norm(places(FRAME), axis=-1) < 57
    frames = [hole * (300 + 90 * cells(jump)) for jump in JUMPS]
    assert miss_of(ocrdir.series(film(tmp_path / "f.tif", frames), strict=True)) < 0.4


def test_the_clearest_channel_is_taken_unless_one_is_named(tmp_path):
    path = film(tmp_path / "f.tif", [[5 + 3 * cells(0), 20 + 200 * cells(jump)] for jump in JUMPS], "TCYX")
    result = ocrdir.series(path)
    assert (result.metrics["channel"], miss_of(result) < 0.2) == (1, True)
    with pytest.raises(ValueError, match="no channel 2"):
        ocrdir.series(path, channel=2)
    still = film(tmp_path / "g.tif", [[20 + 50 * cells(0), 20 + 200 * cells(jump)] for jump in JUMPS], "TCYX")
    assert max(abs(row["trans_x_mm"]) for row in ocrdir.series(still, channel=0).motion) < 0.3


def test_a_volume_of_another_contrast_inside_the_same_outline(tmp_path):
    volumes = [posed(pose) for pose in POSES[:6]]
    volumes[2] = ndimage.minimum_filter(volumes[2] > 0.2, 3) * (1.3 - 2 * volumes[2]) + volumes[2]
    motion = ocrdir.series(write(tmp_path / "run.nii", volumes), reference=0, strict=True).motion
    assert np.abs(np.array(list(motion[2].values())[1:7]) - POSES[2]).max() < 0.7


def test_enhancement_is_kept_while_motion_goes(tmp_path):
    x = places(FRAME)
    moved = [x + bump(x, 3 * (-1) ** k, 25) for k in range(8)]
    spots = [1 / (1 + np.exp(2 * (np.linalg.norm(y - 5, axis=-1) - 11))) for y in moved]
    frames = [300 * (0.2 + 0.5 * texture(y) + (k > 4) * spots[k]) for k, y in enumerate(moved)]
    run("series", film(tmp_path / "f.tif", frames), "-o", tmp_path / "out", "--model", "deformable", "--reference", 0)
    aligned = nibabel.load(tmp_path / "out/aligned.nii").get_fdata().squeeze().T
    assert (aligned[7] - aligned[1])[spots[0] > 1e-4].sum() == pytest.approx(300 * spots[0].sum(), rel=0.1)
    assert (
        np.abs(aligned[1] - aligned[0])[40:80, 40:80].mean() < 0.6 * np.abs(frames[1] - frames[0])[40:80, 40:80].mean()
    )


def test_dvars_and_the_reference_of_a_float_run(tmp_path):
    volumes = np.array([posed(POSES[0])] * 4) * np.reshape([1, 1, 1.2, 1.2], (4, 1, 1, 1))
    result = ocrdir.series(write(tmp_path / "run.nii", volumes), tmp_path / "out", reference=0)
    reference = nibabel.load(tmp_path / "out/reference.nii").get_fdata().T
    assert reference.shape == volumes[0].shape
    changes = np.diff(nibabel.load(tmp_path / "out/aligned.nii").get_fdata().T, axis=0)[:, reference > reference.mean()]
    assert [row["dvars"] for row in result.motion] == pytest.approx([0, *np.sqrt((changes**2).mean(1))], abs=1e-5)


@pytest.mark.parametrize("hand", [1, -1])
def test_rotated_directions_give_the_tensor_back(tmp_path, hand):
    random = np.random.default_rng(0)
    directions = np.r_[np.zeros((1, 3)), Rotation.random(9, random_state=1).apply([1, 0, 0])]  # in LPS
    turns = Rotation.from_rotvec(np.r_[np.zeros((1, 3)), random.uniform(-0.12, 0.12, (9, 3))]).as_matrix()
    tensor = np.array([[1, 0.4, 0.2], [0.4, 0.5, -0.1], [0.2, -0.1, 0.4]])
    like = centred((44, 38, 30), 1.5, np.diag([hand, 1, 1]))
    volumes = [
        on(like, organ(places(like) @ r) * np.exp(-g @ r @ tensor @ r.T @ g))
        for g, r in zip(directions, turns, strict=True)
    ]
    sitk.WriteImage(sitk.JoinSeries(volumes), tmp_path / "dwi.nii")
    to_fsl = np.array([-1, 1, 1])  # of either grid: the first voxel axis, reversed if the grid is right-handed
    np.savetxt(tmp_path / "dwi.bvec", (directions * to_fsl).T)
    run(
        "series",
        tmp_path / "dwi.nii",
        "-o",
        out := tmp_path / "out",
        "--reference",
        0,
        "--bvecs",
        tmp_path / "dwi.bvec",
    )
    signal = values(sitk.ReadImage(out / "aligned.nii"))[:, 10:20, 14:24, 17:27].mean((1, 2, 3))

    def fitted(path):
        g = np.loadtxt(path).T * to_fsl
        return np.linalg.lstsq(np.einsum("ni,nj->nij", g, g).reshape(-1, 9), -np.log(signal / signal[0]), rcond=None)[0]

    assert np.abs(fitted(out / "rotated.bvec") - tensor.ravel()).max() < 0.01
    assert np.abs(fitted(tmp_path / "dwi.bvec") - tensor.ravel()).max() > 0.03
    np.savetxt(tmp_path / "short.bvec", directions[1:].T)
    with pytest.raises(ValueError, match="three rows of 10 numbers"):
        run("series", tmp_path / "dwi.nii", "-o", out, "--bvecs", tmp_path / "short.bvec")


@pytest.mark.parametrize("model", ["rigid", "deformable"])
def test_motion_ends_the_chain(shell, tmp_path, model):
    moved = write(tmp_path / "run.nii", [posed(pose) for pose in POSES[:3]])
    run("series", moved, "-o", out := tmp_path / "out", "--reference", 0, "--model", model)
    field = on(GRID, bump(places(GRID)))
    run("apply", shell.file(field), moved, "--motion", out, "-o", tmp_path / "once.nii")
    once = values(sitk.ReadImage(tmp_path / "once.nii"))
    assert np.abs(once - organ(places(GRID) + values(field))).mean((1, 2, 3)).max() < 0.015
    alone = ocrdir.apply(sitk.ReadImage(moved), motion=out, interpolation="cubic")
    assert np.abs(values(alone) - values(sitk.ReadImage(out / "aligned.nii"))).max() < 1e-3
    with pytest.raises(ValueError, match=r"it has 2 volumes, and .* has transforms for 3"):
        ocrdir.apply(sitk.ReadImage(moved)[:, :, :, :2], motion=out)
    chained = [out / name for name in json.loads((out / "metrics.json").read_bytes())["files"] if "transform" in name]
    assert "use --motion" in run("apply", *chained, moved, "-o", tmp_path / "wrong.nii").stderr


def test_a_file_of_one_transform_for_each_volume(shell, tmp_path):
    entry = "Transform: TranslationTransform_double_3_3\nParameters: 0 {} 0\nFixedParameters:\n"
    (path := tmp_path / "motion.txt").write_text(
        "#Insight Transform File V1.0\n" + "".join(map(entry.format, (0, 3, -1.5)))
    )
    volumes = [on(GRID, organ(places(GRID) - (0, y, 0))) for y in (0, 3, -1.5)]
    sitk.WriteImage(sitk.JoinSeries(volumes), tmp_path / "run.nii")
    run("apply", path, tmp_path / "run.nii", "-o", tmp_path / "still.nii")
    assert np.abs(values(sitk.ReadImage(tmp_path / "still.nii")) - values(volumes[0])).max() < 1e-4
    with pytest.raises(ValueError, match="one for each volume"):
        shell.apply(path, volumes[0])

"""One pair in blocks, on a real scheduler with two worker processes."""

import dataclasses
import json

import dask.array as da
import distributed
import ngff_zarr
import numpy as np
import pytest

import ocrdir
import ocrdir.distributed
from doors import SCRIPTS, run
from ocrdir.distributed._ome import describe, stored
from ocrdir.distributed._passes import Passes
from ocrdir.distributed._seams import unfold
from phantoms import grid, places, texture


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def wavy_pair(size):
    x = places(grid(size))
    truth = 2 * np.sin(np.roll(x, 1, -1) / 15) + 1
    return texture((x + truth) / 1.5).astype("f4"), texture(x / 1.5).astype("f4"), truth


def pixels(path):
    return ngff_zarr.from_ngff_zarr(path).images[0].data.compute(scheduler="sync")


def folded_on_seams():
    field = np.random.default_rng(0).normal(0, 0.05, (40, 70, 45, 3)).astype("f4")
    field[31, 32, 31, 0], field[32, 63, 10, 1], field[5, 5, 5, 2] = 1.6, 1.7, -1.5
    return field


def test_blocks_recover_a_known_warp_without_seams(client, tmp_path):
    fixed, moving, truth = wavy_pair((70, 68, 66))
    result = ocrdir.distributed.register(
        da.from_array(fixed, 40), moving, tmp_path / "out", client, block=32, spacing=2
    )
    field = np.moveaxis(pixels(result.field), 0, -1)
    errors = np.linalg.norm(field / 2 - truth, axis=-1)[6:-6, 6:-6, 6:-6]
    assert result.metrics["blocks"] == 27
    assert errors.mean() < 0.25
    assert errors[25:27].mean() < 1.3 * errors[[18, 19, 32, 33]].mean()
    assert result.metrics["indicator_min"] == pytest.approx(ocrdir.check(field, spacing=2).indicator_min, abs=1e-5)
    assert result.metrics["fold_free"]
    assert np.mean(np.abs(pixels(result.warped) - ocrdir.apply(field, moving, spacing=2)) > 1e-4) < 1e-4
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "field.ome.zarr",
        "warped.ome.zarr",
        "linear.mat",
        "plan.json",
        "metrics.json",
    }


@pytest.mark.parametrize("contrast", [1, -1])
def test_what_is_missing_and_the_metric_are_decided_once_for_all_blocks(client, tmp_path, contrast):
    fixed, moving, truth = wavy_pair((200, 160))
    fixed[:, 130:] = 0
    with pytest.warns(UserWarning, match="fixed image was left out"):
        result = ocrdir.distributed.register(fixed, contrast * moving, tmp_path / "out", client, block=64)
    errors = np.linalg.norm(np.moveaxis(pixels(result.field), 0, -1) - truth, axis=-1)
    assert result.metrics["blocks"] > 4
    assert errors[8:-8, 8:122].mean() < 0.4
    assert errors[8:-8, 120:130].mean() < 1
    assert (result.verdict, result.metrics["settings"]["metric"]) == ("good", "lncc" if contrast > 0 else "structure")


def test_the_blocks_correct_a_bias_and_replay_their_plan(client, tmp_path):
    fixed, moving, truth = wavy_pair((200, 160))
    pair = (fixed + 0.3) * 2 ** np.linspace(-1, 1, 200, dtype="f4"), moving + 0.3

    def run_with(name, **settings):
        result = ocrdir.distributed.register(*pair, tmp_path / name, client, block=64, **settings)
        return np.linalg.norm(np.moveaxis(pixels(result.field), 0, -1) - truth, axis=-1)[8:-8, 8:-8].mean()

    corrected = run_with("first", metric="ssd")
    plan = json.loads((tmp_path / "first/plan.json").read_text(encoding="utf-8"))
    assert plan["bias_correction"]
    assert run_with("again", plan=tmp_path / "first/plan.json") == corrected
    assert corrected < 0.7 < 2 < run_with("biased", plan=plan | {"bias_correction": False})


def test_an_interrupted_run_resumes_to_the_same_bytes(client, tmp_path, monkeypatch):
    pair, over = wavy_pair((120, 100))[:2], Passes.over

    def interrupted(self, title, task, boxes, count):
        if title == "Level 3 of 3":
            over(self, title, task, boxes[:5], 5)
            raise KeyboardInterrupt
        return over(self, title, task, boxes, count)

    with monkeypatch.context() as patch:
        patch.setattr(Passes, "over", interrupted)
        with pytest.raises(KeyboardInterrupt):
            ocrdir.distributed.register(*pair, tmp_path / "resumed", client, block=32)
    assert not (tmp_path / "resumed/field.ome.zarr").exists()
    resumed, fresh = (
        ocrdir.distributed.register(*pair, tmp_path / name, client, block=32) for name in ("resumed", "fresh")
    )
    assert (resumed.metrics["blocks_reused"], fresh.metrics["blocks_reused"]) == (4 + 5, 0)
    assert np.array_equal(pixels(resumed.field), pixels(fresh.field))


def test_blocks_check_and_apply_as_the_whole_does(client, tmp_path):
    field = folded_on_seams()
    stack, whole = np.moveaxis(field, -1, 0), dataclasses.asdict(ocrdir.check(field))
    assert whole["folds"] >= 12
    for key, value in dataclasses.asdict(ocrdir.distributed.check(stack, client, block=32)).items():
        assert value == (pytest.approx(whole[key], rel=1e-4) if isinstance(value, float) else whole[key])
    labels = np.random.default_rng(0).integers(0, 2**31, field.shape[:-1], "u4")
    out = ocrdir.distributed.apply(stack, labels, tmp_path / "l.ome.zarr", client, labels=True, block=32)
    assert np.array_equal(pixels(out), ocrdir.apply(field, labels, labels=True))


def test_folds_across_seams_are_repaired(client, tmp_path):
    field = folded_on_seams()
    volume = stored(client, *describe(np.moveaxis(field, -1, 0), "field", None, is_field=True), tmp_path / "field", 32)
    assert unfold(Passes(client, 32, False), volume)["fold_free"]
    mended = volume.image().array
    assert ocrdir.check(mended).fold_free
    assert 3 <= np.any(mended != field, axis=-1).sum() < 100


def test_the_command_on_ome_zarr(client, tmp_path):
    *pair, truth = wavy_pair((120, 100))
    paths = [tmp_path / "fixed.ome.zarr", tmp_path / "moving.ome.zarr"]
    for array, path, start, version in zip(pair, paths, (0, 40), ("0.4", "0.5"), strict=True):
        image = ngff_zarr.to_ngff_image(array, dims="yx", scale={"y": 0.5, "x": 0.5}, translation={"y": 0, "x": start})
        ngff_zarr.to_ngff_zarr(path, ngff_zarr.to_multiscales(image, scale_factors=[]), version=version)

    def large(*words):
        return run(*words, "--block", 64, program=SCRIPTS / "ocrdir-large")

    remote, field = ("--scheduler", client.scheduler.address), tmp_path / "out/field.ome.zarr"
    large("register", *paths, "-o", tmp_path / "out", "--workers", 2)
    assert np.abs(np.moveaxis(pixels(field), 0, -1) - 0.5 * truth - [40, 0])[8:-8, 8:-8].mean() < 0.15
    assert json.loads(large("check", field, "--json", *remote).stdout)["folds"] == 0
    large("apply", field, paths[1], "-o", tmp_path / "again.ome.zarr", *remote)
    assert np.array_equal(pixels(tmp_path / "again.ome.zarr"), pixels(tmp_path / "out/warped.ome.zarr"))
    with pytest.raises(ValueError, match="would be overwritten"):
        large("apply", field, paths[1], "-o", paths[1], *remote)

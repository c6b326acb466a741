"""What is particular to the `ocrdir` package: kinds of image, conventions, errors, and life in a Python process."""

import inspect
import json
import pickle
import re
import sys
import threading

import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from doors import EXAMPLES, SCRIPTS, run
from phantoms import bumped_pair, centred, grid, miss, on, organ, spike, transform_of, turn, values

FIXED, MOVING, TRUTH = (values(each) if isinstance(each, sitk.Image) else each for each in bumped_pair())


def python(code):
    return run("-c", code, program=sys.executable).stdout


def test_the_package_and_both_commands_give_the_same_field(tmp_path):
    pair = [EXAMPLES / f"RatLungSlice{n}.mha" for n in (1, 2)]
    run("register", *pair, "-o", tmp_path / "compiled")
    run("register", *pair, "-o", tmp_path / "installed", program=SCRIPTS / "ocrdir")
    result = ocrdir.register(*pair)
    result.save(tmp_path / "saved", inverse=True, report=True)
    assert len({(tmp_path / name / "field.nii").read_bytes() for name in ("compiled", "installed", "saved")}) == 1
    assert (
        json.loads((tmp_path / "saved/metrics.json").read_text(encoding="utf-8"))["re_ssd"]
        == result.metrics["re_ssd"]
        < 0.5
    )
    assert re.fullmatch(r"<ocrdir.Result: fold-free, .{20,100}>", repr(result))


def test_importing_loads_no_other_imaging_package():
    loaded = set(python("import sys, ocrdir; print(*sys.modules)").split())
    assert not loaded & {"itk", "SimpleITK", "ants", "torch", "matplotlib", "dask", "tqdm", "nibabel", "zarr"}


@pytest.mark.parametrize("package", ["itk", "ants"])
def test_results_come_back_as_the_kind_that_went_in(tmp_path, package):
    module = __import__(package)
    read, write = (module.imread, module.imwrite) if package == "itk" else (module.image_read, module.image_write)
    fixed, moving, truth = bumped_pair(centred((40, 36, 20), (1.5, 1.4, 2), turn(30)), organ)
    for name, image in (("fixed", fixed), ("moving", moving)):
        sitk.WriteImage(image, tmp_path / f"{name}.nii")
    given = [read(str(tmp_path / f"{name}.nii")) for name in ("fixed", "moving")]
    result = pickle.loads(pickle.dumps(ocrdir.register(*given, preset="fast")))
    assert type(result.warped) is type(result.apply(given[1])) is type(given[1])
    write(result.field, str(tmp_path / "field.nii"))
    field = sitk.ReadImage(tmp_path / "field.nii")
    assert field.IsSameImageGeometryAs(fixed, 1e-4, 1e-4)
    assert miss(field, truth) < 0.5
    assert ocrdir.check(result.field).jacobian_min == pytest.approx(result.metrics["jacobian_min"], abs=1e-4)


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda a: a.astype(">f8"),
        lambda a: a.astype("i8"),
        lambda a: a.astype("f2"),
        lambda a: np.repeat(a, 2, 1)[:, ::2],
        lambda a: a[::-1].copy()[::-1],
        np.ndarray.tolist,
    ],
)
def test_arrays_of_any_type_order_or_stride(form):
    pair = [np.rint(255 * image) for image in (FIXED, MOVING)]
    result = ocrdir.register(*map(form, pair), spacing=(2, 3))
    assert np.array_equal(result.field, ocrdir.register(*pair, spacing=(2, 3)).field)
    assert np.abs(result.field - TRUTH * [2, 3])[14:-14, 16:-16].mean() < 0.5


def test_fields_of_networks_go_in_and_come_back():
    flow = np.zeros((1, 3, 7, 8, 9), "f4")
    flow[0, 0] = 1
    assert ocrdir.points(flow, [4, 4, 4], convention="torch", spacing=(2, 3, 4)) == pytest.approx([4, 4, 8])
    flow[0, 2, 3, 4, 4] = 1.5
    assert ocrdir.check(flow, convention="torch").indicator_min == pytest.approx(-0.5)
    repaired = ocrdir.repair(flow, convention="torch")
    assert (repaired.shape, np.any(repaired != flow, axis=1).sum()) == (flow.shape, 1)
    assert ocrdir.check(repaired, convention="torch").fold_free
    field = ocrdir.register(FIXED, MOVING, spacing=5, convention="torch").field
    assert field[:, 28, 32] == pytest.approx(TRUTH[28, 32, ::-1], abs=0.3)


def test_a_result_inverts_warps_and_plots():
    result = ocrdir.register(FIXED, MOVING)
    assert ocrdir.points(result.inverse(), result.points([30, 26])) == pytest.approx([30, 26], abs=0.05)
    assert np.array_equal(result.apply(MOVING), result.warped)
    assert np.array_equal(result.plot().axes[2].images[0].get_array(), result.warped)
    volumes = [values(image) for image in bumped_pair(centred((20, 22, 24), 2))[:2]]
    assert np.array_equal(
        ocrdir.register(*volumes, preset="fast").plot(3, axis=1).axes[0].images[0].get_array(), volumes[0][:, 3]
    )


def test_a_transform_object_is_a_start():
    far = on(grid((64, 56), origin=300), MOVING)
    field = ocrdir.register(
        on(grid((64, 56)), FIXED), far, affine=False, initial=sitk.TranslationTransform(2, (300, 300))
    ).field
    assert transform_of(field).TransformPoint((32, 28)) == pytest.approx(TRUTH[28, 32] + [332, 328], abs=0.3)


@pytest.mark.parametrize(
    ("call", "error", "name"),
    [
        (lambda: ocrdir.register("absent.nii", MOVING), FileNotFoundError, "absent.nii"),
        (lambda: ocrdir.register(FIXED, None), TypeError, "moving"),
        (lambda: ocrdir.register(FIXED * 1j, MOVING), TypeError, "fixed"),
        (lambda: ocrdir.register(FIXED[0], MOVING), ValueError, "fixed"),
        (lambda: ocrdir.register(FIXED[:0], MOVING), ValueError, "fixed"),
        (lambda: ocrdir.register(FIXED, MOVING, spacing=(1, 2, 3)), ValueError, "spacing"),
        (lambda: ocrdir.register(FIXED, MOVING, tau="much"), TypeError, "tau"),
        (lambda: ocrdir.register(FIXED, MOVING, threads=0), ValueError, "threads"),
        (lambda: ocrdir.register(FIXED, MOVING, fixed_mask=np.ones((3, 3))), ValueError, "fixed_mask"),
        (lambda: ocrdir.check(FIXED), ValueError, "field"),
        (lambda: ocrdir.repair(spike((9, 9)), min_jacobian=2), ValueError, "[jJ]acobian"),
        (lambda: ocrdir.points(spike((9, 9)), [1, 2, 3]), ValueError, "points"),
    ],
)
def test_errors_name_the_argument(call, error, name):
    with pytest.raises(error, match=name):
        call()


def test_a_callback_sees_steps_and_can_stop_or_fail_the_run(capsys):
    steps = []
    result = ocrdir.register(FIXED, MOVING, progress=True, callback=lambda step: steps.append(step) or len(steps) < 3)
    assert [step.iteration for step in steps] == [0, 1, 2]
    assert (len(result.metrics["history"]), result.metrics["folds"]) == (3, 0)
    assert "%" in capsys.readouterr().err
    with pytest.raises(ZeroDivisionError):
        ocrdir.register(FIXED, MOVING, callback=lambda _: 1 / 0)


def test_threads_register_side_by_side():
    """Each waits for the other in mid-run."""
    barrier, fields = threading.Barrier(2, timeout=60), []

    def work():
        fields.append(ocrdir.register(FIXED, MOVING, callback=lambda _: barrier.wait() >= 0).field)

    threads = [threading.Thread(target=work) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert np.array_equal(*fields)


def test_reading_files_leaves_other_threads_their_stderr(tmp_path):
    sitk.WriteImage(sitk.Image(900, 900, sitk.sitkFloat32), path := tmp_path / "a.nrrd", useCompression=True)
    code = f"""
import os, threading, time, ocrdir
def talk():
    for _ in range(300):
        os.write(2, b".")
        time.sleep(0.001)
(thread := threading.Thread(target=talk)).start()
while thread.is_alive():
    ocrdir.Image.read("{path}").array
"""
    assert run("-c", code, program=sys.executable).stderr == 300 * "."


def test_every_option_is_a_keyword_a_flag_and_a_recorded_setting():
    for name in ocrdir._arguments.OPTIONS:
        assert name in inspect.signature(ocrdir.register).parameters
        assert f"--{name.replace('_', '-')}" in run("register", "--help").stdout
        assert name in ocrdir.register(FIXED, MOVING, steps=1).metrics["settings"]


def test_ctrl_c_stops_a_run_and_the_next_works(pair):
    code = f"""
import os, signal, threading, ocrdir
pair = {list(map(str, pair))}
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    ocrdir.register(*pair, steps=100000, levels=12)
except KeyboardInterrupt:
    print(ocrdir.register(*pair))
"""
    assert "fold-free" in python(code)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_pools_work_after_a_first_run(pair, method):
    code = f"""
import multiprocessing, numpy, ocrdir
pair = {list(map(str, pair))}
first = ocrdir.register(*pair)
with multiprocessing.get_context("{method}").Pool(2) as pool:
    print(*(numpy.array_equal(each.field, first.field) for each in pool.starmap(ocrdir.register, [pair] * 2)))
"""
    assert python(code) == "True True\n"

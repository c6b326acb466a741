"""The commands and the Python that the manual shows, run as they stand. The tutorials have test_tutorials.py."""

import json
import os
import re
import shutil

import ngff_zarr
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile

import dicom_objects
from doors import PROGRAM, ROOT, SCRIPTS, run
from phantoms import bump, centred, grain, on, organ, places, scan, texture, values

# These need PyPI's itk, which test/wrapping has, and a cluster.
NOT_HERE = re.compile("needs the extra|dask_jobqueue")


def steps_of(page):
    """In order, each command of ours in a block or a table of jobs, and each block of Python."""
    pattern = r"^```(sh|python)\n(.*?)^```|\| `(ocrdir[ -][^`]* -o [^`]*)` \| \["
    for language, code, cell in re.findall(pattern, page.read_text(encoding="utf-8"), re.S | re.M):
        if language == "python" and not NOT_HERE.search(code):
            yield "python", code
        yield from (("sh", command) for command in re.findall(r"^ocrdir[ -].*", code or cell, re.M))


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if any(steps_of(page))]


def write_slices(folder):
    like = centred((72, 64))
    x = places(like)
    subjects = [
        ["fixed", "brain", "atlas", "visit1", "ap", "t2"],
        ["moving", "a", "s01/t1", "visit2", "pa", "epi", "subjects/subject1"],
        ["b", "subjects/subject2"],
    ]
    for number, names in enumerate(subjects):
        where = x + bump(x, 1.5 * (number - 1))
        image = on(like, 200 * grain(scan(where), number))
        labels = on(like, (organ(where) > 0.1) * (1 + (where[..., 0] > 0)), "u1")
        for name in names:
            (folder / name).parent.mkdir(exist_ok=True)
            for ending in (".nii", ".nii.gz"):
                sitk.WriteImage(image, folder / f"{name}{ending}")
            sitk.WriteImage(labels, folder / f"{name.removeprefix('subjects/')}-labels.nii")
        tifffile.imwrite(folder / f"s0{number + 1}.tif", values(image))
    for name in ("labels.nii", "atlas_labels.nii.gz", "s01/labels.nii.gz"):
        sitk.WriteImage(sitk.ReadImage(folder / "moving-labels.nii"), folder / name)
    for name, direction in (("ap", "j"), ("pa", "j-")):
        (folder / f"{name}.json").write_text(json.dumps({"PhaseEncodingDirection": direction}))
    for name in ("fixed", "moving", "labels"):
        image = ngff_zarr.to_ngff_image(values(sitk.ReadImage(folder / f"{name}.nii")), dims="yx")
        ngff_zarr.to_ngff_zarr(folder / f"{name}.ome.zarr", ngff_zarr.to_multiscales(image, scale_factors=[]))
    (folder / "points.csv").write_text("x,y\n1,2\n")
    manifest = re.search(r"^name,fixed.*?(?=^```)", (ROOT / "docs/cluster.md").read_text(encoding="utf-8"), re.S | re.M)
    (folder / "pairs.csv").write_text(manifest[0])


def write_volumes(folder):
    like = centred((40, 32, 20), 1.6)
    x = places(like)
    sitk.WriteImage(sitk.JoinSeries([on(like, scan(x + 0.4 * t)) for t in range(3)]), folder / "run.nii.gz")
    for number, name in enumerate(("fixed", "moving")):
        where = x + bump(x, number)
        dicom_objects.ct(folder / name, f"1.2.3.{number}", 1000 * scan(where) - 1000, like)
        sitk.WriteImage(on(like, organ(where, (10, 9, 8)) > 0.1, "u1"), folder / f"{name}-lungs.nii")
    sitk.WriteImage(on(like, np.linalg.norm(x - (17, 0, 0), axis=-1) < 4, "u1"), folder / "bones.nii")


def write_slides(folder):
    x = places(centred((200, 160)))
    for name, where in (("he", x + bump(x, 2, 30)), ("panck", x)):
        picture = (texture(where)[..., None] * (250, 150, 200)).astype("u1")
        description = "Aperio Image Library\n200x160|MPP = 0.5"
        tifffile.imwrite(folder / f"{name}.svs", picture, tile=(64, 64), description=description, metadata=None)
    cell = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [100, 80]}, "properties": {}}
    (folder / "cells.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [cell]}))


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for write in (write_slices, write_volumes, write_slides):
        write(folder)
    run("register", "fixed.nii", "moving.nii", "-o", "earlier", cwd=folder)
    shutil.copy(folder / "earlier/field.nii", folder / "theirs.nii")
    return folder


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page(page, inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(inputs, tmp_path / "page"))
    monkeypatch.setenv("PATH", f"{PROGRAM.parent}:{SCRIPTS}:{os.environ['PATH']}")
    if page.stem == "migrating":
        shutil.copytree("earlier", "out")
    names = {}
    for language, code in steps_of(page):
        if language == "python":
            exec(code, names)
        else:
            run("-c", code, program="sh")
            assert all((folder / output).exists() for output in re.findall(r" -o (\S+)", code))
    if page.stem == "migrating":
        ours = values(sitk.ReadImage("out/warped.nii"))[4:-4, 4:-4]
        for theirs in (names["by_ants"].numpy().T, values(names["by_itk"])):
            assert theirs[4:-4, 4:-4] == pytest.approx(ours, abs=0.02)


def test_each_link_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
                anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
                assert anchor in anchors, (page, name, anchor)

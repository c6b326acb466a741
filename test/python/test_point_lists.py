"""Point lists as people and programs save them. The field adds (1, 2, 3) to every point."""

import csv
import json

import numpy as np
import pytest

import ocrdir
from phantoms import grid, on

SHIFT = on(grid((20, 20, 20), 2, -10), np.full((20, 20, 20, 3), [1, 2, 3]))
PLAIN = "x,y,z\n1.5,2,3\n-4,5.25,6\n"
MOVED = np.array([[2.5, 4, 6], [-3, 7.25, 9]])


def moved(shell, content, name="in.csv", output=None, **options):
    (path := shell.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    shell.run("points", SHIFT, path, output=(out := shell.folder / (output or f"out-{name}")), **options)
    return out.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")),
        PLAIN.replace("\n", "\r\n").encode(),
        PLAIN.replace(",", ";").replace(".", ",").encode(),
        PLAIN.replace(",", "\t").upper().encode(),
        b"Landmarks, second rater\n\n" + PLAIN.replace("\n", "\n,,\n").encode(),
        b"Z (mm), X (mm), Y (mm), note\n3, 1.5, 2, caf\xe9\n6, -4, 5.25,\n",
        b"pos_z,pos_y,pos_x\n3,2,1.5\n6,5.25,-4\n",
        b"1.5 2 3\n-4 5.25 6",
        b"point\r\n2\r\n1.5 2 3\r\n-4 5.25 6\r\n",
    ],
)
def test_every_form_gives_the_same_points(shell, content):
    assert np.loadtxt(moved(shell, content, output="out.txt").splitlines(), skiprows=2) == pytest.approx(MOVED)
    assert ocrdir.points(SHIFT, shell.folder / "in.csv") == pytest.approx(MOVED)


def test_other_columns_are_kept_and_stay_text(shell):
    text = moved(shell, 'name;x;y;z;id\n=SUM(A1);1,5;2;3;007\n"é; ""b""";-4;5,25;6;-1\n')
    assert list(csv.reader(text.splitlines()))[1:] == [
        ["'=SUM(A1)", "2.5", "4", "6", "007"],
        ['é; "b"', "-3", "7.25", "9", "-1"],
    ]


def test_elastix_indices_are_those_of_the_fixed_grid(shell):
    assert moved(shell, "index\n1\n5 6 7\n", "in.txt") == "point\n1\n1 4 7\n"


@pytest.mark.parametrize(("system", "expected"), [("LPS", [2, 4, 6]), ("RAS", [0, 0, 6])])
def test_slicers_coordinate_system_is_obeyed(shell, system, expected):
    head = f"# Markups fiducial file version = 4.11\n# CoordinateSystem = {system}\n# columns = id,x,y,z,label\n"
    assert moved(shell, head + "a,1,2,3,tip\n", "in.fcsv") == head + "a,{},{},{},tip\n".format(*expected)
    markups = {"markups": [{"coordinateSystem": system, "controlPoints": [{"label": 'é"', "position": [1, 2, 3]}]}]}
    assert json.loads(moved(shell, json.dumps(markups), "in.mrk.json"))["markups"][0]["controlPoints"] == [
        {"label": 'é"', "position": expected}
    ]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("in.csv", "x,y,z\n1,two,3\n", "line 2 has 'two'"),
        ("in.csv", "x,y,z\n1,5,2,5,3,5\n", "line 2 has more than 3 columns"),
        ("in.csv", "x;y;z\n1.234;2,5;3\n", "decimal mark"),
        ("in.csv", "x,y\n1,2\n", "2D but the field is 3D"),
        ("in.csv", "1,2,3,4\n", "header"),
        ("in.csv", "x,y,z\n", "no points"),
        ("in.csv", "slice,row,column\n1,2,3\n", "header 'slice,row,column'"),
        ("in.csv", "name,x,y,z\na,1,2,3\nTotal,1,2,3\n", "line 3 .'total'. looks like a summary"),
        ("in.txt", "point\n3\n1 2 3\n", "number of points"),
        ("in.mrk.json", '{"markups": [{"controlPoints": [{"position": [1', "JSON"),
    ],
)
def test_what_is_ambiguous_is_refused(shell, name, content, cause):
    with pytest.raises(ValueError, match=f"{name}.*{cause}"):
        moved(shell, content, name)
    assert not (shell.folder / f"out-{name}").exists()

"""The shape that docs/architecture.md promises."""

import re

import pytest

from doors import ROOT

LAYERS = ["apps", "src/jobs", "src/report", "src/formats", "src/system", "src/core"]
STEPS = ["registration", "quality", "solve", "plan", "analysis"]


def includes(folder):
    sources = (path for path in (ROOT / folder).rglob("*") if path.suffix in (".h", ".hxx", ".cxx"))
    return {name for path in sources for name in re.findall(r'#include ["<](.*)[">]', path.read_text(encoding="utf-8"))}


@pytest.mark.parametrize("folder", [*LAYERS, "include"])
def test_a_folder_uses_only_those_below_it(folder):
    above = LAYERS[: LAYERS.index(folder)] if folder in LAYERS else LAYERS
    barred = {name.split("/")[-1] for name in above}
    if folder == "include":
        barred |= {path.name for path in (ROOT / "src/core").iterdir()}
    assert includes(folder)
    assert not {name.split("/")[0] for name in includes(folder)} & barred


@pytest.mark.parametrize("folder", sorted(path.name for path in (ROOT / "src/core").iterdir()))
def test_data_goes_one_way_through_the_core(folder):
    above = STEPS[: STEPS.index(folder)] if folder in STEPS else STEPS
    assert not {name.split("/")[0] for name in includes(f"src/core/{folder}") - {"plan/Constants.h"}} & set(above)


def test_the_public_headers_are_those_that_the_filters_compile():
    headers, reached = {path.name for path in (ROOT / "include").iterdir()}, set()
    found = {name for name in headers if name.endswith("Filter.h")}
    while found:
        reached |= found
        text = "".join((ROOT / "include" / name).read_text(encoding="utf-8") for name in found)
        found = set(re.findall(r'#include "(.*)"', text)) & headers - reached
    assert reached == headers


@pytest.mark.parametrize("folder", sorted({*LAYERS, "include", "wrapping"} - {"src/system"}))
def test_only_one_folder_calls_the_operating_system(folder):
    assert not [name for name in includes(folder) if re.match(r"sys/|unistd|fcntl|csignal|iconv|pthread", name)]

"""The shape that docs/architecture.md promises."""

import re

import pytest

from doors import ROOT

LAYERS = ["apps", "src/jobs", "src/report", "src/formats", "src/system", "src/core"]


def includes(folder):
    sources = (path for path in (ROOT / folder).rglob("*") if path.suffix in (".h", ".hxx", ".cxx"))
    return {name for path in sources for name in re.findall(r'#include ["<](.*)[">]', path.read_text(encoding="utf-8"))}


@pytest.mark.parametrize("folder", [*LAYERS, "include"])
def test_a_folder_uses_only_those_below_it(folder):
    above = LAYERS[: LAYERS.index(folder)] if folder in LAYERS else LAYERS
    barred = {name.split("/")[-1] for name in above}
    if folder != "src/core":
        barred |= {path.name for path in (ROOT / "src/core").iterdir()}
    assert includes(folder)
    assert not {name.split("/")[0] for name in includes(folder)} & barred


@pytest.mark.parametrize("folder", sorted({*LAYERS, "include", "wrapping"} - {"src/system"}))
def test_only_one_folder_calls_the_operating_system(folder):
    assert not [name for name in includes(folder) if re.match(r"sys/|unistd|fcntl|csignal|iconv|pthread", name)]

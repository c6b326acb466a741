"""The libraries and tools that the wheel is built with, on a machine that need not have conda."""

import asyncio
from pathlib import Path

import rattler

# ITK is at the version of PyPI's `itk`, with which the wrapped filters share objects.
PACKAGES = [
    "libitk-devel 5.4.7.*",
    "libhwy 1.*",
    "cli11 2.*",
    "nlohmann_json 3.*",
    "dcmtk 3.*",
    "openjpeg 2.*",
    "castxml",
]


class Unreachable(Exception):
    pass


async def _install(prefix: Path) -> None:
    records = await rattler.solve(["conda-forge"], PACKAGES, virtual_packages=rattler.VirtualPackage.detect())
    await rattler.install(records, prefix, show_progress=False)


def install(prefix: Path) -> Path:
    stamp = prefix / "installed.txt"
    if not (stamp.exists() and stamp.read_text(encoding="utf-8") == str(PACKAGES)):
        try:
            asyncio.run(_install(prefix))
        except Exception as error:  # rattler's have no common base
            raise Unreachable(f"ITK could not be had from conda-forge ({error})") from error
        stamp.write_text(str(PACKAGES), encoding="utf-8")
    return prefix

"""The build backend: scikit-build-core, given ITK from packages.

`--config-settings=itk=system` takes the machine's ITK instead, as does naming an `ITK_DIR`.
"""

import os
import platform
import sys
from pathlib import Path
from typing import Any

from scikit_build_core import build
from scikit_build_core.build import *  # noqa: F403  (the other hooks)

Settings = dict[str, Any]
TOOLS = ["patchelf>=0.18", "py-rattler>=0.15", "pyelftools>=0.30", "swig==4.3.0"]  # SWIG as in PyPI's `itk`


def wants_packages(settings: Settings | None) -> bool:
    settings = settings or {}
    if settings.get("itk", "packages") not in ("packages", "system"):
        sys.exit(f"itk is {settings['itk']!r}, but must be packages or system")
    named = "cmake.define.ITK_DIR" in settings or "ITK_DIR" in os.environ
    offered = (sys.platform, platform.machine()) == ("linux", "x86_64")
    return settings.get("itk", "packages" if offered and not named else "system") == "packages"


def without_ours(settings: Settings | None) -> Settings:
    return {key: value for key, value in (settings or {}).items() if key != "itk"}


def get_requires_for_build_wheel(config_settings: Settings | None = None) -> list[str]:  # type: ignore[no-redef]
    return build.get_requires_for_build_wheel(without_ours(config_settings)) + TOOLS * wants_packages(config_settings)


def prepare_metadata_for_build_wheel(  # type: ignore[no-redef]
    metadata_directory: str, config_settings: Settings | None = None
) -> str:
    return build.prepare_metadata_for_build_wheel(metadata_directory, without_ours(config_settings))


def build_wheel(  # type: ignore[no-redef]
    wheel_directory: str, config_settings: Settings | None = None, metadata_directory: str | None = None
) -> str:
    settings = without_ours(config_settings)
    if wants_packages(config_settings):
        from conda_forge import Unreachable, install

        try:
            settings["cmake.define.OCRDIR_PACKAGES"] = str(install(Path("build/packages").resolve()))
        except Unreachable as error:
            if "itk" in (config_settings or {}):
                raise
            print(f"WARNING: {error}. Trying this machine's ITK, which gives no `itk.` filters.", file=sys.stderr)
    return build.build_wheel(wheel_directory, settings, metadata_directory)

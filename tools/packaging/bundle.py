"""Give each extension of a wheel its own copies of the packaged libraries that it needs.

The copies are not shared: the wrapped filters hand ITK's singletons over to PyPI's `itk`, which must not happen under a
library that `ocrdir` has already used. Each gets a new name, so that it meets no other package's copy either.

Usage: bundle.py PREFIX WHEEL_ROOT
"""

import json
import shutil
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from elftools.elf.elffile import ELFFile

# One process cannot safely hold two of these, so they are the machine's.
RUNTIME = ("libstdc++.", "libgcc_s.")
# conda-forge's compiler calls a helper that the runtime has only from GCC 14. All it does is terminate.
HELPER, TERMINATE = "__cxa_call_terminate", "_ZSt9terminatev"
NEW_ABI, OLD_ABI = "CXXABI_1.3.15", "CXXABI_1.3"


def patchelf(*arguments: str | Path) -> list[str]:
    return subprocess.run(["patchelf", *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout.split()


def needed_versions(file: BinaryIO) -> Iterator[tuple[int, Any]]:
    """Each version of a symbol set that a library asks for, with its place in the file."""
    for needs in ELFFile(file).iter_sections("SHT_GNU_verneed"):
        offset = needs["sh_offset"]
        for need, versions in needs.iter_versions():
            place = offset + need["vn_aux"]
            for version in versions:
                yield place, version
                place += version["vna_next"]
            offset += need["vn_next"]


def allow_older_runtime(library: Path) -> None:
    with library.open("r+b") as file:
        places = {version.name: (place, version) for place, version in needed_versions(file)}
        if NEW_ABI not in places:
            return
        place, old = places[NEW_ABI][0], places[OLD_ABI][1]
        for field, value in ((0, old["vna_hash"]), (8, old["vna_name"])):
            file.seek(place + field)
            file.write(struct.pack("<I", value))
    patchelf("--clear-symbol-version", HELPER, library)
    with tempfile.NamedTemporaryFile("w") as renames:
        print(HELPER, TERMINATE, file=renames, flush=True)
        patchelf("--rename-dynamic-symbols", renames.name, library)


def bundle(binary: Path, source: Path, folder: Path, tag: str) -> set[str]:
    """Copy what `binary` needs from `source`, and what that needs. Returns the names of those copied."""
    copied = set()
    for name in patchelf("--print-needed", binary):
        if name.startswith(RUNTIME) or not (source / name).exists():
            continue
        copy = folder / name.replace(".so", f"-{tag}.so", 1)
        patchelf("--replace-needed", name, copy.name, binary)
        if not copy.exists():
            shutil.copyfile(source / name, copy)
            allow_older_runtime(copy)
            patchelf("--set-soname", copy.name, copy)
            copied |= {name} | bundle(copy, source, folder, tag)
    patchelf("--set-rpath", "$ORIGIN" if binary.parent == folder else f"$ORIGIN/../{folder.name}", binary)
    return copied


def copy_licences(prefix: Path, libraries: set[str], folder: Path) -> None:
    for record in (prefix / "conda-meta").glob("*.json"):
        package = json.loads(record.read_text(encoding="utf-8"))
        if libraries & {Path(file).name for file in package["files"]}:
            (place := folder / package["name"]).mkdir(parents=True)
            (place / "PACKAGE.txt").write_text(f"{package['fn']}\n{package['license']}\n", encoding="utf-8")
            if (texts := Path(package["extracted_package_dir"]) / "info/licenses").exists():
                shutil.copytree(texts, place, dirs_exist_ok=True)


def main() -> None:
    prefix, root = map(Path, sys.argv[1:])
    (folder := root / "itk_ocrdir.libs").mkdir()
    copied = set()
    for extension in [*root.glob("ocrdir/*.so"), *root.glob("itk/*.so")]:
        copied |= bundle(extension, prefix / "lib", folder, f"ocrdir{extension.name.partition('.')[0]}")
    copy_licences(prefix, copied, folder / "licenses")


if __name__ == "__main__":
    main()

"""Run clang-tidy on every C++ source: tidy.py BUILD COMMAND...

Nearly all of its time goes to the libraries' headers, so the files of one folder are checked as one unit.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

build, *command = sys.argv[1:]


def flags_by_file() -> dict[Path, list[str]]:
    flags: dict[Path, list[str]] = {}
    for folder in (Path(build, "wheel"), Path(build)):
        for entry in json.loads((folder / "compile_commands.json").read_bytes()):
            words = shlex.split(entry["command"])
            first = next(i for i, word in enumerate(words) if word.startswith("-"))
            file = Path(entry["file"])
            joined = re.findall(r'#include "(.*)"', file.read_text(encoding="utf-8")) if "units" in file.parts else []
            flags |= dict.fromkeys([file, *map(Path, joined)], words[first : words.index("-o")])
    return flags


def check(files: list[Path]) -> str:
    """What was found."""
    own = [*FLAGS[files[0]], *{flag for file in files for flag in FLAGS[file] if flag.startswith("-D")}]
    # nanobind defines a macro as the name of a package, which has a hyphen.
    options = ["--checks=-bugprone-macro-parentheses"] if "wrapping" in files[0].parts else []
    with tempfile.NamedTemporaryFile("w", suffix=".cxx", dir=build) as unit:
        unit.write("".join(f'#include "{file}"\n' for file in files))
        unit.flush()
        source = unit.name if len(files) > 1 else str(files[0])
        words = [*command, "--config-file=.clang-tidy", *options, source, "--", *own]
        done = subprocess.run(words, capture_output=True, encoding="utf-8", check=False)
    return "" if done.returncode == 0 else done.stdout or done.stderr


def units() -> list[list[Path]]:
    listed = subprocess.run(["git", "ls-files", "*.cxx", ":!test/portable"], capture_output=True, text=True, check=True)
    folders = defaultdict(list)
    for file in map(Path.absolute, map(Path, listed.stdout.splitlines())):
        # A file of kernels includes itself, and there is one main function to a unit.
        alone = re.search(r"foreach_target|^main\(", file.read_text(encoding="utf-8"), re.M)
        folders[file if alone else file.parent].append(file)
    return sorted(folders.values(), key=len, reverse=True)


FLAGS = defaultdict(list, flags_by_file())
for unbuilt in Path("test/fuzz").absolute().glob("*.cxx"):
    FLAGS[unbuilt] = FLAGS[Path("src/formats/Image.cxx").absolute()]
with ThreadPoolExecutor(os.cpu_count()) as pool:
    findings = "".join(pool.map(check, units()))
sys.exit(findings or None)

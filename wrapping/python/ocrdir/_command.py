"""The `ocrdir` command: the same compiled code as the program of that name, and the jobs on Dask."""

import importlib
import os
import sys

from . import _native

JOBS = {"batch": "._batch", "template": "._template_command", "large": ".distributed._command"}


def main() -> int:
    if (job := next(iter(sys.argv[1:]), "")) not in JOBS:
        return _native.run_command([os.fsencode(word) for word in sys.argv[1:]])
    del sys.argv[1]
    try:
        module = importlib.import_module(JOBS[job], __package__)
    except ImportError:
        print(f"ocrdir: {job} needs an extra: pip install 'itk-ocrdir[dask]'", file=sys.stderr)
        return 2
    return int(module.main())

"""The `ocrdir` command: the same compiled code as the program of that name."""

import os
import sys

from . import _native


def main() -> int:
    return _native.run_command([os.fsencode(word) for word in sys.argv[1:]])

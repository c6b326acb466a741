"""The time and memory that part of a process takes, so that a peer is not charged for Python and its imports."""

import re
import time
from pathlib import Path


def megabytes(key: str) -> float:
    found = re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(found[1]) * 1024 / 1e6 if found else float("nan")


class Meter:
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        Path("/proc/self/clear_refs").write_text("5")  # the peak so far is forgotten
        self.resting, self.start = megabytes("VmRSS"), time.perf_counter()

    def read(self) -> dict[str, float]:
        return {"seconds": time.perf_counter() - self.start, "peak_mb": megabytes("VmHWM") - self.resting}

"""Progress bars, and what a callback is told."""

import sys
from typing import Any, NamedTuple


class Step(NamedTuple):
    """One finished time step. Levels and iterations count from 0, and `fraction` is of the whole run."""

    level: int
    levels: int
    iteration: int
    fraction: float
    metric: float


def progress_bar(shown: bool | None, **settings: Any) -> Any:
    """Left to itself, it shows on a terminal and in a notebook."""
    from tqdm import tqdm

    if shown is None:
        shown = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # its watching thread would make a later fork unsafe

    return Bar(disable=not shown, leave=False, **settings)

"""Run ours or a peer on one case in a process of its own, and keep what was measured."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from cases import Case
from peers import THREADS
from scoring import score

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("OCRDIR_PROGRAM", ROOT / "build/bin/ocrdir"))
WORK = Path(os.environ.get("OCRDIR_BENCHMARK_DIR", ROOT / "build/benchmark-results")).resolve()


def measure(command: Sequence[str | Path], accept: Sequence[int] = (0,)) -> dict[str, float]:
    """Wall seconds and peak megabytes of a whole process. GNU time starts it, so none of our memory is counted."""
    WORK.mkdir(parents=True, exist_ok=True)
    report = WORK / f"peak-{os.getpid()}.txt"
    environment = {**os.environ, "ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS": str(THREADS)}
    start = time.perf_counter()
    done = subprocess.run(["time", "-f%M", "-o", report, *command], env=environment, capture_output=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode not in accept:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stderr.decode(errors='replace')[-2000:]}")
    peak = int(report.read_text().split()[-1])
    report.unlink()
    return {"seconds": seconds, "peak_mb": peak * 1024 / 1e6}


def folder_of(tool: str, case: Case) -> Path:
    return WORK / case.name / tool


def command_for(case: Case, folder: Path, program: Path = PROGRAM) -> list[str | Path]:
    command: list[str | Path] = [program, "register", case.fixed, case.moving, "-o", folder, "--quiet"]
    if not case.affine:
        command.append("--no-affine")
    if case.masks:
        command += ["--fixed-mask", case.masks[0], "--moving-mask", case.masks[1]]
    return command


def run_ours(case: Case, preset: str = "default", extra: Sequence[str] = ()) -> dict[str, float]:
    folder = folder_of(f"ocrdir-{preset}", case)
    shutil.rmtree(folder, ignore_errors=True)
    command = [*command_for(case, folder), "--preset", preset, *extra]
    result = measure(command) | score(case, folder / "field.nii")
    return result | {"doubtful": json.loads((folder / "metrics.json").read_text()).get("verdict") == "doubtful"}


def run_peer(
    peer: str, case: Case, *, reuse: bool = False, judge: Callable[[Case, Path], dict[str, float]] = score
) -> dict[str, float]:
    """With `reuse`, an earlier run's figures serve; its seconds then compare with nothing."""
    folder = folder_of(peer, case)
    kept = folder / "result.json"
    if not (reuse and kept.exists()):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        (folder / "case.pickle").write_bytes(pickle.dumps(case))
        measure([sys.executable, ROOT / "benchmark/peers.py", peer, folder])
        result = json.loads((folder / "cost.json").read_text())
        kept.write_text(json.dumps(result | judge(case, folder / "field.nii")))
    return dict(json.loads(kept.read_text()))

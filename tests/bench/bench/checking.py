"""Times whole runs of the checkers."""

import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from . import BenchmarkError
from .tools import Tool


@dataclass(frozen=True)
class Cost:
    """What one whole process takes."""

    milliseconds: float
    mebibytes: float


def measure_checks(jobs: list[tuple[Tool, Path]], runs: int) -> list[Cost]:
    """Each job's median cost after a warm-up. The jobs take turns, so that a slow spell hits them all."""
    rounds = [[_check(tool, path) for tool, path in jobs] for _ in range(runs + 1)][1:]
    return [
        Cost(statistics.median(c.milliseconds for c in costs), statistics.median(c.mebibytes for c in costs))
        for costs in zip(*rounds, strict=True)
    ]


def _check(tool: Tool, path: Path) -> Cost:
    # A child's peak memory starts from its parent's, so the parent is the small `time`, not Python.
    with tempfile.NamedTemporaryFile("r") as peak:
        command = ["time", "--format=%M", f"--output={peak.name}", tool.program, *(tool.check or ()), path.name]
        start = time.perf_counter()
        result = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, check=False)
        elapsed = time.perf_counter() - start
        if result.returncode != 0:
            raise BenchmarkError(f"{tool.name} rejected {path.name}:\n{(result.stdout + result.stderr)[:2000]}")
        return Cost(elapsed * 1000, int(peak.read()) / 1024)

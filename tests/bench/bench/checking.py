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


def measure_checks(
    jobs: list[tuple[Tool, Path]], runs: int, *, may_report: bool = False, warm_up: bool = True
) -> list[Cost]:
    """Each job's median cost after a warm-up. The jobs take turns, so that a slow spell hits them all.

    In real code a checker `may_report` errors. In a generated workload that is a wrong answer.
    """
    rounds = [[_check(tool, path, may_report) for tool, path in jobs] for _ in range(runs + warm_up)][warm_up:]
    return [
        Cost(statistics.median(c.milliseconds for c in costs), statistics.median(c.mebibytes for c in costs))
        for costs in zip(*rounds, strict=True)
    ]


def _check(tool: Tool, path: Path, may_report: bool) -> Cost:
    # A child's peak memory starts from its parent's, so the parent is the small `time`, not Python.
    with tempfile.NamedTemporaryFile("r") as peak, tempfile.TemporaryDirectory() as scratch:
        # Coccinelle writes in the current folder, which must not be the tree that it reads.
        folder, name = (Path(scratch), str(path)) if may_report else (path.parent, path.name)
        command = ["time", "--format=%M", f"--output={peak.name}", tool.program, *(tool.check or ()), name]
        start = time.perf_counter()
        result = subprocess.run(command, cwd=folder, capture_output=True, errors="replace", check=False)
        elapsed = time.perf_counter() - start
        if result.returncode not in ((0, 1) if may_report else (0,)):
            raise BenchmarkError(f"{tool.name} rejected {path.name}:\n{(result.stdout + result.stderr)[:2000]}")
        return Cost(elapsed * 1000, int(peak.read().split()[-1]) / 1024)

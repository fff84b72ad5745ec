"""What a scenario is run with."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

from . import workloads
from .tools import Tool

ROOT = Path(__file__).resolve().parents[3]


@dataclass(frozen=True)
class Setup:
    """The programs, the sizes, and an empty folder to write workloads in."""

    ours: Tool
    peers: tuple[Tool, ...]
    folder: Path
    scale: float
    runs: int
    edits: int
    given_linux: Path | None
    project: Path | None

    def scaled(self, size: int) -> int:
        return max(1, round(size * self.scale))

    def program_for(self, tool: Tool, lines: int) -> Path:
        return workloads.single_file(self.folder / f"{tool.name}-{lines}", tool.language, lines)

    def peers_named(self, name: str) -> list[Tool]:
        return [peer for peer in self.peers if peer.name == name]

    def linux(self) -> Path:
        """The source of Linux. Unless one was given, Debian's is installed and unpacked."""
        command = ["bash", "-ec", 'source tests/tools/provision.sh; need_linux; echo "$linux_source"']
        return self.given_linux or Path(subprocess.check_output(command, cwd=ROOT, text=True).strip())

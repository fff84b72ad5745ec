"""The programs that are measured, and how each is called."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from . import workloads


@dataclass(frozen=True)
class Tool:
    """A checker, a language server, or both."""

    name: str
    program: str
    language: workloads.Language
    check: tuple[str, ...] | None = None
    """The arguments that check the path that follows them."""
    serve: tuple[str, ...] | None = None
    """The arguments that serve the Language Server Protocol."""

    def version(self) -> str:
        output = subprocess.run([self.program, "--version"], check=True, capture_output=True, text=True).stdout
        number = re.search(r"\d+(\.\d+)+", output)
        return f"{self.name} {number[0] if number else output.strip()}"


PEERS = (
    Tool("sparse", "sparse", workloads.SPARSE, check=("-Wcontext",)),
    Tool("clang", "clang-22", workloads.CLANG, check=("-fsyntax-only", *workloads.CLANG_FLAGS)),
    Tool("clangd", "clangd-22", workloads.CLANG, serve=("--log=error",)),
    Tool("ty", "ty", workloads.PYTHON, check=("check",), serve=("server",)),
)


def coccinelle(linux: Path) -> Tool:
    """The kernel's rule for missing unlocks, with the options that it asks for, on all cores."""
    rule = ("--sp-file", str(linux / "scripts/coccinelle/locks/mini_lock.cocci"), "-D", "report", "--no-show-diff")
    options = ("--no-includes", "--include-headers", "--very-quiet", "--jobs", str(len(os.sched_getaffinity(0))))
    return Tool("coccinelle", "spatch", workloads.CLANG, check=(*rule, *options, "--dir"))


def quantale(program: Path) -> Tool:
    return Tool("quantale", str(program), workloads.QUANTALE, check=("check",), serve=("lsp", "--stdio"))

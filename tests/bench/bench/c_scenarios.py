"""What is measured on C, and the target for each figure."""

import dataclasses
import os
import statistics
import time
from contextlib import ExitStack, closing
from pathlib import Path

from . import BenchmarkError, workloads
from .checking import measure_checks
from .editing import Document, editing, in_turns, start
from .report import BREAKING_EDIT, HARMLESS_EDIT, Comparison, Target, amount, comparisons, outcome, table
from .setup import Setup
from .tools import Tool, coccinelle

_LEAKING_FUNCTION = """
static int opened_by_the_benchmark(pthread_mutex_t *m, int n) {
  pthread_mutex_lock(m);
  if (n) return -1;
  pthread_mutex_unlock(m);
  return 0;
}
"""


def c_check(setup: Setup) -> str:
    """checking 100,000 lines of C, beside sparse on the same file"""
    lines = setup.scaled(100_000)
    file = workloads.single_file(setup.folder, workloads.SPARSE, lines)
    tools = [_ours(setup), *setup.peers_named("sparse")]
    costs = measure_checks([(tool, file) for tool in tools], setup.runs)
    times = {tool.name: cost.milliseconds for tool, cost in zip(tools, costs, strict=True)}
    row = Comparison("whole process", "ms", times, Target("sparse", 2), Target("sparse", 5))
    return comparisons(f"Checking {lines:,} lines of C", [row])


def c_project(setup: Setup) -> str:
    """checking real C, beside Coccinelle's mini_lock rule on the same files"""
    folder = setup.project or setup.linux() / "fs" / "btrfs"
    tools = [_ours(setup), *([coccinelle(setup.linux())] if setup.peers else [])]
    costs = measure_checks([(tool, folder) for tool in tools], min(setup.runs, 3), may_report=True)
    times = {tool.name: cost.milliseconds for tool, cost in zip(tools, costs, strict=True)}
    row = Comparison("whole process", "ms", times, Target("coccinelle", 50), Target("coccinelle", 200))
    return comparisons(f"Checking {folder.name}, {_count_lines(folder):,} lines of C", [row])


def c_server(setup: Setup) -> str:
    """editing 10,000 lines of C, beside clangd on the same file"""
    lines = setup.scaled(10_000)
    file = workloads.single_file(setup.folder, workloads.CLANG, lines)
    with ExitStack() as servers:
        tools = [_ours(setup), *setup.peers_named("clangd")]
        documents = {tool.name: servers.enter_context(editing(tool, file)) for tool in tools}
        rows = [
            Comparison(measure, "ms", times, Target("clangd", 40), Target("clangd", 150))
            for measure, times in _time_edits(documents, setup.edits).items()
        ]
    return comparisons(f"Editing {lines:,} lines of C", rows)


def c_linux(setup: Setup) -> str:
    """checking all of Linux, beside sparse's rate, and opening one of its files"""
    linux, ours, sample = setup.linux(), _ours(setup), setup.scaled(100_000)
    # Counting also brings the files into the page cache, which stands for a warm-up.
    lines = _count_lines(linux)
    [whole] = measure_checks([(ours, linux)], min(setup.runs, 3), may_report=True, warm_up=False)
    rate = lines / whole.milliseconds * 1000
    speed = ["not measured"] * 2
    for sparse in setup.peers_named("sparse"):
        [cost] = measure_checks([(sparse, setup.program_for(sparse, sample))], setup.runs)
        ratio = rate / (sample / cost.milliseconds * 1000)
        speed = [f"{factor}x sparse: {outcome(ratio >= factor)} ({ratio:.2f}x)" for factor in (2, 5)]
    opening = statistics.median(_time_opening(ours, linux) for _ in range(setup.runs))
    sooner = whole.milliseconds / opening
    rows = [
        ["whole process", amount(whole.milliseconds, "ms"), "", ""],
        ["lines a second", f"{rate:,.0f}", *speed],
        [
            "peak memory",
            amount(whole.mebibytes, "MiB"),
            *(f"{limit} GiB: {outcome(whole.mebibytes <= limit * 1024)}" for limit in (2.5, 1.5)),
        ],
        [
            "start to an open file's first diagnostics",
            amount(opening, "ms"),
            *(f"{factor}x sooner: {outcome(sooner >= factor)} ({sooner:.0f}x)" for factor in (20, 100)),
        ],
    ]
    return table(f"Checking Linux, {lines:,} lines", ["measure", "quantale", "required", "aim"], rows)


def c_linux_edit(setup: Setup) -> str:
    """editing 10,000 lines of C with all of Linux loaded, beside that file alone"""
    linux, ours, limit = setup.linux(), _ours(setup), 3
    file = workloads.single_file(setup.folder, workloads.CLANG, setup.scaled(10_000))
    with closing(start(ours, linux)) as server:
        # The file is never saved, so the tree stays as it is.
        inside = Document(server, linux / file.name, ours.language, file.read_text(), shows_progress=True)
        inside.expect_errors(on_line=None)
        began = time.perf_counter()
        slowest = inside.time_slowest_hover_while_loading(r"  un(?=lock\()")
        loading = (time.perf_counter() - began) * 1000
        server.wait_until_idle()
        with editing(ours, file) as alone:
            rows = []
            for measure, times in _time_edits({"inside": inside, "alone": alone}, setup.edits).items():
                ratio = times["inside"] / times["alone"]
                verdict = f"at most {limit}x: {outcome(ratio <= limit)} ({ratio:.1f}x)"
                rows.append([measure, amount(times["inside"], "ms"), amount(times["alone"], "ms"), verdict])
        real, began = _real_file(linux), time.perf_counter()
        document = Document(server, real, ours.language, real.read_text(errors="replace"))
        document.diagnostics()
        others = {
            "loading in the background": loading,
            "the slowest hover meanwhile": slowest,
            f"opening {real.name} afterwards, to its diagnostics": (time.perf_counter() - began) * 1000,
            f"edit to diagnostics, typing a space in {real.name}": document.time_blank_edits(setup.edits),
        }
        others.update(_time_waits(document, pause=min(8, setup.edits / 5)))
        rows.extend([measure, amount(taken, "ms"), "", ""] for measure, taken in others.items())
        rows.append(["the server's peak memory", amount(server.peak_mebibytes(), "MiB"), "", ""])
    return table("Editing C with Linux loaded", ["measure", "in Linux", "alone", "required"], rows)


def _ours(setup: Setup) -> Tool:
    check, serve = ("check", "--lang", "c"), ("lsp", "--lang", "c")
    return dataclasses.replace(setup.ours, language=workloads.CLANG, check=check, serve=serve)


def _time_edits(documents: dict[str, Document], count: int) -> dict[str, dict[str, float]]:
    return {
        HARMLESS_EDIT: in_turns(documents, count, Document.time_harmless_edits),
        BREAKING_EDIT: in_turns(documents, count, Document.time_leaking_edits),
    }


def _time_waits(document: Document, pause: float) -> dict[str, float]:
    """The pause lets the server tell the function's callers of the edit."""
    inside, outside = document.find(r"^\s+return ")[-1][0] - 1, document.find(r"^}$")[-1][0]
    times = {}
    for what, line, text in [
        ("a call", inside, "schedule();"),
        ("a function", outside, "void added(void) { schedule(); }"),
        ("a macro", outside, "#define ADDED {"),
        ("an include", outside, "#include <linux/usb.h>"),
        ("a comment", outside, "/* added */"),
    ]:
        longest, refused = document.time_waits_while_typing(line, text, pause)
        times[f"typing {what}: the longest wait for a hover's response"] = longest
        times[f"typing {what}: the longest that hovers were refused"] = refused
    return times


def _time_opening(ours: Tool, root: Path) -> float:
    """Milliseconds from starting a server to its report of a leak that is typed at the end of a real file."""
    file = _real_file(root)
    text = file.read_text(errors="replace") + _LEAKING_FUNCTION
    began = time.perf_counter()
    with closing(start(ours, root)) as server:
        Document(server, file, ours.language, text, root=root).expect_errors(on_line=text.count("\n") - 4)
        return (time.perf_counter() - began) * 1000


def _real_file(root: Path) -> Path:
    """In Linux, one that much of the rest both calls and is called by."""
    file = next((path for path in [root / "kernel" / "fork.c", *sorted(root.glob("*.c"))] if path.exists()), None)
    if not file:
        raise BenchmarkError(f"{root} has neither kernel/fork.c nor a .c file at its top")
    return file


def _count_lines(folder: Path) -> int:
    files = (Path(top, name) for top, _, names in os.walk(folder) for name in names if name.endswith((".c", ".h")))
    return sum(file.read_bytes().count(b"\n") for file in files if not file.is_symlink())


SCENARIOS = (c_check, c_project, c_server, c_linux, c_linux_edit)
ON_REAL_CODE = (c_project, c_linux, c_linux_edit)

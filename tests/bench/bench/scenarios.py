"""What is measured, and the target for each figure."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from . import workloads
from .checking import measure_checks
from .editing import editing, time_starts
from .report import Comparison, Target, amount, comparisons, outcome, table
from .tools import Tool

HARMLESS_EDIT = "edit to diagnostics, typing a digit"
BREAKING_EDIT = "edit to diagnostics, making or repairing an error"


@dataclass(frozen=True)
class Setup:
    """What a scenario is run with."""

    ours: Tool
    peers: tuple[Tool, ...]
    folder: Path
    scale: float
    runs: int
    edits: int

    def scaled(self, size: int) -> int:
        return max(1, round(size * self.scale))

    def program_for(self, tool: Tool, lines: int) -> Path:
        return workloads.single_file(self.folder / f"{tool.name}-{lines}", tool.language, lines)


def check(setup: Setup) -> str:
    """checking 100,000 lines, beside sparse, clang and ty"""
    lines = setup.scaled(100_000)
    tools = [tool for tool in (setup.ours, *setup.peers) if tool.check]
    costs = measure_checks([(tool, setup.program_for(tool, lines)) for tool in tools], setup.runs)
    times = {tool.name: cost.milliseconds for tool, cost in zip(tools, costs, strict=True)}
    memory = {tool.name: cost.mebibytes for tool, cost in zip(tools, costs, strict=True)}
    rows = [
        Comparison("whole process", "ms", times, Target("sparse"), Target("sparse", 2)),
        Comparison("peak memory", "MiB", memory, Target("ty"), Target("clang")),
    ]
    return comparisons(f"Checking {lines:,} lines", rows)


def server(setup: Setup) -> str:
    """editing a file of 10,000 lines, beside clangd and ty"""
    lines = setup.scaled(10_000)
    harmless, breaking, start, hover, memory = rows = [
        Comparison(HARMLESS_EDIT, "ms", {}, Target("ty", 10), Target("ty", 30)),
        Comparison(BREAKING_EDIT, "ms", {}, Target("ty", 10), Target("ty", 30)),
        Comparison("start to first diagnostics", "ms", {}, Target("ty", 2), Target("ty", 4)),
        Comparison("hover", "ms", {}, Target("clangd"), Target("ty")),
        Comparison("peak memory after all that", "MiB", {}, Target("ty"), Target("ty", 2)),
    ]
    for tool in (tool for tool in (setup.ours, *setup.peers) if tool.serve):
        file = setup.program_for(tool, lines)
        start.values[tool.name] = time_starts(tool, file, setup.runs)
        with editing(tool, file) as document:
            harmless.values[tool.name] = document.time_harmless_edits(setup.edits)
            breaking.values[tool.name] = document.time_breaking_edits(setup.edits)
            document.server.wait_until_idle()
            hover.values[tool.name] = document.time_hovers(5 * setup.edits)
            memory.values[tool.name] = document.server.peak_mebibytes()
    return comparisons(f"Editing a file of {lines:,} lines", rows)


def project(setup: Setup) -> str:
    """checking and editing a million lines in 1,000 files that import each other"""
    growth_limit, edit_limit = 12, 50
    tenth = setup.scaled(100)
    files = workloads.project(setup.folder / "whole", 10 * tenth, 1000)
    baselines = {
        f"{tenth * 1000:,} lines in one file": setup.program_for(setup.ours, tenth * 1000),
        f"{tenth * 1000:,} lines in {tenth:,} files": workloads.project(setup.folder / "tenth", tenth, 1000)[0].parent,
    }
    whole, *smaller = measure_checks([(setup.ours, p) for p in (files[0].parent, *baselines.values())], setup.runs)
    rows = []
    for name, cost in zip(baselines, smaller, strict=True):
        for measure, unit, large, small in (
            ("check", "ms", whole.milliseconds, cost.milliseconds),
            ("peak memory", "MiB", whole.mebibytes, cost.mebibytes),
        ):
            verdict = f"at most {growth_limit}x: {outcome(large <= growth_limit * small)} ({large / small:.1f}x)"
            rows.append([f"{measure}, against {amount(small, unit)} for {name}", amount(large, unit), verdict])
    with editing(setup.ours, files[len(files) // 2]) as document:
        for measure, taken in (
            (HARMLESS_EDIT, document.time_harmless_edits(setup.edits)),
            (BREAKING_EDIT, document.time_breaking_edits(setup.edits)),
        ):
            rows.append([measure, amount(taken, "ms"), f"under {edit_limit} ms: {outcome(taken < edit_limit)}"])
        rows.append(["the server's peak memory", amount(document.server.peak_mebibytes(), "MiB"), ""])
    return table(f"{len(files) * 1000:,} lines in {len(files):,} files", ["measure", "quantale", "required"], rows)


def callers(setup: Setup) -> str:
    """an edit that changes the effect of a function with 5,000 transitive callers"""
    count = setup.scaled(5000)
    times = []
    with editing(setup.ours, workloads.deep_callers(setup.folder, 10 * count)) as document:
        [(line, column)] = document.find(f"(?={workloads.ROOT_BODY})")
        [(top, _)] = document.find("fn top")
        for _ in range((setup.edits + 1) // 2):
            times.append(document.time_edit(line, column + 1, "", "print(n);", error_on=top))
            times.append(document.time_edit(line, column + 1, "print(n);", "", error_on=None))
    rows = [["edit to the error at the last caller, or to its clearing", amount(statistics.median(times), "ms")]]
    return table(f"Changing the effect of a function with {count:,} transitive callers", ["measure", "quantale"], rows)


def generics(setup: Setup) -> str:
    """checking and editing code that is heavy in generics and traces"""
    checked, edited = setup.scaled(100_000), setup.scaled(10_000)
    [cost] = measure_checks([(setup.ours, workloads.generics_and_traces(setup.folder / "check", checked))], setup.runs)
    with editing(setup.ours, workloads.generics_and_traces(setup.folder / "edit", edited)) as document:
        rows = [
            [f"check {checked:,} lines", amount(cost.milliseconds, "ms")],
            ["its peak memory", amount(cost.mebibytes, "MiB")],
            [f"{HARMLESS_EDIT}, {edited:,} lines", amount(document.time_harmless_edits(setup.edits), "ms")],
            [f"{BREAKING_EDIT}, {edited:,} lines", amount(document.time_breaking_edits(setup.edits), "ms")],
        ]
    return table("Generics and traces", ["measure", "quantale"], rows)


SCENARIOS: dict[str, Callable[[Setup], str]] = {
    scenario.__name__: scenario for scenario in (check, server, project, callers, generics)
}

"""What is measured on `.qtl`, and the target for each figure."""

import statistics
from contextlib import ExitStack

from . import workloads
from .checking import measure_checks
from .editing import Document, editing, in_turns, time_starts
from .report import BREAKING_EDIT, HARMLESS_EDIT, Comparison, Target, amount, comparisons, outcome, table
from .setup import Setup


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
        Comparison("start to first diagnostics", "ms", {}, Target("clangd"), Target("ty", 2)),
        Comparison("hover", "ms", {}, Target("clangd"), Target("clangd", 10)),
        Comparison("peak memory after all that", "MiB", {}, Target("ty"), Target("ty", 2)),
    ]
    jobs = [(tool, setup.program_for(tool, lines)) for tool in (setup.ours, *setup.peers) if tool.serve]
    start.values.update(time_starts(jobs, setup.runs))
    with ExitStack() as servers:
        documents = {tool.name: servers.enter_context(editing(tool, file)) for tool, file in jobs}
        harmless.values.update(in_turns(documents, setup.edits, Document.time_harmless_edits))
        breaking.values.update(in_turns(documents, setup.edits, Document.time_breaking_edits))
        hover.values.update(in_turns(documents, setup.edits, lambda document, count: document.time_hovers(5 * count)))
        memory.values.update({name: document.server.peak_mebibytes() for name, document in documents.items()})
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


SCENARIOS = (check, server, project, callers, generics)

"""The command line."""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

from . import BenchmarkError, c_scenarios, scenarios
from .setup import ROOT, Setup
from .tools import PEERS, Tool, quantale

SCENARIOS = {run.__name__.replace("_", "-"): run for run in (*scenarios.SCENARIOS, *c_scenarios.SCENARIOS)}


def main() -> int:
    """Prints the report as Markdown. A missed target is reported, and is not a failure."""
    options = parse_arguments()
    try:
        ours = quantale(options.server.resolve() if options.server else build())
        peers = () if options.no_peers else PEERS
        print(describe_machine([ours, *peers]), flush=True)
        may_use_linux = options.linux or peers
        usual = [name for name, run in SCENARIOS.items() if may_use_linux or run not in c_scenarios.ON_REAL_CODE]
        for name in options.scenarios or usual:
            with tempfile.TemporaryDirectory() as folder:
                sizes = options.scale, options.runs, options.edits
                setup = Setup(ours, peers, Path(folder).resolve(), *sizes, options.linux, options.project)
                print(f"\n{SCENARIOS[name](setup)}", flush=True)
    except (BenchmarkError, OSError, subprocess.CalledProcessError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:<14}{scenario.__doc__}" for name, scenario in SCENARIOS.items())
    parser = argparse.ArgumentParser(
        prog="tests/bench/run",
        description="Measures Quantale beside sparse, clang, clangd, Coccinelle and ty, and prints Markdown tables.",
        epilog=f"scenarios:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("scenarios", nargs="*", metavar="SCENARIO", help="what to measure (default: all)")
    parser.add_argument("--server", type=Path, metavar="FILE", help="the quantale program (default: a release build)")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies each workload's size (default: 1)")
    parser.add_argument("--runs", type=int, default=7, help="timed starts of each program (default: 7)")
    parser.add_argument("--edits", type=int, default=40, help="timed edits of each kind (default: 40)")
    parser.add_argument("--no-peers", action="store_true", help="measure Quantale alone, and Linux only if given")
    parser.add_argument("--linux", type=existing_folder, metavar="DIR", help="Linux's source (default: Debian's)")
    parser.add_argument("--project", type=existing_folder, metavar="DIR", help="for c-project (default: fs/btrfs)")
    options = parser.parse_args()
    for name in options.scenarios:
        if name not in SCENARIOS:
            parser.error(f"there is no scenario {name!r}; choose from {', '.join(SCENARIOS)}")
    if not all(0 < value < float("inf") for value in (options.scale, options.runs, options.edits)):
        parser.error("--scale, --runs and --edits must be positive")
    return options


def existing_folder(name: str) -> Path:
    if not Path(name).is_dir():
        raise argparse.ArgumentTypeError(f"{name} is no folder")
    return Path(name).resolve()


def build() -> Path:
    command = ["cargo", "build", "--release", "--locked", "-p", "quantale", "--message-format=json-render-diagnostics"]
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    programs = [json.loads(line).get("executable") for line in output.splitlines()]
    return Path(next(program for program in programs if program))


def describe_machine(tools: list[Tool]) -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    cores = len(os.sched_getaffinity(0))
    return (
        f"{next(models, platform.machine())}, {cores} cores, load average {os.getloadavg()[0]:.1f} at the start.\n"
        f"{'; '.join(tool.version() for tool in tools)}.\n"
        "Times are medians. Memory is the peak resident set."
    )


if __name__ == "__main__":
    sys.exit(main())

"""Markdown tables of measurements, and the verdicts on their targets."""

from collections.abc import Sequence
from dataclasses import dataclass

OURS = "quantale"
HARMLESS_EDIT = "edit to diagnostics, typing a digit"
BREAKING_EDIT = "edit to diagnostics, making or repairing an error"


@dataclass(frozen=True)
class Target:
    """To take less than a peer does, divided by a factor."""

    peer: str
    factor: float = 1

    def verdict(self, values: dict[str, float]) -> str:
        if self.peer not in values:
            return "not measured"
        ratio = values[self.peer] / values[OURS]
        return f"{self.factor:g}x {self.peer}: {outcome(ratio > self.factor)} ({ratio:.2f}x)"


@dataclass(frozen=True)
class Comparison:
    """One measure of several tools, where less is better."""

    measure: str
    unit: str
    values: dict[str, float]
    required: Target
    aim: Target


def comparisons(title: str, rows: list[Comparison]) -> str:
    """A table of every tool's figure. A ratio is the peer's figure divided by Quantale's."""
    tools = list(rows[0].values)
    cells = [
        [
            row.measure,
            *(amount(row.values[tool], row.unit) for tool in tools),
            row.required.verdict(row.values),
            row.aim.verdict(row.values),
        ]
        for row in rows
    ]
    return table(title, ["measure", *tools, "required", "aim"], cells)


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return f"## {title}\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines)


def amount(value: float, unit: str) -> str:
    decimals = 0 if value >= 100 else 1 if value >= 10 else 2
    return f"{value:,.{decimals}f} {unit}"


def outcome(met: bool) -> str:
    return "met" if met else "**missed**"

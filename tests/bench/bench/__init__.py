"""Measures Quantale beside sparse, clang, clangd, Coccinelle and ty. Run it with tests/bench/run."""


class BenchmarkError(Exception):
    """A tool failed or gave a wrong answer, so its time would mean nothing."""

"""Times a language server as an editor would use it, and checks each answer that is timed."""

import random
import re
import statistics
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from . import BenchmarkError
from .connection import Connection, Json
from .tools import Tool
from .workloads import EDIT_SITE

_CAPABILITIES = {
    "textDocument": {
        "diagnostic": {},
        "hover": {"contentFormat": ["markdown"]},
        "publishDiagnostics": {"versionSupport": True, "relatedInformation": True},
    },
}


class Document:
    """A file that is open in a server. Its text is ASCII, so columns need no conversion."""

    def __init__(self, server: Connection, file: Path, language: str, text: str) -> None:
        self.server = server
        self._file = file
        self._name = {"uri": file.as_uri()}
        self._lines = text.split("\n")
        self._version = 1
        self._rng = random.Random(1)
        root = file.parent.as_uri()
        folders = [{"uri": root, "name": "workload"}]
        hello = {"processId": None, "rootUri": root, "workspaceFolders": folders, "capabilities": _CAPABILITIES}
        self._pulls = "diagnosticProvider" in (server.request("initialize", hello) or {})["capabilities"]
        server.notify("initialized", {})
        opened = {**self._name, "languageId": language, "version": self._version, "text": text}
        server.notify("textDocument/didOpen", {"textDocument": opened})

    def expect_errors(self, *, on_line: int | None) -> None:
        """Waits for this version's diagnostics: an error on that line, or no error at all."""
        errors = [found for found in self._diagnostics() if found.get("severity", 1) == 1]
        lines = [error["range"]["start"]["line"] for error in errors]
        if not (on_line in lines if on_line is not None else not lines):
            wanted = "no error" if on_line is None else f"an error on line {on_line + 1}"
            raise BenchmarkError(f"{self.server.name} should have found {wanted}, but reported {errors[:2]}")

    def find(self, pattern: str) -> list[tuple[int, int]]:
        """The line and column at which each line's first match ends."""
        matches = ((number, re.search(pattern, line)) for number, line in enumerate(self._lines))
        return [(number, match.end()) for number, match in matches if match]

    def time_edit(self, line: int, column: int, old: str, new: str, *, error_on: int | None) -> float:
        """Milliseconds from replacing some text to having the diagnostics that should follow."""
        text = self._lines[line]
        self._lines[line] = text[:column] + new + text[column + len(old) :]
        self._version += 1
        span = {"start": {"line": line, "character": column}, "end": {"line": line, "character": column + len(old)}}
        change = {
            "textDocument": {**self._name, "version": self._version},
            "contentChanges": [{"range": span, "text": new}],
            # This spares clangd its debounce, so that only its work is timed.
            "wantDiagnostics": True,
        }
        start = time.perf_counter()
        self.server.notify("textDocument/didChange", change)
        self.expect_errors(on_line=error_on)
        return _milliseconds_since(start)

    def time_harmless_edits(self, count: int) -> float:
        """Types a digit in a function's body, somewhere new each time."""
        return statistics.median(
            self.time_edit(line, column, "", "1", error_on=None) for line, column in self._sample(EDIT_SITE, count)
        )

    def time_breaking_edits(self, count: int) -> float:
        """Types an unknown name in a function's body, then repairs it, somewhere new each time."""
        times = []
        for line, column in self._sample("a - (?=1)", (count + 1) // 2):
            times.append(self.time_edit(line, column, "", "unknown", error_on=line))
            times.append(self.time_edit(line, column, "unknown", "", error_on=None))
        return statistics.median(times)

    def time_hovers(self, count: int) -> float:
        """Hovers over the callee of a call, somewhere new each time."""
        times = []
        for line, column in self._sample(r"a \+ f(?=\d)", count):
            place = {"textDocument": self._name, "position": {"line": line, "character": column}}
            start = time.perf_counter()
            hover = self.server.request("textDocument/hover", place)
            times.append(_milliseconds_since(start))
            callee = "f" + self._lines[line][column:].partition("(")[0]
            if callee not in str(hover):
                raise BenchmarkError(f"{self.server.name}'s hover on line {line + 1} does not name {callee}: {hover}")
        return statistics.median(times)

    def _sample(self, pattern: str, count: int) -> list[tuple[int, int]]:
        places = self.find(pattern)
        # A file with too few places has each used more than once.
        return self._rng.sample(places * -(-count // len(places)), count)

    def _diagnostics(self) -> list[Json]:
        if self._pulls:
            report = self.server.request("textDocument/diagnostic", {"textDocument": self._name})
            return list((report or {})["items"])
        while (pushed := self.server.published.get(self._file.name, {})).get("version") != self._version:
            self.server.receive()
        return list(pushed["diagnostics"])


@contextmanager
def editing(tool: Tool, file: Path) -> Iterator[Document]:
    """Opens a file in a new server, and lets the server finish loading."""
    with closing(_start(tool, file)) as server:
        document = Document(server, file, tool.language.identifier, file.read_text())
        document.expect_errors(on_line=None)
        server.wait_until_idle()
        yield document


def time_starts(tool: Tool, file: Path, runs: int) -> float:
    """Milliseconds from starting a server to its report of an error in the file's last function."""
    clean = file.read_text()
    before, _, after = clean.rpartition(EDIT_SITE)
    broken, line = f"{before}a - unknown{after}", before.count("\n")
    file.write_text(broken)
    times = []
    for _ in range(runs + 1):
        start = time.perf_counter()
        with closing(_start(tool, file)) as server:
            Document(server, file, tool.language.identifier, broken).expect_errors(on_line=line)
            times.append(_milliseconds_since(start))
    file.write_text(clean)
    return statistics.median(times[1:])


def _start(tool: Tool, file: Path) -> Connection:
    return Connection([tool.program, *(tool.serve or ())], file.parent)


def _milliseconds_since(start: float) -> float:
    return (time.perf_counter() - start) * 1000

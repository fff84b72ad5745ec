"""Times a language server as an editor would use it, and checks each answer that is timed."""

import random
import re
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from . import BenchmarkError
from .connection import Connection, Json
from .tools import Tool
from .workloads import EDIT_SITE, Language

_CAPABILITIES = {
    "textDocument": {
        "diagnostic": {},
        "hover": {"contentFormat": ["markdown"]},
        "publishDiagnostics": {"versionSupport": True, "relatedInformation": True},
    },
}
_EDITS_IN_A_TURN = 4


class Document:
    """A file that is open in a server. Its text is ASCII, so columns need no conversion."""

    def __init__(
        self,
        server: Connection,
        file: Path,
        language: Language,
        text: str,
        *,
        root: Path | None = None,
        shows_progress: bool = False,
    ) -> None:
        self.server = server
        self._name = {"uri": file.as_uri()}
        self._lines = text.split("\n")
        self._version = 1
        self._rng = random.Random(1)
        if server.pulls_diagnostics is None:
            _initialize(server, root or file.parent, shows_progress)
        opened = {**self._name, "languageId": language.identifier, "version": self._version, "text": text}
        server.notify("textDocument/didOpen", {"textDocument": opened})

    def expect_errors(self, *, on_line: int | None) -> None:
        """Waits for this version's diagnostics: an error on that line, or no error at all."""
        errors = [found for found in self.diagnostics() if found.get("severity", 1) == 1]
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
        return self._time_edit(line, column, old, new, lambda: self.expect_errors(on_line=error_on))

    def _time_edit(self, line: int, column: int, old: str, new: str, expect: Callable[[], None]) -> float:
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
        began = time.perf_counter()
        self.server.notify("textDocument/didChange", change)
        expect()
        return _milliseconds_since(began)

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

    def time_leaking_edits(self, count: int) -> float:
        """Types a `return` where a C function holds its lock, then deletes it, somewhere new each time."""
        times = []
        for line, column in self._sample(r"if \(a > n\) \{ ", (count + 1) // 2):
            times.append(self._time_edit(line, column, "", "return -1;", partial(self._expect_leak, line)))
            times.append(self._time_edit(line, column, "return -1;", "", partial(self._expect_leak, None)))
        return statistics.median(times)

    def _expect_leak(self, line: int | None) -> None:
        """clangd gives a warning, at the end of the function."""
        lines = [found["range"]["start"]["line"] for found in self.diagnostics()]
        if not (any(line <= found < line + 10 for found in lines) if line is not None else not lines):
            raise BenchmarkError(f"{self.server.name} reported lines {lines[:5]} for a leak at {line}, from 0")

    def time_blank_edits(self, count: int) -> float:
        """Types a space after a `return` in real code, somewhere new each time. What is reported must stay."""

        def messages() -> list[str]:
            return sorted(found["message"] for found in self.diagnostics() if found.get("severity", 1) == 1)

        def expect_the_same() -> None:
            if messages() != before:
                raise BenchmarkError(f"a space changed {self.server.name}'s reports from {before} to {messages()}")

        before, places = messages(), self._sample(r"^\s+return ", count)
        return statistics.median(self._time_edit(line, column, "", " ", expect_the_same) for line, column in places)

    def time_slowest_hover_while_loading(self, pattern: str) -> float:
        """Hovers over the last match twenty times a second, until the server's progress has ended."""
        line, column = self.find(pattern)[-1]
        times = [self._time_hover(line, column, "lock")]
        while not self.server.has_ended_progress:
            time.sleep(0.05)
            times.append(self._time_hover(line, column, "lock"))
        return max(times)

    def time_waits_while_typing(self, line: int, text: str, pause: float) -> tuple[float, float]:
        """Types after a line, ten keys a second, and then pauses for some seconds. All the while it hovers above.

        Gives the longest wait for a response, and the longest time for which hovers were refused.
        """
        above, column = next((n, c) for n, c in reversed(self.find(r"lock(?=\w*\()")) if n <= line)
        place = {"textDocument": self._name, "position": {"line": above, "character": column - 1}}
        longest, refused, answered = 0.0, 0.0, time.perf_counter()
        for typed in range(len(text) + int(pause * 10)):
            if typed < len(text):
                self._time_edit(line + 1, typed, "", text[typed], lambda: None)
            began = time.perf_counter()
            is_refused = "error" in self.server.ask("textDocument/hover", place)
            longest = max(longest, _milliseconds_since(began))
            refused = max(refused, _milliseconds_since(answered) if is_refused else 0)
            time.sleep(max(0, 0.1 - (time.perf_counter() - began)))
            answered = answered if is_refused else time.perf_counter()
        self._time_edit(line + 1, 0, text, "", lambda: None)
        self.diagnostics()
        return longest, refused

    def time_hovers(self, count: int) -> float:
        """Hovers over the callee of a call, somewhere new each time."""
        return statistics.median(
            self._time_hover(line, column, "f" + self._lines[line][column:].partition("(")[0])
            for line, column in self._sample(r"a \+ f(?=\d)", count)
        )

    def _time_hover(self, line: int, column: int, word: str) -> float:
        place = {"textDocument": self._name, "position": {"line": line, "character": column}}
        began = time.perf_counter()
        hover = self.server.request("textDocument/hover", place)
        taken = _milliseconds_since(began)
        if word not in str(hover):
            raise BenchmarkError(f"{self.server.name}'s hover on line {line + 1} does not name {word}: {hover}")
        return taken

    def _sample(self, pattern: str, count: int) -> list[tuple[int, int]]:
        places = self.find(pattern)
        # A file with too few places has each used more than once.
        return self._rng.sample(places * -(-count // len(places)), count)

    def diagnostics(self) -> list[Json]:
        """Waits for those of the newest version."""
        if self.server.pulls_diagnostics:
            report = self.server.request("textDocument/diagnostic", {"textDocument": self._name})
            return list((report or {})["items"])
        while (pushed := self.server.published.get(unquote(self._name["uri"]), {})).get("version") != self._version:
            self.server.receive()
        return list(pushed["diagnostics"])


def _initialize(server: Connection, root: Path, shows_progress: bool) -> None:
    folders = [{"uri": root.as_uri(), "name": "workload"}]
    capabilities = {**_CAPABILITIES, "window": {"workDoneProgress": shows_progress}}
    hello = {"processId": None, "rootUri": root.as_uri(), "workspaceFolders": folders, "capabilities": capabilities}
    server.pulls_diagnostics = "diagnosticProvider" in (server.request("initialize", hello) or {})["capabilities"]
    server.notify("initialized", {})


@contextmanager
def editing(tool: Tool, file: Path) -> Iterator[Document]:
    """Opens a file in a new server, and lets the server finish loading."""
    with closing(start(tool, file.parent)) as server:
        document = Document(server, file, tool.language, file.read_text())
        document.expect_errors(on_line=None)
        server.wait_until_idle()
        yield document


def in_turns(documents: dict[str, Document], count: int, measure: Callable[[Document, int], float]) -> dict[str, float]:
    """Each server's median. They take turns, so that a slow spell hits them all, and each starts on a quiet machine."""
    times: dict[str, list[float]] = {name: [] for name in documents}
    for done in range(0, count, _EDITS_IN_A_TURN):
        for name, document in documents.items():
            times[name].append(measure(document, min(_EDITS_IN_A_TURN, count - done)))
            document.server.wait_until_idle()
    return {name: statistics.median(turns) for name, turns in times.items()}


def time_starts(jobs: list[tuple[Tool, Path]], runs: int) -> dict[str, float]:
    """Each server's median start after a warm-up. They take turns."""
    rounds = [{tool.name: _time_start(tool, file) for tool, file in jobs} for _ in range(runs + 1)][1:]
    return {tool.name: statistics.median(times[tool.name] for times in rounds) for tool, _ in jobs}


def _time_start(tool: Tool, file: Path) -> float:
    """Milliseconds from starting a server to its report of an error in the file's last function."""
    clean = file.read_text()
    before, _, after = clean.rpartition(EDIT_SITE)
    broken, line = f"{before}a - unknown{after}", before.count("\n")
    file.write_text(broken)
    began = time.perf_counter()
    with closing(start(tool, file.parent)) as server:
        Document(server, file, tool.language, broken).expect_errors(on_line=line)
        taken = _milliseconds_since(began)
    file.write_text(clean)
    return taken


def start(tool: Tool, folder: Path) -> Connection:
    return Connection([tool.program, *(tool.serve or ())], folder)


def _milliseconds_since(began: float) -> float:
    return (time.perf_counter() - began) * 1000

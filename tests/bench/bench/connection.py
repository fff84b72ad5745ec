"""JSON-RPC with a language server over its standard input and output."""

import itertools
import json
import os
import re
import select
import subprocess
import time
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from . import BenchmarkError

Json = dict[str, Any]

_PATIENCE_SECONDS = 600
_ASK_AGAIN = (-32801, -32802)
"""The error codes ContentModified and ServerCancelled."""


class Connection:
    """A running server. One thread does everything, so that no hand-over is timed."""

    def __init__(self, command: list[str], folder: Path) -> None:
        self.name = Path(command[0]).name
        self.published: dict[str, Json] = {}
        """The latest diagnostics that were pushed, by decoded URI."""
        self.has_ended_progress = False
        self.pulls_diagnostics: bool | None = None
        """Unknown until the server has been initialised."""
        self._ids = itertools.count(1)
        self._unread = bytearray()
        self._process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        assert self._process.stdin and self._process.stdout
        self._input, self._output = self._process.stdin.fileno(), self._process.stdout.fileno()
        os.set_blocking(self._input, False)

    def notify(self, method: str, params: Json) -> None:
        self._send({"method": method, "params": params})

    def request(self, method: str, params: Json) -> Json | None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while "error" in (answer := self.ask(method, params)):
            if time.monotonic() > deadline:
                raise BenchmarkError(f"{self.name} keeps refusing {method}: {answer['error']['message']}")
        result: Json | None = answer.get("result")
        return result

    def ask(self, method: str, params: Json) -> Json:
        """The response to one request, which may be an error that says to ask again."""
        identifier = next(self._ids)
        self._send({"id": identifier, "method": method, "params": params})
        while "method" in (answer := self.receive()) or answer.get("id") != identifier:
            pass
        if "error" in answer and answer["error"]["code"] not in _ASK_AGAIN:
            raise BenchmarkError(f"{self.name} failed {method}: {answer['error']['message']}")
        return answer

    def receive(self) -> Json:
        """Waits for the next message."""
        while (message := self._take_message()) is None:
            if not self._read(_PATIENCE_SECONDS):
                raise BenchmarkError(f"{self.name} was silent for {_PATIENCE_SECONDS} seconds")
        return message

    def wait_until_idle(self) -> None:
        """Waits until the server has used no processor time for a moment."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        before = None
        while (now := self._proc("stat").rpartition(")")[2].split()[11:13]) != before:
            if time.monotonic() > deadline:
                raise BenchmarkError(f"{self.name} was still busy after {_PATIENCE_SECONDS} seconds")
            before = now
            while self._read(0.3):
                while self._take_message() is not None:
                    pass

    def peak_mebibytes(self) -> float:
        return int(self._proc("status").partition("VmHWM:")[2].split()[0]) / 1024

    def close(self) -> None:
        with self._process:
            self._process.kill()

    def _proc(self, name: str) -> str:
        return Path(f"/proc/{self._process.pid}/{name}").read_text()

    def _send(self, message: Json) -> None:
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        unsent = memoryview(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        while unsent:
            # A server may not read on until its own output has been taken.
            readable, writable, _ = select.select([self._output], [self._input], [], _PATIENCE_SECONDS)
            if writable:
                unsent = unsent[os.write(self._input, unsent) :]
            elif not (readable and self._read(0)):
                raise BenchmarkError(f"{self.name} stopped reading")

    def _read(self, seconds: float) -> bool:
        if not select.select([self._output], [], [], seconds)[0]:
            return False
        chunk = os.read(self._output, 1 << 16)
        if not chunk:
            raise BenchmarkError(f"{self.name} closed its output")
        self._unread += chunk
        return True

    def _take_message(self) -> Json | None:
        header = re.match(rb"(?is).*?content-length: *(\d+).*?\r\n\r\n", bytes(self._unread[:256]))
        if not header or len(self._unread) < (end := header.end() + int(header[1])):
            return None
        message: Json = json.loads(self._unread[header.end() : end])
        del self._unread[:end]
        method, params = message.get("method"), message.get("params") or {}
        if method == "textDocument/publishDiagnostics":
            self.published[unquote(params["uri"])] = params
        elif method == "$/progress":
            self.has_ended_progress |= params["value"]["kind"] == "end"
        elif method and "id" in message:
            defaults = [None] * len(params["items"]) if method == "workspace/configuration" else None
            self._send({"id": message["id"], "result": defaults})
        return message

"""A small client of the Language Server Protocol, for the benchmark and the tests of `pqmc lsp`."""

import itertools
import json
import queue
import subprocess
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

Message = dict[str, Any]
#: The seconds after which a message that has not come is a failure.
PATIENCE = 60


class Client:
    def __init__(self, program: Path, capabilities: Message | None = None) -> None:
        self.process = subprocess.Popen([program, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.inbox: queue.Queue[Message] = queue.Queue()
        #: All that the server has sent and `wait` has passed.
        self.seen: list[Message] = []
        self.numbers = itertools.count(1)
        threading.Thread(target=self._listen, daemon=True).start()
        self.request("initialize", {"capabilities": capabilities or {}})
        self.notify("initialized", {})

    def _listen(self) -> None:
        assert self.process.stdout
        while header := self.process.stdout.readline():
            self.process.stdout.readline()
            self.inbox.put(json.loads(self.process.stdout.read(int(header.split()[1]))))

    def send(self, body: bytes) -> None:
        assert self.process.stdin
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def notify(self, method: str, params: Any, **more: Any) -> None:
        self.send(json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode())

    def wait(self, is_wanted: Callable[[Message], object]) -> Message:
        while True:
            self.seen.append(message := self.inbox.get(timeout=PATIENCE))
            if is_wanted(message):
                return message

    def start(self, method: str, params: Any) -> int:
        self.notify(method, params, id=(number := next(self.numbers)))
        return number

    def answer(self, number: int) -> Message:
        return self.wait(lambda message: message.get("id") == number and "method" not in message)

    def request(self, method: str, params: Any) -> Any:
        response = self.answer(self.start(method, params))
        if "error" in response:
            raise RuntimeError(response["error"]["message"])
        return response["result"]

    def open(self, uri: str, text: str, language: str = "pqm") -> None:
        item = {"uri": uri, "languageId": language, "version": 0, "text": text}
        self.notify("textDocument/didOpen", {"textDocument": item})

    def change(self, uri: str, text: str) -> int:
        """Returns the new version."""
        item = {"uri": uri, "version": (version := next(self.numbers))}
        self.notify("textDocument/didChange", {"textDocument": item, "contentChanges": [{"text": text}]})
        return version

    def diagnostics(self, uri: str, is_wanted: Callable[[Message], object]) -> Any:
        """The next ones for a file that pass a test of the whole notification."""

        def fits(message: Message) -> object:
            is_own = message.get("method") == "textDocument/publishDiagnostics"
            return is_own and message["params"]["uri"] == uri and is_wanted(message["params"])

        return self.wait(fits)["params"]["diagnostics"]

    def close(self) -> int:
        """Returns the exit status."""
        self.request("shutdown", None)
        self.notify("exit", None)
        return self.process.wait(PATIENCE)

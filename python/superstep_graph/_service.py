"""A `superstep serve` that belongs to one graph."""

import os
import secrets
import select
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import IO, Any, cast

import pyarrow.parquet as pq

from ._errors import ClusterError, SuperstepError, error_of
from ._inputs import Input, flags
from ._listener import Listener

# The seconds that the service has to end by itself, and between two looks at its start.
GRACE = 10
TICK = 0.1


def command() -> str:
    """The `superstep` that came with this package, or else the one on the PATH."""
    files = metadata.files("superstep-graph") or []
    found = next((str(file.locate()) for file in files if file.name == "superstep"), None)
    if (found := found or shutil.which("superstep")) is None:
        raise ClusterError("the superstep command is missing", "install the package with pip")
    return found


def _stop(process: subprocess.Popen[bytes], folder: Path, owner: int) -> None:
    if os.getpid() != owner:
        return
    process.terminate()
    try:
        process.communicate(timeout=GRACE)
    except subprocess.TimeoutExpired:
        process.kill()
        process.communicate()
    shutil.rmtree(folder, ignore_errors=True)


class Service:
    """It ends when it is stopped or collected, and with this process, however that ends."""

    def __init__(self, listener: Listener, given: Input, options: Mapping[str, Any]) -> None:
        self._folder, self.token = (
            Path(tempfile.mkdtemp(prefix="superstep-")),
            secrets.token_hex(24),
        )
        self._paths = {
            path: str(self._folder / f"{it.name}.parquet") for path, it in given.tables.items()
        }
        try:
            process = self._start(given, options)
        except BaseException:
            shutil.rmtree(self._folder)
            raise
        self._process, self.stop = (
            process,
            weakref.finalize(self, _stop, process, self._folder, os.getpid()),
        )
        try:
            self.url = self._await_address(listener)
        except BaseException:
            self.stop()
            raise

    def _start(self, given: Input, options: Mapping[str, Any]) -> subprocess.Popen[bytes]:
        for path, table in given.tables.items():
            pq.write_table(table.arrow(), self._paths[path], row_group_size=1 << 18)
        (token := self._folder / "token").touch(0o600)
        token.write_text(self.token)
        own = {"listen": "127.0.0.1:0", "token_file": token, "stop_with_stdin": True}
        with (self._folder / "log").open("w") as log:
            # In a session of its own, so that Ctrl-C cancels a call and leaves the service.
            return subprocess.Popen(
                [command(), "serve", *flags({**own, **options}), *given.arguments(self._paths)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
            )

    def _log(self) -> str:
        text = (self._folder / "log").read_text(errors="replace")
        for path, file in self._paths.items():
            text = text.replace(file, path)
        return text

    def _await_address(self, listener: Listener) -> str:
        output = cast(IO[bytes], self._process.stdout)
        waiting = select.poll()
        waiting.register(output, select.POLLIN)
        while not waiting.poll(1000 * TICK):
            listener.progress(None, None)
        line = output.readline().decode()
        if not line.startswith("listening on "):
            self._process.wait()
            raise self.failure() or ClusterError("the service has ended before it was ready")
        for kind, _, text in (entry.partition(": ") for entry in self._log().splitlines()):
            listener.remark(text, kind.endswith("warning"))
        return line.removeprefix("listening on ").strip()

    def failure(self) -> SuperstepError | None:
        """The error that the service has ended with, if it has."""
        if not self._process.poll() or "error: " not in self._log():
            return None
        message, _, help = self._log().partition("error: ")[2].partition("\n  help: ")
        has_started = hasattr(self, "url") or message.startswith("host ")
        kind = "Usage" if self._process.returncode == 2 else "Cluster" if has_started else "Input"
        return error_of(kind, message.split("\n\n")[0].strip(), help.strip() or None)

"""What the user sees of a call: its progress, warnings, notes and errors."""

import html
import inspect
import logging
import sys
import time
import warnings
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from . import _native
from ._errors import SuperstepWarning, error_of

# A call shows its progress once it has taken this many seconds, and then this often.
PATIENCE = 1.0
INTERVAL = 0.2
BAR_WIDTH = 20

logger = logging.getLogger("superstep_graph")


def _frames_in_package() -> int:
    frame, count, folder = inspect.currentframe(), 0, str(Path(__file__).parent)
    while frame is not None and frame.f_code.co_filename.startswith(folder):
        frame, count = frame.f_back, count + 1
    return count


def warn(text: str) -> None:
    """Warns at the line that has called the package."""
    warnings.warn(text, SuperstepWarning, stacklevel=_frames_in_package())


class Listener:
    """Hears of one call. As a context it ends the bar, and raises the package's own exceptions."""

    def __init__(self, title: str, shows_progress: bool, warns: bool = True) -> None:
        self.warnings: list[str] = []
        self._title, self._shows_progress, self._warns = title, shows_progress, warns
        self._started = time.monotonic()
        self._due = self._started + PATIENCE
        self._has_line = False
        self._cell: Any = None

    def remark(self, text: str, is_warning: bool) -> None:
        if is_warning:
            self.warnings.append(text)
        else:
            logger.info(text)

    def progress(self, done: float | None, superstep: int | None) -> None:
        now = time.monotonic()
        if not self._shows_progress or now < self._due:
            return
        self._due = now + INTERVAL
        status = f"{now - self._started:.0f} s" + (f", superstep {superstep}" if superstep else "")
        if "ipykernel" in sys.modules:
            value = "" if done is None else f' value="{done:.3f}"'
            self._show_in_notebook(
                f"{html.escape(self._title)} <progress{value}></progress> {status}"
            )
        elif sys.stderr is not None and sys.stderr.isatty():
            bar = (
                "" if done is None else f"[{'#' * round(done * BAR_WIDTH):{BAR_WIDTH}}] {done:.0%} "
            )
            print(f"\r\x1b[2K{self._title} {bar}{status}", end="", file=sys.stderr, flush=True)
            self._has_line = True

    def _show_in_notebook(self, markup: str) -> None:
        from IPython.display import display

        if self._cell is None:
            self._cell = display({"text/html": markup}, raw=True, display_id=True)
        else:
            self._cell.update({"text/html": markup}, raw=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        if self._has_line:
            print("\r\x1b[2K", end="", file=sys.stderr, flush=True)
        if self._cell is not None:
            self._show_in_notebook("")
        if isinstance(error, _native.Failure):
            raise error_of(*error.args) from None
        for text in self.warnings if self._warns and error is None else []:
            warn(text)

"""The `nshape` program as a child process.

So a run is exactly the program's, with its checks and checkpoints, and the handlers that it sets
for signals stay out of the user's interpreter. Its messages become warnings and exceptions.
"""

import codecs
import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

_COMMAND = (sys.executable, "-E", "-S", str(Path(__file__).with_name("__main__.py")))
_ESCAPE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_BAR = re.compile(r"([\d,]+) of ([\d,]+) .*, \S+ left")
_SECONDS_BEFORE_PROGRESS = 1.0

# The program's options, by their names here.
_OPTIONS = {
    "--resume": "resume=True",
    "--overwrite": "overwrite=True",
    "--count": "count",
    "give -o": "give out",
}


class RunWarning(UserWarning):
    """A result may mislead, as when a run's grid is too coarse or its box too small."""


class _Progress:
    """A line on `sys.stderr`, which may be a notebook's or a log, so it changes once a percent."""

    def __init__(self) -> None:
        self._start, self._percent, self._width = time.monotonic(), -1, 0

    def show(self, bar: re.Match[str]) -> None:
        done, total = (int(count.replace(",", "")) for count in bar.groups())
        percent = 100 * done // max(total, 1)
        if percent != self._percent and time.monotonic() > self._start + _SECONDS_BEFORE_PROGRESS:
            line = f"{percent:3}%: {bar[0]}".ljust(self._width)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            self._percent, self._width = percent, len(line)

    def clear(self) -> None:
        if self._width:
            print(f"\r{' ' * self._width}\r", end="", file=sys.stderr, flush=True)
        self._percent, self._width = -1, 0


def run(arguments: Sequence[str], reword: Callable[[str], str], progress: bool) -> str:
    """Runs the program, and gives its output. On any exception it first stops with a checkpoint."""
    # The program draws its progress only on a terminal.
    try:
        ours, theirs = os.openpty() if progress else os.pipe()
    except (AttributeError, OSError):
        ours, theirs = os.pipe()
    environment = {key: it for key, it in os.environ.items() if key != "NO_COLOR"}
    with open(ours, "rb", buffering=0), tempfile.TemporaryFile() as output:
        with open(theirs, "wb"):
            child = subprocess.Popen(
                [*_COMMAND, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=theirs,
                env=environment | {"TERM": "xterm"},
            )
        try:
            said = _listen(ours, reword)
        except BaseException:
            child.terminate()
            # A full terminal would keep it from ending.
            for _ in _lines(ours):
                pass
            raise
        finally:
            child.wait()
        if child.returncode == 0:
            output.seek(0)
            return output.read().decode()
    if error := re.search(r"^error: (.*)", said, re.MULTILINE | re.DOTALL):
        raise ValueError(error[1])
    ending = f"signal {-child.returncode}" if child.returncode < 0 else f"status {child.returncode}"
    raise RuntimeError(f"the nshape program ended with {ending}\n{said}")


def _listen(descriptor: int, reword: Callable[[str], str]) -> str:
    """Passes progress and warnings on as they come, and gives the other messages."""
    shown, said = _Progress(), []
    try:
        for line in _lines(descriptor):
            if bar := _BAR.search(line):
                shown.show(bar)
                continue
            shown.clear()
            for option, name in _OPTIONS.items():
                line = line.replace(option, name)
            if line.startswith("warning: "):
                warnings.warn(reword(line.removeprefix("warning: ")), RunWarning, stacklevel=4)
            else:
                said.append(reword(line))
    finally:
        shown.clear()
    return "\n".join(said)


def _lines(descriptor: int) -> Iterator[str]:
    """The lines that are not empty, and each state of a line that is drawn again."""
    decoder, rest = codecs.getincrementaldecoder("utf-8")("replace"), ""
    # On Linux, the end of a terminal is an error.
    with suppress(OSError):
        while chunk := os.read(descriptor, 4096):
            *lines, rest = re.split(r"[\r\n]", rest + decoder.decode(chunk))
            yield from filter(None, (_ESCAPE.sub("", line).strip() for line in lines))

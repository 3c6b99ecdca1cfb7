"""Propagation and levels, from a run file or a dict."""

import json
import operator
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from . import _program, _run_file

Run: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Reals: TypeAlias = NDArray[np.float64]
Table: TypeAlias = dict[str, Reals]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What the files of a run hold. A table has an array for each column, by its header."""

    psi: NDArray[np.complex128]
    """The final state. That of an atom has a row for each of its `channels`."""
    observables: Table
    """"time", "norm", "energy", "mean_position" and the other columns of observables.csv."""
    summary: dict[str, Any]
    """The observables at the end."""
    snapshots: NDArray[np.complex128] | None
    """A state for each frame. It and the spectra are None unless the run asks for them."""
    harmonics: Table | None
    photoelectrons: Table | None
    channels: Table | None = None
    """"l" and "m". It and all that follows are None on a line."""
    populations: Table | None = None
    """"n", "l", "m", "energy" and "probability" of the bound states."""
    distribution: Reals | None = None
    """The photoelectrons at each energy and whole degree."""
    angles: Table | None = None
    """Its sum over the energies."""


def propagate(
    run: Run,
    out: str | os.PathLike[str] | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = True,
) -> Result:
    """Propagate the Schrödinger equation, as ``nshape propagate`` does.

    Parameters
    ----------
    run
        The path of a run file, or a dict of that shape. There an array may stand for any file.
    out
        A folder in which to keep the files, the pictures and the checkpoint.
    resume, overwrite
        Whether to go on from the checkpoint in `out`, or to replace the results there.
    progress
        Whether a run of over a second shows its progress on ``sys.stderr``.

    Raises
    ------
    ValueError
        If the run is refused or fails. Its warnings are of the class `RunWarning`.
    KeyboardInterrupt
        After Ctrl-C, once a checkpoint is written. A note on it tells where.

    Examples
    --------
    >>> import nshape
    >>> result = nshape.propagate({
    ...     "grid": {"points": 401, "spacing": 0.05},
    ...     "system": {"potential": "x^2/2"},
    ...     "initial": {"psi": "exp(-(x - 1)^2/2)"},
    ...     "time": {"step": 0.01, "steps": 314},
    ... })
    >>> result.observables["mean_position"][[0, -1]].round(3)
    array([ 1., -1.])
    """
    if resume and out is None:
        raise ValueError("resume=True needs out, the folder that has the checkpoint")
    with _as_file(run) as (path, _, reword):
        folder = Path(tempfile.mkdtemp(prefix="nshape-") if out is None else out)
        options = ["--resume"] * bool(resume) + ["--overwrite"] * bool(overwrite)
        keep = out is not None
        try:
            _program.run(["propagate", path, f"--output={folder}", *options], reword, progress)
            return _read_results(folder)
        except (KeyboardInterrupt, RuntimeError) as stop:
            if (folder / "checkpoint.bin").exists():
                keep = True
                stop.add_note(
                    f"to go on from the checkpoint, pass out={str(folder)!r}, resume=True"
                )
            raise
        finally:
            if not keep:
                shutil.rmtree(folder, ignore_errors=True)


@overload
def levels(
    run: Run, count: int, *, states: Literal[False] = False, l: int | None = None
) -> Reals: ...
@overload
def levels(
    run: Run, count: int, *, states: Literal[True], l: int | None = None
) -> tuple[Reals, Reals]: ...
def levels(
    run: Run, count: int, *, states: bool = False, l: int | None = None
) -> Reals | tuple[Reals, Reals]:
    """The lowest `count` energies in hartrees, as ``nshape levels`` gives them.

    `run` is as in `propagate`, and needs only a grid and a potential. With `states`, it returns the
    energies and an array of shape (count, points). In an atom, `l` is their angular momentum.

    Examples
    --------
    >>> import nshape, numpy as np
    >>> x = np.linspace(-10, 10, 2001)
    >>> run = {"grid": {"points": x.size, "spacing": 0.01}, "system": {"potential": x**2 / 2}}
    >>> nshape.levels(run, 3).round(3)
    array([0.5, 1.5, 2.5])
    """
    for name, number in ("count", count), ("l", l or 0):
        if operator.index(number) < 0:
            raise ValueError(f"{name} is {number}; it must not be negative")
    with _as_file(run) as (path, scratch, reword):
        file = scratch / "states.npy"
        options = [f"--count={count}"] + [f"--output={file}"] * bool(states)
        options += [f"--l={l}"] * (l is not None)
        printed = _program.run(["levels", path, *options], reword, progress=False)
        energies = np.array(printed.split(), np.float64)
        return (energies, np.load(file)) if states else energies


@contextmanager
def _as_file(run: Run) -> Iterator[tuple[str, Path, Callable[[str], str]]]:
    """A run file, a scratch folder, and what removes from a message the files that are ours."""
    with tempfile.TemporaryDirectory(prefix="nshape-") as scratch:
        if isinstance(run, Mapping):
            path = Path(scratch, "run.toml")
            _run_file.write(run, path)
        else:
            path = Path(run).absolute()
            path.stat()
        ours = re.escape(scratch + os.sep) + r"(?:run\.toml[:\d]* ?|([\w.]+)\.npy)"
        yield str(path), Path(scratch), lambda message: re.sub(ours, r"\1", message)


def _read_results(folder: Path) -> Result:
    def table(name: str) -> Table:
        with (folder / name).open(encoding="utf-8") as file:
            header = file.readline().strip().split(",")
            return dict(zip(header, np.loadtxt(file, delimiter=",", ndmin=2).T.copy()))

    def if_there(name: str, read: Callable[[str], Any]) -> Any:
        return read(name) if (folder / name).exists() else None

    return Result(
        psi=np.load(folder / "psi.npy"),
        observables=table("observables.csv"),
        summary=json.loads((folder / "summary.json").read_bytes()),
        snapshots=if_there("snapshots.npy", lambda name: np.load(folder / name)),
        harmonics=if_there("harmonics.csv", table),
        photoelectrons=if_there("photoelectrons.csv", table),
        channels=if_there("channels.csv", table),
        populations=if_there("populations.csv", table),
        distribution=if_there("distribution.npy", lambda name: np.load(folder / name)),
        angles=if_there("angles.csv", table),
    )

"""Measures the cost of depending on nshape, for the working tree beside an older revision.

Prints a Markdown table. The status is 1 if a goal is missed, and 2 if a command fails.
A full run takes about a quarter of an hour, and needs an otherwise idle machine.
"""

import argparse
import os
import resource
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "b85a51c"

# Variables that begin like this would make a build differ from a new user's, or warm it.
BUILD_SETTINGS = (
    "CARGO_BUILD_BUILD_DIR",
    "CARGO_BUILD_INCREMENTAL",
    "CARGO_BUILD_RUST",
    "CARGO_BUILD_TARGET",
    "CARGO_ENCODED_RUST",
    "CARGO_INCREMENTAL",
    "CARGO_PROFILE_",
    "CARGO_TARGET_",
    "RUSTC_WORKSPACE_WRAPPER",
    "RUSTC_WRAPPER",
    "RUSTDOCFLAGS",
    "RUSTFLAGS",
)


class MeasurementError(Exception):
    """A figure could not be taken."""


@dataclass(frozen=True)
class Checkout:
    """A temporary copy of one version of the workspace, and a crate that depends on it."""

    name: str
    workspace: Path
    dependent: Path


@dataclass(frozen=True)
class Goal:
    """What the working tree must reach. `is_met` takes the older figure and then the newer."""

    text: str
    is_met: Callable[[float, float], bool]


@dataclass(frozen=True)
class Figure:
    """A row of the table, and the values of `--only` that select it."""

    title: str
    unit: str
    groups: tuple[str, ...]
    measure: Callable[[Checkout], float]
    goal: Goal


def run(folder: Path, *command: str, **variables: str) -> str:
    """Returns what the command prints."""
    kept = {key: value for key, value in os.environ.items() if not key.startswith(BUILD_SETTINGS)}
    done = subprocess.run(
        command, cwd=folder, env=kept | variables, capture_output=True, check=False
    )
    if done.returncode != 0:
        output = (done.stdout[-4000:] + done.stderr[-4000:]).decode(errors="replace")
        raise MeasurementError(
            f"`{shlex.join(command)}` failed in {folder} with status {done.returncode}:\n{output}"
        )
    return os.fsdecode(done.stdout)


def replace_once(file: Path, old: str, new: str) -> None:
    text = file.read_text(encoding="utf-8")
    if text.count(old) != 1:
        raise MeasurementError(f"{file} must contain `{old}` exactly once")
    file.write_text(text.replace(old, new), encoding="utf-8")


def export_revision(revision: str, folder: Path) -> None:
    archive = folder.with_suffix(".tar")
    run(ROOT, "git", "archive", f"--output={archive}", "--end-of-options", revision)
    run(folder, "tar", "-xf", str(archive))


def export_working_tree(folder: Path) -> None:
    names = run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    for name in set(names.split("\0")):
        # Git still lists a tracked file that has been deleted.
        if (ROOT / name).is_file() or (ROOT / name).is_symlink():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name, follow_symlinks=False)


def check_out(name: str, folder: Path, export: Callable[[Path], None]) -> Checkout:
    # The dependent lies outside the workspace, whose .cargo/config.toml a user would not have.
    checkout = Checkout(name, workspace=folder / "nshape", dependent=folder / "dependent")
    checkout.workspace.mkdir(parents=True)
    export(checkout.workspace)
    shutil.copytree(
        ROOT / "tests/dependent", checkout.dependent, ignore=shutil.ignore_patterns("target")
    )
    replace_once(checkout.dependent / "Cargo.toml", '"../../std"', '"../nshape/std"')
    # With the workspace's versions, a new release of another crate does not change the figures.
    shutil.copy(checkout.workspace / "Cargo.lock", checkout.dependent)
    for crate in (checkout.workspace, checkout.dependent):
        run(crate, "cargo", "fetch")
    return checkout


def cpu_seconds(crate: Path, *arguments: str) -> float:
    """The user and system time of a cargo command and of all that it starts."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run(crate, "cargo", *arguments, "--offline")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return (after.ru_utime - before.ru_utime) + (after.ru_stime - before.ru_stime)


def cold_dependent(checkout: Checkout) -> float:
    return cpu_seconds(checkout.dependent, "build", "--release")


def edited_dependent(checkout: Checkout) -> float:
    run(checkout.dependent, "cargo", "build", "--release", "--offline")
    replace_once(checkout.dependent / "src/main.rs", "vec![4.0; rows]", "vec![5.0; rows]")
    return cpu_seconds(checkout.dependent, "build", "--release")


def debug_slowdown(rows: int, checkout: Checkout) -> float:
    command = ("cargo", "run", "--offline", "--example", "beside_thomas", "--", str(rows))
    ours, thomas = run(checkout.dependent, *command, RAYON_NUM_THREADS="1").split()
    return float(ours) / float(thomas)


def cold_workspace(arguments: tuple[str, ...], checkout: Checkout) -> float:
    seconds = cpu_seconds(checkout.workspace, *arguments)
    # The next build must be cold too.
    shutil.rmtree(checkout.workspace / "target")
    return seconds


HALF = Goal("at most half", lambda old, new: new <= old / 2)
FIGURES = (
    Figure(
        title="cold release build of a crate that solves one f64 system",
        unit=" CPU-s",
        groups=("dependent",),
        measure=cold_dependent,
        goal=Goal("at most a third", lambda old, new: new <= old / 3),
    ),
    Figure(
        title="its rebuild after a one-line edit",
        unit=" CPU-s",
        groups=("dependent",),
        measure=edited_dependent,
        goal=Goal("under 7 CPU-s", lambda _, new: new < 7),
    ),
    *(
        Figure(
            title=f"its debug build at {rows:,} rows, beside a Thomas loop",
            unit="×",
            groups=("dependent", "debug"),
            measure=partial(debug_slowdown, rows),
            goal=Goal("at most 3×", lambda _, new: new <= 3),
        )
        for rows in (100, 100_000)
    ),
    *(
        Figure(
            title=f"`cargo {' '.join(arguments)}` of the workspace, from cold",
            unit=" CPU-s",
            groups=("workspace", arguments[0]),
            measure=partial(cold_workspace, arguments),
            goal=HALF,
        )
        for arguments in (("test",), ("build", "--release"))
    ),
)


def take(figure: Figure, checkout: Checkout) -> float:
    value = figure.measure(checkout)
    print(f"{checkout.name}: {figure.title}: {value:.2f}{figure.unit}", file=sys.stderr)
    return value


def compare(figures: list[Figure], older: Checkout, newer: Checkout) -> bool:
    """Prints the table, and tells whether every goal is met."""
    lines = [f"| | {older.name} | {newer.name} | ratio | goal |", "|---|--:|--:|--:|---|"]
    all_met = True
    for figure in figures:
        # One right after the other, so that a drift in the machine's speed affects both alike.
        old, new = take(figure, older), take(figure, newer)
        met = figure.goal.is_met(old, new)
        all_met &= met
        lines.append(
            f"| {figure.title} | {old:.1f}{figure.unit} | {new:.1f}{figure.unit} "
            f"| {new / old:.2f} | {figure.goal.text}: {'met' if met else 'missed'} |"
        )
    print("\n".join(lines))
    return all_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", nargs="?", default=RELEASE, help="default: %(default)s")
    parser.add_argument(
        "--only",
        choices=("dependent", "debug", "workspace", "test", "build"),
        help="the dependent crate's rows or those of its debug build; the workspace's, or one",
    )
    options = parser.parse_args()
    figures = [figure for figure in FIGURES if options.only in (None, *figure.groups)]
    try:
        with tempfile.TemporaryDirectory(prefix="nshape-build-cost-") as folder:
            export = partial(export_revision, options.revision)
            older = check_out(options.revision, Path(folder, "older"), export)
            newer = check_out("working tree", Path(folder, "newer"), export_working_tree)
            return 0 if compare(figures, older, newer) else 1
    except (MeasurementError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())

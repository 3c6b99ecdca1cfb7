"""Times the program, and prints Markdown tables.

`nshape solve` stands beside a SciPy script, file to file. With --propagate, a step of
`nshape propagate` stands beside one bare `zgtsv` of the same size.

The interpreter that runs this needs NumPy and SciPy. The programs take turns, and each figure is
the median of whole processes on a cached input. It needs Linux and an otherwise idle machine.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

# Arguments: the file, the number of rows, the matrix and the order.
GENERATE = """
import sys, numpy as np
path, rows, matrix, order = sys.argv[1:]
a = np.random.default_rng(1).uniform(-1, 1, (int(rows), 4))
a[:, :3] = a[:, :3] + (0, 4, 0) if matrix == "dominant" else (-1, 2, -1)
if order == "text":
    np.savetxt(path, a, fmt="%.17g", delimiter=",")
else:
    np.save(path, np.asarray(a, order=order))
"""

# Arguments: the input and the output.
SCIPY = """
import sys, numpy as np, scipy.linalg
text = sys.argv[1].endswith(".csv")
a = np.loadtxt(sys.argv[1], delimiter=",") if text else np.load(sys.argv[1])
x = scipy.linalg.solve_banded((1, 1), [np.roll(a[:, 2], 1), a[:, 1], np.roll(a[:, 0], -1)], a[:, 3])
np.savetxt(sys.argv[2], x, fmt="%.17g") if text else np.save(sys.argv[2], x)
"""

CASES = [
    ("dominant", "C"),
    ("dominant", "F"),
    ("(-1, 2, -1)", "C"),
    ("(-1, 2, -1)", "F"),
    ("dominant", "text"),
]

# Argument: the number of rows. It prints the seconds of one solve, in place and without pivoting.
ZGTSV = """
import sys, time, numpy as np, scipy.linalg.lapack
rows, times = int(sys.argv[1]), []
system = np.random.default_rng(1).uniform(-1, 1, (4, 2 * rows)).view(complex) + [[0], [4], [0], [0]]
for _ in range(max(3, 5_000_000 // rows)):
    lower, diag, upper, rhs = system.copy()
    start = time.perf_counter()
    scipy.linalg.lapack.zgtsv(lower[1:], diag, upper[1:], rhs, True, True, True, True)
    times.append(time.perf_counter() - start)
print(np.median(times))
"""

README_RUN = Path(__file__).parent.parent / "examples" / "hydrogen-3200nm.toml"
ATOM = "-1/sqrt(x^2 + 2)"


@dataclass(frozen=True)
class Run:
    """A state that fills the box, with a row of observables every 100 steps."""

    name: str
    points: int = 300_000
    spacing: float = 0.1
    stencil: str = "three-point"
    potential: str = ATOM
    absorber: bool = False
    gauge: str | None = "velocity"
    threads: int = 1

    def text(self, steps: int) -> str:
        lines = [
            f"grid.points = {self.points}",
            f"grid.spacing = {self.spacing}",
            f"grid.stencil = '{self.stencil}'",
            f"system.potential = '{self.potential}'",
            "system.absorber.width = 100" if self.absorber else "",
            "initial = { real = 'cos(0.3*x)', imag = 'sin(0.3*x)' }",
            f"laser = {{ field = '0.01*cos(0.057*t)', gauge = '{self.gauge}' }}"
            if self.gauge
            else "",
            f"time = {{ step = 0.05, steps = {steps} }}",
            "output = { every = 100, checkpoint_every = 1e9 }",
        ]
        return "\n".join(lines)


RUNS = [
    Run("velocity gauge"),
    Run("no field", gauge=None),
    Run("with an absorber", absorber=True),
    Run("velocity gauge, 2 threads", threads=2),
    Run("no field, 2 threads", gauge=None, threads=2),
    Run("with an absorber, 2 threads", absorber=True, threads=2),
    Run("length gauge", gauge="length"),
    Run("Numerov", stencil="numerov"),
    Run("spacing 0.01", spacing=0.01),
    Run("2,001 points", points=2001),
    Run("10⁷ points", points=10**7),
    Run("10⁷ points, with an absorber", points=10**7, absorber=True),
    Run("V₀(x) + f(t)·g(x)", potential=ATOM + " + 0.1*sin(0.3*t)*exp(-x^2/50)", gauge=None),
]


def measure(command: list[str], output: Path) -> tuple[float, float]:
    """Returns the seconds and the peak resident MiB of a command that writes `output`."""
    output.unlink(missing_ok=True)
    os.sync()
    with tempfile.TemporaryFile("w+") as messages:
        redirect = [(os.POSIX_SPAWN_DUP2, messages.fileno(), 2)]
        start = time.perf_counter()
        process = os.posix_spawnp(command[0], command, os.environ, file_actions=redirect)
        _, status, usage = os.wait4(process, 0)
        seconds = time.perf_counter() - start
        if status != 0:
            messages.seek(0)
            raise ChildProcessError(f"{command[0]} failed: {messages.read()}")
    return seconds, usage.ru_maxrss / 1024


def propagate(program: str, text: str, threads: int) -> tuple[float, float]:
    """Returns the seconds and the peak resident MiB of a run."""
    with tempfile.TemporaryDirectory() as folder:
        run, out = Path(folder, "run.toml"), Path(folder, "out")
        run.write_text(text, encoding="utf-8")
        command = [program, "propagate", str(run), "-o", str(out), "--threads", str(threads)]
        return measure(command, out)


def time_step(program: str, run: Run, steps: int) -> tuple[float, float]:
    """Returns the seconds a step, and the peak bytes a point.

    What a run of no steps takes, to read, set up and write, is left out.
    """
    seconds, mib = propagate(program, run.text(steps), run.threads)
    overhead, _ = propagate(program, run.text(0), run.threads)
    return (seconds - overhead) / steps, mib * 2**20 / run.points


def time_steps(arguments: argparse.Namespace) -> None:
    programs: list[str] = arguments.programs
    print("| run | `zgtsv`, ns a point |", " | ".join(programs), "|")
    print("|---" * (2 + len(programs)) + "|")
    for run in (run for run in RUNS if arguments.only in run.name):
        steps = 100 * max(2, round(arguments.work / run.points / 100))
        lapack: list[float] = []
        turns: list[list[tuple[float, float]]] = [[] for _ in programs]
        for _ in range(arguments.runs):
            command = [sys.executable, "-c", ZGTSV, str(run.points)]
            lapack.append(float(subprocess.check_output(command)))
            for program, turn in zip(programs, turns):
                try:
                    turn.append(time_step(program, run, steps))
                except ChildProcessError as refusal:
                    print(refusal, file=sys.stderr)
        bare, cells = statistics.median(lapack), []
        for turn in turns:
            if not turn:
                cells.append("failed")
                continue
            step, size = (statistics.median(figures) for figures in zip(*turn))
            memory = f", {size:.1f} B a point" if run.points >= 10**7 else ""
            cells.append(f"{1e9 * step / run.points:.2f} ns, {bare / step:.1f}×{memory}")
        print(f"| {run.name} | {1e9 * bare / run.points:.1f} |", " | ".join(cells), "|", flush=True)


def time_readme_run(arguments: argparse.Namespace) -> None:
    text = README_RUN.read_text(encoding="utf-8")
    for threads in (1, 2):
        turns = [
            [propagate(program, text, threads)[0] for program in arguments.programs]
            for _ in range(arguments.runs)
        ]
        medians = [statistics.median(runs) for runs in zip(*turns)]
        cells = [f"{it:.1f} s, {it / medians[-1]:.2f} of the last" for it in medians]
        print(f"| the README's run, --threads {threads} | |", " | ".join(cells), "|", flush=True)


def time_solves(arguments: argparse.Namespace) -> None:
    print("| matrix | order | file | SciPy |", " | ".join(arguments.programs), "|")
    print("|---" * (4 + len(arguments.programs)) + "|")
    for matrix, order in CASES:
        suffix, rows = (
            (".csv", arguments.rows // 10) if order == "text" else (".npy", arguments.rows)
        )
        with tempfile.TemporaryDirectory() as folder:
            system, x = Path(folder, "a" + suffix), Path(folder, "x" + suffix)
            subprocess.run(
                [sys.executable, "-c", GENERATE, system, str(rows), matrix, order], check=True
            )
            commands = [[sys.executable, "-c", SCIPY, str(system), str(x)]]
            commands += [
                [program, "solve", str(system), "-o", str(x)] for program in arguments.programs
            ]
            turns = [[measure(command, x) for command in commands] for _ in range(arguments.runs)]
            size = system.stat().st_size / 2**20
        medians = [[statistics.median(figures) for figures in zip(*runs)] for runs in zip(*turns)]
        cells = [
            f"{seconds:.2f} s, {mib:.0f} MiB, {medians[0][0] / seconds:.1f}×"
            for seconds, mib in medians
        ]
        print(f"| {matrix} | {order} | {size:.0f} MiB |", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="+", help="release builds of nshape")
    parser.add_argument("--rows", type=int, default=10**7, help="text has a tenth as many")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--propagate", action="store_true", help="time steps, and not solves")
    parser.add_argument("--work", type=float, default=1e9, help="points times steps of a run")
    parser.add_argument("--only", default="", help="the runs with this in their name, like README")
    arguments = parser.parse_args()
    if not arguments.propagate:
        time_solves(arguments)
        return
    time_steps(arguments)
    if arguments.only in "the README's run":
        time_readme_run(arguments)


if __name__ == "__main__":
    main()

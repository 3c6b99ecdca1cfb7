"""Times `nshape solve` beside a SciPy script, file to file, and prints a Markdown table.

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


def measure(command: list[str], output: Path) -> tuple[float, float]:
    """Returns the seconds and the peak resident MiB of a command that writes `output`."""
    output.unlink(missing_ok=True)
    os.sync()
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
    seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"{command[0]} failed")
    return seconds, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="+", help="release builds of nshape")
    parser.add_argument("--rows", type=int, default=10**7, help="text has a tenth as many")
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()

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


if __name__ == "__main__":
    main()

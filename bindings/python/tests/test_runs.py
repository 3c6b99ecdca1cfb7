import io
import re
import signal
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import nshape
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal

X = np.linspace(-10, 10, 401)
WELL = {
    "grid": {"points": np.int64(401), "spacing": np.float64(0.05)},
    "system": {"potential": X**2 / 2},
    "initial": {"psi": np.exp(-((X - 1) ** 2) / 2) + 0j},
    "time": {"step": 0.01, "steps": 100},
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def command(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "nshape", *arguments], capture_output=True, text=True, check=False
    )


def test_the_template_gives_the_same_as_a_file_as_a_dict_and_by_the_command():
    text = command("init", "-").stdout.replace("20001", "4001").replace("800 nm", "100 nm")
    text = text.replace("photoelectrons = false", "photoelectrons = { to = 0.5, bin = 0.1 }")
    Path("run.toml").write_text(text)
    assert command("propagate", "run.toml", "-o", "out").returncode == 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("warnings.warn", lambda *_, **__: None)
        results = nshape.propagate("run.toml"), nshape.propagate(tomllib.loads(text))
    for result in results:
        assert_array_equal(result.psi, np.load("out/psi.npy"))
        for name in "observables", "harmonics", "photoelectrons":
            table = np.loadtxt(f"out/{name}.csv", delimiter=",", skiprows=1)
            assert_array_equal(list(getattr(result, name).values()), table.T)


def test_the_command_has_the_programs_exit_statuses():
    assert command("--version").stdout == f"nshape {nshape.__version__}\n"
    assert command("solve", "missing.csv").returncode == 1
    assert command("nonsense").returncode == 2


def test_arrays_stand_for_files_and_nothing_is_left_behind():
    field = {"file": [[0, 0.5], [2, 0.5]]}
    result = nshape.propagate(WELL | {"laser": {"field": field}, "output": {"snapshots": 50}})
    time = result.observables["time"]
    assert_allclose(result.observables["mean_position"], 1.5 * np.cos(time) - 0.5, atol=3e-3)
    assert result.summary["steps"] == 100 and result.harmonics is None
    assert result.snapshots.shape == (3, 401)
    assert not list(Path().iterdir())


def test_levels_agree_with_scipy():
    np.savetxt("v.txt", X**4)
    energies, states = scipy.linalg.eigh_tridiagonal(X**4 + 400, np.full(400, -200))
    for potential in Path("v.txt"), {"file": "v.txt"}, (X**4).tolist():
        run = {"grid": WELL["grid"], "system": {"potential": potential, "mass": None}}
        assert_allclose(nshape.levels(run, 4), energies[:4], rtol=1e-10)
    ours = nshape.levels(run, 4, states=True)[1]
    assert_allclose(abs(ours @ states[:, :4]) * 0.05**0.5, np.eye(4), atol=1e-9)


def test_warnings_are_pythons_and_point_at_the_caller():
    with pytest.warns(nshape.RunWarning, match="step") as caught:
        nshape.propagate(WELL | {"time": {"step": 2, "steps": 1}})
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"grid": {"points": 9, "spaceing": 1}}, '^unknown key "spaceing".*"spacing"'),
        ({"system": {"potential": X[1:]}}, "^system.potential.*400"),
        ({"system": {"potential": X * np.nan}}, "^potential is NaN at x = -10"),
        ({"system": {"potential": abs}}, "^system.potential is a builtin"),
    ],
)
def test_a_bad_dict_is_refused_by_its_keys(change, words):
    with pytest.raises((ValueError, TypeError), match=words):
        nshape.propagate(WELL | change)
    assert not list(Path().iterdir())


def test_a_missing_run_file_is_not_found():
    with pytest.raises(FileNotFoundError):
        nshape.propagate("missing.toml")


def test_results_are_replaced_only_on_request():
    first = nshape.propagate(WELL, out="out")
    with pytest.raises(ValueError, match="overwrite=True"):
        nshape.propagate(WELL, out="out")
    assert_array_equal(nshape.propagate(WELL, out="out", overwrite=True).psi, first.psi)


def test_progress_shows_and_ctrl_c_leaves_a_checkpoint_that_resumes(monkeypatch):
    class Impatient(io.StringIO):
        def write(self, text):
            if "steps" in text:
                super().write(text)
                signal.raise_signal(signal.SIGINT)

    def run(steps):
        output = {"every": 1000, "checkpoint_every": 10**9}
        return WELL | {"time": {"step": 0.01, "steps": steps}, "output": output}

    monkeypatch.setattr(sys, "stderr", Impatient())
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt) as stop:
        nshape.propagate(run(10**7))
    signal.signal(signal.SIGINT, handler)
    assert re.search(r"%: [\d,]+ of 10,000,000 steps", sys.stderr.getvalue())

    out = re.search("out='(.*)'", stop.value.__notes__[0])[1]
    steps = int(Path(out, "checkpoint.csv").read_text().splitlines()[-1].split(",")[0]) + 2000
    resumed = nshape.propagate(run(steps), out, resume=True, progress=False)
    assert_array_equal(resumed.psi, nshape.propagate(run(steps), progress=False).psi)


def test_an_atom_has_its_levels_populations_and_photoelectrons():
    run = tomllib.loads(command("init", "--atom", "-").stdout)
    assert_allclose(nshape.levels(run, 2, l=1), [-1 / 8, -1 / 18], rtol=1e-5)
    run["grid"].update(points=300, l_max=1)
    run["system"]["absorber"] = {"width": 25}
    run["laser"] = {"wavelength": "1 hartree", "intensity": 1e-4, "cycles": 10, "ellipticity": 1}
    run["output"] = {"photoelectrons": {"to": 0.6, "bin": 0.1, "surface": 25}}
    with pytest.warns(nshape.RunWarning, match="l_max is too low"):
        result = nshape.propagate(run)
    assert result.psi.shape == (3, 300) and result.distribution.shape == (7, 360)
    assert_array_equal(result.channels["m"], [0, -1, 1])
    assert_allclose(result.summary["ionisation_yield"], 4.308e-4, rtol=2e-3)
    assert_allclose(result.populations["probability"].sum(), 1 - 4.308e-4, rtol=1e-6)
    assert_allclose(result.photoelectrons["probability density (1/a.u.)"][5], 2.848e-3, rtol=2e-3)

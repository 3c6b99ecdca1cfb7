//! Functions from files, and the absorber from its width.

use crate::propagate::{FREE_PACKET, propagate, state, summary};
use crate::sandbox::{Sandbox, assert_near, npy};

const FORMULAS: [(&str, &str); 4] = [
    ("\"x^2/2\"", "{ file = 'v.npy' }"),
    ("\"abs(x)/8\"", "{ file = 'w.csv' }"),
    ("\"1 - abs(2*t - 1)\"", "{ file = 'e.txt' }"),
    ("real = \"exp(-x^2/2)\"", "file = 'psi.csv'"),
];

fn with_formulas() -> String {
    FREE_PACKET.replace("\"0\"", "\"x^2/2\"\nabsorber = \"abs(x)/8\"")
        + "[laser]\nfield = \"1 - abs(2*t - 1)\"\n"
}

/// The same run from files, which lie beside it in a folder.
fn with_files() -> Sandbox {
    let x = || (-1000..=1000).map(|i| f64::from(i) * 0.01);
    let potential: Vec<u8> = x().flat_map(|x| (x * x / 2.0).to_le_bytes()).collect();
    let rows: String =
        x().map(|x| format!("{x:.2},{:e},0\n", 7.0 * (-x * x / 2.0).exp())).collect();
    let run_file = FORMULAS.iter().fold(with_formulas(), |text, (from, to)| text.replace(from, to));
    Sandbox::new()
        .with("in/run.toml", run_file)
        .with("in/v.npy", npy("'<f8'", "(2001,)", &potential))
        .with("in/w.csv", "x,W\n-16,2\n0,0\n16,2\n")
        .with("in/e.txt", "# t E\n0 0\n0.5 1\n1 0\n")
        .with("in/psi.csv", format!("x,real,imag\n{rows}"))
}

#[test]
fn files_beside_the_run_file_stand_in_for_each_formula() {
    let sandbox = with_files();
    sandbox.run("propagate in/run.toml -o out").succeeds();
    for (found, expected) in state(&sandbox).into_iter().zip(state(&propagate(with_formulas()))) {
        assert_near((found - expected).norm(), 0.0, 1e-12);
    }
}

#[test]
fn a_final_state_read_back_and_run_backwards_is_the_first_one() {
    let back = FREE_PACKET.replace(FORMULAS[3].0, "file = 'there.npy'").replace("0.005", "-0.005");
    let there = propagate(FREE_PACKET).read("out/psi.npy");
    let sandbox = Sandbox::new().with("there.npy", there).with("run.toml", back);
    sandbox.run("propagate run.toml -o out").succeeds();
    for (i, value) in (-1000..).zip(state(&sandbox)) {
        let first = (-(f64::from(i) * 0.01).powi(2) / 2.0).exp() * std::f64::consts::PI.powf(-0.25);
        assert_near((value - first).norm(), 0.0, 1e-12);
    }
}

#[test]
fn a_file_that_does_not_fit_is_refused_with_the_place() {
    for (name, content, cause) in [
        ("v.npy", "1\n2\n3\n", "v.npy: potential has 3 values for 2001 grid points"),
        ("v.npy", "-5,0\n10,0\n", "needed at x = -10.0, but its file runs from -5.0 to 10.0"),
        ("v.npy", "-10,0\n5,0\n4,1\n10,0\n", "v.npy:3: the first column is x, and must rise"),
        ("v.npy", "-10,0\n5,0\n5,1\n5,2\n10,0\n", "v.npy:4: the first column is x, and must rise"),
        ("v.npy", "-10,0\n10,1+2j\n", "v.npy:2: column 2 of potential must be real"),
        ("v.npy", "-10,0,0\n10,0,0\n", "this table is 2 × 3"),
        ("v.npy", "-10,0\n0,0\n10,nan\n", "potential is NaN at x = 0.01"),
        ("w.csv", "-10,-1\n10,1\n", "absorber is -1.0 at x = -10.0"),
        ("e.txt", "0\n1\n", "field needs a column of t and one of values"),
        ("e.txt", "0 0\n0.5 0\n", "field is needed at t = 0.502"),
        ("psi.csv", "", "psi.csv: there are no rows"),
    ] {
        let sandbox = with_files().with(&format!("in/{name}"), content);
        sandbox.run("propagate in/run.toml -o out").refuses(cause);
        assert_eq!(sandbox.list("."), ["in"]);
    }
    let sandbox = with_files();
    std::fs::remove_file(sandbox.path("in/w.csv")).unwrap();
    sandbox.run("propagate in/run.toml -o out").refuses("w.csv: cannot read it");
}

#[test]
fn an_absorber_of_a_given_width_takes_what_is_short_beside_it_and_spares_the_rest() {
    // A packet starts 50 short of a layer of width 25, and has time to come all the way back.
    let left = |wavelength: f64, path: f64| {
        let k = std::f64::consts::TAU / wavelength;
        let sandbox = propagate(format!(
            "grid = {{ points = 1499, spacing = 0.1 }}\n\
             system = {{ potential = 0, absorber = {{ width = 25 }} }}\n\
             initial = {{ real = 'exp(-x^2/200)*cos({k}*x)' }}\n\
             time = {{ step = {}, steps = 1000 }}\noutput.every = 1000",
            path / k / 1000.0
        ));
        summary(&sandbox, "norm")
    };
    assert!(left(2.5, 1.0) > 1.0 - 1e-10);
    assert!(left(2.5, 150.0) < 1e-7, "{}", left(2.5, 150.0));
    assert!(left(8.0, 200.0) < 1e-4, "{}", left(8.0, 200.0));
}

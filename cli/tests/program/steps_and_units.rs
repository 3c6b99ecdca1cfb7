//! Steps in formulas, jumps in tables, complex states, and the user's own units.

use crate::levels::has_levels;
use crate::propagate::{FREE_PACKET, propagate, state, summary};
use crate::run_files::refused;
use crate::sandbox::{assert_near, with_run};

#[test]
fn half_of_a_packet_gets_through_the_barrier_of_the_example() {
    let example = include_str!("../../../examples/tunnelling.toml");
    let sandbox = with_run(example.replace("density = true", ""));
    let outcome = sandbox.run("propagate run.toml -o out");
    assert!(!outcome.succeeds().stderr.contains("warning"), "{outcome:?}");
    // The mean of the closed form over the packet's momenta. The grid errs by spacing².
    let beyond: f64 = state(&sandbox)[2400..].iter().map(|psi| 0.025 * psi.norm_sqr()).sum();
    assert_near(beyond, 0.5016, 6e-4);
    assert_near(summary(&sandbox, "norm"), 0.5016, 2e-3);
}

#[test]
fn a_finite_well_is_the_same_as_a_formula_and_as_a_table_with_jumps() {
    let table = "x,V\n-,-\n-9,10\n-1,10\n-1,0\n1,0\n1,10\n9,10\n";
    for (points, potential) in [
        (8001, "'10*step(abs(x) - 1)'"),
        (8001, "'5 + 5*sign(x^2 - 1)'"),
        (8001, "{ file = 'v.csv' }"),
        (8000, "{ file = 'v.csv' }"),
        (8000, "'10*(abs(x) > 1)'"),
        (8000, "'10 - 10*(x >= -1)*(x <= 1)'"),
    ] {
        let run = format!(
            "grid = {{ points = {points}, spacing = 0.002 }}\nsystem.potential = {potential}"
        );
        // The stencil lowers the last by (p·spacing)²/12 of itself, which is 3e-5.
        let levels = [0.819_740, 3.220_940, 6.945_766];
        has_levels(&with_run(run).with("v.csv", table), "", &levels, 6e-5).silently();
    }
}

#[test]
fn a_point_that_misses_a_jump_by_rounding_takes_the_mean() {
    // 0.1 + 2·0.1 is not 0.3. One point has the energy V + 1/spacing².
    let run = "grid = { points = 1, spacing = 0.1, start = 0.30000000000000004 }\n\
               system.potential = { file = 'v' }";
    has_levels(&with_run(run).with("v", "0 2\n0.3 2\n0.3 6\n1 6"), "", &[104.0], 1e-12);
}

#[test]
fn a_complex_formula_is_its_real_and_its_imaginary_part() {
    let with = |keys| propagate(FREE_PACKET.replace("real = \"exp(-x^2/2)\"", keys));
    let whole = with("psi = 'exp(-x^2/2 + 2*i*x)'");
    let parts = with("real = 'exp(-x^2/2)*cos(2*x)'\nimag = 'exp(-x^2/2)*sin(2*x)'");
    assert!(state(&whole).iter().zip(state(&parts)).all(|(a, b)| (a - b).norm() < 1e-12));
    assert_near(summary(&whole, "mean_position"), 2.0, 1e-3);
}

#[test]
fn tables_in_laboratory_units_give_the_run_in_atomic_units() {
    let run = |[potential, mass, absorber, psi, field]: [&str; 5]| {
        let sandbox = with_run(format!(
            "grid = {{ points = 101, spacing = 0.1 }}\ntime = {{ step = 0.01, steps = 50 }}\n\
             [system]\npotential = {potential}\nmass = {mass}\nabsorber = {absorber}\n\
             [initial]\npsi = {psi}\n[laser]\nfield = {field}"
        ))
        .with("v", "-5.29177210544 27.211386245981\n0 0\n5.29177210544 27.211386245981")
        .with("m", "0.0010971598180882\n".repeat(101))
        .with("w", "-529.177210544,21947.463136314\n529.177210544,21947.463136314")
        .with("psi", "-0.529177210544 0 -1\n0.529177210544 2 1")
        .with("e", "0 0\n2.4188843265864e-5 5142.2067511");
        sandbox.run("propagate run.toml -o out").succeeds();
        state(&sandbox)
    };
    let expected = run(["'abs(x)/10'", "2", "0.1", "'1 + x/10 + i*x/10'", "'t'"]);
    let found = run([
        "{ file = 'v', units = ['Å', 'eV'] }",
        "{ file = 'm', units = 'u' }",
        "{ file = 'w', units = ['pm', 'cm⁻¹'] }",
        "{ file = 'psi', units = ['nm'] }",
        "{ file = 'e', units = ['ps', 'MV/cm'] }",
    ]);
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).norm() < 1e-10));
}

#[test]
fn units_that_do_not_fit_are_refused() {
    let with = |units| FREE_PACKET.replace("\"0\"", &format!("{{ file = 'v', units = {units} }}"));
    refused(&with("['eV', 'Å']"), "run.toml:5: units has \"eV\"; x may be in a.u. or in Å,");
    refused(&with("['nm', 'MeV']"), "units has \"MeV\"; the values may be in a.u. or in eV,");
    refused(&with("[]"), "units must be one for each column");
    refused(&with("[1, 2]"), "units must be in quotes");
    for (units, table, cause) in [
        ("'eV'", "-20 0\n20 0".to_owned(), "v: potential has one unit for two columns"),
        ("['nm', 'eV']", "0\n".repeat(2001), "has only a column of values"),
        ("['um', 'eV']", "-1e308 0\n1e308 0".to_owned(), "x is out of range in atomic units"),
    ] {
        let sandbox = with_run(with(units)).with("v", table);
        sandbox.run("propagate run.toml -o out").refuses(cause);
    }
}

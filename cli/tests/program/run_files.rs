//! Run files as people save and mistype them.

use crate::propagate::{FREE_PACKET, propagate};
use crate::sandbox::with_run;

/// Checks that a run is refused, and that it leaves no folder behind.
#[track_caller]
pub fn refused(run_file: &str, cause: &str) {
    let sandbox = with_run(run_file);
    sandbox.run("propagate run.toml -o out").refuses(cause);
    assert_eq!(sandbox.list("."), ["run.toml"]);
}

#[test]
fn other_spellings_give_the_same_bits() {
    let clean = propagate(FREE_PACKET).read("out/psi.npy");
    let windows = format!("\u{feff}{}", FREE_PACKET.replace('\n', "\r\n"));
    for run_file in [
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into_bytes(),
        FREE_PACKET.replace('\n', "\r").into_bytes(),
        [b"# Schr\xf6dinger\n", FREE_PACKET.as_bytes()].concat(),
        FREE_PACKET
            .replace("[grid]", "[Grid]\nSTENCIL = 'Three-Point'")
            .replace("exp", "Exp")
            .into_bytes(),
        FREE_PACKET
            .replace("2001", "2_001")
            .replace("= 200\n", "= 2e2\n")
            .replace("0.01", "'1.0D-2'")
            .into_bytes(),
        FREE_PACKET.replace("\"0\"", "0").replace(" = ", "\u{a0}=\t").into_bytes(),
        format!("format = 1\n{FREE_PACKET}[laser]\n[output]").into_bytes(),
    ] {
        assert!(propagate(run_file).read("out/psi.npy") == clean);
    }
}

#[test]
fn mistakes_are_named_with_their_line_and_a_remedy() {
    for (right, wrong, cause) in [
        ("spacing", "spaceing", "run.toml:3: unknown key \"spaceing\"; did you mean \"spacing\"?"),
        ("[time]", "[tiem]", "run.toml:8: unknown key \"tiem\"; did you mean \"time\"?"),
        ("[time]\n", "", "run.toml:8: unknown key \"step\"; it belongs in [time]"),
        ("[time]", "[[time]]", "run.toml:8: time must be one section"),
        ("[system]", "Points = 5\n[system]", "given twice"),
        ("spacing = 0.01", "", "run.toml:1: [grid] needs the key \"spacing\""),
        ("[system]\npotential = \"0\"", "", "the section [system] is missing"),
        ("2001", "0", "run.toml:2: points must be a whole number from 1"),
        ("2001", "20.5", "run.toml:2: points must be a whole number"),
        ("2001", "1e15", "run.toml:2: not enough memory"),
        ("2001", "true", "run.toml:2: points must be a number"),
        ("0.01", "-0.01", "run.toml:3: spacing must be positive"),
        ("0.01", "nan", "run.toml:3: spacing must be a finite number"),
        ("0.01", "1e-200", "run.toml:3: spacing is too far from 1"),
        (
            "0.01",
            "0,01",
            "run.toml:3: \"spacing = 0,01\" is not valid TOML: write numbers like 0.5",
        ),
        ("0.005", "0", "run.toml:9: step must not be zero"),
        ("0.005", "1e308", "run.toml:9: step is so large"),
        ("= 200\n", "= -1\n", "run.toml:10: steps must be a whole number from 0"),
        (
            "= 200\n",
            "= 200\n[output]\nevery = 0",
            "run.toml:12: every must be a whole number from 1",
        ),
        (
            "= 200\n",
            "= 200\n[laser]\ngauge = 'length'",
            "run.toml:11: [laser] needs the key \"field\"",
        ),
        ("\"0\"", "“0”", "use straight quotes"),
        (
            "\"0\"",
            "x^2/2",
            "run.toml:5: \"potential = x^2/2\" is not valid TOML: a formula goes in quotes",
        ),
        ("\"0\"", "\"x*y\"", "run.toml:5: potential: character 3: unknown name \"y\""),
        ("-x^2/2", "x*t", "run.toml:7: real: character 7: unknown name \"t\""),
        (
            "exp(-x^2/2)",
            "exp(-(x - 500)^2)",
            "run.toml:7: the initial state is zero on the whole grid",
        ),
    ] {
        refused(&FREE_PACKET.replace(right, wrong), cause);
    }
}

#[test]
fn a_function_that_is_not_finite_is_refused_with_its_x_or_t() {
    refused(
        &FREE_PACKET.replace("\"0\"", "\"-1/abs(x)\""),
        "run.toml:5: potential is -inf at x = 0.0",
    );
    refused(&FREE_PACKET.replace("exp(-x^2/2)", "sqrt(x)"), "run.toml:7: real is NaN at x = -10.0");
    refused(
        &FREE_PACKET.replace("[initial]", "absorber = 'x'\n[initial]"),
        "run.toml:6: absorber is -10.0 at x = -10.0",
    );
    refused(
        &format!("{FREE_PACKET}[laser]\nfield = 'sqrt(0.5 - t)'"),
        "run.toml:12: field is NaN at t = 0.502",
    );
    refused(
        &format!("{FREE_PACKET}[laser]\nfield = '1/(0.5 - t)'"),
        "run.toml:12: field is inf at t = 0.5;",
    );
}

#[test]
fn mistakes_in_the_absorber_the_state_and_the_output_are_named() {
    let absorber = |value| ("[initial]", format!("absorber = {value}\n[initial]"));
    let initial = |keys: &str| ("real = \"exp(-x^2/2)\"", keys.to_owned());
    let output = |keys| ("[time]", format!("[output]\n{keys}\n[time]"));
    for ((right, wrong), cause) in [
        (absorber("{ widht = 2 }"), "run.toml:6: unknown key \"widht\"; did you mean \"width\"?"),
        (absorber("{ width = 11 }"), "width must be less than 10.01"),
        (absorber("{ width = 0.001 }"), "the layer holds no grid point"),
        (absorber("{ width = 2, file = 'w' }"), "a width or a file, not both"),
        (absorber("{ width = '2 fs' }"), "in atomic units or in Å, pm, nm or µm, not \"2 fs\""),
        (absorber("{ file = 3 }"), "file must be the name of a file"),
        (initial("level = 2001"), "run.toml:7: level must be less than the number of points"),
        (initial("level = 0\nimag = 'x'"), "run.toml:8: imag and level both give the state"),
        (initial(""), "[initial] needs the key \"level\""),
        (output("checkpoint_every = 0"), "checkpoint_every must be a whole number from 1"),
        (output("harmonics = 'yes'"), "harmonics must be true or false"),
        (output("photoelectrons = true"), "needs its energies without a pulse"),
        (output("photoelectrons = { to = 1, bin = 1e-9 }"), "must have from 2 to 1000000 energies"),
        (output("photoelectrons = { to = -1, bin = 0.1 }"), "must have from 2"),
        (output("[output.photoelectrons]\nto = 1\nbin = 0"), "run.toml:11: bin must be positive"),
        (output("density = 5"), "density must be true, false or like { extent = 200 }"),
    ] {
        refused(&FREE_PACKET.replace(right, &wrong), cause);
    }
}

#[test]
fn a_newer_format_is_refused_before_its_unknown_keys() {
    refused(
        &format!("format = 2\n[atom]\n{FREE_PACKET}"),
        "run.toml:1: format 2 is newer than this nshape",
    );
}

#[test]
fn oversized_run_files_are_refused() {
    refused(&"# padding\n".repeat(110_000), "the limit of 1 MiB for a run file");
    refused(
        &FREE_PACKET.replace("\"0\"", &format!("'{}0'", "0+".repeat(5000))),
        "the limit is 10000",
    );
    refused(&FREE_PACKET.replace("\"0\"", &format!("'{}'", "(".repeat(5000))), "nested deeper");
    refused(&FREE_PACKET.replace("\"0\"", &"[".repeat(100_000)), "not valid TOML");
}

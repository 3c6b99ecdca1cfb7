//! Run files: any changes to a good one are read or refused, and an accepted grid is usable.
#![no_main]

use nshape_cli::run_file::{Model, RunFile, read_text};
use nshape_fuzz::text::{Piece, assert_explained, join};

const GOOD: &str = include_str!("../../examples/hydrogen-3200nm.toml");

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "\n", " = ", "\"", "{ ", " }", ", ", "[", "]", "#", " ", "true", "nan", "inf", "x", "t", "-",
    "[grid]\n", "[system]\n", "[initial]\n", "[laser]\n", "[[laser.pulse]]\n", "[time]\n", "[output]\n",
    "format = ", "points = ", "spacing = ", "stencil = ", "potential = ", "absorber = ", "width = ", "file = ",
    "level = ", "real = ", "imag = ", "field = ", "gauge = ", "wavelength = ", "intensity = ", "cycles = ",
    "envelope = ", "phase = ", "ramp = ", "delay = ", "step = ", "steps = ", "every = ", "checkpoint_every = ",
    "harmonics = ", "density = ", "photoelectrons = ", "\"numerov\"", "\"velocity\"", "\"gaussian\"", "\"trapezoid\"",
    " nm\"", " µm\"", " W/cm2\"", " eV\"", " fs\"", " Å\"", " meV\"", " cm-1\"", " ps\"", " u\"", "\"periodic\"", "\"right\"",
    "start = ", "boundary = ", "mass = ", "psi = ", "vector_potential = ", "snapshots = ", "side = ", "units = ",
    "\"Å\"", "\"eV\"", "*", "i", "r", "geometry = \"spherical\"", "l_max = ", "atom = \"Ar\"", "l = ", "m = ",
    "ellipticity = ", "surface = ",
];

libfuzzer_sys::fuzz_target!(|edits: Vec<(u8, bool, Vec<Piece<'_>>)>| {
    let mut lines: Vec<Vec<u8>> = GOOD.lines().map(Vec::from).collect();
    for (line, keep_key, pieces) in edits {
        let count = lines.len();
        let line = &mut lines[usize::from(line) % count];
        line.truncate(
            line.iter().position(|&byte| keep_key && byte == b'=').map_or(0, |at| at + 1),
        );
        line.extend(join(&pieces, WORDS));
    }
    let text = read_text(&lines.join(&b'\n')[..]);
    assert_explained(&text.clone().and_then(|text| RunFile::read(&text)));
    if let Ok(model) = text.and_then(|text| Model::read(&text)) {
        let [first, wall] = [0, model.grid.points()].map(|i| model.grid.position(i));
        assert!(first < wall && (wall - first).is_finite() && model.arrays() > 0);
    }
});

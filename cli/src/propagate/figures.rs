//! The spectra and the density, as tables and pictures.

use nshape_tdse::internal::{Scales, scales_of};
use nshape_tdse::units::{ELECTRONVOLTS, FEMTOSECONDS};
use nshape_tdse::{Density, Forecast, Spectrum};

use crate::diagnostic::Result;
use crate::plot::{self, Axis};
use crate::write::text;

/// The name and the content of each.
pub type Files = Vec<(&'static str, Vec<u8>)>;

/// Keeps a picture, or warns that there is none. That is no reason to lose the other results.
fn picture(name: &'static str, png: Result<Vec<u8>>) -> Files {
    png.map_err(|error| error.in_file(name).warn()).into_iter().map(|png| (name, png)).collect()
}

fn points(spectrum: &Spectrum) -> impl Iterator<Item = (f64, f64)> {
    spectrum.energies().iter().copied().zip(spectrum.values().iter().copied())
}

/// With `pulses`, energies are also given as harmonic orders.
pub fn harmonics(spectrum: &Spectrum, forecast: &Forecast, pulses: Option<Scales>) -> Files {
    let fundamental = pulses.map(|scales| scales.fundamental);
    let order = if fundamental.is_some() { "order," } else { "" };
    let table = text::table(
        &format!("{order}energy (a.u.),energy (eV),intensity (a.u.)"),
        points(spectrum).map(|(energy, power)| {
            let order = fundamental.map(|fundamental| energy / fundamental);
            order.into_iter().chain([energy, energy * ELECTRONVOLTS, power])
        }),
    );

    let (highest, cut_off) =
        (spectrum.energies()[spectrum.energies().len() - 1], forecast.cut_off());
    let wanted = cut_off.zip(scales_of(forecast)).map(|(at, it)| 1.4 * at + 10.0 * it.photon);
    let end = wanted.map_or(highest, |wanted| wanted.min(highest));
    let (label, unit) =
        fundamental.map_or(("photon energy (a.u.)", 1.0), |it| ("harmonic order", it));
    let mark = |at: f64| (at / unit, format!("Ip + 3.17 Up = {:.1} eV", at * ELECTRONVOLTS));
    let plot = plot::Spectrum {
        title: "High-harmonic spectrum",
        x: Axis { label, range: 0.0..end / unit },
        top: Axis { label: "photon energy (eV)", range: 0.0..end * ELECTRONVOLTS },
        y_label: "|a(ω)|² (a.u.)",
        points: points(spectrum).map(|(energy, power)| (energy / unit, power)).collect(),
        marks: cut_off.map(mark).into_iter().collect(),
    };
    [("harmonics.csv", table)].into_iter().chain(picture("harmonics.png", plot.png())).collect()
}

pub fn photoelectrons(spectrum: &Spectrum, forecast: &Forecast) -> Files {
    let table = text::table(
        "energy (a.u.),energy (eV),probability density (1/a.u.),probability density (1/eV)",
        points(spectrum).map(|(at, value)| [at, at * ELECTRONVOLTS, value, value / ELECTRONVOLTS]),
    );

    let (first, last) =
        (spectrum.energies()[0], spectrum.energies()[spectrum.energies().len() - 1]);
    let up =
        scales_of(forecast).map(|it| it.ponderomotive()).filter(|&up| up > (last - first) / 50.0);
    let marks =
        |up| [2.0, 10.0].map(|times: f64| (times * up * ELECTRONVOLTS, format!("{times} Up")));
    let plot = plot::Spectrum {
        title: "Photoelectron spectrum",
        x: Axis { label: "energy (eV)", range: first * ELECTRONVOLTS..last * ELECTRONVOLTS },
        top: Axis { label: "energy (a.u.)", range: first..last },
        y_label: "dP/dE (1/eV)",
        points: points(spectrum).map(|(at, it)| (at * ELECTRONVOLTS, it / ELECTRONVOLTS)).collect(),
        marks: up.into_iter().flat_map(marks).collect(),
    };
    let plot = picture("photoelectrons.png", plot.png());
    [("photoelectrons.csv", table)].into_iter().chain(plot).collect()
}

/// The picture, unless the run has no steps to show.
pub fn density(density: &Density) -> Files {
    let end = density.last_time() * FEMTOSECONDS;
    let label = if end < 0.0 { "time before the start (fs)" } else { "time (fs)" };
    let map = plot::Map {
        title: "Probability density",
        x: Axis { label, range: 0.0..end.abs() },
        y: Axis { label: "x (a.u.)", range: density.positions() },
        colour_label: "|ψ|² (a.u.)",
        values: density.values(),
        column_len: density.bins(),
    };
    if map.values.len() > map.column_len { picture("density.png", map.png()) } else { Files::new() }
}

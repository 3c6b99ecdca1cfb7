//! The spectra and the density, as tables and pictures.

use nshape_tdse::internal::Scales;
use nshape_tdse::units::ELECTRONVOLTS;
use nshape_tdse::{Density, Forecast, Spectrum};

use crate::plot::{self, Axis, Canvas, Drawn};
use crate::write::text;

/// The name and the content of each.
pub type Files = Vec<(&'static str, Vec<u8>)>;

fn add_picture(files: &mut Files, name: &'static str, draw: &dyn Fn(&Canvas) -> Drawn) {
    files.extend(plot::png_or_warning(name.as_ref(), draw).map(|png| (name, png)));
}

/// With `pulses`, energies are also given as harmonic orders.
pub fn harmonics(
    files: &mut Files,
    spectrum: &Spectrum,
    forecast: &Forecast,
    pulses: Option<Scales>,
) {
    let fundamental = pulses.map(|scales| scales.fundamental);
    let order = if fundamental.is_some() { "order," } else { "" };
    let table = text::table(
        &format!("{order}energy (a.u.),energy (eV),intensity (a.u.)"),
        spectrum.points().map(|(energy, power)| {
            let order = fundamental.map(|fundamental| energy / fundamental);
            order.into_iter().chain([energy, energy * ELECTRONVOLTS, power])
        }),
    );

    let (highest, cut_off) = (spectrum.energies[spectrum.energies.len() - 1], forecast.cut_off);
    let wanted = cut_off.zip(forecast.scales).map(|(at, it)| 1.4 * at + 10.0 * it.photon);
    let end = wanted.map_or(highest, |wanted| wanted.min(highest));
    let (label, unit) =
        fundamental.map_or(("photon energy (a.u.)", 1.0), |it| ("harmonic order", it));
    let mark = |at: f64| (at / unit, format!("Ip + 3.17 Up = {:.1} eV", at * ELECTRONVOLTS));
    let plot = plot::Spectrum {
        title: "High-harmonic spectrum",
        x: Axis { label, range: 0.0..end / unit },
        top: Axis { label: "photon energy (eV)", range: 0.0..end * ELECTRONVOLTS },
        y_label: "|a(ω)|² (a.u.)",
        points: spectrum.points().map(|(energy, power)| (energy / unit, power)).collect(),
        marks: cut_off.map(mark).into_iter().collect(),
    };
    files.push(("harmonics.csv", table));
    add_picture(files, "harmonics.png", &|canvas| plot.draw(canvas));
}

pub fn photoelectrons(files: &mut Files, spectrum: &Spectrum, forecast: &Forecast) {
    let table = text::table(
        "energy (a.u.),energy (eV),probability density (1/a.u.),probability density (1/eV)",
        spectrum.points().map(|(at, value)| [at, at * ELECTRONVOLTS, value, value / ELECTRONVOLTS]),
    );

    let (first, last) = (spectrum.energies[0], spectrum.energies[spectrum.energies.len() - 1]);
    let up = forecast.scales.map(|it| it.ponderomotive()).filter(|&up| up > (last - first) / 50.0);
    let marks =
        |up| [2.0, 10.0].map(|times: f64| (times * up * ELECTRONVOLTS, format!("{times} Up")));
    let plot = plot::Spectrum {
        title: "Photoelectron spectrum",
        x: Axis { label: "energy (eV)", range: first * ELECTRONVOLTS..last * ELECTRONVOLTS },
        top: Axis { label: "energy (a.u.)", range: first..last },
        y_label: "dP/dE (1/eV)",
        points: spectrum
            .points()
            .map(|(at, it)| (at * ELECTRONVOLTS, it / ELECTRONVOLTS))
            .collect(),
        marks: up.into_iter().flat_map(marks).collect(),
    };
    files.push(("photoelectrons.csv", table));
    add_picture(files, "photoelectrons.png", &|canvas| plot.draw(canvas));
}

/// The picture, unless the run has no steps to show.
pub fn density(files: &mut Files, density: &Density) {
    if density.values().len() > density.bins() {
        add_picture(files, "density.png", &|canvas| plot::density(canvas, density));
    }
}

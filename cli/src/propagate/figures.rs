//! The spectra, the populations and the density, as tables and pictures.

use nshape_tdse::internal::{Scales, npy_header};
use nshape_tdse::units::ELECTRONVOLTS;
use nshape_tdse::{Density, Distribution, Forecast, Population, Populations, Spectrum};

use crate::plot::{self, Axis, Canvas, Drawn};
use crate::write::text;

/// The name and the content of each.
pub type Files = Vec<(&'static str, Vec<u8>)>;

fn add_picture(files: &mut Files, name: &'static str, draw: &dyn Fn(&Canvas) -> Drawn) {
    files.extend(plot::png_or_warning(name.as_ref(), draw).map(|png| (name, png)));
}

/// With `pulses`, energies are also given as harmonic orders. Several `components` get a column each.
pub fn harmonics(
    files: &mut Files,
    components: &[Spectrum],
    forecast: &Forecast,
    pulses: Option<Scales>,
) {
    let fundamental = pulses.map(|scales| scales.fundamental);
    let order = if fundamental.is_some() { "order," } else { "" };
    let (spectrum, columns) =
        (Spectrum::sum(components), if components.len() > 1 { components } else { &[] });
    let names =
        ["x", "y", "z"].map(|axis| format!(",intensity {axis} (a.u.)"))[..columns.len()].concat();
    let table = text::table(
        &format!("{order}energy (a.u.),energy (eV),intensity (a.u.){names}"),
        spectrum.points().enumerate().map(|(i, (energy, power))| {
            let parts = columns.iter().map(move |it| it.values[i]);
            let order = fundamental.map(|fundamental| energy / fundamental);
            order.into_iter().chain([energy, energy * ELECTRONVOLTS, power]).chain(parts)
        }),
    );

    let (highest, cut_off) = (spectrum.energies[spectrum.energies.len() - 1], forecast.cut_off);
    let wanted =
        forecast.scales.map(|it| 1.4 * cut_off.unwrap_or(10.0 * it.photon) + 10.0 * it.photon);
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
    // The marks are those of linear light.
    let up = up.filter(|_| forecast.cut_off.is_some());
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

/// The most whole degrees that an energy has values at.
pub const ANGLES: usize = 360;

/// The distribution by energy and whole degree, its sum over the energies, and its picture.
pub fn distribution(files: &mut Files, distribution: &Distribution, energies: &[f64]) {
    let (in_plane, radians) =
        (distribution.is_in_plane(), |degrees: usize| (degrees as f64).to_radians());
    let (header, values) = if in_plane {
        let azimuths = Vec::from_iter((0..ANGLES).map(radians));
        ("phi (degrees),probability density (1/rad)", distribution.by_azimuth(&azimuths))
    } else {
        let columns =
            Vec::from_iter((0..=ANGLES / 2).map(|it| distribution.towards(radians(it), 0.0)));
        let rows = (0..energies.len()).flat_map(|row| columns.iter().map(move |it| it[row]));
        ("theta (degrees),probability density (1/sr)", rows.collect())
    };
    let (angles, bin) = (values.len() / energies.len(), energies[1] - energies[0]);
    let over_energies = |angle: usize| {
        let ends = values[angle] + values[values.len() - angles + angle];
        [angle as f64, bin * (values[angle..].iter().step_by(angles).sum::<f64>() - ends / 2.0)]
    };
    files.push(("angles.csv", text::table(header, (0..angles).map(over_energies))));
    let mut array = npy_header("f8", &[energies.len() as u64, angles as u64]);
    array.extend(values.iter().flat_map(|it| it.to_le_bytes()));
    files.push(("distribution.npy", array));
    add_picture(files, "momentum.png", &|canvas| {
        let kinetic = Vec::from_iter(energies.iter().map(|it| it - distribution.threshold()));
        plot::momentum(canvas, &kinetic, &values, in_plane)
    });
}

/// The bound states, and the `channels` that are the rows of the final state.
pub fn populations(files: &mut Files, populations: &Populations, channels: &[(usize, i32)]) {
    let row = |&Population { n, l, m, energy, probability, .. }| {
        format!("{n},{l},{m},{energy:?},{probability:?}\n")
    };
    let rows: String = populations.states.iter().map(row).collect();
    files.push(("populations.csv", format!("n,l,m,energy,probability\n{rows}").into()));
    let rows: String = channels.iter().map(|(l, m)| format!("{l},{m}\n")).collect();
    files.push(("channels.csv", format!("l,m\n{rows}").into()));
}

/// The picture, unless the run has no steps to show.
pub fn density(files: &mut Files, density: &Density, is_radial: bool) {
    if density.values().len() > density.bins() {
        add_picture(files, "density.png", &|canvas| plot::density(canvas, density, is_radial));
    }
}

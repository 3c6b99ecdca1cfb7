//! The photoelectrons of an atom over the plane of their momentum.

use super::colours::ColourMap;
use super::{Axis, Canvas, Drawn};

/// `values` has a row for each of the even kinetic `energies`, with a value for each whole degree: from x
/// around the circle if the light was `in_plane`, and else from z to −z.
pub fn momentum(canvas: &Canvas, energies: &[f64], values: &[f64], in_plane: bool) -> Drawn {
    let (first, last, angles) =
        (energies[0], energies[energies.len() - 1], values.len() / energies.len());
    let edge =
        Some(last).filter(|&it| it > 0.0).ok_or("all its energies are below the threshold")?;
    let edge = (2.0 * edge).sqrt();
    let (x, y, bar) = match in_plane {
        true => ("p along x (a.u.)", "p along y (a.u.)", "d²P/dE dφ (a.u.)"),
        false => ("p along z (a.u.)", "p across z (a.u.)", "d²P/dE dΩ (a.u.)"),
    };
    let map = ColourMap {
        title: "Photoelectron momentum distribution",
        x: Axis { label: x, range: -edge..edge },
        y: Axis { label: y, range: -edge..edge },
        is_isotropic: true,
        bar,
        highest: values.iter().copied().fold(0.0, f64::max),
        decades: if in_plane { 4.0 } else { 7.0 },
    };
    map.draw(canvas, &|x, y| {
        let (x, y) = (edge * (2.0 * x - 1.0), edge * (2.0 * y - 1.0));
        let angle = y.atan2(x).to_degrees().round();
        let angle = if in_plane { angle.rem_euclid(360.0) } else { angle.abs() } as usize;
        let place = ((x * x + y * y) / 2.0 - first) / (last - first) * (energies.len() - 1) as f64;
        let [below, above] = [0, 1].map(|k| values.get((place as usize + k) * angles + angle));
        let pair = below.zip(above).filter(|_| place >= 0.0);
        pair.map_or(0.0, |(below, above)| below + place.fract() * (above - below))
    })
}

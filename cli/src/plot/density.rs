//! The density over time and space.

use nshape_tdse::Density;
use nshape_tdse::units::FEMTOSECONDS;

use super::colours::ColourMap;
use super::{Axis, Canvas, Drawn};

pub fn density(canvas: &Canvas, density: &Density, is_radial: bool) -> Drawn {
    let (values, bins, end) = (density.values(), density.bins(), density.last_time());
    let label = if end < 0.0 { "time before the start (fs)" } else { "time (fs)" };
    let (place, bar) =
        if is_radial { ("r (a.u.)", "dP/dr (a.u.)") } else { ("x (a.u.)", "|ψ|² (a.u.)") };
    let map = ColourMap {
        title: "Probability density",
        x: Axis { label, range: 0.0..end.abs() * FEMTOSECONDS },
        y: Axis { label: place, range: density.positions() },
        is_isotropic: false,
        bar,
        highest: values.iter().copied().fold(0.0, f32::max).into(),
        decades: 12.0,
    };
    map.draw(canvas, &|x, y| {
        let frame = (x * (values.len() / bins - 1) as f64).round() as usize;
        values[frame * bins + (y * bins as f64) as usize].into()
    })
}

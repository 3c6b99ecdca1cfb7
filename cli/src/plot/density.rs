//! The density over time and space, as colours on a logarithmic scale.

use nshape_tdse::Density;
use nshape_tdse::units::FEMTOSECONDS;
use plotters::prelude::*;

use super::{Axis, Canvas, Drawn, SIZE, TEXT, TITLE, power_of_ten, ticks};

/// The powers of ten that the colours span.
const DECADES: f64 = 12.0;

/// The pixels at the right that the colour bar takes.
const BAR: u32 = 152;

pub fn density(canvas: &Canvas, density: &Density) -> Drawn {
    let (values, bins, end) = (density.values(), density.bins(), density.last_time());
    let label = if end < 0.0 { "time before the start (fs)" } else { "time (fs)" };
    let time = Axis { label, range: 0.0..end.abs() * FEMTOSECONDS };
    let place = Axis { label: "x (a.u.)", range: density.positions() };
    let log = |value: f32| f64::from(value.clamp(f32::MIN_POSITIVE, f32::MAX)).log10();
    let high = log(values.iter().copied().fold(0.0, f32::max)).ceil();
    let (left, right) =
        canvas.titled("Probability density", TITLE)?.split_horizontally(SIZE.0 - BAR);

    let mut chart = ChartBuilder::on(&left)
        .margin(16)
        .x_label_area_size(56)
        .y_label_area_size(92)
        .build_cartesian_2d(time.usable()?, place.usable()?)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(TEXT)
        .x_desc(time.label)
        .y_desc(place.label)
        .x_label_formatter(&ticks(&time.range))
        .y_label_formatter(&ticks(&place.range))
        .draw()?;
    let frames = values.len() / bins;
    paint(&chart.plotting_area().strip_coord_spec(), |x, y| {
        let frame = (x * (frames - 1) as f64).round() as usize;
        1.0 + (log(values[frame * bins + (y * bins as f64) as usize]) - high) / DECADES
    })?;

    let mut bar = ChartBuilder::on(&right)
        .margin(16)
        .margin_bottom(16 + 56)
        .right_y_label_area_size(100)
        .build_cartesian_2d(0.0..1.0, high - DECADES..high)?;
    bar.configure_mesh()
        .disable_mesh()
        .label_style(TEXT)
        .y_desc("|ψ|² (a.u.)")
        .y_label_formatter(&|exponent| format!("  {}", power_of_ten(exponent)))
        .draw()?;
    paint(&bar.plotting_area().strip_coord_spec(), |_, y| y)
}

/// Colours each pixel by a `level` from 0 to 1, given its centre as parts of the width and height.
fn paint(area: &Canvas, level: impl Fn(f64, f64) -> f64) -> Drawn {
    let (width, height) = area.dim_in_pixel();
    let part = |pixel: u32, of: u32| (f64::from(pixel) + 0.5) / f64::from(of);
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let level = level(part(x, width), 1.0 - part(y, height)).clamp(0.0, 1.0);
        area.draw_pixel((x as i32, y as i32), &ViridisRGB::get_color(level))?;
    }
    Ok(())
}

//! A function of two variables, as colours on a logarithmic scale.

use plotters::prelude::*;

use super::{Axis, Canvas, Drawn, SIZE, TEXT, TITLE, power_of_ten, ticks};

/// The pixels at the right that the colour bar takes, and those around and beside the chart.
const BAR: u32 = 152;
const MARGIN: u32 = 16;
const LABELS: (u32, u32) = (92, 56);

pub struct ColourMap {
    pub title: &'static str,
    pub x: Axis,
    pub y: Axis,
    /// Whether both axes are to have one scale.
    pub is_isotropic: bool,
    /// What is written beside the colours.
    pub bar: &'static str,
    /// The greatest value, and the powers of ten that the colours span.
    pub highest: f64,
    pub decades: f64,
}

impl ColourMap {
    /// `value` takes the centre of a pixel, as parts of the width and the height.
    pub fn draw(&self, canvas: &Canvas, value: &dyn Fn(f64, f64) -> f64) -> Drawn {
        let (x, y) = (self.x.usable()?, self.y.usable()?);
        let log = |value: f64| value.clamp(f32::MIN_POSITIVE.into(), f32::MAX.into()).log10();
        let (high, area) = (log(self.highest).ceil(), canvas.titled(self.title, TITLE)?);
        let height = f64::from(area.dim_in_pixel().1 - 2 * MARGIN - LABELS.1);
        let width = (height * (x.end - x.start) / (y.end - y.start)) as u32;
        let width = width.saturating_add(2 * MARGIN + LABELS.0 + BAR);
        let spare = if self.is_isotropic { SIZE.0.saturating_sub(width) / 2 } else { 0 };
        let (left, right) =
            area.margin(0, 0, spare, spare).split_horizontally(SIZE.0 - 2 * spare - BAR);

        let mut chart = ChartBuilder::on(&left)
            .margin(MARGIN)
            .x_label_area_size(LABELS.1)
            .y_label_area_size(LABELS.0)
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .disable_mesh()
            .label_style(TEXT)
            .x_desc(self.x.label)
            .y_desc(self.y.label)
            .x_label_formatter(&ticks(&x))
            .y_label_formatter(&ticks(&y))
            .draw()?;
        let level = |x, y| 1.0 + (log(value(x, y)) - high) / self.decades;
        paint(&chart.plotting_area().strip_coord_spec(), &level)?;

        let mut bar = ChartBuilder::on(&right)
            .margin(MARGIN)
            .margin_bottom(MARGIN + LABELS.1)
            .right_y_label_area_size(100)
            .build_cartesian_2d(0.0..1.0, high - self.decades..high)?;
        bar.configure_mesh()
            .disable_mesh()
            .label_style(TEXT)
            .y_desc(self.bar)
            .y_label_formatter(&|exponent| format!("  {}", power_of_ten(exponent)))
            .draw()?;
        paint(&bar.plotting_area().strip_coord_spec(), &|_, y| y)
    }
}

/// Colours each pixel by a `level` from 0 to 1.
fn paint(area: &Canvas, level: &dyn Fn(f64, f64) -> f64) -> Drawn {
    let (width, height) = area.dim_in_pixel();
    let part = |pixel: u32, of: u32| (f64::from(pixel) + 0.5) / f64::from(of);
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let level = level(part(x, width), 1.0 - part(y, height)).clamp(0.0, 1.0);
        area.draw_pixel((x as i32, y as i32), &ViridisRGB::get_color(level))?;
    }
    Ok(())
}

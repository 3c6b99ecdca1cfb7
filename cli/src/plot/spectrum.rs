//! A curve on a logarithmic scale.

use plotters::prelude::*;

use super::{Axis, Canvas, Drawn, TEXT, TITLE, power_of_ten, ticks};

/// The most powers of ten that are shown.
const DECADES: f64 = 24.0;

const CURVE: RGBColor = RGBColor(20, 80, 160);
const MARK: RGBColor = RGBColor(200, 50, 30);

pub struct Spectrum<'a> {
    pub title: &'a str,
    pub x: Axis,
    /// The same range in another unit, shown along the top.
    pub top: Axis,
    pub y_label: &'a str,
    pub points: Vec<(f64, f64)>,
    /// Places on the x axis that get a line and a name.
    pub marks: Vec<(f64, String)>,
}

impl Spectrum<'_> {
    pub fn draw(&self, canvas: &Canvas) -> Drawn {
        let x = self.x.usable()?;
        let shown = self.points.iter().filter(|(at, _)| (x.start..=x.end).contains(at));
        let logs = shown.map(|&(at, value)| (at, value.clamp(f64::MIN_POSITIVE, f64::MAX).log10()));
        let least = logs.clone().map(|(_, log)| log).fold(308.0, f64::min);
        let most = logs.clone().map(|(_, log)| log).fold(-308.0, f64::max);
        let high = (most + 0.5).ceil();
        let low = least.floor().clamp(high - DECADES, high - 2.0);

        let mut chart = ChartBuilder::on(canvas)
            .caption(self.title, TITLE)
            .margin(12)
            .margin_right(40)
            .x_label_area_size(56)
            .top_x_label_area_size(56)
            .y_label_area_size(92)
            .build_cartesian_2d(x.clone(), low..high)?
            .set_secondary_coord(self.top.usable()?, low..high);
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(TEXT)
            .x_desc(self.x.label)
            .y_desc(self.y_label)
            .x_labels(14)
            .y_labels(13)
            .x_label_formatter(&ticks(&x))
            .y_label_formatter(&power_of_ten)
            .draw()?;
        chart
            .configure_secondary_axes()
            .label_style(TEXT)
            .x_desc(self.top.label)
            .x_labels(14)
            .x_label_formatter(&ticks(&self.top.range))
            .draw()?;
        chart.draw_series(LineSeries::new(logs.map(|(at, log)| (at, log.max(low))), CURVE))?;
        for (at, name) in self.marks.iter().filter(|(at, _)| x.contains(at)) {
            chart.draw_series(LineSeries::new([(*at, low), (*at, high)], MARK.stroke_width(2)))?;
            let label = Text::new(name.clone(), (8, 10), TEXT.into_font().color(&MARK));
            chart.draw_series([EmptyElement::at((*at, high)) + label])?;
        }
        Ok(())
    }
}

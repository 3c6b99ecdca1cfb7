//! Pictures as PNG. The font is built in, so they need nothing from the system.

mod colours;
mod density;
mod momentum;
mod spectrum;
mod states;

use std::error::Error;
use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::register_font;

pub use self::density::density;
pub use self::momentum::momentum;
pub use self::spectrum::Spectrum;
pub use self::states::States;
use crate::diagnostic::Diagnostic;

const SIZE: (u32, u32) = (1200, 640);
const FAMILY: &str = "sans-serif";
const TITLE: (&str, u32) = (FAMILY, 26);
const TEXT: (&str, u32) = (FAMILY, 20);

pub type Canvas<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
pub type Drawn<T = ()> = Result<T, Box<dyn Error>>;

/// An axis, and what is written beside it.
pub struct Axis {
    pub label: &'static str,
    pub range: Range<f64>,
}

impl Axis {
    /// The range, if ticks can be put on it.
    fn usable(&self) -> Drawn<Range<f64>> {
        let Range { start, end } = self.range;
        let size = start.abs().max(end.abs());
        if (1e-30..1e30).contains(&size) && (end - start).abs() > 1e-9 * size {
            Ok(start..end)
        } else {
            Err(format!("{} runs from {start:?} to {end:?}", self.label).into())
        }
    }
}

/// The picture, or a warning that there is none. That is no reason to lose the other results.
pub fn png_or_warning(name: &Path, draw: &dyn Fn(&Canvas) -> Drawn) -> Option<Vec<u8>> {
    let warn =
        |error| Diagnostic::new(format!("cannot draw it: {error}")).in_file(name.display()).warn();
    png(draw).map_err(warn).ok()
}

/// Lets `draw` fill a white canvas, and encodes it.
fn png(draw: &dyn Fn(&Canvas) -> Drawn) -> Drawn<Vec<u8>> {
    register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "the built-in font is invalid")?;
    let mut pixels = vec![u8::MAX; 3 * (SIZE.0 * SIZE.1) as usize];
    draw(&BitMapBackend::with_buffer(&mut pixels, SIZE).into_drawing_area())?;

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, SIZE.0, SIZE.1);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    Ok(file)
}

/// Writes a tick's value on an axis of that `range`, without the rounding errors of the sums that found it.
fn ticks(range: &Range<f64>) -> impl Fn(&f64) -> String + use<> {
    let noise = 1e-12 * (range.end - range.start).abs();
    move |&value| {
        let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
        format!("{}", if value.abs() <= noise { 0.0 } else { rounded }).replace('-', "−")
    }
}

/// 10 to a power, for a tick on a logarithmic axis. Ticks between the powers stay blank.
fn power_of_ten(exponent: &f64) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    if (exponent - exponent.round()).abs() > 1e-6 {
        return String::new();
    }
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain((exponent.round() as i32).to_string().chars().map(raise)).collect()
}

//! Eigenstates in their potential, each drawn at the height of its energy.

use std::ops::Range;

use nshape_tdse::Grid;
use nshape_tdse::units::{ANGSTROMS, ELECTRONVOLTS};
use plotters::prelude::*;

use super::{Axis, Canvas, Drawn, SIZE, TEXT, TITLE, ticks};

/// More states than this could not be told apart, so only the lowest are drawn.
const MOST_STATES: usize = 40;

/// The part of its peak above which a state widens the picture.
const VISIBLE: f64 = 0.005;

const COLOURS: [RGBColor; 4] =
    [RGBColor(20, 80, 160), RGBColor(200, 50, 30), RGBColor(20, 130, 70), RGBColor(130, 60, 160)];

pub struct States<'a> {
    grid: Grid,
    potential: &'a [f64],
    is_radial: bool,
    /// The points at which some state is visible.
    visible: Option<Range<usize>>,
    /// The kinetic energy of the lowest state.
    kinetic: f64,
    /// Each energy, and the outline of its state with a peak of 1.
    curves: Vec<(f64, Vec<(f64, f64)>)>,
}

impl<'a> States<'a> {
    pub fn new(grid: Grid, potential: &'a [f64], is_radial: bool) -> Self {
        Self { grid, potential, is_radial, visible: None, kinetic: 0.0, curves: Vec::new() }
    }

    /// Adds the next higher state.
    pub fn add(&mut self, energy: f64, state: &[f64]) {
        if self.curves.len() == MOST_STATES {
            return;
        }
        if self.curves.is_empty() {
            let norm: f64 = state.iter().map(|value| value * value).sum();
            let terms = state.iter().zip(self.potential).map(|(value, v)| value * value * v);
            self.kinetic = energy - terms.sum::<f64>() / norm;
        }
        let peak = state.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
        let shows = |value: &f64| value.abs() > VISIBLE * peak;
        let first = state.iter().position(shows).unwrap_or(0);
        let own = first..state.iter().rposition(shows).unwrap_or(first) + 1;
        let all = self.visible.get_or_insert(own.clone());
        *all = all.start.min(own.start)..all.end.max(own.end);
        let outline = self.outline(state, own).into_iter().map(|(x, value)| (x, value / peak));
        self.curves.push((energy, outline.collect()));
    }

    /// The lowest and the highest of the `values` in each pixel's worth of some `points`.
    fn outline(&self, values: &[f64], points: Range<usize>) -> Vec<(f64, f64)> {
        let (width, mut outline) = (points.len().div_ceil(SIZE.0 as usize), Vec::new());
        for first in points.clone().step_by(width) {
            let (mut low, mut high) = (first, first);
            for i in first..points.end.min(first + width) {
                low = if values[i] < values[low] { i } else { low };
                high = if values[i] > values[high] { i } else { high };
            }
            outline
                .extend([low.min(high), low.max(high)].map(|i| (self.grid.position(i), values[i])));
        }
        outline
    }

    pub fn draw(&self, canvas: &Canvas) -> Drawn {
        let visible = self.visible.clone().ok_or("there are no states")?;
        let margin = visible.len() / 8 + 1;
        let points =
            visible.start.saturating_sub(margin)..self.grid.points().min(visible.end + margin);
        let x = self.grid.position(points.start)..self.grid.position(points.end - 1);
        let potential = self.outline(self.potential, points);

        let (lowest, highest) = (self.curves[0].0, self.curves[self.curves.len() - 1].0);
        let floor = potential.iter().fold(lowest, |floor, &(_, v)| floor.min(v));
        let gap = match (highest - lowest) / (self.curves.len() - 1) as f64 {
            // Levels that tunnelling splits are drawn as one.
            gap if gap > 0.1 * self.kinetic.max(1e-9) => gap,
            _ if self.kinetic > 1e-9 => 2.0 * self.kinetic,
            _ => 1.0,
        };
        // A pole is cut off.
        let bottom = floor.max(lowest - (2.0 * self.kinetic).max(highest - lowest));
        let bottom = bottom.min(lowest - 0.5 * gap);
        let y = bottom - 0.1 * gap..highest + gap;
        let (label, top_label) =
            if self.is_radial { ("r (a.u.)", "r (Å)") } else { ("x (a.u.)", "x (Å)") };
        let x = Axis { label, range: x }.usable()?;
        let y = Axis { label: "energy (a.u.)", range: y }.usable()?;

        let top = x.start * ANGSTROMS..x.end * ANGSTROMS;
        let right = y.start * ELECTRONVOLTS..y.end * ELECTRONVOLTS;

        let mut chart = ChartBuilder::on(canvas)
            .caption("Eigenstates in their potential", TITLE)
            .margin(12)
            .x_label_area_size(56)
            .top_x_label_area_size(56)
            .y_label_area_size(110)
            .right_y_label_area_size(100)
            .build_cartesian_2d(x.clone(), y.clone())?
            .set_secondary_coord(top.clone(), right.clone());
        chart
            .configure_mesh()
            .disable_mesh()
            .label_style(TEXT)
            .x_desc(label)
            .y_desc("energy (a.u.)")
            .x_label_formatter(&ticks(&x))
            .y_label_formatter(&ticks(&y))
            .draw()?;
        chart
            .configure_secondary_axes()
            .label_style(TEXT)
            .x_desc(top_label)
            .y_desc("energy (eV)")
            .x_label_formatter(&ticks(&top))
            .y_label_formatter(&ticks(&right))
            .draw()?;

        let mut line =
            |points: Vec<_>, style| chart.draw_series(LineSeries::new(points, style)).map(drop);
        let inside = |(x, v): (f64, f64)| (x, v.clamp(y.start, y.end));
        let side = |v: f64| i8::from(v > y.end) - i8::from(v < y.start);
        for piece in potential.chunk_by(|a, b| side(a.1) == 0 || side(a.1) != side(b.1)) {
            line(piece.iter().copied().map(inside).collect(), BLACK.stroke_width(2))?;
        }
        for ((energy, outline), colour) in self.curves.iter().zip(COLOURS.iter().cycle()) {
            line(vec![(x.start, *energy), (x.end, *energy)], colour.mix(0.25).stroke_width(1))?;
            let curve = outline.iter().map(|&(x, value)| (x, energy + 0.4 * gap * value));
            line(curve.collect(), colour.stroke_width(2))?;
        }
        Ok(())
    }
}

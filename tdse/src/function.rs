//! Functions of x or t: closures, values on the grid, and tables.

use std::fmt;

use crc32fast::Hasher;
use nshape::Complex;

use crate::error::{Error, Result, require};
use crate::grid::Grid;

/// How far past the end of a table, as a part of its range, rounding may have put a point.
const SLACK: f64 = 1e-9;

/// How far from a jump in a table, as a part of its place, rounding may have put a point.
const JUMP_SLACK: f64 = 16.0 * f64::EPSILON;

/// A function of x, r or t, whose values are `f64` or `Complex<f64>` and must be finite.
pub struct Function<T = f64> {
    values: Values<T>,
    /// What tells it from other functions, on any machine.
    pub(crate) identity: String,
    /// What messages call its data.
    noun: &'static str,
    /// Whether its table holds r times its values.
    is_times_radius: bool,
}

#[expect(missing_docs)]
pub enum Values<T> {
    Closure(Box<dyn Fn(f64) -> T + Send + Sync>),
    /// The values from grid point `first` on, of a grid of so many `points`.
    Samples {
        first: usize,
        points: usize,
        values: Vec<T>,
    },
    /// The values at two or more rising places or times. One that comes twice is a jump.
    Table {
        places: Vec<f64>,
        values: Vec<T>,
    },
}

impl<T: Copy + Into<Complex<f64>>> Function<T> {
    /// A closure. Checkpoints know it by its `name` alone, so change the name when you change it.
    pub fn new(name: &str, function: impl Fn(f64) -> T + Send + Sync + 'static) -> Self {
        let values = Values::Closure(Box::new(function));
        Self { values, identity: name.to_owned(), noun: "", is_times_radius: false }
    }

    /// A value for each point of the whole grid.
    pub fn samples(values: Vec<T>) -> Self {
        let checksum = checksum(values.iter().map(|&value| value.into()));
        Self::of(Values::Samples { first: 0, points: values.len(), values }, checksum, "table")
    }

    /// Straight lines between the `values` at two or more rising `places`, which must cover the
    /// grid or the run. A place that comes twice is a jump, and has the mean of both values.
    pub fn table(places: Vec<f64>, values: Vec<T>) -> Result<Self> {
        let (rows, count) = (places.len(), values.len());
        let shape = format_args!("has {rows} places and {count} values; give two or more pairs");
        require(rows == count && rows >= 2, "table", shape)?;
        if let Some(row) = first_not_rising(&places) {
            return Err(Error::input("table", format!("needs rising places, unlike in row {row}")));
        }
        let numbers = places.iter().map(Complex::from).chain(values.iter().map(|&it| it.into()));
        let checksum = checksum(numbers);
        Ok(Self::of(Values::Table { places, values }, checksum, "table"))
    }

    fn of(values: Values<T>, checksum: Hasher, noun: &'static str) -> Self {
        let identity = format!("a {noun} with checksum {:08x}", checksum.finalize());
        Self { values, identity, noun, is_times_radius: false }
    }

    /// The value at point `i` of a grid. Errors call the function `key`.
    pub(crate) fn on(&self, key: &str, grid: Grid, i: usize) -> Result<Complex<f64>> {
        self.value(key, "x", grid.position(i), Some((i, grid.points)))
    }

    /// The value at a time.
    pub(crate) fn at(&self, key: &str, t: f64) -> Result<f64> {
        self.value(key, "t", t, None).map(|value| value.re)
    }

    /// The value halfway between points `link − 1` and `link` of a grid.
    pub(crate) fn on_link(&self, key: &str, grid: Grid, link: usize) -> Result<f64> {
        let (x, last) = (grid.at_index(link as f64 - 0.5), grid.points - 1);
        let neighbours = match (&self.values, (1..=last).contains(&link)) {
            (Values::Closure(_), _) | (Values::Table { .. }, true) => {
                return self.value(key, "x", x, None).map(|value| value.re);
            }
            (_, true) => [link - 1, link],
            (_, false) if grid.is_ring() => [last, 0],
            (_, false) => [link.min(last); 2],
        };
        Ok((self.on(key, grid, neighbours[0])?.re + self.on(key, grid, neighbours[1])?.re) / 2.0)
    }

    /// The value at an x that need not be a grid point, if it has a finite one.
    pub(crate) fn off_grid(&self, x: f64) -> Option<Complex<f64>> {
        let value = match &self.values {
            Values::Closure(function) => Some(function(x).into()),
            Values::Table { places, values } => interpolate(places, values, x),
            Values::Samples { .. } => None,
        };
        value.filter(|value| value.is_finite())
    }

    /// The value where the `variable` is `at`, which may be some point of so many.
    fn value(
        &self,
        key: &str,
        variable: &str,
        at: f64,
        point: Option<(usize, usize)>,
    ) -> Result<Complex<f64>> {
        let refuse = |predicate: String| Error::input(key, predicate);
        let value = match &self.values {
            Values::Closure(function) => function(at).into(),
            Values::Samples { first, points, values } => match point {
                Some((i, needed)) if needed == *points => values[i - first].into(),
                Some((_, needed)) => {
                    Err(refuse(format!("has {points} values for {needed} points")))?
                }
                None => Err(refuse("needs the times of its values; give a table".to_owned()))?,
            },
            Values::Table { places, values } => {
                interpolate(places, values, at).ok_or_else(|| {
                    let (noun, first, last) = (self.noun, places[0], places[places.len() - 1]);
                    let range =
                        format!("its {noun} runs from {first:?} to {last:?}; add rows to it");
                    refuse(format!("is needed at {variable} = {at:?}, but {range}"))
                })?
            }
        };
        match [value.re, value.im].into_iter().find(|part| !part.is_finite()) {
            Some(it) => Err(refuse(format!("is {it:?} at {variable} = {at:?}; it must be finite"))),
            None => Ok(value),
        }
    }
}

impl Function {
    pub(crate) fn is_samples(&self) -> bool {
        matches!(self.values, Values::Samples { .. })
    }

    /// Makes a table that starts within a `spacing` of the origin interpolate r times its values, which
    /// is exact for a point charge, and go straight on to there. A row at the origin can then only stand
    /// in for a pole. A table that is sparse there and shows no pole stays as it is.
    pub(crate) fn times_radius(mut self, spacing: f64) -> Self {
        let Values::Table { places, values } = &mut self.values else { return self };
        let (first, reach) = (places.partition_point(|&r| r <= 0.0), spacing * (1.0 + SLACK));
        let Some(&[near, far]) = places[first..].first_chunk() else { return self };
        let [inner, outer] = [near * values[first], far * values[first + 1]];
        let has_pole = (outer - inner).abs() < inner.abs() / 2.0;
        if near == far || places[0] > reach || near > reach && !has_pole {
            return self;
        }
        values.iter_mut().zip(&*places).for_each(|(value, r)| *value *= r);
        places.splice(..first, [0.0]);
        values.splice(..first, [inner - near * (outer - inner) / (far - near)]);
        Self { is_times_radius: true, ..self }
    }

    /// A table of [that kind](Self::times_radius) with every other row, which starts twice as far out.
    /// With it comes the widest gap among the first rows of the whole table.
    pub(crate) fn thinned(&self) -> Option<(Self, f64)> {
        let (Values::Table { places, values }, true) = (&self.values, self.is_times_radius) else {
            return None;
        };
        let is_jump = |i: usize| places[i] == places[i - 1] || places[i] == places[i + 1];
        let last = places.len() - 1;
        let kept =
            (1..last).filter(|&i| places[i] >= 2.0 * places[1] && (i % 2 == 0 || is_jump(i)));
        let rows = kept.chain([last]).map(|i| (places[i], values[i] / places[i]));
        let (thin_places, thin_values) = rows.unzip();
        let thinned = Self::table(thin_places, thin_values).ok()?.times_radius(f64::INFINITY);
        Some((thinned, places.windows(2).take(4).map(|it| it[1] - it[0]).fold(0.0, f64::max)))
    }

    /// The value at a radius. Samples give that of some `point` of so many.
    pub(crate) fn at_radius(&self, key: &str, r: f64, point: (usize, usize)) -> Result<f64> {
        let value = self.value(key, "r", r, Some(point))?.re;
        Ok(if self.is_times_radius { value / r } else { value })
    }
}

impl<T> fmt::Debug for Function<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Function").field(&self.identity).finish()
    }
}

/// The straight line between the two rows around `at`, if there are such.
fn interpolate<T>(places: &[f64], values: &[T], at: f64) -> Option<Complex<f64>>
where
    T: Copy + Into<Complex<f64>>,
{
    let (first, last) = (places[0], places[places.len() - 1]);
    let slack = SLACK * (last - first);
    let near = JUMP_SLACK * at.abs();
    let next = places.partition_point(|&place| place < at - near);
    if places.get(next + 1).is_some_and(|&second| second == places[next] && second <= at + near) {
        return Some((values[next].into() + values[next + 1].into()) / 2.0);
    }
    let high = places.partition_point(|&place| place <= at).clamp(1, places.len() - 1);
    let (below, above) = (values[high - 1].into(), values[high].into());
    let value = match (at - places[high - 1]) / (places[high] - places[high - 1]) {
        ..=0.0 => below,
        1.0.. => above,
        part => below * (1.0 - part) + above * part,
    };
    (first - slack..=last + slack).contains(&at).then_some(value)
}

/// The function of a file's checked `values`, whose numbers have that [`checksum`].
pub fn from_file<T: Copy + Into<Complex<f64>>>(values: Values<T>, checksum: Hasher) -> Function<T> {
    Function::of(values, checksum, "file")
}

/// The first place that is not finite, or not above the one before it, unless those two are a jump.
pub fn first_not_rising(places: &[f64]) -> Option<usize> {
    let is_jump = |i: usize| {
        places[i] == places[i - 1] && places.len() > 2 && (i == 1 || places[i - 2] < places[i])
    };
    let is_wrong = |i: usize| i > 0 && places[i] <= places[i - 1] && !is_jump(i);
    (0..places.len()).find(|&i| !places[i].is_finite() || is_wrong(i))
}

/// A checksum of numbers, which does not depend on how they were written.
pub fn checksum(numbers: impl Iterator<Item = Complex<f64>>) -> Hasher {
    let mut hasher = Hasher::new();
    numbers.for_each(|z| hasher.update([z.re, z.im].map(f64::to_le_bytes).as_flattened()));
    hasher
}

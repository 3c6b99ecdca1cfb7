//! Potentials, which may depend on time.

use std::fmt;

use crate::error::{Error, Result, zeros};
use crate::function::Function;
use crate::grid::Grid;

/// Gives the function of x that holds at a time.
type AtTime = Box<dyn Fn(f64) -> Function + Send + Sync>;

/// V(x), made [from](From) a [`Function`], or V(x, t).
///
/// ```
/// use nshape_tdse::{Function, Potential};
///
/// let trap = || Function::new("trap", |x| x * x / 2.0);
/// let breathing = Potential::from(trap()).plus(Function::new("sine", |t| 0.1 * t.sin()), trap());
/// let sliding = Potential::moving("sliding well", |t| move |x: f64| -(-(x - t).powi(2)).exp());
/// ```
pub struct Potential {
    pub(crate) identity: String,
    base: Base<Function>,
    products: Vec<(Function, Function)>,
}

/// The part of a potential that is not a product f(t)·g(x).
enum Base<F> {
    Fixed(F),
    Moving(AtTime),
}

impl From<Function> for Potential {
    fn from(fixed: Function) -> Self {
        Self { identity: fixed.identity.clone(), base: Base::Fixed(fixed), products: Vec::new() }
    }
}

impl Potential {
    /// Any V(x, t), as a closure that takes t and gives a closure that takes x.
    ///
    /// It is evaluated at every point in every step, so [`plus`](Self::plus) is several times as
    /// fast. Checkpoints know it by its `name` alone.
    pub fn moving<F>(name: &str, at: impl Fn(f64) -> F + Send + Sync + 'static) -> Self
    where
        F: Fn(f64) -> f64 + Send + Sync + 'static,
    {
        let base = Base::Moving(Box::new(move |t| Function::new("", at(t))));
        Self { identity: name.to_owned(), base, products: Vec::new() }
    }

    /// Adds f(t)·g(x), where f is the `factor` and g the `shape`, which is sampled only once.
    pub fn plus(mut self, factor: Function, shape: Function) -> Self {
        self.identity += &format!(" + ({})*({})", factor.identity, shape.identity);
        self.products.push((factor, shape));
        self
    }

    /// Sets the name by which checkpoints know it, in place of those of its parts.
    pub fn named(self, name: &str) -> Self {
        Self { identity: name.to_owned(), ..self }
    }

    /// Gives V at t = 0, and how it varies if it does. `sample` takes a function to the grid.
    pub(crate) fn sampled(
        self,
        grid: Grid,
        sample: &dyn Fn(&Function) -> Result<Vec<f64>>,
    ) -> Result<(Vec<f64>, Option<Variation>)> {
        let base = match self.base {
            Base::Fixed(fixed) if self.products.is_empty() => return Ok((sample(&fixed)?, None)),
            Base::Fixed(fixed) => Base::Fixed(sample(&fixed)?),
            Base::Moving(at) => Base::Moving(at),
        };
        let products =
            self.products.into_iter().map(|(factor, shape)| Ok((factor, sample(&shape)?)));
        let variation = Variation { grid, base, products: products.collect::<Result<_>>()? };
        let mut values = zeros(grid.points)?;
        variation.fill(0.0, &mut values).and_then(|()| variation.check(0.0, &values))?;
        Ok((values, Some(variation)))
    }

    pub(crate) fn depends_on_time(&self) -> bool {
        matches!(self.base, Base::Moving(_)) || !self.products.is_empty()
    }

    /// The arrays on the grid that a run holds for it.
    #[doc(hidden)]
    pub fn arrays(&self) -> usize {
        let parts = self.products.len() + usize::from(matches!(self.base, Base::Fixed(_)));
        // Besides its parts, it is kept at t = 0 and at the time of a step.
        if self.depends_on_time() { parts + 2 } else { parts }
    }
}

impl fmt::Debug for Potential {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Potential").field(&self.identity).finish()
    }
}

/// A potential that depends on time, on a whole grid.
pub struct Variation {
    grid: Grid,
    base: Base<Vec<f64>>,
    products: Vec<(Function, Vec<f64>)>,
}

impl Variation {
    /// Writes V at a time. The `values` may not be finite; [`check`](Self::check) tells where.
    pub fn fill(&self, time: f64, values: &mut [f64]) -> Result<()> {
        let mut products = self.products.iter();
        match &self.base {
            Base::Fixed(fixed) => {
                let (factor, shape) = products.next().expect("something depends on time");
                let (factor, parts) = (factor.at("potential", time)?, fixed.iter().zip(shape));
                values.iter_mut().zip(parts).for_each(|(it, (v, g))| *it = v + factor * g);
            }
            Base::Moving(at) => {
                let now = at(time);
                for (i, value) in values.iter_mut().enumerate() {
                    *value = now.off_grid(self.grid.position(i)).map_or(f64::NAN, |it| it.re);
                }
            }
        }
        for (factor, shape) in products {
            let factor = factor.at("potential", time)?;
            values.iter_mut().zip(shape).for_each(|(value, shape)| *value += factor * shape);
        }
        Ok(())
    }

    /// Names the first of the `values` at a time that is not finite.
    pub fn check(&self, time: f64, values: &[f64]) -> Result<()> {
        let Some(i) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
        let place = format!("is not finite at x = {:?} and t = {time:?}", self.grid.position(i));
        Err(Error::input("potential", place))
    }

    /// Checks what depends on time alone.
    pub fn check_factors(&self, time: f64) -> Result<()> {
        self.products.iter().try_for_each(|(factor, _)| factor.at("potential", time).map(drop))
    }
}

impl fmt::Debug for Variation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Variation").finish_non_exhaustive()
    }
}

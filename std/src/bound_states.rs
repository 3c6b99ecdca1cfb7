//! Eigenstates of a Hamiltonian on its own grid and stencil.

use std::ops::Range;

use nshape_core::internal::errors::require;
use nshape_core::internal::grids::Stationary;
use nshape_core::{Boundary, Error, Hamiltonian, Real, Tridiagonal};

use crate::Solver;
use crate::memory::zeros;
use crate::threads::Pool;

/// Levels within this many rounding errors cannot be told apart by their energies.
const CLOSE: f64 = 1000.0;

/// The solves that must each amplify a state fully, and the most that may be tried.
const GOOD_SOLVES: usize = 3;
const MOST_SOLVES: usize = 10;

/// The `count` lowest energies of a Hamiltonian without its absorber, lowest first.
///
/// They are found by counting the levels below an energy, so none is skipped. Those above the
/// potential at the ends of the grid are states of the box.
///
/// ```
/// use nshape::{Hamiltonian, Stencil};
///
/// let potential: Vec<f64> = (-200..=200).map(|i| (f64::from(i) * 0.05).powi(2) / 2.0).collect();
/// let oscillator = Hamiltonian::new(0.05, &potential)?.with_stencil(Stencil::Numerov);
/// assert!((nshape::levels(oscillator, 3)?[2] - 2.5).abs() < 1e-5);
///
/// let ground = nshape::bound_state(oscillator, 0)?;
/// assert!((ground[200] - std::f64::consts::PI.powf(-0.25)).abs() < 1e-6);
/// # Ok::<(), nshape::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadParameter`] for more levels than grid points, or [`Error::OutOfMemory`].
pub fn levels<R: Real>(hamiltonian: Hamiltonian<'_, R>, count: usize) -> Result<Vec<R>, Error> {
    require(count <= hamiltonian.points(), "the number of levels", "at most that of grid points")?;
    let mut energies = zeros(count)?;
    Stationary(hamiltonian).levels(&Pool, 0, &mut energies)?;
    Ok(energies)
}

/// The eigenstate of one of the [`levels`], counted from 0, by inverse iteration.
///
/// It is real, has spacing·Σψ² = 1, and is positive on its rightmost lobe. In an even potential
/// between walls it has the parity of its number. Levels that coincide to rounding get orthogonal states.
///
/// # Errors
/// [`Error::BadParameter`] for a level that the grid does not have or the float type cannot
/// resolve, and those of [`Solver::solve`].
pub fn bound_state<R: Real>(
    hamiltonian: Hamiltonian<'_, R>,
    level: usize,
) -> Result<Vec<R>, Error> {
    let n = hamiltonian.points();
    let (columns, rhs) = ([zeros(n)?, zeros(n)?, zeros(n)?], zeros(n)?);
    let operator = Stationary(hamiltonian);
    let solver = Solver::with_options(n, nshape_core::Options::new().normwise(true));
    find_state(&mut Whole { operator, solver, columns, rhs }, level)
}

/// What inverse iteration needs of a grid, of which this process may hold only a slab.
///
/// A vector has this process's points. Whatever else is returned is the same in all processes.
pub(crate) trait Grid<R: Real> {
    fn operator(&self) -> Stationary<'_, R>;

    /// The points that this process holds.
    fn points(&self) -> Range<usize>;

    fn zeros(&self) -> Result<Vec<R>, Error>;

    fn energy(&self, level: usize) -> Result<R, Error>;

    /// Folds a number from each slab, in the order of the grid.
    fn combine(&self, own: R, fold: impl Fn(R, R) -> R) -> R;

    /// Whether V(−x) = V(x), to the last bit.
    fn is_even(&mut self) -> bool;

    /// ψ(−x).
    fn mirrored(&mut self, state: &[R]) -> &[R];

    /// Replaces b by the solution of (H − E)x = b, as (K + M(V − E))x = Mb.
    fn solve_shifted(&mut self, energy: R, state: &mut [R]) -> Result<(), Error>;
}

/// A grid in one process.
struct Whole<'a, R> {
    operator: Stationary<'a, R>,
    solver: Solver<R>,
    columns: [Vec<R>; 3],
    rhs: Vec<R>,
}

impl<R: Real> Grid<R> for Whole<'_, R> {
    fn operator(&self) -> Stationary<'_, R> {
        self.operator
    }

    fn points(&self) -> Range<usize> {
        0..self.rhs.len()
    }

    fn zeros(&self) -> Result<Vec<R>, Error> {
        zeros(self.rhs.len())
    }

    fn energy(&self, level: usize) -> Result<R, Error> {
        let mut energy = [R::zero()];
        self.operator.levels(&Pool, level, &mut energy).map(|()| energy[0])
    }

    fn combine(&self, own: R, _: impl Fn(R, R) -> R) -> R {
        own
    }

    fn is_even(&mut self) -> bool {
        self.operator.is_even()
    }

    fn mirrored(&mut self, state: &[R]) -> &[R] {
        self.rhs.copy_from_slice(state);
        self.rhs.reverse();
        &self.rhs
    }

    fn solve_shifted(&mut self, energy: R, state: &mut [R]) -> Result<(), Error> {
        self.operator.write_matrix(energy, self.columns.each_mut().map(Vec::as_mut_slice));
        self.rhs.copy_from_slice(state);
        self.operator.weigh(&mut self.rhs);
        // From columns to rows.
        let [lower, diag, upper] = &mut self.columns;
        lower.rotate_right(1);
        upper.rotate_left(1);
        let is_ring = self.operator.0.boundary() == Boundary::Periodic;
        let matrix = Tridiagonal::open_or_cyclic([lower, diag, upper], is_ring)?;
        self.solver.solve(matrix, &self.rhs, state).map(drop)
    }
}

#[derive(Clone, Copy)]
struct Level<R> {
    number: usize,
    energy: R,
}

/// [`bound_state`] on any grid.
pub(crate) fn find_state<R: Real>(grid: &mut impl Grid<R>, level: usize) -> Result<Vec<R>, Error> {
    // The level itself, and below it those that it must be made orthogonal to.
    let mut cluster = vec![Level { number: level, energy: grid.energy(level)? }];
    while let Some(&Level { number: above @ 1.., energy }) = cluster.last() {
        let below = grid.energy(above - 1)?;
        if energy - below > R::of(CLOSE) * grid.operator().rounding(energy) {
            break;
        }
        cluster.push(Level { number: above - 1, energy: below });
    }

    let mut found = Vec::new();
    for &level in cluster.iter().rev() {
        let mut state = grid.zeros()?;
        let parity = if level.number.is_multiple_of(2) { R::one() } else { -R::one() };
        // On a ring, or where the Numerov stencil cannot follow the potential, parities need not alternate.
        let converged = grid.is_even() && converge(grid, &mut state, level, Some(parity), &found)?
            || converge(grid, &mut state, level, None, &found)?;
        require(converged, "the level", "one that this float type can resolve")?;
        found.push(state);
    }
    let mut state = found.pop().unwrap_or_default();
    let visible = largest(grid, &state) * R::of(1e-3);
    let last = state.iter().copied().rfind(|value| value.abs() > visible).unwrap_or(R::zero());
    let last = grid.combine(last, |before, next| if next.is_zero() { before } else { next });
    scale(&mut state, last.signum() / grid.operator().0.spacing().sqrt());
    Ok(state)
}

/// Tries to make `state` a unit vector of that energy, orthogonal to the `others`.
fn converge<R: Real>(
    grid: &mut impl Grid<R>,
    state: &mut [R],
    Level { number, energy }: Level<R>,
    parity: Option<R>,
    others: &[Vec<R>],
) -> Result<bool, Error> {
    let rounding = grid.operator().rounding(energy);
    let enough = R::of(CLOSE).recip() / R::of_count(others.len() + 1);
    scatter(grid, state, number);
    let (mut shift, mut good) = (energy, 0);
    for _ in 0..MOST_SOLVES {
        // So scaled, the solution is near 1 whatever the unit of energy.
        scale(state, rounding);
        match grid.solve_shifted(shift, state) {
            Err(Error::Singular { .. } | Error::Overflow { .. }) => {
                shift = shift - R::of(8.0) * rounding;
                scatter(grid, state, number);
                continue;
            }
            outcome => outcome?,
        }
        project(grid, state, parity, others);
        // The residual of the normalised solution is `rounding` over its growth.
        good = if normalise(grid, state) >= enough { good + 1 } else { 0 };
        if good == GOOD_SOLVES {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Fills in a start that has a part along every eigenstate: a sawtooth of ever changing pitch.
fn scatter<R: Real>(grid: &impl Grid<R>, state: &mut [R], level: usize) {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    for (i, value) in (grid.points().start as u64 + 1..).zip(&mut *state) {
        let turns = i.wrapping_mul(i.wrapping_add(level as u64)).wrapping_mul(GOLDEN);
        *value = R::of(turns as f64 / u64::MAX as f64 - 0.5);
    }
    normalise(grid, state);
}

/// Removes what has the wrong parity, and what lies along the unit vectors `others`.
fn project<R: Real>(
    grid: &mut impl Grid<R>,
    state: &mut [R],
    parity: Option<R>,
    others: &[Vec<R>],
) {
    // The second round removes the rounding errors of the first.
    for other in others.iter().chain(others) {
        let along = dot(grid, state, other);
        state.iter_mut().zip(other).for_each(|(value, &other)| *value = *value - along * other);
    }
    if let Some(parity) = parity {
        let mirrored = grid.mirrored(state);
        for (value, &mirrored) in state.iter_mut().zip(mirrored) {
            *value = (*value + parity * mirrored) * R::of(0.5);
        }
    }
}

/// Scales to length 1, unless it is next to zero, and returns the former length.
fn normalise<R: Real>(grid: &impl Grid<R>, vector: &mut [R]) -> R {
    let size = largest(grid, vector);
    if !size.is_normal() {
        return R::zero();
    }
    scale(vector, size.recip());
    let length = dot(grid, vector, vector).sqrt();
    scale(vector, length.recip());
    size * length
}

fn largest<R: Real>(grid: &impl Grid<R>, vector: &[R]) -> R {
    grid.combine(vector.iter().fold(R::zero(), |most, value| most.max(value.abs())), R::max)
}

fn scale<R: Real>(vector: &mut [R], factor: R) {
    vector.iter_mut().for_each(|value| *value = *value * factor);
}

/// Σ a·b, in runs so that rounding grows slowly with the length.
fn dot<R: Real>(grid: &impl Grid<R>, a: &[R], b: &[R]) -> R {
    let run = |(a, b): (&[R], &[R])| a.iter().zip(b).fold(R::zero(), |sum, (&a, &b)| sum + a * b);
    let own = a.chunks(1024).zip(b.chunks(1024)).map(run).fold(R::zero(), |sum, run| sum + run);
    grid.combine(own, |sum, part| sum + part)
}

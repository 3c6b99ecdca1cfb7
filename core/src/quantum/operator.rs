//! The rows of one Crank-Nicolson step, for one number or for a pack of lanes.

use num_traits::{Float as _, Zero};

use super::hamiltonian::{Hamiltonian, Stencil};
use super::source::{Numerov, Phased, Plain, Points, down_kernel, up_kernel};
use crate::check::Promise;
use crate::number::{Element, Float, Format, Lanes, Parts, Real};
use crate::sweep::loaded;
use crate::sweep::tile::{Blocks, Down, TileReport, Tiled, Up};
use crate::system::{Equations, Error, Operand, Row, check_length, require};

/// What the laser does during one step. Give the value at the middle of the step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Drive<R> {
    /// Length gauge: the field E adds E·x to the potential. A bare number converts to this.
    Field(R),
    /// Velocity gauge: the vector potential A, with E = −dA/dt, turns p into p + A.
    ///
    /// It enters as the phases e^(±iA·spacing) on the off-diagonals, so with either stencil the
    /// state is e^(−iAx) times that of the length gauge, up to the error of the time step alone.
    VectorPotential(R),
}

impl<R: Real> From<R> for Drive<R> {
    fn from(field: R) -> Self {
        Self::Field(field)
    }
}

/// The system (M + c(K + MU))·x = Mψ, where c is iτ for a complex state and τ for a real one.
///
/// Both sides are scaled. The Numerov stencil is multiplied by 12, so that M holds exact integers.
/// The three-point stencil is divided by cκ, so that its off-diagonals are −1 but for a phase.
pub struct Operator<'a, T: Float> {
    pub(crate) hamiltonian: Hamiltonian<'a, T::Real>,
    pub(crate) state: &'a [T],
    pub(crate) field: T::Real,
    pub(crate) constants: Constants<T, T::Real>,
}

/// What all rows share, as numbers or as packs.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Constants<E, R> {
    /// τ, or for the three-point stencil 1/κ.
    pub tau: R,
    /// 12τκ, or for the three-point stencil 1/(τκ).
    pub hopping: R,
    /// The phases of the lower and of the upper diagonal.
    pub phases: [E; 2],
    /// Adding and subtracting this rounds away what would be a subnormal part of a result.
    pub cutoff: R,
    pub two: R,
}

impl<T: Float> Constants<T, T::Real> {
    #[inline(always)]
    pub fn splat<P: Lanes<Item = T>>(&self, token: P::Token) -> Constants<P, P::Reals> {
        Constants {
            tau: P::Reals::splat(token, self.tau),
            hopping: P::Reals::splat(token, self.hopping),
            phases: [P::splat(token, self.phases[0]), P::splat(token, self.phases[1])],
            cutoff: P::Reals::splat(token, self.cutoff),
            two: P::Reals::splat(token, self.two),
        }
    }
}

impl<P: Lanes> Constants<P, P::Reals> {
    /// `weight`·(1 + cU) + `hops`·cκ at a point where U is `potential` − i·`absorber`.
    #[inline(always)]
    pub fn entry(
        &self,
        token: P::Token,
        weight: f64,
        hops: f64,
        [potential, absorber]: [P::Reals; 2],
    ) -> P {
        let (weight, hops) =
            (P::Reals::splat(token, Format::of(weight)), P::Reals::splat(token, Format::of(hops)));
        let tau = weight * self.tau;
        let (loss, energy) = (
            weight.plus_product(tau, absorber),
            (hops * self.hopping).plus_product(tau, potential),
        );
        P::from_reals(if P::Item::COMPLEX { loss } else { loss + energy }, energy)
    }

    /// The diagonal of the three-point stencil, 2 + (1 + cU)/(cκ).
    #[inline(always)]
    pub fn three_point_diag(&self, [potential, absorber]: [P::Reals; 2]) -> P {
        let energy = self.two.plus_product(self.tau, potential);
        let loss = self.hopping.plus_product(self.tau, absorber);
        P::from_reals(if P::Item::COMPLEX { energy } else { energy + loss }, -loss)
    }

    /// A row of the three-point stencil from its diagonal.
    #[inline(always)]
    pub fn three_point(&self, diag: P, state: P) -> Row<P> {
        let (re, im) = state.scaled(self.hopping).reals();
        let rhs = if P::Item::COMPLEX { P::from_reals(im, -re) } else { P::from_reals(re, im) };
        Row { lower: -self.phases[0], diag, upper: -self.phases[1], rhs }
    }

    /// A row of the Numerov stencil, from the values at its three points.
    #[inline(always)]
    pub fn numerov(&self, token: P::Token, points: [[P::Reals; 2]; 3], state: [P; 3]) -> Row<P> {
        let ([down, up], ten) = (self.phases, P::Reals::splat(token, Format::of(10.0)));
        Row {
            lower: down * self.entry(token, 1.0, -1.0, points[0]),
            diag: self.entry(token, 10.0, 2.0, points[1]),
            upper: up * self.entry(token, 1.0, -1.0, points[2]),
            rhs: state[1].scaled(ten).plus_product(down, state[0]).plus_product(up, state[2]),
        }
    }

    /// ψ' = 2x − ψ.
    #[inline(always)]
    pub fn result(&self, x: P, state: P) -> P {
        let ((x, state), two) = ((x.reals(), state.reals()), self.two);
        let (re, im) = ((-state.0).plus_product(two, x.0), (-state.1).plus_product(two, x.1));
        P::from_reals(re + self.cutoff + -self.cutoff, im + self.cutoff + -self.cutoff)
    }
}

impl<'a, T: Float> Operator<'a, T> {
    /// The step of length `time_step` from `state`. A real state ignores a vector potential.
    pub fn new(
        hamiltonian: Hamiltonian<'a, T::Real>,
        time_step: T::Real,
        drive: Drive<T::Real>,
        state: &'a [T],
    ) -> Result<Self, Error> {
        let zero = T::Real::zero();
        let (field, vector_potential) = match drive {
            Drive::Field(field) => (field, zero),
            Drive::VectorPotential(value) => (zero, value),
        };
        check_length(Operand::State, hamiltonian.points(), state.len())?;
        require(time_step.is_finite(), "the time step", "finite")?;
        require(field.is_finite(), "the field", "finite")?;
        require(vector_potential.is_finite(), "the vector potential", "finite")?;
        let is_periodic = field.is_zero() || !hamiltonian.is_ring();
        require(is_periodic, "the drive of a periodic grid", "a vector potential")?;
        hamiltonian.check_stencil()?;

        let tau = time_step * T::Real::of(0.5);
        let hopping = tau * hamiltonian.hopping();
        require(hopping.is_finite(), "the time step over the squared spacing", "finite")?;
        let (tau, hopping) = match hamiltonian.stencil {
            Stencil::Numerov => (tau, hopping * T::Real::of(12.0)),
            Stencil::ThreePoint => {
                // A coupling of zero cannot be divided by, and one below rounding does the same.
                let inverse =
                    hopping.abs().max(T::Real::ROUNDOFF / T::Real::of(16.0)).copysign(tau).recip();
                (tau * inverse, inverse)
            }
        };
        let phase = if T::COMPLEX && !vector_potential.is_zero() {
            unit_phase(vector_potential * hamiltonian.spacing)
        } else {
            T::one()
        };
        let phases = [phase.conjugated(), phase];
        let cutoff = T::Real::min_positive_value() / (T::Real::ROUNDOFF * T::Real::ROUNDOFF);
        Ok(Self {
            hamiltonian,
            state,
            field,
            constants: Constants { tau, hopping, phases, cutoff, two: T::Real::of(2.0) },
        })
    }

    /// The step without a laser.
    pub fn undriven(
        hamiltonian: Hamiltonian<'a, T::Real>,
        time_step: T::Real,
        state: &'a [T],
    ) -> Result<Self, Error> {
        Self::new(hamiltonian, time_step, Drive::Field(T::Real::zero()), state)
    }

    /// The state that it steps from.
    pub fn state(&self) -> &'a [T] {
        self.state
    }

    /// V + E·x and W.
    #[inline(always)]
    fn point(&self, i: usize) -> [T::Real; 2] {
        let hamiltonian = &self.hamiltonian;
        let absorber = hamiltonian.absorber.map_or(T::Real::zero(), |absorber| absorber[i]);
        [hamiltonian.potential[i] + self.field * hamiltonian.position(i), absorber]
    }
}

/// e^(i·angle), from libm so that it has the same bits on every platform.
fn unit_phase<T: Float>(angle: T::Real) -> T {
    let (sin, cos) = libm::sincos(angle.widened());
    T::from_parts(T::Real::of(cos), T::Real::of(sin))
}

impl<T: Float> Equations<T> for Operator<'_, T> {
    fn rows(&self) -> usize {
        self.state.len()
    }

    #[inline(always)]
    fn cyclic(&self) -> bool {
        self.hamiltonian.is_ring()
    }

    #[inline(always)]
    fn row(&self, i: usize) -> Row<T> {
        let (last, constants) = (self.state.len() - 1, &self.constants);
        let (open_before, open_after) = (i > 0 || self.cyclic(), i < last || self.cyclic());
        let mut row = match self.hamiltonian.stencil {
            Stencil::ThreePoint => {
                let [before, after] = self.hamiltonian.links(i);
                let diag =
                    Constants { two: before + after, ..*constants }.three_point_diag(self.point(i));
                let row = constants.three_point(diag, self.state[i]);
                Row {
                    lower: row.lower.times_real(before),
                    upper: row.upper.times_real(after),
                    ..row
                }
            }
            Stencil::Numerov => {
                let (before, after) =
                    (if i > 0 { i - 1 } else { last }, if i < last { i + 1 } else { 0 });
                let state =
                    |i: usize, is_open: bool| if is_open { self.state[i] } else { T::zero() };
                let state = [state(before, open_before), self.state[i], state(after, open_after)];
                constants.numerov((), [before, i, after].map(|i| self.point(i)), state)
            }
        };
        if !open_before {
            row.lower = T::zero();
        }
        if !open_after {
            row.upper = T::zero();
        }
        row
    }
}

impl<T: Float> Tiled<T> for Operator<'_, T> {
    fn down(&self, mut job: Down<'_, T>, blocks: &mut Blocks<T>) {
        // A kinetic factor that varies has no kernels of its own.
        if self.hamiltonian.kinetic_factors.is_some() {
            let columns = loaded::copied(self, job.tile, job.copies());
            return loaded::down_kernel(job, columns, blocks);
        }
        let points = &Points::new(self, job.tile, job.copies());
        if self.hamiltonian.stencil == Stencil::Numerov {
            down_kernel::<T, Numerov>(job, points, blocks);
        } else if const { T::COMPLEX } && self.constants.phases[0] != T::one() {
            down_kernel::<T, Phased>(job, points, blocks);
        } else {
            down_kernel::<T, Plain>(job, points, blocks);
        }
    }

    fn up(&self, mut job: Up<'_, T>) -> TileReport<T> {
        if self.hamiltonian.kinetic_factors.is_some() {
            let (columns, Up { tile, skip, x, .. }) =
                (loaded::copied(self, job.tile, job.copies()), &mut job);
            let (first, x) = (tile.first.wrapping_add(*skip), core::mem::take(x));
            let report = loaded::up_kernel(Up { x, ..job }, columns);
            (first..).zip(&mut *x).for_each(|(i, x)| *x = self.result(i, *x));
            return TileReport {
                head: [x[0], x[1]],
                tail: [x[x.len() - 2], x[x.len() - 1]],
                ..report
            };
        }
        let points = &Points::new(self, job.tile, job.copies());
        match self.hamiltonian.stencil {
            Stencil::Numerov => up_kernel::<T, Numerov>(job, points),
            // Only the downward sweep takes a short cut without a vector potential.
            Stencil::ThreePoint => up_kernel::<T, Phased>(job, points),
        }
    }

    fn promise(&self, _: Promise) -> Promise {
        Promise::Normwise
    }

    fn solution(&self, i: usize, result: T) -> T {
        (result + self.state[i]).times_real(T::Real::of(0.5))
    }

    #[inline(always)]
    fn result(&self, i: usize, x: T) -> T {
        self.constants.result(x, self.state[i])
    }
}

//! Every function of the C interface. `generate.py` reads this file, so keep its form.
//!
//! Nothing here ever changes or goes; add to it.

use std::ffi::{c_char, c_int};

use nshape::Complex;

use crate::factors::{self, Factors};
use crate::propagator::{self, Propagator};
use crate::solve::{self, Ends::Cyclic, Ends::Open};
use crate::status::{self, guarded, noting_proof};

/// Exports a function that returns a status.
macro_rules! export {
    ($suffix:literal, $name:ident($($argument:ident: $type:ty),* $(,)?) $body:block) => {
        #[unsafe(export_name = concat!("nshape_", stringify!($name), $suffix))]
        unsafe extern "C" fn $name($($argument: $type),*) -> c_int {
            // SAFETY: the caller keeps the crate's contract.
            guarded(|| unsafe { $body })
        }
    };
}

/// Exports each function for the four element types `T`.
macro_rules! in_four_types {
    ($($(#[$doc:meta])* fn $name:ident $arguments:tt $body:block)*) => {
        const _: () = { type T = f32; $(export!("_s", $name $arguments $body);)* };
        const _: () = { type T = f64; $(export!("_d", $name $arguments $body);)* };
        const _: () = { type T = Complex<f32>; $(export!("_c", $name $arguments $body);)* };
        const _: () = { type T = Complex<f64>; $(export!("_z", $name $arguments $body);)* };
    };
}

/// Exports each function as it is.
macro_rules! in_one_type {
    ($($(#[$doc:meta])* fn $name:ident $arguments:tt $body:block)*) => {
        $(export!("", $name $arguments $body);)*
    };
}

in_four_types! {
    /// Solves A x = rhs. `lower` and `upper` have n - 1 entries. `x` may be `rhs`.
    fn solve(n: i64, lower: *const T, diag: *const T, upper: *const T, rhs: *const T, x: *mut T) {
        noting_proof(|| solve::one(Open, n, [lower, diag, upper], rhs, x))
    }

    /// Solves a cyclic system. `lower` and `upper` have n entries: the first of `lower` is the top
    /// right corner, and the last of `upper` the bottom left. `x` may be `rhs`.
    fn solve_cyclic(
        n: i64, lower: *const T, diag: *const T, upper: *const T, rhs: *const T, x: *mut T,
    ) {
        noting_proof(|| solve::one(Cyclic, n, [lower, diag, upper], rhs, x))
    }

    /// Solves along the middle axis of five arrays [outer][n][inner], which in Fortran is
    /// (inner, n, outer). Each system's first `lower` and last `upper` are ignored. A system that
    /// fails gets NaN, and the others are solved. `x` may be `rhs`.
    fn solve_batch(
        outer: i64, n: i64, inner: i64,
        lower: *const T, diag: *const T, upper: *const T, rhs: *const T, x: *mut T,
    ) {
        noting_proof(|| solve::batch(Open, [outer, n, inner], [lower, diag, upper], rhs, x))
    }

    /// Solves a batch of cyclic systems, whose first `lower` and last `upper` are the corners.
    fn solve_batch_cyclic(
        outer: i64, n: i64, inner: i64,
        lower: *const T, diag: *const T, upper: *const T, rhs: *const T, x: *mut T,
    ) {
        noting_proof(|| solve::batch(Cyclic, [outer, n, inner], [lower, diag, upper], rhs, x))
    }

    /// Factors a matrix, and keeps a copy of it. After a failure `factors` is null.
    fn factor(
        n: i64, lower: *const T, diag: *const T, upper: *const T, factors: *mut *mut Factors,
    ) {
        factors::new(Open, n, [lower, diag, upper], factors)
    }

    /// Factors a cyclic matrix, whose `lower` and `upper` have n entries.
    fn factor_cyclic(
        n: i64, lower: *const T, diag: *const T, upper: *const T, factors: *mut *mut Factors,
    ) {
        factors::new(Cyclic, n, [lower, diag, upper], factors)
    }

    /// Solves for right-hand sides that are laid out as a batch; for one, `outer` and `inner` are 1.
    /// `x` may be `rhs`. Several threads may use the same factors at once.
    fn factors_solve(factors: *const Factors, outer: i64, inner: i64, rhs: *const T, x: *mut T) {
        noting_proof(|| factors::solve(factors, [outer, inner], rhs, x))
    }
}

in_one_type! {
    /// Makes a Crank-Nicolson propagator for H = p^2/(2 mass) + potential - i absorber in atomic
    /// units, on the points x = start + j spacing, with psi = 0 beyond both ends. It copies the
    /// arrays. `absorber` may be null. After a failure `propagator` is null.
    fn propagator_new(
        points: i64, start: f64, spacing: f64, stencil: c_int, mass: f64,
        potential: *const f64, absorber: *const f64, psi: *const Complex<f64>, time_step: f64,
        propagator: *mut *mut Propagator,
    ) {
        propagator::make(propagator, psi, time_step, || {
            propagator::model(points, [start, spacing], stencil, mass, [potential, absorber])
        })
    }

    /// Takes `count` steps, each with its drive at the middle of the step. After a failure the state
    /// is that before the step that failed.
    fn propagator_steps(propagator: *mut Propagator, gauge: c_int, count: i64, drives: *const f64) {
        propagator::steps(propagator, gauge, count, drives)
    }

    /// Copies the state to `psi`.
    fn propagator_get_state(propagator: *mut Propagator, psi: *mut Complex<f64>) {
        propagator::get_state(propagator, psi)
    }

    /// Replaces the state by `psi`. A NaN or an infinity is refused, and the state stays as it was.
    fn propagator_set_state(propagator: *mut Propagator, psi: *const Complex<f64>) {
        propagator::set_state(propagator, psi)
    }

    /// Measures the norm, and the energy and the mean position divided by it. `vector_potential` is
    /// the present A in velocity gauge, and otherwise 0.
    fn propagator_observe(
        propagator: *mut Propagator, vector_potential: f64,
        norm: *mut f64, energy: *mut f64, mean_position: *mut f64,
    ) {
        propagator::observe(propagator, vector_potential, [norm, energy, mean_position])
    }
}

/// Frees factors. They may be null.
#[unsafe(export_name = "nshape_factors_free")]
unsafe extern "C" fn factors_free(factors: Option<Box<Factors>>) {
    drop(factors);
}

/// Frees a propagator. It may be null.
#[unsafe(export_name = "nshape_propagator_free")]
unsafe extern "C" fn propagator_free(propagator: Option<Box<Propagator>>) {
    drop(propagator);
}

/// Whether this thread's last solve, of one system or of many, proved a small residual in every row.
/// The result is 1 if so, and 0 if the solve failed or if an answer is accurate only in the norm, so
/// that its small components may be wrong. Calls other than solves do not change the result.
#[unsafe(export_name = "nshape_last_proved")]
extern "C" fn last_proved() -> c_int {
    status::last_proved().into()
}

/// Why this thread's last failed call failed. The text lasts until its next failure.
#[unsafe(export_name = "nshape_last_message")]
extern "C" fn last_message() -> *const c_char {
    status::last_message()
}

/// The row, from 0, at which this thread's last failed call failed, or -1.
#[unsafe(export_name = "nshape_last_row")]
extern "C" fn last_row() -> i64 {
    status::last_place().row
}

/// The first system of a batch, from 0, that failed in this thread's last failed call, or -1.
#[unsafe(export_name = "nshape_last_system")]
extern "C" fn last_system() -> i64 {
    status::last_place().system
}

//! The module `nshape::mpi`.

use std::fmt::Debug;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

use nshape::mpi::rsmpi::traits::Communicator;
use nshape::mpi::{Factors, Propagator, Rows, Solver, Window};
use nshape::{
    BatchError, Complex, Drive, Error, Float, Hamiltonian, Observables, Options, Path, Real,
};

use crate::Auto;

fn factors<T: Float>() {
    let _: fn(&mut Factors<T>, &[T], &mut [T]) -> Result<Path, Error> = Factors::<T>::solve;
    let _: fn(&mut Factors<T>, &mut [(&[T], &mut [T])]) -> Result<Path, BatchError> =
        Factors::<T>::solve_many;
}

fn propagator_complex<R: Real, C: Communicator, D: Into<Drive<R>>>()
where
    Complex<R>: Float<Real = R>,
{
    let _: fn(&C, Hamiltonian<'_, R>, Vec<Complex<R>>, R) -> Result<Propagator<Complex<R>>, Error> =
        Propagator::<Complex<R>>::new;
    let _: fn(&mut Propagator<Complex<R>>, D) -> Result<Path, Error> =
        Propagator::<Complex<R>>::step;
    let _: fn(&mut Propagator<Complex<R>>, R) -> Result<Observables<R>, Error> =
        Propagator::<Complex<R>>::observe;
}

fn propagator_real<R: Real, C: Communicator>() {
    let _: fn(&C, Hamiltonian<'_, R>, Vec<R>, R) -> Result<Propagator<R>, Error> =
        Propagator::<R>::diffusion;
    let _: fn(&mut Propagator<R>) -> Result<Path, Error> = Propagator::<R>::diffuse;
}

fn propagator<T: Float, V, F: FnOnce(&mut [T]) -> V>() {
    let _: fn(Propagator<T>, Options) -> Propagator<T> = Propagator::<T>::with_options;
    let _: fn(&Propagator<T>) -> Range<usize> = Propagator::<T>::points;
    let _: fn(&Propagator<T>) -> &[T] = Propagator::<T>::state;
    let _: fn(&mut Propagator<T>, F) -> V = Propagator::<T>::change_state::<V>;
    let _: fn(Propagator<T>) -> Vec<T> = Propagator::<T>::into_state;
}

fn rows<'a, T: 'a>() {
    let _: fn(&'a [T], &'a [T], &'a [T]) -> Rows<'a, T> = Rows::<T>::new;
}

fn solver<T: Float, C: Communicator>() {
    let _: fn(&C, usize) -> Result<Solver<T>, Error> = Solver::<T>::new;
    let _: fn(&C, usize) -> Result<Solver<T>, Error> = Solver::<T>::cyclic;
    let _: fn(Solver<T>, Options) -> Solver<T> = Solver::<T>::with_options;
    let _: fn(&Solver<T>) -> Range<usize> = Solver::<T>::rows;
    let _: fn(&mut Solver<T>, Rows<'_, T>, &[T], &mut [T]) -> Result<Path, Error> =
        Solver::<T>::solve;
    let _: fn(&mut Solver<T>, &mut [(Rows<'_, T>, &[T], &mut [T])]) -> Result<Path, BatchError> =
        Solver::<T>::solve_many;
    let _: fn(&Solver<T>, Rows<'_, T>) -> Result<Factors<T>, Error> = Solver::<T>::factor;
}

fn window<R: Real, C: Communicator>()
where
    Complex<R>: Float<Real = R>,
{
    let _: fn(&C, Hamiltonian<'_, R>, R) -> Result<Window<R>, Error> = Window::<R>::new;
    let _: fn(&mut Window<R>, &[Complex<R>], R) -> Result<R, Error> = Window::<R>::density;
}

fn functions<R: Real, C: Communicator>() {
    let _: fn(&C, Hamiltonian<'_, R>, usize) -> Result<Vec<R>, Error> =
        nshape::mpi::bound_state::<R>;
    let _: fn(&C, Hamiltonian<'_, R>, usize) -> Result<Vec<R>, Error> = nshape::mpi::levels::<R>;
}

struct Holder<'a, T: Float, Any>(Solver<T>, Factors<T>, Propagator<T>, Rows<'a, Any>);

struct WindowHolder<R: Real>(Window<R>)
where
    Complex<R>: Float<Real = R>;

fn covariant<'short, 'long: 'short, T>(rows: Rows<'long, T>) -> Rows<'short, T> {
    rows
}

fn generic_impls<T: Float, R: Real, Any: Copy + Debug>()
where
    Complex<R>: Float<Real = R>,
{
    implements!(Solver<T>, Factors<T>, Propagator<T>, Window<R>: Debug);
    implements!(Rows<'_, T>: Send + Sync);
    implements!(Rows<'_, Any>: Clone + Copy + Debug);
}

/// What holds a communicator is neither `Send` nor `Sync`.
fn auto_traits() {
    for_each_float!(T, R, {
        implements!(Solver<T>, Factors<T>, Propagator<T>: Unpin + UnwindSafe + RefUnwindSafe);
        implements!(Window<R>: Unpin + UnwindSafe + RefUnwindSafe);
        implements!(Rows<'_, T>: Auto);
    });
}

#[cfg(feature = "cuda")]
mod gpu {
    use nshape::cuda::{Element, Error, Gpu, Route};
    use nshape::mpi::GpuSolver;

    use super::{Communicator, Debug, Range, RefUnwindSafe, Rows, UnwindSafe};

    struct Holder<T: Element>(GpuSolver<T>);

    fn gpu_solver<T: Element, C: Communicator>() {
        let _: fn(&C, &Gpu, usize) -> Result<GpuSolver<T>, Error> = GpuSolver::<T>::new;
        let _: fn(&C, &Gpu, usize) -> Result<GpuSolver<T>, Error> = GpuSolver::<T>::cyclic;
        let _: fn(&GpuSolver<T>) -> Range<usize> = GpuSolver::<T>::rows;
        let _: fn(&mut GpuSolver<T>, Rows<'_, T>, &[T], &mut [T]) -> Result<Route, Error> =
            GpuSolver::<T>::solve;
    }

    fn impls<E: Element>() {
        implements!(GpuSolver<E>: Debug);
        for_each_float!(T, R, {
            implements!(GpuSolver<T>: Unpin + UnwindSafe + RefUnwindSafe);
        });
    }
}

//! The signatures at the root of `nshape`.

use std::convert::identity;

use nshape::{
    BatchError, BatchSolver, Complex, Drive, Error, ErrorBounds, Factors, Float, Hamiltonian,
    Joints, Layout, Matrices, Observables, Options, Partition, Path, Propagator, Real, Scalar,
    Solver, SystemMut, Tridiagonal, Window,
};

fn batch_error() {
    let _: fn(&BatchError) -> &[(usize, Error)] = BatchError::failures;
    let _: fn(&BatchError) -> Error = BatchError::error;
}

fn batch_solver<'a, T: Float, M: Into<Matrices<'a, T>>>() {
    let _: fn(Layout) -> BatchSolver<T> = BatchSolver::<T>::new;
    let _: fn(Layout, Options) -> BatchSolver<T> = BatchSolver::<T>::with_options;
    let _: fn(&mut BatchSolver<T>, M, &[T], &mut [T]) -> Result<Path, BatchError> =
        BatchSolver::<T>::solve;
    let _: fn(&mut BatchSolver<T>, M, &mut [T]) -> Result<Path, BatchError> =
        BatchSolver::<T>::solve_in_place;
}

fn factors<T: Float>() {
    let _: fn(&Factors<T>) -> usize = Factors::<T>::rows;
    let _: fn(&Factors<T>) -> Path = Factors::<T>::path;
    let _: fn(&Factors<T>) -> Factors<T> = Factors::<T>::transposed;
    let _: fn(&Factors<T>) -> Factors<T> = Factors::<T>::adjoint;
    let _: fn(&Factors<T>, &[T], &mut [T]) -> Result<Path, Error> = Factors::<T>::solve;
    let _: fn(&Factors<T>, &mut [T]) -> Result<Path, Error> = Factors::<T>::solve_in_place;
    let _: fn(&Factors<T>, Layout, &[T], &mut [T]) -> Result<Path, BatchError> =
        Factors::<T>::solve_many;
    let _: fn(&Factors<T>, Layout, &mut [T]) -> Result<Path, BatchError> =
        Factors::<T>::solve_many_in_place;
    let _: fn(&Factors<T>) -> Result<T::Real, Error> = Factors::<T>::reciprocal_condition;
    let _: fn(&Factors<T>, &[T], &mut [T]) -> Result<ErrorBounds<T::Real>, Error> =
        Factors::<T>::refine;
}

fn propagator_complex<'a, R: Real, D: Into<Drive<R>>>()
where
    Complex<R>: Float<Real = R>,
{
    let _: fn(Hamiltonian<'a, R>, Vec<Complex<R>>, R) -> Result<Propagator<'a, Complex<R>>, Error> =
        Propagator::<Complex<R>>::new;
    let _: fn(&mut Propagator<'a, Complex<R>>, D) -> Result<Path, Error> =
        Propagator::<Complex<R>>::step;
    let _: fn(&Propagator<'a, Complex<R>>, R) -> Result<Observables<R>, Error> =
        Propagator::<Complex<R>>::observe;
}

fn propagator_real<'a, R: Real>() {
    let _: fn(Hamiltonian<'a, R>, Vec<R>, R) -> Result<Propagator<'a, R>, Error> =
        Propagator::<R>::diffusion;
    let _: fn(&mut Propagator<'a, R>) -> Result<Path, Error> = Propagator::<R>::diffuse;
}

fn propagator<'a, T: Float>() {
    let _: fn(Propagator<'a, T>, Options) -> Propagator<'a, T> = Propagator::<T>::with_options;
    let _: for<'s> fn(&'s Propagator<'a, T>) -> &'s [T] = Propagator::<T>::state;
    let _: for<'s> fn(&'s mut Propagator<'a, T>) -> &'s mut [T] = Propagator::<T>::state_mut;
    let _: fn(Propagator<'a, T>) -> Vec<T> = Propagator::<T>::into_state;
}

fn solver<T: Float>() {
    let _: fn(usize) -> Solver<T> = Solver::<T>::new;
    let _: fn(usize, Options) -> Solver<T> = Solver::<T>::with_options;
    let _: fn(&Partition<'_>) -> Solver<T> = Solver::<T>::with_partition;
    let _: fn(&Solver<T>) -> usize = Solver::<T>::rows;
    let _: fn(&mut Solver<T>, Tridiagonal<'_, T>, &[T], &mut [T]) -> Result<Path, Error> =
        Solver::<T>::solve;
    let _: fn(&mut Solver<T>, Tridiagonal<'_, T>, &mut [T]) -> Result<Path, Error> =
        Solver::<T>::solve_in_place;
    let _: fn(&Solver<T>, Tridiagonal<'_, T>) -> Result<Factors<T>, Error> = Solver::<T>::factor;
}

fn window<'a, R: Real>()
where
    Complex<R>: Float<Real = R>,
{
    let _: fn(Hamiltonian<'a, R>, R) -> Result<Window<'a, R>, Error> = Window::<R>::new;
    let _: fn(&mut Window<'a, R>, &[Complex<R>], R) -> Result<R, Error> = Window::<R>::density;
}

fn functions<R: Real, T: Float>() {
    let _: fn(Hamiltonian<'_, R>, usize) -> Result<Vec<R>, Error> = nshape::bound_state::<R>;
    let _: fn(Hamiltonian<'_, R>, usize) -> Result<Vec<R>, Error> = nshape::levels::<R>;
    let _: fn(Tridiagonal<'_, T>, &[T], &mut [T]) -> Result<(), Error> = nshape::multiply::<T>;
    let _: fn(Tridiagonal<'_, T>, &[T], &[T], &mut [T]) -> Result<(), Error> =
        nshape::residual::<T>;
    let _: fn(Tridiagonal<'_, T>, &[T]) -> Result<Vec<T>, Error> = nshape::solve::<T>;
}

/// What `nshape` exports from the core is the core's own item.
fn reexports<'a, T: Float>() {
    macro_rules! same {
        ($($name:ident $(<$($argument:tt),+>)?),+) => {$(
            let _: fn(nshape::$name $(<$($argument),+>)?) -> _ =
                identity::<nshape_core::$name $(<$($argument),+>)?>;
        )+};
    }
    same!(CostModel, Error, Layout, Operand, Options, Path, Simd, Stencil);
    same!(Complex<T>, Drive<T>, ErrorBounds<T>, Observables<T>, Joints<'a>, Partition<'a>);
    same!(Hamiltonian<'a, T>, Matrices<'a, T>, SystemMut<'a, T>, Tridiagonal<'a, T>);
    let _: fn(Complex<T>) -> num_complex::Complex<T> = identity;
    let _: fn(Tridiagonal<'_, T>) -> Result<(T, T::Real), Error> = nshape::log_determinant::<T>;
}

fn reexported_stages<T: Scalar>() {
    let _: [fn(&mut SystemMut<'_, T>, Joints<'_>) -> Result<(), Error>; 6] = [
        nshape::stages::reduce_down::<T>,
        nshape::stages::reduce_up::<T>,
        nshape::stages::join_up::<T>,
        nshape::stages::join_down::<T>,
        nshape::stages::solve_reduced::<T>,
        nshape::stages::substitute::<T>,
    ];
}

//! The crate `nshape-cuda`, which is also the module `nshape::cuda`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::sync::Arc;

use nshape::{
    Complex, Drive, Float, Hamiltonian, Layout, Matrices, Observables, Path, Real, Tridiagonal,
};
use nshape_cuda::cust::context::Context;
use nshape_cuda::cust::error::CudaError;
use nshape_cuda::cust::memory::{DeviceCopy, DeviceSlice};
use nshape_cuda::cust::stream::Stream;
use nshape_cuda::{
    BatchSolver, DeviceMatrices, DeviceSolver, Element, Error, Gpu, Propagator, Route, Share,
    Solver,
};

use crate::Auto;

fn batch_solver<'a, T: Element, M: Into<Matrices<'a, T>>>() {
    let _: fn(&Gpu, Layout) -> Result<BatchSolver<T>, Error> = BatchSolver::<T>::new;
    let _: fn(&mut BatchSolver<T>, M, &[T], &mut [T]) -> Result<Route, Error> =
        BatchSolver::<T>::solve;
}

fn gpu() {
    let _: fn() -> Result<usize, Error> = Gpu::count;
    let _: fn(usize) -> Result<Gpu, Error> = Gpu::new;
    let _: fn(Context, Arc<Stream>) -> Result<Gpu, Error> = Gpu::with_stream;
    let _: fn(Gpu, usize) -> Gpu = Gpu::with_memory_limit;
    let _: fn(&Gpu) -> &Context = Gpu::context;
    let _: fn(&Gpu) -> &Stream = Gpu::stream;
}

fn propagator_complex<'a, R: Real + Element, D: Into<Drive<R>>>()
where
    Complex<R>: Element<Real = R>,
{
    let _: fn(
        &Gpu,
        Hamiltonian<'a, R>,
        &[Complex<R>],
        R,
    ) -> Result<Propagator<'a, Complex<R>>, Error> = Propagator::<Complex<R>>::new;
    let _: fn(&mut Propagator<'a, Complex<R>>, D) -> Result<Route, Error> =
        Propagator::<Complex<R>>::step;
    let _: fn(&mut Propagator<'a, Complex<R>>, R) -> Result<Observables<R>, Error> =
        Propagator::<Complex<R>>::observe;
    let _: fn(&mut Propagator<'a, Complex<R>>, &[Complex<R>]) -> Result<(), Error> =
        Propagator::<Complex<R>>::set_reference;
    let _: fn(&mut Propagator<'a, Complex<R>>, R) -> Result<Complex<R>, Error> =
        Propagator::<Complex<R>>::overlap;
}

fn propagator_real<'a, R: Real + Element>() {
    let _: fn(&Gpu, Hamiltonian<'a, R>, &[R], R) -> Result<Propagator<'a, R>, Error> =
        Propagator::<R>::diffusion;
    let _: fn(&mut Propagator<'a, R>) -> Result<Route, Error> = Propagator::<R>::diffuse;
}

fn propagator<'a, T: Element>() {
    let _: fn(&Propagator<'a, T>) -> Result<Vec<T>, Error> = Propagator::<T>::state;
    let _: fn(&mut Propagator<'a, T>, &[T]) -> Result<(), Error> = Propagator::<T>::set_state;
    let _: for<'s> fn(&'s Propagator<'a, T>) -> &'s DeviceSlice<T> = Propagator::<T>::device_state;
}

fn device_matrices<'a, T: Element>() {
    let _: fn(&'a DeviceSlice<T>, &'a DeviceSlice<T>, &'a DeviceSlice<T>) -> DeviceMatrices<'a, T> =
        DeviceMatrices::<T>::each;
    let _: fn(&'a DeviceSlice<T>, &'a DeviceSlice<T>, &'a DeviceSlice<T>) -> DeviceMatrices<'a, T> =
        DeviceMatrices::<T>::shared;
    let _: fn(DeviceMatrices<'a, T>) -> DeviceMatrices<'a, T> = DeviceMatrices::<T>::cyclic;
}

fn device_solver<T: Element>() {
    let _: fn(&Gpu, Layout) -> Result<DeviceSolver<T>, Error> = DeviceSolver::<T>::new;
    let _: fn(&Gpu, usize, &[usize]) -> Result<DeviceSolver<T>, Error> =
        DeviceSolver::<T>::with_blocks;
    let _: fn(
        &mut DeviceSolver<T>,
        DeviceMatrices<'_, T>,
        &DeviceSlice<T>,
        &mut DeviceSlice<T>,
    ) -> Result<Route, Error> = DeviceSolver::<T>::solve;
}

fn share() {
    let _: fn(&Gpu, usize) -> Share = Share::gpu;
    let _: fn(usize) -> Share = Share::cpu;
}

fn solver<T: Element>() {
    let _: fn(&Gpu, usize) -> Result<Solver<T>, Error> = Solver::<T>::new;
    let _: fn(&[Share]) -> Result<Solver<T>, Error> = Solver::<T>::spanning;
    let _: fn(&Solver<T>) -> usize = Solver::<T>::rows;
    let _: fn(&mut Solver<T>, Tridiagonal<'_, T>, &[T], &mut [T]) -> Result<Route, Error> =
        Solver::<T>::solve;
}

fn variants(error: Error) {
    let _: Route = Route::Device;
    let _: fn(Path) -> Route = Route::Host;
    let _: [fn(CudaError) -> Error; 2] = [Error::Launch, Error::Driver];
    let _: fn(nshape::Error) -> Error = Error::Solver;
    let _: fn(Vec<(usize, nshape::Error)>) -> Error = Error::Systems;
    let _: fn(usize) -> Error = Error::Rank;
    fields!(error, Error::NoDevice { ordinal: usize, count: usize });
    fields!(error, Error::Unsupported { capability: (i32, i32) });
    fields!(error, Error::OutOfMemory { bytes: usize });
}

fn element_implies<T: Element>() {
    implements!(T: Float + DeviceCopy);
    implements!(T::Real: Real + DeviceCopy);
    implements!(Solver<T>, BatchSolver<T>, DeviceSolver<T>: Debug + Send + Sync);
    implements!(Propagator<'_, T>: Debug + Send + Sync);
    implements!(DeviceMatrices<'_, T>: Clone + Copy + Debug + Send + Sync);
}

fn implies_element<T: Float<Real: DeviceCopy> + DeviceCopy>() {
    implements!(T: Element);
}

fn impls() {
    implements!(Gpu, Share: Auto + Clone + Debug);
    implements!(Route: Auto + Clone + Copy + Debug + PartialEq + Eq + Hash);
    implements!(Error: Auto + Clone + Debug + PartialEq + Eq + Display + std::error::Error);
    implements!(Error: From<CudaError> + From<nshape::Error>);
    for_each_float!(T, R, {
        implements!(T: Element<Real = R>);
        implements!(Solver<T>, BatchSolver<T>, DeviceSolver<T>: Auto);
        implements!(Propagator<'_, T>, DeviceMatrices<'_, T>: Auto);
    });
}

struct Owner<T: Element>(Solver<T>, BatchSolver<T>, DeviceSolver<T>);

struct Borrower<'a, T: Element>(Propagator<'a, T>, DeviceMatrices<'a, T>);

fn covariant<'short, 'long: 'short, T: Element>(it: Borrower<'long, T>) -> Borrower<'short, T> {
    it
}

#[cfg(feature = "cuda")]
fn reexports<'a, T: nshape::cuda::Element>() {
    use std::convert::identity;

    use nshape::cuda;

    let _: fn(cuda::Gpu) -> Gpu = identity;
    let _: fn(cuda::Share) -> Share = identity;
    let _: fn(cuda::Route) -> Route = identity;
    let _: fn(cuda::Error) -> Error = identity;
    let _: fn(cuda::Solver<T>) -> Solver<T> = identity;
    let _: fn(cuda::BatchSolver<T>) -> BatchSolver<T> = identity;
    let _: fn(cuda::DeviceSolver<T>) -> DeviceSolver<T> = identity;
    let _: fn(cuda::DeviceMatrices<'a, T>) -> DeviceMatrices<'a, T> = identity;
    let _: fn(cuda::Propagator<'a, T>) -> Propagator<'a, T> = identity;
    let _: fn(cuda::cust::stream::Stream) -> Stream = identity;
}

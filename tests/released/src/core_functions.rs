//! The signatures in `nshape-core`.

use nshape_core::{
    BatchPlan, Complex, CostModel, Drive, Error, ErrorBounds, Factors, Float, Hamiltonian, Joints,
    Layout, Matrices, Observables, Options, Partition, Path, Plan, Real, Scalar, Simd, Stencil,
    SystemMut, Tridiagonal,
};

fn batch_plan<'a, T: Float, M: Into<Matrices<'a, T>>, F: FnMut(usize, Error)>() {
    let _: fn(Layout) -> BatchPlan<T> = BatchPlan::<T>::new;
    let _: fn(Layout, Options) -> BatchPlan<T> = BatchPlan::<T>::with_options;
    let _: fn(&BatchPlan<T>) -> Layout = BatchPlan::<T>::layout;
    let _: fn(&BatchPlan<T>) -> usize = BatchPlan::<T>::scratch_len;
    let _: fn(&BatchPlan<T>, M, &[T], &mut [T], &mut [T], F) -> Result<Path, Error> =
        BatchPlan::<T>::solve;
    let _: fn(&BatchPlan<T>, &Factors<'_, T>, &[T], &mut [T], &mut [T], F) -> Result<Path, Error> =
        BatchPlan::<T>::solve_factored;
}

fn layout() {
    let _: fn(usize, usize) -> Layout = Layout::contiguous;
    let _: fn(usize, usize) -> Layout = Layout::interleaved;
    let _: fn(&[usize], usize) -> Result<Layout, Error> = Layout::along;
    let _: fn(&Layout) -> usize = Layout::rows;
    let _: fn(&Layout) -> usize = Layout::systems;
}

fn matrices<'a, T: Scalar + 'a>() {
    let _: fn(&'a [T], &'a [T], &'a [T]) -> Matrices<'a, T> = Matrices::<T>::each;
    let _: fn(&'a [T], &'a [T], &'a [T]) -> Matrices<'a, T> = Matrices::<T>::each_cyclic;
}

fn cost_model() {
    let _: fn(f64, f64) -> Result<CostModel, Error> = CostModel::new;
    let _: fn(CostModel, usize) -> CostModel = CostModel::with_workers;
    let _: fn(CostModel, usize) -> CostModel = CostModel::with_longest_block;
    let _: fn(CostModel, f64) -> Result<CostModel, Error> = CostModel::with_level_cost;
    let _: fn(&CostModel, &Partition<'_>) -> f64 = CostModel::time;
    let _: fn(&CostModel, usize) -> Partition<'static> = CostModel::partition;
    let _: fn(&CostModel, usize, usize) -> Partition<'static> = CostModel::partition_with_depth;
}

fn hamiltonian<'a, R: Real>() {
    let _: fn(R, &'a [R]) -> Result<Hamiltonian<'a, R>, Error> = Hamiltonian::<R>::new;
    let _: fn(Hamiltonian<'a, R>, &'a [R]) -> Result<Hamiltonian<'a, R>, Error> =
        Hamiltonian::<R>::with_absorber;
    let _: fn(Hamiltonian<'a, R>, Stencil) -> Hamiltonian<'a, R> = Hamiltonian::<R>::with_stencil;
    let _: fn(Hamiltonian<'a, R>, R) -> Result<Hamiltonian<'a, R>, Error> =
        Hamiltonian::<R>::with_kinetic_factor;
    let _: fn(&Hamiltonian<'a, R>) -> usize = Hamiltonian::<R>::points;
    let _: fn(&Hamiltonian<'a, R>, usize) -> R = Hamiltonian::<R>::position;
    let _: fn(&Hamiltonian<'a, R>, &[Complex<R>], R) -> Result<Observables<R>, Error> =
        Hamiltonian::<R>::observe;
    let _: fn(&Hamiltonian<'a, R>, &[Complex<R>]) -> Result<R, Error> = Hamiltonian::<R>::norm;
    let _: fn(&Hamiltonian<'a, R>, &[Complex<R>], &[Complex<R>]) -> Result<Complex<R>, Error> =
        Hamiltonian::<R>::overlap;
    let _: fn(&Hamiltonian<'a, R>, &[Complex<R>]) -> Result<R, Error> =
        Hamiltonian::<R>::mean_position;
    let _: fn(&Hamiltonian<'a, R>, &[Complex<R>]) -> Result<R, Error> = Hamiltonian::<R>::energy;
}

fn observables<R: Real>() {
    let _: fn(&Observables<R>) -> R = Observables::<R>::norm;
    let _: fn(&Observables<R>) -> R = Observables::<R>::energy;
    let _: fn(&Observables<R>) -> R = Observables::<R>::mean_position;
    let _: fn(&Observables<R>, R) -> R = Observables::<R>::dipole_acceleration;
}

fn error() {
    let _: fn(&Error) -> Option<usize> = Error::row;
}

fn factors<'a, T: Float>() {
    let _: fn(&Factors<'a, T>) -> usize = Factors::<T>::expert_scratch_len;
    let _: fn(&Factors<'a, T>, &mut [T]) -> Result<T::Real, Error> =
        Factors::<T>::reciprocal_condition;
    let _: fn(&Factors<'a, T>, &[T], &mut [T], &mut [T]) -> Result<ErrorBounds<T::Real>, Error> =
        Factors::<T>::refine;
    let _: fn(&Factors<'a, T>) -> usize = Factors::<T>::rows;
    let _: fn(&Factors<'a, T>) -> Path = Factors::<T>::path;
    let _: fn(&Factors<'a, T>) -> Factors<'a, T> = Factors::<T>::transposed;
    let _: fn(&Factors<'a, T>) -> Factors<'a, T> = Factors::<T>::adjoint;
    let _: fn(&Factors<'a, T>, &[T], &mut [T], &mut [T]) -> Result<Path, Error> =
        Factors::<T>::solve;
}

fn simd() {
    let _: fn() -> Simd = Simd::detect;
}

fn tridiagonal<'a, T: Scalar + 'a>() {
    let _: fn(&'a [T], &'a [T], &'a [T]) -> Result<Tridiagonal<'a, T>, Error> =
        Tridiagonal::<T>::new;
    let _: fn(&'a [T], &'a [T], &'a [T]) -> Result<Tridiagonal<'a, T>, Error> =
        Tridiagonal::<T>::cyclic;
    let _: fn(usize, T, T, T) -> Tridiagonal<'a, T> = Tridiagonal::<T>::constant;
    let _: fn(usize, T, T, T) -> Tridiagonal<'a, T> = Tridiagonal::<T>::constant_cyclic;
    let _: fn(Tridiagonal<'a, T>) -> Tridiagonal<'a, T> = Tridiagonal::<T>::transposed;
    let _: fn(&Tridiagonal<'a, T>) -> usize = Tridiagonal::<T>::rows;
}

fn options() {
    let _: fn() -> Options = Options::new;
    let _: fn(Options, Simd) -> Options = Options::limit_simd;
    let _: fn(Options, bool) -> Options = Options::keep_fill_in;
}

fn joints<'a>() {
    let _: fn(usize, &'a [usize]) -> Result<Joints<'a>, Error> = Joints::new;
    let _: fn(usize, usize) -> Result<Joints<'a>, Error> = Joints::even;
    let _: fn(&Joints<'a>) -> usize = Joints::rows;
    let _: fn(&Joints<'a>) -> usize = Joints::blocks;
}

fn partition<'a, T: Float, S: Scalar>() {
    let _: fn(&Partition<'a>, SystemMut<'_, T>, &mut [T]) -> Result<Path, Error> =
        Partition::solve_in_place::<T>;
    let _: fn(Joints<'a>) -> Partition<'a> = Partition::new;
    let _: fn(Partition<'a>, usize) -> Result<Partition<'a>, Error> = Partition::nest;
    let _: fn(Partition<'a>, usize) -> Partition<'a> = Partition::with_depth;
    let _: fn(&Partition<'a>) -> usize = Partition::rows;
    let _: fn(&Partition<'a>) -> usize = Partition::depth;
    let _: fn(&Partition<'a>) -> usize = Partition::scratch_len;
    let _: fn(&Partition<'a>, SystemMut<'_, S>, &mut [S]) -> Result<(), Error> =
        Partition::solve_unpivoted::<S>;
}

fn system_mut<'a, T: Scalar + 'a>() {
    let _: fn(
        &'a mut [T],
        &'a mut [T],
        &'a mut [T],
        &'a mut [T],
    ) -> Result<SystemMut<'a, T>, Error> = SystemMut::<T>::new;
    let _: fn(&SystemMut<'a, T>) -> usize = SystemMut::<T>::rows;
}

fn plan_complex<R: Real, D: Into<Drive<R>>>()
where
    Complex<R>: Float<Real = R>,
{
    let _: fn(
        &Plan<Complex<R>>,
        Hamiltonian<'_, R>,
        R,
        D,
        &[Complex<R>],
        &mut [Complex<R>],
        &mut [Complex<R>],
    ) -> Result<Path, Error> = Plan::<Complex<R>>::step;
}

fn plan_real<R: Real>() {
    let _: fn(&Plan<R>, Hamiltonian<'_, R>, R, &[R], &mut [R], &mut [R]) -> Result<Path, Error> =
        Plan::<R>::diffuse;
}

fn plan<T: Float>() {
    let _: fn(&Plan<T>, Tridiagonal<'_, T>) -> usize = Plan::<T>::storage_len;
    let _: for<'a> fn(
        &Plan<T>,
        Tridiagonal<'a, T>,
        &'a mut [T],
        &mut [T],
    ) -> Result<Factors<'a, T>, Error> = Plan::<T>::factor;
    let _: fn(usize) -> Plan<T> = Plan::<T>::new;
    let _: fn(usize, Options) -> Plan<T> = Plan::<T>::with_options;
    let _: fn(&Plan<T>) -> usize = Plan::<T>::rows;
    let _: fn(&Plan<T>) -> usize = Plan::<T>::scratch_len;
    let _: fn(&Plan<T>, Tridiagonal<'_, T>, &[T], &mut [T], &mut [T]) -> Result<Path, Error> =
        Plan::<T>::solve;
}

fn functions<T: Float>() {
    let _: fn(Tridiagonal<'_, T>) -> Result<(T, T::Real), Error> =
        nshape_core::log_determinant::<T>;
    let _: fn(Tridiagonal<'_, T>, &[T], &mut [T]) -> Result<(), Error> = nshape_core::multiply::<T>;
    let _: fn(Tridiagonal<'_, T>, &[T], &[T], &mut [T]) -> Result<(), Error> =
        nshape_core::residual::<T>;
}

fn stage_functions<T: Scalar>() {
    let _: [fn(&mut SystemMut<'_, T>, Joints<'_>) -> Result<(), Error>; 6] = [
        nshape_core::stages::reduce_down::<T>,
        nshape_core::stages::reduce_up::<T>,
        nshape_core::stages::join_up::<T>,
        nshape_core::stages::join_down::<T>,
        nshape_core::stages::solve_reduced::<T>,
        nshape_core::stages::substitute::<T>,
    ];
}

/// The iterator outlives the borrow of the layout, and so does the next that of the joints.
fn indices(
    layout: Layout,
    system: usize,
) -> impl Iterator<Item = usize> + Send + Sync + Unpin + 'static {
    Layout::indices(&layout, system)
}

fn joint_rows(
    joints: Joints<'_>,
) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Send + Sync + Unpin {
    Joints::iter(&joints)
}

fn levels<'a>(partition: &Partition<'a>) -> impl Iterator<Item = Joints<'a>> + Send + Sync + Unpin {
    Partition::levels(partition)
}

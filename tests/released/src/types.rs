//! The variants, fields, trait impls, bounds and variance of the types of `nshape` and its core.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::RefUnwindSafe;

use nshape::{
    BatchError, BatchSolver, CostModel, Drive, Error, ErrorBounds, Factors, Float, Hamiltonian,
    Joints, Layout, Matrices, Observables, Operand, Options, Partition, Path, Propagator, Real,
    Simd, Solver, Stencil, SystemMut, Tridiagonal, Window,
};
use nshape_core::{BatchPlan, Factors as CoreFactors, Plan};

use crate::Auto;

fn variants<R>() {
    let _: [Path; 2] = [Path::Fast, Path::Pivoted];
    let _: [Simd; 3] = [Simd::Baseline, Simd::Avx2, Simd::Avx512];
    let _: [Stencil; 2] = [Stencil::ThreePoint, Stencil::Numerov];
    let _: [fn(R) -> Drive<R>; 2] = [Drive::Field, Drive::VectorPotential];
    let _: [Operand; 3] = [Operand::Lower, Operand::Diag, Operand::Upper];
    let _: [Operand; 3] = [Operand::Rhs, Operand::Solution, Operand::Output];
    let _: [Operand; 3] = [Operand::Potential, Operand::Absorber, Operand::State];
}

fn error_fields(error: Error) {
    fields!(error, Error::Length { operand: Operand, expected: usize, found: usize });
    fields!(error, Error::ScratchTooShort { needed: usize, found: usize });
    fields!(error, Error::BadJoint { index: usize, row: Option<usize>, rows: usize });
    fields!(error, Error::BadBlockCount { blocks: usize, rows: usize });
    fields!(error, Error::BadParameter { name: &'static str, requirement: &'static str });
    fields!(error, Error::NotFinite { operand: Operand, row: usize });
    fields!(error, Error::Negative { operand: Operand, row: usize });
    fields!(error, Error::Singular { row: usize });
    fields!(error, Error::ZeroPivot { row: usize });
    fields!(error, Error::Overflow { row: usize });
    fields!(error, Error::Underflow { row: usize });
    fields!(error, Error::Inaccurate { row: usize });
    fields!(error, Error::OutOfMemory { bytes: usize });
}

fn error_bounds_fields<R>(bounds: ErrorBounds<R>) -> [R; 2] {
    let ErrorBounds { forward, backward, .. } = bounds;
    [forward, backward]
}

fn plain_impls() {
    implements!(Path, Operand, Simd, Stencil: Auto + Clone + Copy + Debug + PartialEq + Eq + Hash);
    implements!(Error, Layout, Options: Auto + Clone + Copy + Debug + PartialEq + Eq);
    implements!(CostModel: Auto + Clone + Copy + Debug + PartialEq);
    implements!(BatchError: Auto + Clone + Debug + PartialEq + Eq + From<Error>);
    implements!(Error, BatchError: Display + std::error::Error);
    implements!(Operand: Display);
    implements!(Simd: PartialOrd + Ord);
    implements!(Options, Stencil: Default);
    implements!(Joints<'_>: Auto + Clone + Copy + Debug);
    implements!(Partition<'_>: Auto + Clone + Debug);
}

fn impls_for_floats<T: Float, R: Real>() {
    implements!(Solver<T>, BatchSolver<T>, Factors<T>: Clone + Debug + Send + Sync + 'static);
    implements!(Plan<T>, BatchPlan<T>: Clone + Debug + Send + Sync + 'static);
    implements!(CoreFactors<'_, T>, Propagator<'_, T>, Window<'_, R>: Clone + Debug + Send + Sync);
    let _: fn(R) -> Drive<R> = Drive::from;
}

/// These ask nothing of the element but the trait itself.
fn impls_for_any_element<'a, Any: 'a, C: Clone, K: Copy, D: Debug, E: PartialEq, A: Auto>() {
    let _: fn(Tridiagonal<'a, Any>) -> Matrices<'a, Any> = Matrices::from;
    implements!(Tridiagonal<'_, C>, Matrices<'_, C>, Hamiltonian<'_, C>: Clone);
    implements!(Tridiagonal<'_, K>, Matrices<'_, K>, Hamiltonian<'_, K>: Copy);
    implements!(Tridiagonal<'_, D>, Matrices<'_, D>, Hamiltonian<'_, D>, SystemMut<'_, D>: Debug);
    implements!(Tridiagonal<'_, A>, Matrices<'_, A>, Hamiltonian<'_, A>: Auto);
    implements!(SystemMut<'_, A>: Send + Sync + Unpin + RefUnwindSafe);
    implements!(Drive<C>, Observables<C>, ErrorBounds<C>: Clone);
    implements!(Drive<K>, Observables<K>, ErrorBounds<K>: Copy);
    implements!(Drive<D>, Observables<D>, ErrorBounds<D>: Debug);
    implements!(Drive<E>, Observables<E>, ErrorBounds<E>: PartialEq);
    implements!(Drive<A>, Observables<A>, ErrorBounds<A>: Auto);
    implements!(Plan<C>, BatchPlan<C>, CoreFactors<'_, C>, Solver<C>, BatchSolver<C>: Clone);
    implements!(Plan<D>, BatchPlan<D>, CoreFactors<'_, D>: Debug);
    implements!(Plan<A>, BatchPlan<A>, CoreFactors<'_, A>, Solver<A>, BatchSolver<A>: Auto);
}

fn auto_traits() {
    for_each_float!(T, R, {
        implements!(Factors<T>, Propagator<'_, T>, Window<'_, R>: Auto);
    });
}

struct Owner<T>(Plan<T>, BatchPlan<T>, Solver<T>, BatchSolver<T>);

struct Values<R>(Drive<R>, Observables<R>, ErrorBounds<R>);

struct FloatOwner<T: Float>(Factors<T>);

struct Borrower<'a, T> {
    matrix: Tridiagonal<'a, T>,
    matrices: Matrices<'a, T>,
    system: SystemMut<'a, T>,
    factors: CoreFactors<'a, T>,
    hamiltonian: Hamiltonian<'a, T>,
    joints: Joints<'a>,
    partition: Partition<'a>,
}

struct FloatBorrower<'a, T: Float, R: Real>(Propagator<'a, T>, Window<'a, R>);

/// A struct is covariant only if every field is.
fn covariant<'short, 'long: 'short, Any, T: Float, R: Real>(
    it: (Borrower<'long, Any>, FloatBorrower<'long, T, R>),
) -> (Borrower<'short, Any>, FloatBorrower<'short, T, R>) {
    it
}

/// With a `Drop` that could see the borrow, it would last to the end of the scope.
fn borrows_end_at_the_last_use(
    borrow: fn(&mut f64) -> (Borrower<'_, f64>, FloatBorrower<'_, f64, f64>),
) -> f64 {
    let mut lender = 0.0;
    let _kept = borrow(&mut lender);
    lender
}

//! OpenBLAS, loaded at run time so that building needs no LAPACK.

use std::ffi::c_int;
use std::sync::LazyLock;

use libloading::{Library, Symbol};

use crate::{Number, System};

static OPENBLAS: LazyLock<Library> = LazyLock::new(|| {
    let name = std::env::var("NSHAPE_LAPACK").unwrap_or_else(|_| "libopenblas.so.0".to_owned());
    // SAFETY: a LAPACK library's initialisers have no preconditions.
    unsafe { Library::new(&name) }.unwrap_or_else(|error| {
        panic!("{error}; install OpenBLAS, or name a LAPACK library in NSHAPE_LAPACK")
    })
});

/// A Fortran routine for the type `T`.
///
/// # Safety
/// `F` must be the routine's signature.
unsafe fn routine<T: Number, F>(name: &str) -> Symbol<'static, F> {
    // SAFETY: the caller vouches for the signature.
    unsafe { OPENBLAS.get(format!("{}{name}_", T::LETTER).as_bytes()) }.expect("a LAPACK routine")
}

/// A size as LAPACK takes it.
fn int(size: usize) -> c_int {
    size.try_into().expect("a size that LAPACK can take")
}

type Int = *const c_int;
type Gtsv<T> = unsafe extern "C" fn(Int, Int, *mut T, *mut T, *mut T, *mut T, Int, *mut c_int);

/// `?gtsv`, which overwrites `[lower, diag, upper, rhs]` of one length, or with several right-hand sides one
/// after another. It fails with the row of a
/// zero pivot.
pub fn gtsv<T: Number>() -> impl Fn([&mut [T]; 4]) -> Result<(), usize> + Sync {
    // SAFETY: this is the signature of ?gtsv.
    let gtsv = *unsafe { routine::<T, Gtsv<T>>("gtsv") };
    move |[lower, diag, upper, rhs]| {
        assert!(!diag.is_empty() && [lower.len(), upper.len()] == [diag.len(); 2]);
        assert!(rhs.len() >= diag.len() && rhs.len().is_multiple_of(diag.len()));
        let (n, mut info) = (int(diag.len()), 0);
        // SAFETY: the slices have at least the lengths n − 1, n, n − 1, and n for each right-hand side.
        unsafe {
            gtsv(
                &n,
                &int(rhs.len() / diag.len()),
                lower[1..].as_mut_ptr(),
                diag.as_mut_ptr(),
                upper.as_mut_ptr(),
                rhs.as_mut_ptr(),
                &n,
                &mut info,
            )
        };
        if info == 0 { Ok(()) } else { Err(info as usize - 1) }
    }
}

/// LAPACK's solution.
pub fn solve<T: Number>(system: &System<T>) -> Result<Vec<T>, usize> {
    let System { mut lower, mut diag, mut upper, mut rhs, .. } = system.clone();
    gtsv()([&mut lower, &mut diag, &mut upper, &mut rhs]).map(|()| rhs)
}

type Letter = *const u8;
type Gttrf<T> = unsafe extern "C" fn(Int, *mut T, *mut T, *mut T, *mut T, *mut c_int, *mut c_int);
type Gttrs<T> = unsafe extern "C" fn(
    Letter,
    Int,
    Int,
    *const T,
    *const T,
    *const T,
    *const T,
    Int,
    *mut T,
    Int,
    *mut c_int,
    usize,
);
/// The complex routine has no integer work, and takes what follows one place earlier.
type Gtcon<T, R> = unsafe extern "C" fn(
    Letter,
    Int,
    *const T,
    *const T,
    *const T,
    *const T,
    Int,
    *const R,
    *mut R,
    *mut T,
    *mut c_int,
    usize,
    usize,
);
#[rustfmt::skip]
type Gtrfs<T, R> = unsafe extern "C" fn(
    Letter, Int, Int, *const T, *const T, *const T, *const T, *const T, *const T, *const T, Int,
    *const T, Int, *mut T, Int, *mut R, *mut R, *mut T, *mut T, *mut c_int, usize,
);

/// The factors from `?gttrf`.
pub struct Factored<T> {
    system: System<T>,
    bands: [Vec<T>; 4],
    pivots: Vec<c_int>,
    gttrs: Gttrs<T>,
}

impl<T: Number> Factored<T> {
    /// Factors a regular matrix of at least one row.
    pub fn new(system: &System<T>) -> Self {
        let rows = system.rows();
        let mut bands = [
            system.lower[1..].to_vec(),
            system.diag.clone(),
            system.upper.clone(),
            vec![T::zero(); rows],
        ];
        let (mut pivots, mut info) = (vec![0; rows], 0);
        let [lower, diag, upper, beyond] = bands.each_mut().map(|band| band.as_mut_ptr());
        // SAFETY: these are the routines' signatures, and the arrays are as long as ?gttrf asks.
        let gttrs = unsafe {
            routine::<T, Gttrf<T>>("gttrf")(
                &int(rows),
                lower,
                diag,
                upper,
                beyond,
                pivots.as_mut_ptr(),
                &mut info,
            );
            *routine::<T, Gttrs<T>>("gttrs")
        };
        assert_eq!(info, 0);
        Self { system: system.clone(), bands, pivots, gttrs }
    }

    fn pointers(&self) -> ([*const T; 4], Int, c_int) {
        (
            self.bands.each_ref().map(|band| band.as_ptr()),
            self.pivots.as_ptr(),
            int(self.pivots.len()),
        )
    }

    /// `?gttrs`.
    pub fn solve(&self, x: &mut [T]) {
        assert_eq!(x.len(), self.pivots.len());
        let ([lower, diag, upper, beyond], pivots, n) = self.pointers();
        // SAFETY: the factors are from ?gttrf, and `x` has n rows.
        unsafe {
            (self.gttrs)(
                &b'N',
                &n,
                &1,
                lower,
                diag,
                upper,
                beyond,
                pivots,
                x.as_mut_ptr(),
                &n,
                &mut 0,
                1,
            )
        };
    }

    /// `?gtcon` in the 1-norm.
    pub fn reciprocal_condition(&self) -> T::Real {
        let ([lower, diag, upper, beyond], pivots, n) = self.pointers();
        let columns = self.system.transposed(false);
        let norm = (0..columns.rows())
            .map(|i| columns.entries(i).map(|(_, entry)| entry.wide().norm()).sum())
            .fold(0.0, f64::max);
        let norm: T::Real = num_traits::cast(norm).expect("a float");
        let (mut result, mut work, mut integers, mut info) =
            (norm, vec![T::zero(); 2 * columns.rows()], vec![0; columns.rows()], 0);
        let next =
            if T::IS_COMPLEX { 1 } else { std::ptr::from_mut(&mut info).expose_provenance() };
        // SAFETY: the work arrays have 2n and n elements. For a complex type the integers receive
        // INFO, the next argument is the length of the letter, and the last is ignored.
        unsafe {
            let gtcon = routine::<T, Gtcon<T, T::Real>>("gtcon");
            gtcon(
                &b'1',
                &n,
                lower,
                diag,
                upper,
                beyond,
                pivots,
                &norm,
                &mut result,
                work.as_mut_ptr(),
                integers.as_mut_ptr(),
                next,
                1,
            );
        }
        result
    }

    /// `?gtrfs`. Returns `FERR` and `BERR`.
    pub fn refine(&self, x: &mut [T]) -> [T::Real; 2] {
        assert_eq!(x.len(), self.pivots.len());
        let (([lower, diag, upper, beyond], pivots, n), a) = (self.pointers(), &self.system);
        let [mut forward, mut backward]: [T::Real; 2] = [num_traits::zero(); 2];
        let (mut work, mut more) = (vec![T::zero(); 3 * x.len()], vec![T::zero(); x.len()]);
        // SAFETY: the work arrays have 3n and n elements, and an element is no smaller than the
        // integer or the real that the second is to hold.
        #[rustfmt::skip]
        unsafe {
            routine::<T, Gtrfs<T, T::Real>>("gtrfs")(
                &b'N', &n, &1, a.lower[1..].as_ptr(), a.diag.as_ptr(), a.upper.as_ptr(),
                lower, diag, upper, beyond, pivots, a.rhs.as_ptr(), &n, x.as_mut_ptr(), &n,
                &mut forward, &mut backward, work.as_mut_ptr(), more.as_mut_ptr(), &mut 0, 1,
            );
        };
        [forward, backward]
    }
}

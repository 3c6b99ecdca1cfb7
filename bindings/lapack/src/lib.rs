//! LAPACK's `?gtsv`, solved by nshape. The manual's page is `docs/lapack-library.md`.

mod columns;
mod short;
mod xerbla;

use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::slice;

use nshape::Complex;
use nshape_calls::Element;

use crate::columns::{BATCH_LEAST_COLUMNS, Columns};

macro_rules! gtsv {
    ($($symbol:ident $name:literal $T:ty),*) => {$(
        #[doc = concat!("LAPACK's `", $name, "`. Only an exception from `XERBLA` unwinds through it.")]
        ///
        /// # Safety
        /// The arguments are as LAPACK documents them, and `b` overlaps no other.
        #[unsafe(no_mangle)]
        pub unsafe extern "C-unwind" fn $symbol(
            n: &c_int,
            nrhs: &c_int,
            dl: *const $T,
            d: *const $T,
            du: *const $T,
            b: *mut $T,
            ldb: &c_int,
            info: &mut c_int,
        ) {
            if let Some(position) = illegal_argument(*n, *nrhs, *ldb) {
                *info = -position;
                return xerbla::report($name, position);
            }
            static PLANS: short::Plans<$T> = short::plans();
            let sizes = [*n, *nrhs, *ldb].map(|it| it as usize);
            // SAFETY: the sizes are legal, and the caller vouches for the arrays.
            *info = unsafe { solve(&PLANS, sizes, [dl, d, du], b) };
        }
    )*};
}

gtsv!(
    sgtsv_ "SGTSV " f32,
    dgtsv_ "DGTSV " f64,
    cgtsv_ "CGTSV " Complex<f32>,
    zgtsv_ "ZGTSV " Complex<f64>
);

/// The position, from 1, of the first argument that LAPACK refuses.
#[inline]
fn illegal_argument(n: c_int, nrhs: c_int, ldb: c_int) -> Option<c_int> {
    match () {
        () if n < 0 => Some(1),
        () if nrhs < 0 => Some(2),
        () if ldb < n.max(1) => Some(7),
        () => None,
    }
}

/// Gives `INFO`.
///
/// # Safety
/// The diagonals have `rows − 1`, `rows` and `rows − 1` elements, and `b` has `count` columns that
/// start `pitch ≥ rows` apart.
#[inline(always)]
unsafe fn solve<T: Element>(
    plans: &short::Plans<T>,
    [rows, count, pitch]: [usize; 3],
    [lower, diag, upper]: [*const T; 3],
    b: *mut T,
) -> c_int {
    if rows == 0 {
        return 0;
    }
    let array = |start, len| match len {
        // An array without elements may be a null pointer.
        0 => &[],
        // SAFETY: the caller's promise.
        _ => unsafe { slice::from_raw_parts(start, len) },
    };
    let (lower, diag, upper) = (array(lower, rows - 1), array(diag, rows), array(upper, rows - 1));
    // SAFETY: the caller's promise.
    let mut columns = unsafe { Columns::new(b, rows, count, pitch) };
    let failed_row = catch_unwind(AssertUnwindSafe(|| {
        if (1..BATCH_LEAST_COLUMNS).contains(&count)
            && columns.take_while(|b| short::solve(plans, [lower, diag, upper], b))
        {
            return None;
        }
        columns.solve(lower, diag, upper).err()
    }));
    match failed_row {
        Ok(row) => row.map_or(0, |row| row as c_int + 1),
        Err(_) => {
            columns.spoil(0..count);
            rows as c_int
        }
    }
}

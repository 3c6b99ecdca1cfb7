//! The loops that an author would write for a batch: Thomas's algorithm on several systems at once, with no
//! pivoting and no check. Each is compiled for the instruction set that nshape gets, with fused products.

use std::array::from_fn;

use nshape::{Complex, Simd};

/// A right-hand side of a real matrix.
pub trait Side: Copy + Default {
    /// (self − lower·above)·inverse.
    fn eliminated(self, lower: f64, above: Self, inverse: f64) -> Self;

    /// self − quotient·below.
    fn substituted(self, quotient: f64, below: Self) -> Self;
}

impl Side for f64 {
    #[inline(always)]
    fn eliminated(self, lower: f64, above: Self, inverse: f64) -> Self {
        (-lower * inverse).mul_add(above, self * inverse)
    }

    #[inline(always)]
    fn substituted(self, quotient: f64, below: Self) -> Self {
        (-quotient).mul_add(below, self)
    }
}

impl Side for Complex<f64> {
    #[inline(always)]
    fn eliminated(self, lower: f64, above: Self, inverse: f64) -> Self {
        Self::new(
            self.re.eliminated(lower, above.re, inverse),
            self.im.eliminated(lower, above.im, inverse),
        )
    }

    #[inline(always)]
    fn substituted(self, quotient: f64, below: Self) -> Self {
        Self::new(self.re.substituted(quotient, below.re), self.im.substituted(quotient, below.im))
    }
}

/// What the matrices of a batch have in common.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Own,
    Shared,
    /// One matrix, and a shift for each system.
    Shifted,
}

/// A batch. Diagonals that are not the systems' own have one entry a row.
#[derive(Clone, Copy)]
pub struct Case<'a, Z> {
    pub kind: Kind,
    pub rows: usize,
    pub diagonals: [&'a [f64]; 3],
    pub shifts: &'a [f64],
    pub rhs: &'a [Z],
}

/// A way to write the loop.
#[derive(Clone, Copy)]
pub enum Loop {
    /// Contiguous systems, four or eight side by side.
    Four,
    Eight,
    /// Interleaved systems, a row of so many at a time.
    Planes(usize),
    /// A few interleaved right-hand sides of one matrix, with its pivots found on the way down.
    Few,
}

impl Loop {
    /// Solves into `x`. `room` has as many numbers, and three more for each row.
    pub fn solve<Z: Side>(self, simd: Simd, case: Case<'_, Z>, x: &mut [Z], room: &mut [f64]) {
        #[cfg(target_arch = "x86_64")]
        {
            #[target_feature(enable = "avx2,fma")]
            fn with_avx2<Z: Side>(way: Loop, case: Case<'_, Z>, x: &mut [Z], room: &mut [f64]) {
                way.run(case, x, room);
            }
            #[target_feature(enable = "avx512f,avx512dq,avx512vl,fma")]
            fn with_avx512<Z: Side>(way: Loop, case: Case<'_, Z>, x: &mut [Z], room: &mut [f64]) {
                way.run(case, x, room);
            }
            match simd.min(Simd::detect()) {
                // SAFETY: the CPU has these instructions.
                Simd::Avx512 => return unsafe { with_avx512(self, case, x, room) },
                // SAFETY: likewise.
                Simd::Avx2 => return unsafe { with_avx2(self, case, x, room) },
                _ => {}
            }
        }
        let _ = simd;
        self.run(case, x, room);
    }

    #[inline(always)]
    fn run<Z: Side>(self, case: Case<'_, Z>, x: &mut [Z], room: &mut [f64]) {
        let (inverses, room) = room.split_at_mut(case.rows);
        let (quotients, room) = room.split_at_mut(case.rows);
        if case.kind == Kind::Shared && !matches!(self, Self::Few) {
            let ([lower, diag, upper], mut above) = (case.diagonals, 0.0);
            for i in 0..case.rows {
                inverses[i] = 1.0 / (-lower[i]).mul_add(above, diag[i]);
                above = upper[i] * inverses[i];
                quotients[i] = above;
            }
        }
        let pivots = [&*inverses, &*quotients];
        match (self, case.kind) {
            (Self::Four, Kind::Own) => side_by_side::<Z, 4, true, false>(case, pivots, x, room),
            (Self::Four, Kind::Shared) => side_by_side::<Z, 4, false, true>(case, pivots, x, room),
            (Self::Four, Kind::Shifted) => {
                side_by_side::<Z, 4, false, false>(case, pivots, x, room)
            }
            (Self::Eight, Kind::Own) => side_by_side::<Z, 8, true, false>(case, pivots, x, room),
            (Self::Eight, Kind::Shared) => side_by_side::<Z, 8, false, true>(case, pivots, x, room),
            (Self::Eight, Kind::Shifted) => {
                side_by_side::<Z, 8, false, false>(case, pivots, x, room)
            }
            (Self::Few, _) => few(case, x, room),
            (Self::Planes(width), Kind::Shared) => {
                // The parts of a complex side are two real sides.
                // SAFETY: a side is one `f64` or two, and any bits are a value of either type.
                let (rhs, x) = unsafe { (case.rhs.align_to::<f64>().1, x.align_to_mut::<f64>().1) };
                let Case { kind, rows, diagonals, shifts, .. } = case;
                planes(Case { kind, rows, diagonals, shifts, rhs }, pivots, width, x, room);
            }
            (Self::Planes(width), _) => planes(case, pivots, width, x, room),
        }
    }
}

#[inline(always)]
fn side_by_side<Z: Side, const G: usize, const OWN: bool, const SHARED: bool>(
    Case { rows, diagonals, shifts, rhs, .. }: Case<'_, Z>,
    pivots: [&[f64]; 2],
    x: &mut [Z],
    room: &mut [f64],
) {
    let (systems, own) = (rhs.len() / rows, &mut room.as_chunks_mut::<G>().0[..rows]);
    let (inverses, quotients) = (&pivots[0][..rows], &pivots[1][..rows]);
    for first in (0..systems).step_by(G).map(|first| first.min(systems - G)) {
        let group = first * rows..(first + G) * rows;
        let [lower, diag, upper] =
            diagonals.map(|it| if OWN { &it[group.clone()] } else { &it[..rows] });
        let (rhs, x, stride) = (&rhs[group.clone()], &mut x[group], if OWN { rows } else { 0 });
        let shifts: [f64; G] = from_fn(|k| if OWN || SHARED { -0.0 } else { shifts[first + k] });
        let (mut quotient, mut y) = ([0.0; G], [Z::default(); G]);
        // SAFETY: every slice was cut to G systems of `rows`, or to one where the stride is zero.
        unsafe {
            for i in 0..rows {
                for k in 0..G {
                    let (at, lower) = (k * stride + i, *lower.get_unchecked(k * stride + i));
                    let mut inverse = inverses[i];
                    if !SHARED {
                        inverse =
                            1.0 / (-lower).mul_add(quotient[k], diag.get_unchecked(at) + shifts[k]);
                        quotient[k] = upper.get_unchecked(at) * inverse;
                        own[i][k] = quotient[k];
                    }
                    y[k] = rhs.get_unchecked(k * rows + i).eliminated(lower, y[k], inverse);
                    *x.get_unchecked_mut(k * rows + i) = y[k];
                }
            }
            for i in (0..rows - 1).rev() {
                for k in 0..G {
                    let x = x.get_unchecked_mut(k * rows + i);
                    y[k] = x.substituted(if SHARED { quotients[i] } else { own[i][k] }, y[k]);
                    *x = y[k];
                }
            }
        }
    }
}

#[inline(always)]
fn planes<Z: Side>(
    Case { kind, rows, diagonals: [lower, diag, upper], shifts, rhs }: Case<'_, Z>,
    [inverses, quotients]: [&[f64]; 2],
    width: usize,
    x: &mut [Z],
    own: &mut [f64],
) {
    let systems = rhs.len() / rows;
    for first in (0..systems).step_by(width) {
        let len = width.min(systems - first);
        for i in 0..rows {
            // The first row multiplies its own right-hand side by zero, in place of a row above.
            let (at, weight) = (i * systems + first, f64::from(i > 0));
            let (rhs, (before, y)) = (&rhs[at..][..len], x.split_at_mut(at));
            let (above, y) =
                (if i > 0 { &before[at - systems..][..len] } else { rhs }, &mut y[..len]);
            if kind == Kind::Shared {
                eliminate_row(y, rhs, above, weight * lower[i], inverses[i]);
                continue;
            }
            let (before, here) = own.split_at_mut(i * len);
            let (before, here) =
                (if i > 0 { &before[(i - 1) * len..] } else { &shifts[first..] }, &mut here[..len]);
            let (before, shifts) = (&before[..len], &shifts[first..][..len]);
            let mut step = |k: usize, [lower, diag, upper]: [f64; 3]| {
                let inverse = 1.0 / (-weight * lower).mul_add(before[k], diag);
                (here[k], y[k]) =
                    (upper * inverse, rhs[k].eliminated(weight * lower, above[k], inverse));
            };
            if kind == Kind::Own {
                let [lower, diag, upper] =
                    [&lower[at..][..len], &diag[at..][..len], &upper[at..][..len]];
                for k in 0..len {
                    step(k, [lower[k], diag[k], upper[k]]);
                }
            } else {
                let [lower, diag, upper] = [lower[i], diag[i], upper[i]];
                for (k, shift) in shifts.iter().enumerate() {
                    step(k, [lower, diag + shift, upper]);
                }
            }
        }
        for i in (0..rows - 1).rev() {
            let (x, below) = x[i * systems + first..].split_at_mut(systems);
            if kind == Kind::Shared {
                substitute_row(&mut x[..len], below, quotients[i]);
            } else {
                let pairs = x[..len].iter_mut().zip(&below[..len]);
                for ((x, &below), &quotient) in pairs.zip(&own[i * len..]) {
                    *x = x.substituted(quotient, below);
                }
            }
        }
    }
}

/// Rows come as arguments here and in [`substitute_row`], which tells the compiler that they do not overlap.
#[inline]
fn eliminate_row<Z: Side>(y: &mut [Z], rhs: &[Z], above: &[Z], lower: f64, inverse: f64) {
    for ((y, rhs), &above) in y.iter_mut().zip(rhs).zip(above) {
        *y = rhs.eliminated(lower, above, inverse);
    }
}

#[inline]
fn substitute_row<Z: Side>(x: &mut [Z], below: &[Z], quotient: f64) {
    for (x, &below) in x.iter_mut().zip(below) {
        *x = x.substituted(quotient, below);
    }
}

#[inline(always)]
fn few<Z: Side>(
    Case { rows, diagonals: [lower, diag, upper], rhs, .. }: Case<'_, Z>,
    x: &mut [Z],
    quotients: &mut [f64],
) {
    const MOST: usize = 7;
    let (count, mut quotient, mut y) = (rhs.len() / rows, 0.0, [Z::default(); MOST]);
    assert!(count <= MOST);
    for (i, (x, rhs)) in x.chunks_exact_mut(count).zip(rhs.chunks_exact(count)).enumerate() {
        let inverse = 1.0 / (-lower[i]).mul_add(quotient, diag[i]);
        quotient = upper[i] * inverse;
        quotients[i] = quotient;
        for k in 0..count {
            y[k] = rhs[k].eliminated(lower[i], y[k], inverse);
            x[k] = y[k];
        }
    }
    for (x, &quotient) in x.chunks_exact_mut(count).zip(&quotients[..rows - 1]).rev() {
        for k in 0..count {
            y[k] = x[k].substituted(quotient, y[k]);
            x[k] = y[k];
        }
    }
}

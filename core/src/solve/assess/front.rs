//! |A⁻¹|v for a tridiagonal A, by elimination from both ends.
//!
//! Let Ay = r with |r| ≤ v. Elimination from the top leaves one equation in yᵢ and yᵢ₊₁, and so
//! does elimination from the bottom. No row enters both, or enters either twice, so the triangle
//! inequality loses nothing: solving the pair gives (|A⁻¹|v)ᵢ itself. Nothing is divided by a
//! pivot, so pivots may vanish, and scaling a row or an unknown only scales the equations.

use crate::number::{Float, Format, larger};

/// `f64` or its complex numbers, in which all four types are assessed.
pub(super) trait Wide: Float<Real = f64> {}

impl<W: Float<Real = f64>> Wide for W {}

/// The equation |near·yᵢ + far·yⱼ − seam·δ| ≤ bound, where i is the last row eliminated and j the
/// next. δ belongs to [the seam of a cyclic matrix](seam_bounds).
#[derive(Clone, Copy)]
pub(super) struct Front<W> {
    near: W,
    far: W,
    seam: W,
    bound: f64,
}

/// A front as scratch holds it.
pub(super) type StoredFront<W> = [W; 4];

/// A front is rescaled once it is this many times larger or smaller than 1.
const DRIFT: f64 = (1 << 24) as f64;

impl<W: Wide> Front<W> {
    /// The front before any row. δ is the unknown before the first row, or with a `joint` its own.
    pub fn start(joint: bool) -> Self {
        let [near, far] = [!joint, joint].map(|it| W::from_real(it.into()));
        Self { near, far, seam: W::one(), bound: 0.0 }
    }

    #[inline(always)]
    pub fn load([near, far, seam, bound]: StoredFront<W>) -> Self {
        Self { near, far, seam, bound: bound.parts().0 }
    }

    #[inline(always)]
    pub fn store(self) -> StoredFront<W> {
        [self.near, self.far, self.seam, W::from_real(self.bound)]
    }

    /// Eliminates a row whose entries are in the order of travel, and whose residual is at most `v`.
    #[inline(always)]
    pub fn advance(self, [behind, diag, ahead]: [W; 3], v: f64) -> Self {
        Self {
            near: diag * self.near - behind * self.far,
            far: ahead * self.near,
            seam: -behind * self.seam,
            bound: v * self.near.abs_exact() + behind.abs_exact() * self.bound,
        }
        .rescaled()
    }

    #[inline(always)]
    fn rescaled(self) -> Self {
        let size = larger(self.near.abs_max(), self.far.abs_max());
        if size > 1.0 / DRIFT && size < DRIFT {
            return self;
        }
        cold_path();
        let scale = f64::power_of_two(-size.binade());
        let [near, far, seam] = [self.near, self.far, self.seam].map(|it| it.times_real(scale));
        // Rounding could keep it subnormal for ever, and that is slow.
        let seam = if seam.abs_max() < f64::MIN_POSITIVE { W::zero() } else { seam };
        Self { near, far, seam, bound: self.bound * scale }
    }

    /// The same equation without δ, of which `delta` is a bound.
    pub fn absorbing(self, delta: f64) -> Self {
        Self { seam: W::zero(), bound: self.bound + self.seam.abs_exact() * delta, ..self }
    }

    #[inline(always)]
    fn determinant(self, opposite: Self) -> W {
        self.near * opposite.near - self.far * opposite.far
    }
}

/// What two fronts say where they meet, between the rows i and i + 1.
pub(super) struct Meeting {
    /// The bound of |yᵢ|.
    pub above: f64,
    /// The bound of |yᵢ₊₁|.
    pub below: f64,
    /// |A[i, i + 1]·A⁻¹[i + 1, i]|, the relative change of det A with that entry.
    pub coupling: f64,
}

#[inline(always)]
pub(super) fn meet<W: Wide>(down: Front<W>, up: Front<W>) -> Meeting {
    let inverse = 1.0 / down.determinant(up).abs_exact();
    let share = |entry: W| entry.abs_exact() * inverse;
    Meeting {
        above: share(up.near) * down.bound + share(down.far) * up.bound,
        below: share(down.near) * up.bound + share(up.far) * down.bound,
        coupling: share(down.far) * up.far.abs_exact(),
    }
}

/// Bounds each direction's δ in a cyclic matrix, given its first and its last front.
///
/// The first front defines δ as yₙ₋₁ or y₀. The last is in those two unknowns again, so with δ put
/// back, both directions meet across the seam. They share their rows, which makes this a mere bound.
pub(super) fn seam_bounds<W: Wide>(down: [Front<W>; 2], up: [Front<W>; 2]) -> [f64; 2] {
    let closed = |[first, last]: [Front<W>; 2]| Front {
        near: last.near - last.seam * first.near,
        far: last.far - last.seam * first.far,
        ..last
    };
    let Meeting { above, below, .. } = meet(closed(down), closed(up));
    let delta = |first: Front<W>, near, far| if first.far.is_zero() { near } else { far };
    [delta(down[0], above, below), delta(up[0], below, above)]
}

/// Marks the calling branch as rare, as `core::hint::cold_path` does from Rust 1.95.
#[cold]
#[inline]
fn cold_path() {}

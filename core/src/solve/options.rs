//! The choices that a plan leaves to its caller.

use crate::check::Promise;
use crate::number::Simd;

/// How to plan a solve. The default is the fastest that keeps the whole accuracy promise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    simd_limit: Option<Simd>,
    pub(crate) keep_fill_in: bool,
    promise: Promise,
}

impl Options {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses no instruction set wider than `simd`, and never one that the CPU lacks.
    ///
    /// Where that leaves no lanes, a system is solved on one thread, in more scratch.
    pub fn limit_simd(self, simd: Simd) -> Self {
        Self { simd_limit: Some(simd), ..self }
    }

    /// The widest set that kernels may use.
    pub(crate) fn simd(self) -> Simd {
        self.simd_limit.unwrap_or(Simd::Avx512)
    }

    /// That set, unless it leaves no lanes.
    pub(crate) fn lanes(self) -> Option<Simd> {
        Some(self.simd()).filter(|simd| simd.has_lanes())
    }

    /// Keeps the [accuracy promise](crate#the-accuracy-promise) in the norm alone.
    ///
    /// That saves two passes where the solution has decaying tails. A component that is more than 10¹⁶
    /// times smaller (10⁷ in `f32`) than others nearby may then come out as zero or as noise, and rows
    /// or unknowns of a much smaller scale than the rest may be solved badly.
    pub fn normwise(self, normwise: bool) -> Self {
        Self { promise: if normwise { Promise::Normwise } else { Promise::Componentwise }, ..self }
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn promise(self) -> Promise {
        self.promise
    }

    /// Follows fill-in until it underflows from the start, in two passes over memory.
    ///
    /// By default it is dropped below the rounding error, and followed only once a row has shown that
    /// it matters. So this saves that first attempt on solutions with decaying tails, and it keeps
    /// the tails in a Crank-Nicolson step.
    pub fn keep_fill_in(self, keep: bool) -> Self {
        Self { keep_fill_in: keep, ..self }
    }
}

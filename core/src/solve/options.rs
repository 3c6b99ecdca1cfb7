//! The choices that a plan leaves to its caller.

use crate::number::Simd;

/// How to plan a solve. The default is the fastest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    simd_limit: Option<Simd>,
    pub(crate) keep_fill_in: bool,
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

    /// Follows fill-in until it underflows, instead of dropping it below the rounding error.
    ///
    /// Dropping it is harmless in norm, but a component of the solution that is more than 10¹⁶
    /// times smaller (10⁷ in `f32`) than others nearby may come out as zero or as noise. Keeping it
    /// preserves such components, and takes a second pass over memory.
    pub fn keep_fill_in(self, keep: bool) -> Self {
        Self { keep_fill_in: keep, ..self }
    }
}

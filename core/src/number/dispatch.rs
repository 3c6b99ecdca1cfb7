//! The choice of an instruction set.

#[cfg(feature = "simd")]
use fearless_simd::Level;

/// An instruction set for the fast path, from the narrowest to the widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Simd {
    /// What every CPU of the target has: NEON on AArch64. On x86-64 with run-time detection, this
    /// is scalar code on one thread.
    Baseline,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512, on Ice Lake, Zen 4 and later.
    Avx512,
}

impl Simd {
    /// The widest set that this CPU has and this build can detect.
    pub fn detect() -> Self {
        #[cfg(all(feature = "simd", any(target_arch = "x86", target_arch = "x86_64")))]
        match level() {
            level if level.as_avx512().is_some() => return Self::Avx512,
            level if level.as_avx2().is_some() => return Self::Avx2,
            _ => {}
        }
        Self::Baseline
    }

    /// Whether there are kernels for this CPU that need no wider set than this.
    pub(crate) fn has_lanes(self) -> bool {
        cfg!(lanes) && (!cfg!(avx_only) || self.min(Self::detect()) >= Self::Avx2)
    }
}

#[cfg(feature = "simd")]
#[cfg_attr(not(lanes), allow(dead_code))]
#[inline(always)]
pub(crate) fn level() -> Level {
    Level::try_detect().unwrap_or(Level::baseline())
}

/// Evaluates `$body` with `$token` proving the widest instruction set up to `$limit`, or else
/// `$scalar`.
///
/// Kernels for SSE would take as long to build as the others together, so there are none.
#[cfg(all(lanes, avx_only))]
macro_rules! dispatch {
    ($limit:expr, $token:ident => $body:expr, else $scalar:expr) => {{
        use fearless_simd::Simd as _;
        let (level, limit) = ($crate::number::dispatch::level(), $limit);
        if let (Some($token), true) = (level.as_avx512(), limit >= $crate::Simd::Avx512) {
            $token.vectorize(
                #[inline(always)]
                || {
                    $crate::number::dispatch::align_frame();
                    $body
                },
            )
        } else if let (Some($token), true) = (level.as_avx2(), limit >= $crate::Simd::Avx2) {
            $token.vectorize(
                #[inline(always)]
                || {
                    $crate::number::dispatch::align_frame();
                    $body
                },
            )
        } else {
            $scalar
        }
    }};
}

#[cfg(all(lanes, not(avx_only)))]
macro_rules! dispatch {
    ($limit:expr, $token:ident => $body:expr, else $scalar:expr) => {{
        let level = match $limit {
            $crate::Simd::Baseline => fearless_simd::Level::baseline(),
            _ => $crate::number::dispatch::level(),
        };
        fearless_simd::dispatch!(level, $token => $body)
    }};
}

#[cfg(not(lanes))]
macro_rules! dispatch {
    ($limit:expr, $token:ident => $body:expr, else $scalar:expr) => {{
        let (_, $token) = ($limit, ());
        $body
    }};
}

/// The pack of the float type `$item` inside a [`dispatch`].
#[cfg(lanes)]
macro_rules! pack {
    ($item:ident) => { $item::LanePack<_> };
}

#[cfg(not(lanes))]
macro_rules! pack {
    ($item:ident) => {
        $item
    };
}

/// A [`dispatch`] for a plan that [has lanes](Simd::has_lanes).
///
/// The function around it is a *kernel*. It must be `#[inline(never)]` and listed in
/// `precompiled.rs`. All that it calls must be `#[inline(always)]`, closures included, or that is
/// compiled without the instruction set.
macro_rules! on_lanes {
    ($limit:expr, $token:ident => $body:expr) => {
        $crate::number::dispatch::dispatch!($limit, $token => $body, else unreachable!("the plan has lanes"))
    };
}

pub(crate) use {dispatch, on_lanes, pack};

/// Starts the caller's stack frame on a cache line.
///
/// The compiler does not align the vectors that it spills. One that straddles two lines is slow to
/// read back, so a kernel's speed would depend on how deep in the stack it is called.
#[cfg(all(lanes, avx_only))]
#[inline(always)]
pub(crate) fn align_frame() {
    #[repr(align(64))]
    struct Line(#[expect(dead_code)] u8);
    let line = core::mem::MaybeUninit::<Line>::uninit();
    core::hint::black_box(&line);
}

/// Asks for a cache line in the second level, where the CPU and the compiler have a safe way to.
#[cfg(lanes)]
#[inline(always)]
pub(crate) fn prefetch(_simd: impl fearless_simd::Simd, _address: *const i8) {
    #[cfg(all(target_arch = "x86_64", safe_prefetch))]
    {
        use core::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline(always)]
            fn hint(_sse2: Sse2, address: *const i8) {
                _mm_prefetch::<_MM_HINT_T1>(address);
            }
        );
        if let Some(sse2) = _simd.level().as_sse2() {
            hint(sse2, _address);
        }
    }
}

//! What the recurrences compute with: one number, or a pack of them in SIMD lanes.

pub(crate) mod dispatch;
pub(crate) mod extended;
pub(crate) mod float;
pub(crate) mod kernel;
#[expect(missing_docs, reason = "only `internal` exports it")]
pub(crate) mod lanes;
#[cfg(lanes)]
pub(crate) mod pack;
pub(crate) mod scalar;
#[cfg(all(test, lanes))]
mod tests;
#[cfg(lanes)]
pub(crate) mod transpose;

pub(crate) use self::{dispatch::*, float::*, lanes::*, scalar::*};

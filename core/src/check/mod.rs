//! The accuracy promise, for the residual r = d − Ax:
//!
//! ```text
//! in the norm:       ‖r‖₁ / (‖A‖₁‖x‖₁) < 30u
//! in every row:      ω = |r| / (|A||x| + |d|) ≤ 1000u
//! ```
//!
//! Every solver measures [`norms`], asks the [`verdict`] whether they prove the promise, and if not
//! leaves the rest to the [`escalation`].

pub(crate) mod escalation;
pub(crate) mod exact;
pub(crate) mod growth;
pub(crate) mod norms;
pub(crate) mod residual;
pub(crate) mod verdict;

pub(crate) use self::{escalation::*, exact::*, norms::*, residual::*, verdict::*};

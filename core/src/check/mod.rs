//! The accuracy promise ‖d − Ax‖₁ / (‖A‖₁‖x‖₁u) < 30.
//!
//! Every solver measures [`norms`], asks the [`verdict`] whether they prove the promise, and if not
//! leaves the rest to the [`escalation`].

pub(crate) mod escalation;
pub(crate) mod exact;
pub(crate) mod growth;
pub(crate) mod norms;
pub(crate) mod verdict;

pub(crate) use self::{escalation::*, exact::*, norms::*, verdict::*};

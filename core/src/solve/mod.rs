//! The checked solvers of systems in memory, and their plans.

pub(crate) mod assess;
pub(crate) mod attempt;
pub(crate) mod candidate;
pub(crate) mod factors;
pub(crate) mod in_place;
pub(crate) mod options;
pub(crate) mod partitioned;
pub(crate) mod plan;
pub(crate) mod product;
pub(crate) mod single;

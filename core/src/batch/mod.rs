//! Many independent systems of one size, over strided arrays.
//!
//! [`walk`] finds lines of evenly spaced systems, and [`tiling`] cuts those into panels. A [`panel`] has a
//! system in each lane. Operands whose systems are neighbours in memory are read where they lie, and
//! [`stage`] brings the others into that order, a few rows at a time.
//!
//! The [`sweeps`] are plain elimination, with the pivots of a [`shared`] matrix found once. [`along`] and
//! [`across`] are shorter ways through them for the commonest layouts. Where the growth of the pivots proves
//! nothing, [`measure`] judges the answers. A system that fails there, and any that is long, is solved
//! [`alone`] by the ordinary solver.

pub(crate) mod across;
pub(crate) mod alone;
pub(crate) mod along;
pub(crate) mod job;
pub(crate) mod measure;
pub(crate) mod operands;
pub(crate) mod panel;
pub(crate) mod plan;
pub(crate) mod plane;
pub(crate) mod ring;
pub(crate) mod shared;
pub(crate) mod stage;
pub(crate) mod sweeps;
pub(crate) mod systems;
pub(crate) mod tiling;
pub(crate) mod walk;

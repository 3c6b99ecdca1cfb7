//! Elimination with pivoting: the path for matrices that defeat the fast one.
//!
//! On the way down, the rows so far combine into one equation in two unknowns, the *front*. It is the
//! same whichever pivots are chosen, but for a factor. So the choice can wait for the way back, where
//! it is made [by the terms](by_terms) of the solution, and every row's backward error stays small.
//!
//! [`blocks`] does that in each lane of a [`tile`], with the fronts of [`block`] and the reduced
//! system of [`joints`]. [`resumable`] is one serial elimination with the fronts of [`front`], or with
//! those of [`minors`].

pub(crate) mod block;
pub(crate) mod blocks;
pub(crate) mod by_terms;
pub(crate) mod correct;
pub(crate) mod determinant;
pub(crate) mod eliminate;
pub(crate) mod front;
pub(crate) mod joints;
pub(crate) mod minors;
pub(crate) mod resumable;
pub(crate) mod tile;

//! The fast path: the six stages fused into two sweeps, with a block in each SIMD lane.
//!
//! ```text
//! down:  for each row i of the block           RD, then a division, leaves the unit row
//!            unit[i] = down(unit[i−1], row[i])     fill·left + x[i] + upper·x[i+1] = rhs
//!            top = join_up(top, unit[i])       RU and JU, for the left joint alone
//!        joint = down(unit[last], joint)       JD
//!
//! up:    for each row i, from the last
//!            x[i] = substitute(unit[i], left, x[i+1])
//!        measure the residual of each row, unless it is bounded
//! ```
//!
//! RU on the other rows is never carried out: back substitution does the same work on one number.
//!
//! [`down`] and [`up`] take their rows from a [`source`]. A [`tile`] is as many consecutive blocks
//! as there are lanes, and [`one_pass`] and [`two_pass`] are the two ways to join tiles. [`serial`]
//! and [`two_sided`] solve without lanes.

pub(crate) mod column;
pub(crate) mod context;
pub(crate) mod down;
pub(crate) mod factored;
pub(crate) mod loaded;
pub(crate) mod measure;
pub(crate) mod one_pass;
pub(crate) mod pages;
pub(crate) mod serial;
pub(crate) mod sink;
pub(crate) mod source;
pub(crate) mod tile;
pub(crate) mod tile_reports;
pub(crate) mod two_pass;
pub(crate) mod two_sided;
pub(crate) mod units;
pub(crate) mod up;

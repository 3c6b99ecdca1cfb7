//! The method as the paper prints it: six [`stages`] that work in place, and their nesting.

pub(crate) mod block;
pub(crate) mod block_stages;
pub(crate) mod cost;
pub(crate) mod joints;
pub(crate) mod partition;
pub mod stages;
pub(crate) mod steps;
pub(crate) mod system_mut;

pub(crate) use self::{block::*, block_stages::*, cost::*, joints::*, partition::*, system_mut::*};

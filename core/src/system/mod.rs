//! A system of equations and what surrounds one: matrices, layouts, errors, scaling and workers.

pub(crate) mod equations;
pub(crate) mod error;
pub(crate) mod error_codes;
pub(crate) mod layout;
pub(crate) mod matrix;
pub(crate) mod row;
pub(crate) mod scaling;
pub(crate) mod strided;
pub(crate) mod workers;

pub(crate) use self::{
    equations::*, error::*, layout::*, matrix::*, row::*, scaling::*, strided::*, workers::*,
};

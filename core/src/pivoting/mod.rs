//! Serial elimination with partial pivoting: the path for matrices that defeat the fast one.

pub(crate) mod determinant;
pub(crate) mod eliminate;
pub(crate) mod front;
pub(crate) mod resumable;
pub(crate) mod stored;

//! The recurrences of the method, one row at a time.
//!
//! The plain stages and the fused sweeps are both loops around these. `r` is the paper's
//! multiplier rᵢ. The stages find it by a division; the sweeps keep the neighbouring row at a
//! diagonal of 1, which makes it a negation.

use crate::number::Element;
use crate::system::Row;

/// RD and JD: eliminates the row's lower entry with the row above.
///
/// Afterwards `lower` multiplies the block's left support value instead of `x[i − 1]`.
#[inline(always)]
pub fn down<E: Element>(r: E, above: Row<E>, row: Row<E>) -> Row<E> {
    Row {
        lower: r * above.lower,
        diag: row.diag.plus_product(r, above.upper),
        upper: row.upper,
        rhs: row.rhs.plus_product(r, above.rhs),
    }
}

/// RU: eliminates the row's upper entry with the row below.
///
/// Afterwards `upper` multiplies the block's right support value instead of `x[i + 1]`.
#[inline(always)]
pub fn up<E: Element>(r: E, row: Row<E>, below: Row<E>) -> Row<E> {
    Row {
        lower: row.lower.plus_product(r, below.lower),
        diag: row.diag,
        upper: r * below.upper,
        rhs: row.rhs.plus_product(r, below.rhs),
    }
}

/// JU: RU on a joint line, whose own unknown is the left support value of the row below.
#[inline(always)]
pub fn join_up<E: Element>(r: E, joint: Row<E>, below: Row<E>) -> Row<E> {
    let joined = up(r, Row { lower: joint.diag, ..joint }, below);
    Row { lower: joint.lower, diag: joined.lower, ..joined }
}

/// SS before its division: `diag·x[i]`, from the values that `lower` and `upper` multiply.
#[inline(always)]
pub fn substitute<E: Element>(row: Row<E>, left: E, right: E) -> E {
    row.rhs.minus_product(row.lower, left).minus_product(row.upper, right)
}

/// What is left of the right-hand side at `x = [x[i − 1], x[i], x[i + 1]]`.
#[inline(always)]
pub fn residual<E: Element>(row: Row<E>, x: [E; 3]) -> E {
    substitute(Row { rhs: row.rhs.minus_product(row.diag, x[1]), ..row }, x[0], x[2])
}

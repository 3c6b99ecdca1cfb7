//! Back substitution that chooses each pivot by the solution, and so at any scale of rows and unknowns.
//!
//! Two equations give x[i] from the unknowns after it:
//!
//! ```text
//! the front:       P·x[i] + C·x[i+1]             = F
//! the row below:   b·x[i] + a·x[i+1] + c·x[i+2]  = d
//! ```
//!
//! The one that is not used inherits the rounding errors of the other, and those of the fronts below.
//! Let U = |C·x[i+1]/P| and W = (|d| + |a·x[i+1]| + |c·x[i+2]|)/|b|. Where U ≤ 2W the front is used,
//! which leaves the row a residual of a few u times its own terms. Otherwise the row is used, and the
//! errors move on to the front above. That has c·x[i+1] of this front's C among its row's terms, so
//! in one scale W[i−1] ≥ U[i]. Along a run of such choices U therefore doubles at each step, the
//! errors are a geometric sum, and the row that ends the run can bear them. So the backward error of
//! every row is a small multiple of u, however long the system and however ill-conditioned.

use num_traits::Float as _;

use crate::check::{Residuals, near_underflow};
use crate::number::{Element, Format, Lanes, Parts, RealLanes, RealOf};
use crate::system::Row;

/// The unknown of a `front` whose entries are near 1, from the two unknowns `after` it. Also returns
/// what that leaves in the row `below`.
#[inline(always)]
pub(crate) fn substitute<P: Lanes>(
    token: P::Token,
    front: Row<P>,
    below: Row<P>,
    after: [P; 2],
) -> (P, Residuals<P::Reals>) {
    let (near, far, lower) =
        (after[0].largest_part(), after[1].largest_part(), below.lower.largest_part());
    let (diag, pivot) = (below.diag.largest_part(), front.diag.largest_part());
    let terms = (below.rhs.largest_part() + near_underflow::<P>(token))
        .plus_product(below.upper.largest_part(), far);
    // The larger part of a complex number stands for its modulus, which costs up to a factor √8.
    let weight =
        pivot * P::Reals::splat(token, Format::of(if P::Item::COMPLEX { 4.0 } else { 2.0 }));
    // Where all terms vanish the front is used, unless it has no pivot. The nearer unknown comes last,
    // since the next row waits for this one.
    let margin = P::Reals::splat(token, RealOf::<P>::min_positive_value())
        .plus_product(weight, terms)
        .plus_product((weight * diag).minus_product(lower, front.upper.largest_part()), near)
        .smaller(pivot);

    let rest = below.rhs.minus_product(below.upper, after[1]).minus_product(below.diag, after[0]);
    let numerator = front.rhs.minus_product(front.upper, after[0]).if_positive(margin, rest);
    let x = quotient(token, numerator, front.diag.if_positive(margin, below.lower));
    let terms = terms.plus_product(diag, near).plus_product(lower, x.largest_part());
    let (sum, most) = (rest.minus_product(below.lower, x).size(), RealOf::<P>::max_value());
    (x, Residuals { sum, backward: sum / terms.smaller(P::Reals::splat(token, most)) })
}

/// `numerator / divisor`, without needless overflow.
#[inline(always)]
pub(crate) fn quotient<P: Lanes>(token: P::Token, numerator: P, divisor: P) -> P {
    if P::Item::COMPLEX {
        return numerator.over(token, divisor, divisor).quotient;
    }
    let (re, im) = numerator.reals();
    P::from_reals(re / divisor.reals().0, im)
}

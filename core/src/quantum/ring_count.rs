//! The count of the levels below an energy, on a ring.
//!
//! Elimination runs along all points but the last, whose column fills in. The pivot of that point is
//! its diagonal less Σ fill²/pivot. After a small pivot, two terms of that sum are huge and cancel,
//! which would leave a degenerate level half its digits. So such a pivot is taken with the next as a
//! block of two, by Bunch's rule, and that has one positive and one negative eigenvalue.

use super::hamiltonian::Stencil;
use super::stationary::Stationary;
use super::sturm::{PROBES, excess, nonzero};
use crate::number::Real;

/// (√5 − 1)/2, for which the entries grow least.
const BUNCH: f64 = 0.618;

impl<R: Real> Stationary<'_, R> {
    pub(super) fn count_on_ring(&self, energies: [R; PROBES]) -> [isize; PROBES] {
        energies.map(|energy| self.count_at(energy))
    }

    #[inline(never)]
    fn count_at(&self, energy: R) -> isize {
        let (hamiltonian, last, mut count) = (&self.0, self.0.points() - 1, 0);
        let per_hopping = hamiltonian.hopping().recip();
        let diag = |i: usize| {
            let [before, after] = hamiltonian.links(i);
            let is_numerov = hamiltonian.stencil == Stencil::Numerov;
            let (excess, is_negative) =
                excess(is_numerov, (hamiltonian.potential[i] - energy) * per_hopping);
            (before + after + excess, isize::from(is_negative))
        };
        // The last column has one entry at each end.
        let border = |i: usize| if i + 1 == last { -hamiltonian.links(i)[1] } else { R::zero() };
        let (mut corner, mut taken, mut fill) = (diag(last).0, R::zero(), -hamiltonian.links(0)[0]);
        let mut i = 0;
        while i < last {
            let ((own, poles), (next, next_poles)) = (diag(i), diag(i + 1));
            let (pivot, entry, link) = (own - taken, fill + border(i), hamiltonian.links(i)[1]);
            let size = next.abs().max(link).max(hamiltonian.links(i + 1)[1]);
            if i + 1 < last && pivot.abs() * size < R::of(BUNCH) * link * link {
                let (determinant, beside) = (pivot * next - link * link, border(i + 1));
                let (first, second) = (
                    (next * entry + link * beside) / determinant,
                    (link * entry + pivot * beside) / determinant,
                );
                let link = hamiltonian.links(i + 1)[1];
                corner = corner - entry * first - beside * second;
                (taken, fill) = (link * link * pivot / determinant, link * second);
                (count, i) = (count + 1 - poles - next_poles, i + 2);
            } else {
                let inverse = nonzero(pivot).recip();
                corner = corner - entry * entry * inverse;
                (taken, fill) = (link * link * inverse, link * entry * inverse);
                (count, i) = (count + isize::from(pivot < R::zero()) - poles, i + 1);
            }
        }
        count + isize::from(corner < R::zero()) - diag(last).1
    }
}

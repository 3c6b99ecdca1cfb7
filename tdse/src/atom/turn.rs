//! The part of [the light's work on a pair](super::pair) that stays within a row: its turn.

use nshape_core::internal::lanes::{Kernel, Lanes, RealLanes};
use nshape_core::internal::rows::Element;

use super::C64;
use super::column::{Column, plus_scaled};

/// The turn of a pair.
pub struct Turn<'a> {
    pub lower: &'a mut Column<C64>,
    pub upper: &'a mut Column<C64>,
    /// That of the coupling, unless it is real.
    pub phase: Option<C64>,
    /// The tangent of half the angle is `rate` times the `lever` of a row.
    pub rate: f64,
    pub lever: &'a Column<f64>,
}

/// The work on one row that does not depend on its neighbours.
#[derive(Clone, Copy)]
pub struct Frame<P: Lanes> {
    token: P::Token,
    phase: Option<P>,
    rate: P::Reals,
}

impl<P: Lanes<Item = C64>> Frame<P> {
    #[inline(always)]
    pub fn new(token: P::Token, turn: &Turn) -> Self {
        let phase = P::splat(token, turn.phase.unwrap_or_default());
        Self { token, phase: turn.phase.and(Some(phase)), rate: P::Reals::splat(token, turn.rate) }
    }

    /// (cos + sin)/2 and (cos − sin)/2 of the angle in a row.
    #[inline(always)]
    fn angle(self, lever: P::Reals) -> [P::Reals; 2] {
        let tangent = self.rate * lever;
        let factor = P::Reals::splat(self.token, 1.0).plus_product(tangent, tangent).one_over();
        let half_cos = factor + P::Reals::splat(self.token, -0.5);
        [half_cos.plus_product(factor, tangent), half_cos.minus_product(factor, tangent)]
    }

    /// The sum and the difference. With an `angle`, they are halved and of the turned pair.
    #[inline(always)]
    fn mixed([u, v]: [P; 2], angle: Option<[P::Reals; 2]>) -> [P; 2] {
        let Some([a, b]) = angle else { return [u + v, u + -v] };
        [plus_scaled(u.scaled(a), b, v), plus_scaled(u.scaled(b), -a, v)]
    }

    #[inline(always)]
    fn without_phase(self, [u, v]: [P; 2]) -> [P; 2] {
        [u, if let Some(phase) = self.phase { v * phase.conjugate() } else { v }]
    }

    #[inline(always)]
    fn with_phase(self, [u, v]: [P; 2]) -> [P; 2] {
        [u, if let Some(phase) = self.phase { v * phase } else { v }]
    }

    /// The sum and the difference of u and v. Either this or [`leave`](Self::leave) `turns`.
    #[inline(always)]
    pub fn enter(self, pair: [P; 2], lever: P::Reals, turns: bool) -> [P; 2] {
        Self::mixed(self.without_phase(pair), if turns { Some(self.angle(lever)) } else { None })
    }

    /// u and v again.
    #[inline(always)]
    pub fn leave(self, pair: [P; 2], lever: P::Reals, turns: bool) -> [P; 2] {
        // Mixing before the turn is mixing after the opposite one.
        self.with_phase(Self::mixed(pair, if turns { Some(self.angle(-lever)) } else { None }))
    }
}

impl Kernel<C64> for Turn<'_> {
    type Output = ();

    #[inline(always)]
    fn run<P: Lanes<Item = C64>>(self, token: P::Token) {
        #[inline(always)]
        fn turn<P: Lanes<Item = C64>>(
            frame: Frame<P>,
            [lower, upper]: [&mut [P::Slot]; 2],
            levers: &[<P::Reals as Lanes>::Slot],
        ) {
            for ((lower, upper), lever) in lower.iter_mut().zip(upper).zip(levers) {
                let pair = [P::load(frame.token, lower), P::load(frame.token, upper)];
                let lever = Lanes::load(frame.token, lever);
                let [u, v] = frame.leave(frame.enter(pair, lever, true), lever, false);
                u.store(lower);
                v.store(upper);
            }
        }
        let (single, packed) = (Frame::<C64>::new((), &self), Frame::<P>::new(token, &self));
        let (lower, upper) = (self.lower.parts_mut::<P>(), self.upper.parts_mut::<P>());
        let levers = self.lever.parts::<P::Reals>();
        turn(single, [lower.0, upper.0], levers.0);
        turn(packed, [lower.1, upper.1], levers.1);
    }
}

//! The rows of a Crank-Nicolson step in lane order, computed when a sweep reaches them.

use num_traits::Zero;

use super::operator::{Constants, Operator};
use crate::Stencil;
use crate::fast::column::{Column, Split, Strided};
use crate::fast::growth;
use crate::fast::lanes::{Divided, Lanes, MAX_LANES, RealLanes, RealOf};
use crate::fast::sweep::{self, Source};
use crate::fast::tile::{self, Blocks, Down, Solved, Up, Window};
use crate::scalar::{Float, Format, Parts};
use crate::steps::{self, Element, Row};

/// The forms of a step: the three-point stencil without and with a vector potential, and Numerov's.
pub(crate) const PLAIN: u8 = 0;
pub(crate) const PHASED: u8 = 1;
pub(crate) const NUMEROV: u8 = 2;

/// The values at the points of a tile. Numerov's stencil has one more point at each end.
#[derive(Clone, Copy)]
pub struct Points<'a, T: Float> {
    operator: &'a Operator<'a, T>,
    state: Split<'a, T>,
    potential: Split<'a, T::Real>,
    absorber: Option<Split<'a, T::Real>>,
}

impl<'a, T: Float> Points<'a, T> {
    /// Copies go to the end of `buffer`, unless a sweep has `filled` it.
    pub(super) fn new(
        operator: &'a Operator<'a, T>,
        window: Window,
        buffer: &mut &'a mut [T],
        filled: bool,
    ) -> Self {
        let hamiltonian = &operator.hamiltonian;
        let halo = usize::from(hamiltonian.stencil == Stencil::Numerov);
        let rows = (Window { first: window.first + 1 - halo, ..window }, 2 * halo);
        let mut copies = tile::split_off_copies(buffer, window.len);
        let state = Column::padded(operator.state).split(rows, &mut copies, filled);
        let copies = &mut T::as_reals(copies);
        let mut span = |values: &'a [T::Real]| Column::padded(values).split(rows, copies, filled);
        Self {
            operator,
            state,
            potential: span(hamiltonian.potential),
            absorber: hamiltonian.absorber.map(span),
        }
    }
}

/// A tile of an [`Operator`].
struct Stepped<'a, P: Lanes, const FORM: u8> {
    token: P::Token,
    points: Points<'a, P::Item>,
    stride: u16,
    constants: Constants<P, P::Reals>,
    /// E·x on the first row of each block, and its rise from row to row.
    origins: P::Reals,
    slope: P::Reals,
}

/// V + E·x and W on a group of rows.
type Energies<P> = [<<P as Lanes>::Reals as Lanes>::Group; 2];

impl<'a, P: Lanes, const FORM: u8> Stepped<'a, P, FORM> {
    /// Which of a row's points is its own.
    const OWN: usize = (FORM == NUMEROV) as usize;

    #[inline(always)]
    fn new(token: P::Token, points: &'a Points<'a, P::Item>, window: Window) -> Self {
        let Operator { hamiltonian, field, constants, .. } = points.operator;
        let mut origins = [RealOf::<P>::zero(); MAX_LANES];
        for (lane, origin) in origins[..P::COUNT].iter_mut().enumerate() {
            *origin = *field * hamiltonian.position(window.first + lane * window.len);
        }
        Self {
            token,
            points: *points,
            stride: window.stride(),
            constants: constants.splat(token),
            origins: P::Reals::from_items(token, &origins),
            slope: P::Reals::splat(token, *field * hamiltonian.spacing),
        }
    }

    /// `values` at one `point` of each row.
    #[inline(always)]
    fn at<Q: Lanes<Token = P::Token>>(
        &self,
        values: Split<'a, Q::Item>,
        point: usize,
    ) -> Strided<'a, Q> {
        Strided::new(self.token, values, point, self.stride)
    }

    /// The energies at one `point` of each row of the group from `first`.
    #[inline(always)]
    fn energies(&self, first: usize, point: usize) -> Energies<P> {
        let token = self.token;
        let mut potential = self.at::<P::Reals>(self.points.potential, point).group(first);
        for k in 0..P::Reals::GROUP {
            let row = (first + k + point) as i32 - Self::OWN as i32;
            let field = self
                .origins
                .plus_product(self.slope, P::Reals::splat(token, Format::of(row.into())));
            potential.as_mut()[k] = potential.as_ref()[k] + field;
        }
        let absorber = match self.points.absorber {
            Some(absorber) => self.at::<P::Reals>(absorber, point).group(first),
            None => P::Reals::splat(token, Zero::zero()).repeated(),
        };
        [potential, absorber]
    }

    /// The state at one `point` of row `k` of the group from `first`.
    #[inline(always)]
    fn state(&self, first: usize, k: usize, point: usize) -> P {
        self.at::<P>(self.points.state, point).group(first + k / P::GROUP * P::GROUP).as_ref()
            [k % P::GROUP]
    }
}

/// Row `k` of `energies`.
#[inline(always)]
fn pick<P: Lanes>([potential, absorber]: &Energies<P>, k: usize) -> [P::Reals; 2] {
    [potential.as_ref()[k], absorber.as_ref()[k]]
}

impl<P: Lanes, const FORM: u8> Source<P> for Stepped<'_, P, FORM> {
    const GROUP: usize = P::Reals::GROUP;

    #[inline(always)]
    fn token(&self) -> P::Token {
        self.token
    }

    #[inline(always)]
    fn each(&self, first: usize, mut visit: impl FnMut(usize, Row<P>)) {
        let (token, constants) = (self.token, &self.constants);
        if FORM == NUMEROV {
            let all = [self.energies(first, 0), self.energies(first, 1), self.energies(first, 2)];
            for k in 0..Self::GROUP {
                let points = [pick::<P>(&all[0], k), pick::<P>(&all[1], k), pick::<P>(&all[2], k)];
                let state =
                    [self.state(first, k, 0), self.state(first, k, 1), self.state(first, k, 2)];
                visit(k, constants.numerov(token, points, state));
            }
        } else {
            let energies = self.energies(first, 0);
            for k in 0..Self::GROUP {
                let diag = constants.three_point_diag(pick::<P>(&energies, k));
                visit(k, constants.three_point(diag, self.state(first, k, 0)));
            }
        }
    }

    #[inline(always)]
    fn look_ahead(&self, first: usize) {
        self.at::<P>(self.points.state, 0).look_ahead(first, Self::GROUP);
        self.at::<P::Reals>(self.points.potential, 0).look_ahead(first, Self::GROUP);
        if let Some(absorber) = self.points.absorber {
            self.at::<P::Reals>(absorber, 0).look_ahead(first, Self::GROUP);
        }
    }

    #[inline(always)]
    fn reduce(&self, above: Row<P>, row: Row<P>) -> Row<P> {
        if FORM != PLAIN {
            return steps::down(-row.lower, above, row);
        }
        // The multiplier is 1.
        Row {
            lower: above.lower,
            diag: row.diag + above.upper,
            upper: row.upper,
            rhs: row.rhs + above.rhs,
        }
    }

    /// A complex pivot of the three-point stencil needs no scaling. Its imaginary part keeps it from
    /// zero, and where its square overflows, x is below the rounding of ψ.
    #[inline(always)]
    fn divide<const SCALED: bool>(&self, _: usize, upper: P, pivot: P, entry: P) -> Divided<P> {
        let token = self.token;
        if FORM == NUMEROV || !P::Item::COMPLEX {
            return sweep::divide::<P, SCALED>(token, upper, pivot, entry);
        }
        let factor = pivot.square().one_over();
        let inverse = pivot.conjugate().scaled(factor);
        let quotient =
            if FORM == PHASED { (upper * pivot.conjugate()).scaled(factor) } else { -inverse };
        let growth = growth::between_units::<P>(token, factor);
        Divided { quotient, growth, ..Divided::recalled(token, upper, inverse) }
    }

    #[inline(always)]
    fn results(&self, first: usize, mut x: P::Group) -> P::Group {
        let state = self.at::<P>(self.points.state, Self::OWN).group(first);
        for k in 0..P::GROUP {
            x.as_mut()[k] = self.constants.result(x.as_ref()[k], state.as_ref()[k]);
        }
        x
    }
}

#[inline(always)]
pub(crate) fn down<P: Lanes, const FORM: u8>(
    token: P::Token,
    job: Down<'_, P::Item>,
    points: &Points<'_, P::Item>,
    blocks: &mut Blocks<P::Item>,
) {
    // This spares the compiler a form that cannot occur.
    assert!(P::Item::COMPLEX || FORM != PHASED, "a real state has no phases");
    tile::down(&Stepped::<P, FORM>::new(token, points, job.window), job, blocks);
}

#[inline(always)]
pub(crate) fn up<P: Lanes, const FORM: u8>(
    token: P::Token,
    job: Up<'_, P::Item>,
    points: &Points<'_, P::Item>,
) -> Solved<P::Item> {
    tile::up(&Stepped::<P, FORM>::new(token, points, job.window), job)
}

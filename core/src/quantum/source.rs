//! The rows of a Crank-Nicolson step in lane order, computed when a sweep reaches them.

use core::marker::PhantomData;

use num_traits::Zero;

use super::hamiltonian::Stencil;
use super::operator::{Constants, Operator};
use crate::check::growth;
use crate::method::steps;
use crate::number::{
    Divided, Element, Float, Format, Lanes, MAX_LANES, Parts, RealLanes, RealOf, on_lanes, pack,
};
use crate::sweep::column::{Column, Copies, Strided, TileColumn};
use crate::sweep::source::Source;
use crate::sweep::tile::{Blocks, Down, Tile, TileReport, Up, sweep_down, sweep_up};
use crate::system::Row;

/// A form of the step, which has kernels of its own.
pub(crate) trait Form {
    /// Whether the stencil is Numerov's.
    const NUMEROV: bool = false;
    /// Whether the off-diagonals may have a phase.
    const PHASED: bool = true;
}

/// The three-point stencil without a vector potential.
pub(crate) struct Plain;
/// The three-point stencil.
pub(crate) struct Phased;
pub(crate) struct Numerov;

impl Form for Plain {
    const PHASED: bool = false;
}

impl Form for Phased {}

impl Form for Numerov {
    const NUMEROV: bool = true;
}

/// The values at the points of a tile. Numerov's stencil has one more point at each end.
#[derive(Clone, Copy)]
pub struct Points<'a, T: Float> {
    operator: &'a Operator<'a, T>,
    state: TileColumn<'a, T>,
    potential: TileColumn<'a, T::Real>,
    absorber: Option<TileColumn<'a, T::Real>>,
}

impl<'a, T: Float> Points<'a, T> {
    pub(super) fn new(
        operator: &'a Operator<'a, T>,
        tile: Tile,
        mut copies: Copies<'a, T>,
    ) -> Self {
        let hamiltonian = &operator.hamiltonian;
        let halo = usize::from(hamiltonian.stencil == Stencil::Numerov);
        let tile = Tile { first: tile.first.wrapping_add(1 - halo), ..tile };
        let state = Column::padded(operator.state, hamiltonian.is_ring()).in_tile(
            tile,
            2 * halo,
            &mut copies,
        );
        let mut copies = Copies { room: T::as_reals(copies.room), made: copies.made };
        let mut span = |values| {
            Column::padded(values, hamiltonian.is_ring()).in_tile(tile, 2 * halo, &mut copies)
        };
        Self {
            operator,
            state,
            potential: span(hamiltonian.potential),
            absorber: hamiltonian.absorber.map(span),
        }
    }
}

/// A tile of an [`Operator`].
struct Stepped<'a, P: Lanes, F: Form> {
    token: P::Token,
    points: Points<'a, P::Item>,
    stride: u16,
    constants: Constants<P, P::Reals>,
    /// E·x on the first row of each block, and its rise from row to row.
    origins: P::Reals,
    slope: P::Reals,
    form: PhantomData<F>,
}

/// V + E·x and W on a group of rows.
type Energies<P> = [<<P as Lanes>::Reals as Lanes>::Group; 2];

impl<'a, P: Lanes, F: Form> Stepped<'a, P, F> {
    /// Which of a row's points is its own.
    const OWN: usize = F::NUMEROV as usize;

    #[inline(always)]
    fn new(token: P::Token, points: &'a Points<'a, P::Item>, tile: Tile) -> Self {
        let Operator { hamiltonian, field, constants, .. } = points.operator;
        let mut origins = [RealOf::<P>::zero(); MAX_LANES];
        for (lane, origin) in origins[..P::COUNT].iter_mut().enumerate() {
            *origin = *field * hamiltonian.position(tile.first.wrapping_add(lane * tile.len));
        }
        Self {
            token,
            points: *points,
            stride: tile.stride(),
            constants: constants.splat(token),
            origins: P::Reals::from_items(token, &origins),
            slope: P::Reals::splat(token, *field * hamiltonian.spacing),
            form: PhantomData,
        }
    }

    /// `values` at one `point` of each row.
    #[inline(always)]
    fn at<Q: Lanes<Token = P::Token>>(
        &self,
        values: TileColumn<'a, Q::Item>,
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

impl<P: Lanes, F: Form> Source<P> for Stepped<'_, P, F> {
    const GROUP: usize = P::Reals::GROUP;
    const COMPONENTWISE: bool = false;

    #[inline(always)]
    fn token(&self) -> P::Token {
        self.token
    }

    #[inline(always)]
    fn each(&self, first: usize, mut visit: impl FnMut(usize, Row<P>)) {
        let (token, constants) = (self.token, &self.constants);
        if F::NUMEROV {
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
        if F::PHASED {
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
        if F::NUMEROV || !P::Item::COMPLEX {
            return upper.divided::<SCALED>(token, pivot, entry);
        }
        let factor = pivot.square().one_over();
        let inverse = pivot.conjugate().scaled(factor);
        let quotient =
            if F::PHASED { (upper * pivot.conjugate()).scaled(factor) } else { -inverse };
        let growth = growth::between_units::<P>(token, factor);
        Divided { quotient, growth, ..Divided::by_inverse(token, upper, inverse) }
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

#[inline(never)]
pub(crate) fn down_kernel<T: Float, F: Form>(
    job: Down<'_, T>,
    points: &Points<'_, T>,
    blocks: &mut Blocks<T>,
) {
    on_lanes!(job.simd, token => sweep_down(&Stepped::<pack!(T), F>::new(token, points, job.tile), job, blocks))
}

#[inline(never)]
pub(crate) fn up_kernel<T: Float, F: Form>(
    job: Up<'_, T>,
    points: &Points<'_, T>,
) -> TileReport<T> {
    on_lanes!(job.simd, token => sweep_up(&Stepped::<pack!(T), F>::new(token, points, job.tile), job))
}

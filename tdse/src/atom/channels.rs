//! The spherical harmonics that the light can reach, and the pairs of them that it couples.

use super::{C64, Vector};

/// Along z, the channels of the first chain, where the order matters most, and of each later one.
const FIRST_CHAIN: usize = 8;
const CHAIN: usize = 4;

/// Two channels whose l differ by one.
#[derive(Clone, Copy, Debug)]
pub struct Coupling {
    pub lower: usize,
    pub upper: usize,
    /// The l of the upper one.
    pub l: usize,
    /// ⟨upper|r̂|lower⟩.
    pub direction: [C64; 3],
}

impl Coupling {
    /// ⟨upper|vector·r̂|lower⟩.
    #[inline]
    pub fn along(&self, vector: Vector) -> C64 {
        (0..3).map(|axis| self.direction[axis] * vector[axis]).sum()
    }
}

/// Channels of rising l, and the couplings from each to the next.
#[derive(Clone, Debug)]
pub struct Chain {
    pub first: usize,
    pub couplings: Vec<Coupling>,
}

/// The channels, by rising l and then m.
///
/// They are cut into chains in two ways, such that each coupling is in one chain. The chains of one
/// way share no channel, so threads can take them in any order without changing a bit. Within a
/// chain l rises, which is far more accurate than even pairs followed by odd ones.
#[derive(Clone, Debug)]
pub struct Channels {
    pub numbers: Vec<(usize, i32)>,
    pub l_max: usize,
    pub in_plane: bool,
    /// Along z: runs of l, and the pairs between those. In the plane: m rising with l, and falling.
    pub chains: [Vec<Chain>; 2],
}

/// The m of the channels of that `l`. Light along z keeps m, and in the plane the parity of l + m.
fn orders(l: usize, (first_l, first_m): (usize, i32), in_plane: bool) -> impl Iterator<Item = i32> {
    let (l, odd) = (l as i32, (first_l as i32 + first_m).rem_euclid(2));
    let range = if in_plane { odd - l..=l } else { first_m.max(-l)..=first_m.min(l) };
    range.step_by(2)
}

impl Channels {
    pub fn count(l_max: usize, start: (usize, i32), in_plane: bool) -> usize {
        (0..=l_max).map(|l| orders(l, start, in_plane).count()).sum()
    }

    /// Those that the light reaches from the channel `start`.
    pub fn new(l_max: usize, start: (usize, i32), in_plane: bool) -> Self {
        let shell = |l| orders(l, start, in_plane).map(move |m| (l, m));
        let numbers: Vec<_> = (0..=l_max).flat_map(shell).collect();
        let chains = [0, 1].map(|way| {
            let next = |lower: usize| {
                let (l, m) = numbers[lower];
                let is_joint = lower + 1 >= FIRST_CHAIN && (lower + 1).is_multiple_of(CHAIN);
                let rise = if in_plane { [1, -1][way] } else { 0 };
                let upper = numbers.binary_search(&(l + 1, m + rise)).ok();
                let upper = upper.filter(|_| in_plane || is_joint == (way == 1))?;
                Some(Coupling { lower, upper, l: l + 1, direction: direction(l, m, rise) })
            };
            let (mut is_linked, mut chains) = (vec![false; numbers.len()], Vec::new());
            for first in 0..numbers.len() {
                if !is_linked[first] {
                    let couplings: Vec<_> =
                        std::iter::successors(next(first), |it| next(it.upper)).collect();
                    couplings.iter().for_each(|it| is_linked[it.upper] = true);
                    chains.push(Chain { first, couplings });
                }
            }
            chains
        });
        Self { numbers, l_max, in_plane, chains }
    }

    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    pub fn couplings(&self) -> impl Iterator<Item = &Coupling> {
        self.chains.iter().flatten().flat_map(|chain| &chain.couplings)
    }

    /// A vector from its parts along the major and the minor axis of the light.
    pub fn in_space(&self, [major, minor]: [f64; 2]) -> Vector {
        if self.in_plane { [major, minor, 0.0] } else { [0.0, 0.0, major] }
    }

    /// The matrix of vector·r̂, as each of its entries below the diagonal after its row and column.
    pub fn projection(&self, vector: Vector) -> Vec<(usize, usize, C64)> {
        self.couplings().map(|it| (it.upper, it.lower, it.along(vector))).collect()
    }
}

/// ⟨l + 1, m + rise|r̂|l, m⟩, with the phases of Condon and Shortley.
fn direction(l: usize, m: i32, rise: i32) -> [C64; 3] {
    let (l, m, sign) = (l as f64, f64::from(m), f64::from(rise));
    let root = |product: f64| (product / ((2.0 * l + 1.0) * (2.0 * l + 3.0))).sqrt();
    if rise == 0 {
        return [C64::ZERO, C64::ZERO, root((l + 1.0 - m) * (l + 1.0 + m)).into()];
    }
    let half = root((l + sign * m + 1.0) * (l + sign * m + 2.0)) / 2.0;
    [(-sign * half).into(), C64::new(0.0, half), C64::ZERO]
}

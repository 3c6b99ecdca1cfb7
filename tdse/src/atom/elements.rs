//! The atoms that are built in.

use super::Orbital;
use crate::function::Function;

/// An atom as its outermost electron sees it.
///
/// But for hydrogen, the potentials are those of Tong and Lin, J. Phys. B 38, 2593 (2005).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Element {
    /// H, in 1s.
    Hydrogen,
    /// He, in 1s.
    Helium,
    /// Ne, in 2p.
    Neon,
    /// Ar, in 3p.
    Argon,
}

impl Element {
    /// V(r) = −(1 + a₁e^(−a₂r) + a₃r·e^(−a₄r) + a₅e^(−a₆r))/r. Its levels include the inner shells.
    pub fn potential(self) -> Function {
        let (name, a): (_, [f64; 6]) = match self {
            Self::Hydrogen => ("that of H", [0.0; 6]),
            Self::Helium => ("that of He", [1.231, 0.662, -1.325, 1.236, -0.231, 0.480]),
            Self::Neon => ("that of Ne", [8.069, 2.148, -3.570, 1.986, 0.931, 0.602]),
            Self::Argon => ("that of Ar", [16.039, 2.007, -25.543, 4.525, 0.961, 0.443]),
        };
        Function::new(name, move |r| {
            let term = |i: usize| a[i] * (-a[i + 1] * r).exp();
            -(1.0 + term(0) + r * term(2) + term(4)) / r
        })
    }

    /// The outermost shell, with m = 0.
    pub fn outer_shell(self) -> Orbital {
        let l = usize::from(matches!(self, Self::Neon | Self::Argon));
        Orbital { level: self.outer_level(l), l, m: 0 }
    }

    /// The highest occupied level of that `l`, or 0 if there is none.
    pub fn outer_level(self, l: usize) -> usize {
        match (self, l) {
            (Self::Argon, 0) => 2,
            (Self::Argon, 1) | (Self::Neon, 0) => 1,
            _ => 0,
        }
    }
}

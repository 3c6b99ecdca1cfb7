//! The factor e^(iAx) that takes a state from velocity gauge to length gauge.

use nshape::Complex;

use crate::grid::Grid;

/// The points that share one sine and cosine.
const BLOCK: usize = 64;

/// e^(iAx), as its value at the start of a block times a factor for the place within the block.
pub struct Phases {
    grid: Grid,
    vector_potential: f64,
    within: [Complex<f64>; BLOCK],
}

impl Phases {
    pub fn new(grid: Grid, vector_potential: f64) -> Self {
        let within =
            std::array::from_fn(|i| Complex::cis(vector_potential * grid.spacing * i as f64));
        Self { grid, vector_potential, within }
    }

    /// The factor at the start of each block, from grid point `first` on.
    fn starts(&self, first: usize) -> impl Iterator<Item = Complex<f64>> {
        let start = |i| Complex::cis(self.vector_potential * self.grid.position(i));
        (first..).step_by(BLOCK).map(start)
    }

    /// Multiplies the values from grid point `first` on.
    pub fn apply(&self, first: usize, values: &mut [Complex<f64>]) {
        if self.vector_potential == 0.0 {
            return;
        }
        for (block, start) in values.chunks_mut(BLOCK).zip(self.starts(first)) {
            block.iter_mut().zip(self.within).for_each(|(value, within)| *value *= start * within);
        }
    }

    /// Σ conj(bra)·e^(iAx)·ket, for values from grid point `first` on.
    pub fn overlap(
        &self,
        first: usize,
        bra: &[Complex<f64>],
        ket: &[Complex<f64>],
    ) -> Complex<f64> {
        let blocks = bra.chunks(BLOCK).zip(ket.chunks(BLOCK)).zip(self.starts(first));
        let sums = blocks.map(|((bra, ket), start)| {
            let terms = bra.iter().zip(ket).zip(&self.within);
            start
                * terms.map(|((bra, ket), within)| bra.conj() * ket * within).sum::<Complex<f64>>()
        });
        sums.sum()
    }
}

//! One rank's rows of the systems of a batch, and copies of single systems.

use std::borrow::Cow;

use nshape_core::internal::errors::{check_length, require};
use nshape_core::internal::rows::{Storage, copy_rows};
use nshape_core::{Error, Float, Layout, Matrices, Operand, Tridiagonal};
use nshape_mpi::Distribution;

use crate::memory::zeros;

/// A batch's matrices and right-hand sides on this rank.
pub(super) struct BatchRows<'a, T: Float> {
    layout: Layout,
    /// In the layout, or with an entry for each row if all systems share them.
    diagonals: [Cow<'a, [T]>; 3],
    is_shared: bool,
    pub rhs: &'a [T],
}

impl<'a, T: Float> BatchRows<'a, T> {
    /// Refuses whatever does not fit the `layout`.
    pub fn new(
        distribution: &Distribution,
        layout: Layout,
        matrices: Matrices<'a, T>,
        rhs: &'a [T],
        x: &[T],
    ) -> Result<Self, Error> {
        let (diagonals, is_shared) = match matrices.storage() {
            Storage::Each { diagonals, .. } => {
                matrices.check(layout, rhs, x)?;
                (diagonals.map(Cow::Borrowed), false)
            }
            Storage::Shared(matrix) => {
                let len = layout.rows().saturating_mul(layout.systems());
                check_length(Operand::Rhs, len, rhs.len())?;
                check_length(Operand::Solution, len, x.len())?;
                (own_rows(distribution, matrix)?.map(Cow::Owned), true)
            }
        };
        Ok(Self { layout, diagonals, is_shared, rhs })
    }

    pub fn diagonals(&self) -> [&[T]; 3] {
        self.diagonals.each_ref().map(|it| &**it)
    }

    /// The room that [`columns`](Self::columns) needs.
    pub fn copies_len(&self) -> usize {
        match self.layout.shape() {
            [_, _, 1] => 0,
            [_, rows, _] => rows * if self.is_shared { 1 } else { 4 },
        }
    }

    /// The diagonals and the right-hand side of one `system`. What is strided is copied to `room`.
    pub fn columns<'b>(&'b self, system: usize, room: &mut &'b mut [T]) -> [&'b [T]; 4] {
        let (layout, [_, rows, inner]) = (self.layout, self.layout.shape());
        let mut column = |values: &'b [T]| {
            if inner == 1 {
                return &values[system * rows..][..rows];
            }
            let copy = room.split_off_mut(..rows).expect("there is room for the copies");
            copy.iter_mut().zip(layout.indices(system)).for_each(|(copy, i)| *copy = values[i]);
            &*copy
        };
        let [lower, diag, upper] =
            if self.is_shared { self.diagonals() } else { self.diagonals().map(&mut column) };
        [lower, diag, upper, column(self.rhs)]
    }
}

/// This rank's rows of a `matrix` that all systems share, with zeros where they are coupled to nothing.
fn own_rows<T: Float>(
    distribution: &Distribution,
    mut matrix: Tridiagonal<'_, T>,
) -> Result<[Vec<T>; 3], Error> {
    let (mut own, total) = (distribution.own(), distribution.total());

    if matrix.rows() != total && !own.is_empty() {
        // The rows of one rank tell their couplings to the next only in these cases.
        let diagonals = [matrix.lower(), matrix.diag(), matrix.upper()];
        let is_constant = diagonals.iter().all(|it| it.as_slice().is_none());
        let tells =
            matrix.rows() == own.len() && own.len() >= 3 && (is_constant || matrix.is_cyclic());
        let allowed = "that of the whole system, or if it is constant or cyclic, three or more rows of this rank";
        require(tells, "a matrix that the systems on ranks share", allowed)?;
        if matrix.is_cyclic() {
            own = 0..own.len();
        } else if let [Some(lower), Some(diag), Some(upper)] = diagonals.map(|it| it.get(0)) {
            matrix = Tridiagonal::constant(total, lower, diag, upper);
        }
    }
    let [lower, diag, upper] = [(); 3].map(|()| zeros(own.len()));
    let (mut lower, mut diag, mut upper) = (lower?, diag?, upper?);
    copy_rows(&matrix, own.start, [&mut lower, &mut diag, &mut upper]);
    Ok([lower, diag, upper])
}

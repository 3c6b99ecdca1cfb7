//! One pass over a source, with the reading a slab ahead of the work.

use std::ops::Range;
use std::sync::mpsc;
use std::thread;

use nshape_core::Float;
use nshape_core::internal::rows::Row;
use nshape_core::internal::slabs::SlabRows;

use super::cut::Cut;
use super::{Error, Source};
use crate::memory::zeros;

/// The rows of one slab, a column after another.
pub(super) struct Loaded<T> {
    pub rows: Range<usize>,
    coupled: [bool; 2],
    values: Vec<T>,
}

impl<T: Float> Loaded<T> {
    pub fn new(cut: Cut) -> Result<Self, Error> {
        Ok(Self { rows: 0..0, coupled: [false; 2], values: zeros((3 + cut.sides) * cut.len)? })
    }

    pub fn read(
        &mut self,
        source: &mut impl Source<T>,
        cut: Cut,
        slab: usize,
    ) -> Result<(), Error> {
        self.rows = cut.slab(slab);
        self.coupled = cut.coupled(&self.rows);
        let columns = self.values.chunks_mut(self.rows.len()).take(3 + cut.sides);
        source.read(self.rows.start, &mut columns.collect::<Vec<_>>()).map_err(Error::Read)
    }

    pub fn column(&self, column: usize) -> &[T] {
        &self.values[column * self.rows.len()..][..self.rows.len()]
    }

    /// The matrix with one of its right-hand sides.
    pub fn side(&self, side: usize) -> SlabRows<'_, T> {
        let columns =
            Row { lower: 0, diag: 1, upper: 2, rhs: 3 + side }.map(|column| self.column(column));
        SlabRows { columns, coupled: self.coupled }
    }
}

/// Shows `work` each slab in order, with its number.
pub(super) fn pass<T: Float>(
    source: &mut impl Source<T>,
    cut: Cut,
    mut work: impl FnMut(usize, &Loaded<T>) -> Result<(), Error>,
) -> Result<(), Error> {
    let buffers = [Loaded::new(cut)?, Loaded::new(cut)?];
    thread::scope(|scope| {
        // Two buffers go round. When either thread drops its ends, the other one stops.
        let ((give_back, emptied), (hand_over, filled)) =
            (mpsc::sync_channel(2), mpsc::sync_channel(2));
        let read = move || {
            let mut buffers = (0..cut.slabs()).zip(buffers.into_iter().chain(emptied));
            buffers.try_for_each(|(slab, mut buffer)| {
                buffer.read(source, cut, slab).map(|()| drop(hand_over.send(buffer)))
            })
        };
        let reader = thread::Builder::new().spawn_scoped(scope, read).map_err(Error::Read)?;
        for (slab, buffer) in filled.into_iter().enumerate() {
            work(slab, &buffer)?;
            let _ = give_back.send(buffer);
        }
        reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

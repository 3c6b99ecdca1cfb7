//! How a layer lends the core its threads.

/// Runs independent tasks. The core decides what the tasks are, so that results do not depend on
/// who runs them.
pub trait Workers {
    /// Calls `work` on each task, with a buffer that no other call holds meanwhile.
    ///
    /// Any task needs a buffer. Returns false, and may skip tasks, once a call does.
    fn all<B: Send, K: Send>(
        &self,
        buffers: impl ExactSizeIterator<Item = B> + Send,
        tasks: impl ExactSizeIterator<Item = K> + Send,
        work: impl Fn(&mut B, K) -> bool + Sync,
    ) -> bool;

    /// Like [`all`](Self::all), on the panels of a row-major `grid` with rows of `pitch`.
    ///
    /// Panel `k` of `panels` has the columns from `cut(k)`. Unless a layer overrides this, they are
    /// taken in turn: sharing them out takes a list of pieces, and the core cannot allocate one.
    fn each_panel<T: Send, B: Send>(
        &self,
        mut buffers: impl ExactSizeIterator<Item = B> + Send,
        (grid, pitch): (&mut [T], usize),
        (panels, cut): (usize, impl Fn(usize) -> usize),
        work: impl Fn(&mut B, usize, &mut dyn Panel<T>) + Sync,
    ) {
        if let Some(mut buffer) = buffers.next() {
            for k in 0..panels {
                work(&mut buffer, k, &mut Columns { grid, pitch, columns: cut(k)..cut(k + 1) });
            }
        }
    }
}

/// Some columns of a row-major grid.
pub trait Panel<T> {
    /// Those columns of row `i`.
    fn row(&mut self, i: usize) -> &mut [T];
}

struct Columns<'a, T> {
    grid: &'a mut [T],
    pitch: usize,
    columns: core::ops::Range<usize>,
}

impl<T> Panel<T> for Columns<'_, T> {
    fn row(&mut self, i: usize) -> &mut [T] {
        &mut self.grid[i * self.pitch..][self.columns.clone()]
    }
}

/// The calling thread alone.
#[derive(Clone, Copy, Debug)]
pub struct Serial;

impl Workers for Serial {
    #[inline]
    fn all<B: Send, K: Send>(
        &self,
        mut buffers: impl ExactSizeIterator<Item = B> + Send,
        mut tasks: impl ExactSizeIterator<Item = K> + Send,
        work: impl Fn(&mut B, K) -> bool + Sync,
    ) -> bool {
        match buffers.next() {
            Some(mut buffer) => tasks.all(|task| work(&mut buffer, task)),
            None => tasks.len() == 0,
        }
    }
}

/// Cuts `slice` into `count` consecutive pieces; piece `i` begins at `start(i)`.
pub(crate) fn pieces<T>(
    mut slice: &mut [T],
    count: usize,
    start: impl Fn(usize) -> usize,
) -> impl ExactSizeIterator<Item = &mut [T]> {
    (0..count).map(move |i| {
        let (piece, rest) = core::mem::take(&mut slice).split_at_mut(start(i + 1) - start(i));
        slice = rest;
        piece
    })
}

//! How a layer lends the core its threads.

use core::ops::Range;

/// Runs independent tasks. The core decides what the tasks are, so that results do not depend on
/// who runs them.
pub trait Workers: Sync {
    /// Calls `work` on each task, with a buffer that no other call holds meanwhile.
    ///
    /// Any task needs a buffer. Returns false, and may skip tasks, once a call does.
    fn all<B: Send, K: Send>(
        &self,
        buffers: impl ExactSizeIterator<Item = B> + Send,
        tasks: impl ExactSizeIterator<Item = K> + Send,
        work: impl Fn(&mut B, K) -> bool + Sync,
    ) -> bool;

    /// Like [`all`](Self::all), on each of the `panels` with its number.
    ///
    /// Unless a layer overrides this, they are taken in turn: sharing them out takes a list of
    /// slices, and the core cannot allocate one.
    fn each_panel<T: Send, B: Send>(
        &self,
        mut buffers: impl ExactSizeIterator<Item = B> + Send,
        Panels { grid, pitch, count }: Panels<'_, T>,
        work: impl Fn(&mut B, usize, &mut dyn Panel<T>) + Sync,
    ) {
        if let Some(mut buffer) = buffers.next() {
            for k in 0..count {
                work(
                    &mut buffer,
                    k,
                    &mut Strip { grid, pitch, columns: even_part(pitch, count, k) },
                );
            }
        }
    }
}

/// A row-major grid whose columns are cut into [even parts](even_part).
pub struct Panels<'a, T> {
    /// The grid.
    pub grid: &'a mut [T],
    /// The length of its rows.
    pub pitch: usize,
    /// The number of panels.
    pub count: usize,
}

/// Some columns of a row-major grid.
pub trait Panel<T> {
    /// Those columns of row `i`.
    fn row(&mut self, i: usize) -> &mut [T];
}

struct Strip<'a, T> {
    grid: &'a mut [T],
    pitch: usize,
    columns: Range<usize>,
}

impl<T> Panel<T> for Strip<'_, T> {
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

/// Cuts `slice` into `count` consecutive chunks; chunk `i` begins at `start(i)`.
pub(crate) fn chunks_at<T>(
    mut slice: &mut [T],
    count: usize,
    start: impl Fn(usize) -> usize,
) -> impl ExactSizeIterator<Item = &mut [T]> {
    (0..count).map(move |i| {
        let (chunk, rest) = core::mem::take(&mut slice).split_at_mut(start(i + 1) - start(i));
        slice = rest;
        chunk
    })
}

/// Where part `index` begins when `len` is cut into `parts` whose lengths differ by at most one.
#[inline]
pub(crate) fn even_cut(len: usize, parts: usize, index: usize) -> usize {
    len / parts * index + index.min(len % parts)
}

/// Part `index`, when `len` is cut into `parts` whose lengths differ by at most one.
#[inline]
pub fn even_part(len: usize, parts: usize, index: usize) -> Range<usize> {
    even_cut(len, parts, index)..even_cut(len, parts, index + 1)
}

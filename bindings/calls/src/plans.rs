//! The solvers that a thread keeps between calls, so that a call need not plan or allocate.

use std::cell::{Cell, RefCell};
use std::thread::LocalKey;

use nshape::{Float, Solver, StridedSolver};

/// Below this size planning would show in a call, so every size is kept.
const SHORT: usize = 256;

/// A larger solver gives its memory back after each call.
const MOST_ROWS: usize = 1 << 22;

pub(crate) struct Plans<T> {
    /// By their number of rows.
    short: Vec<Option<Box<Solver<T>>>>,
    /// The last three, for the axes of a grid, with the latest first.
    long: Vec<Solver<T>>,
}

impl<T: Float> Plans<T> {
    pub const fn new() -> Self {
        Self { short: Vec::new(), long: Vec::new() }
    }

    #[inline(always)]
    fn solver(&mut self, rows: usize) -> &mut Solver<T> {
        if !matches!(self.short.get(rows), Some(Some(_))) {
            return self.find_or_plan(rows);
        }
        self.short[rows].as_mut().expect("it was just seen")
    }

    #[inline(never)]
    fn find_or_plan(&mut self, rows: usize) -> &mut Solver<T> {
        if rows < SHORT {
            self.short.resize_with(SHORT, || None);
            return self.short[rows].insert(Box::new(Solver::new(rows)));
        }
        match self.long.iter().position(|solver| solver.rows() == rows) {
            Some(place) => self.long[..=place].rotate_right(1),
            None => {
                self.long.truncate(2);
                self.long.insert(0, Solver::new(rows));
            }
        }
        &mut self.long[0]
    }
}

/// Lends `work` a solver for so many `rows`.
#[inline(always)]
pub(crate) fn with_solver<T: Float, R>(
    plans: &'static LocalKey<RefCell<Plans<T>>>,
    rows: usize,
    work: impl FnOnce(&mut Solver<T>) -> R,
) -> R {
    // The plans are gone in a thread that is ending, and in use in a worker that took a second call
    // while it waited.
    let kept = plans.try_with(std::ptr::from_ref).ok().filter(|_| rows <= MOST_ROWS);
    // SAFETY: they are dropped only as this thread ends, which is not during this call.
    let mut kept = kept.and_then(|plans| unsafe { &*plans }.try_borrow_mut().ok());
    let mut fresh = None;
    work(match &mut kept {
        Some(plans) => plans.solver(rows),
        None => &mut **fresh.insert(Box::new(Solver::new(rows))),
    })
}

/// Lends `work` the thread's solver of batches. After systems of many `rows` it gives its memory back.
pub(crate) fn with_strided<T: Float, R>(
    kept: &'static LocalKey<Cell<StridedSolver<T>>>,
    rows: usize,
    work: impl FnOnce(&mut StridedSolver<T>) -> R,
) -> R {
    let mut solver = kept.try_with(Cell::take).unwrap_or_default();
    let result = work(&mut solver);
    if rows <= MOST_ROWS / 4 {
        _ = kept.try_with(|kept| kept.set(solver));
    }
    result
}

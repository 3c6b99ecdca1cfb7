//! Batches of short systems with real matrices, beside the best of the [loops](crate::loops) for them.

use std::sync::Mutex;

use nshape::{Coefficient, Simd, Strided, StridedMut, StridedSolver, Systems};
use nshape_tests::{C64, Number, Random, System, assert_close, assert_promise, lapack};

use crate::Selection;
use crate::contenders::{each_at_once, options, simd, time_on};
use crate::loops::{Case, Kind, Loop, Side};
use crate::timing::{Contender, race, time};

const UNKNOWNS: [usize; 2] = [200_000, 2_000_000];
const PAGE: usize = 4096;

/// Numbers that start at a chosen cache line of a page. A plain loop slows down where it loads from the
/// place in a page that it has just stored to, so solutions start a page and each input a little later.
struct Values<T>(Vec<T>, usize);

impl<T: Number> Values<T> {
    fn zeros(len: usize, line: usize) -> Self {
        let values = vec![T::zero(); len + 2 * PAGE];
        let skipped = (PAGE - values.as_ptr().addr() % PAGE + 64 * line) / size_of::<T>();
        Self(values, skipped)
    }

    fn new(len: usize, seed: usize, offset: f64) -> Self {
        let (mut values, random) = (Self::zeros(len, 3 * seed), &mut Random::new(seed as u64));
        values.first_mut(len).fill_with(|| random.number::<T>() + T::real(offset));
        values
    }

    fn first(&self, len: usize) -> &[T] {
        &self.0[self.1..][..len]
    }

    fn first_mut(&mut self, len: usize) -> &mut [T] {
        &mut self.0[self.1..][..len]
    }
}

/// The numbers of all cases: (U, 4 + U, U), and shifts that are not negative.
struct Inputs<Z> {
    diagonals: [Values<f64>; 3],
    shifts: Values<f64>,
    rhs: Values<Z>,
}

/// A case in a layout.
#[derive(Clone, Copy)]
struct Job<'a, Z> {
    case: Case<'a, Z>,
    shape: [usize; 2],
    axis: usize,
}

impl<Z: Number<Real = f64> + Side> Inputs<Z> {
    fn new() -> Self {
        let len = UNKNOWNS[1];
        let diagonals =
            [(1, 0.0), (2, 4.0), (3, 0.0)].map(|(seed, offset)| Values::new(len, seed, offset));
        Self { diagonals, shifts: Values::new(len, 4, 1.0), rhs: Values::new(len, 5, 0.0) }
    }

    fn job(&self, kind: Kind, axis: usize, rows: usize, systems: usize) -> Job<'_, Z> {
        let diagonals = self
            .diagonals
            .each_ref()
            .map(|it| it.first(if kind == Kind::Own { rows * systems } else { rows }));
        let case = Case {
            kind,
            rows,
            diagonals,
            shifts: self.shifts.first(systems),
            rhs: self.rhs.first(rows * systems),
        };
        Job { case, shape: if axis == 0 { [rows, systems] } else { [systems, rows] }, axis }
    }
}

impl<'a, Z: Number<Real = f64> + Side> Job<'a, Z>
where
    f64: Coefficient<Z>,
{
    fn solve(&self, solver: &mut StridedSolver<Z>, x: &mut [Z]) {
        let Self { case, shape, axis } = self;
        let whole = |values| Strided::row_major(values, shape).expect("a shape that fits");
        let diagonals = case
            .diagonals
            .map(|it| if case.kind == Kind::Own { whole(it) } else { Strided::vector(it) });
        let mut systems = Systems::new(diagonals, *axis).options(options());
        if case.kind == Kind::Shifted {
            systems = systems.shift(Strided::vector(case.shifts));
        }
        let (rhs, x) = (Strided::row_major(case.rhs, shape), StridedMut::row_major(x, shape));
        solver
            .solve(&systems, rhs.expect("a shape that fits"), x.expect("likewise"))
            .expect("solutions");
    }

    fn nshape(self, threads: usize) -> Contender<'a> {
        let len = self.case.rhs.len();
        let (mut solver, mut x) = (StridedSolver::new(), Values::zeros(len, 0));
        Box::new(move |repeats| {
            time_on(threads, repeats, || self.solve(&mut solver, x.first_mut(len)))
        })
    }

    /// The times of nshape and of the best loop, in ns an unknown. Their answers must agree.
    fn race(self) -> [f64; 2] {
        let (case, systems) = (self.case, self.shape[1 - self.axis]);
        let ways = match self.axis {
            0 if systems < 8 => vec![Loop::Few],
            0 => vec![Loop::Planes(systems), Loop::Planes(256), Loop::Planes(2048)],
            _ => vec![Loop::Four, Loop::Eight],
        };
        // Some loops run better in narrower vectors.
        let mut sets = vec![simd(), simd().min(Simd::Avx2)];
        sets.dedup();
        let (mut ours, mut contenders) = (case.rhs.to_vec(), vec![self.nshape(1)]);
        self.solve(&mut StridedSolver::new(), &mut ours);
        for (way, set) in ways.into_iter().flat_map(|way| sets.iter().map(move |&set| (way, set))) {
            let len = ours.len();
            let (mut x, mut room) = (Values::zeros(len, 0), vec![0.0; len + 10 * case.rows]);
            way.solve(set, case, x.first_mut(len), &mut room);
            assert_close(&ours, x.first(len), 100.0);
            contenders.push(Box::new(move |repeats| {
                time_on(1, repeats, || way.solve(set, case, x.first_mut(len), &mut room))
            }));
        }
        let times = race(ours.len(), &mut contenders);
        [times[0], times[1..].iter().copied().fold(f64::INFINITY, f64::min)]
    }
}

/// Prints the rows of the main table for one kind of matrices, and adds to the logarithms of its ratios.
fn print_kind<Z: Number<Real = f64> + Side>(
    inputs: &Inputs<Z>,
    name: &str,
    kind: Kind,
    sizes: &[usize],
    logs: &mut [f64],
) where
    f64: Coefficient<Z>,
{
    for (axis, layout) in [(1, "contiguous"), (0, "interleaved")] {
        for unknowns in UNKNOWNS {
            print!("| {name} | {layout} | {unknowns} |");
            for (&rows, log) in sizes.iter().zip(&mut *logs) {
                let [ours, best] = inputs.job(kind, axis, rows, unknowns / rows).race();
                print!(" {:.2} ({best:.2}) |", best / ours);
                *log += (best / ours).ln();
            }
            println!();
        }
    }
}

pub fn run(selection: &Selection) {
    let (sizes, real, complex) =
        (selection.rows::<f64>(&[8, 16, 64, 256]), Inputs::<f64>::new(), Inputs::<C64>::new());
    let (heads, mut logs) =
        (sizes.iter().map(|rows| format!(" {rows} rows |")), vec![0.0; sizes.len()]);
    println!(
        "| best loop / nshape (the loop's ns) | layout | unknowns |{}",
        String::from_iter(heads)
    );
    println!("|---|---|--:|{}", "--:|".repeat(sizes.len()));
    print_kind(&real, "own matrices", Kind::Own, &sizes, &mut logs);
    print_kind(&real, "one matrix", Kind::Shared, &sizes, &mut logs);
    print_kind(&complex, "own matrices, complex sides", Kind::Own, &sizes, &mut logs);
    print_kind(&complex, "one matrix, complex sides", Kind::Shared, &sizes, &mut logs);
    print_kind(&complex, "a shift each, complex sides", Kind::Shifted, &sizes, &mut logs);
    println!(
        "| geometric mean | | |{}",
        String::from_iter(logs.iter().map(|log| format!(" {:.2} |", (log / 20.0).exp())))
    );
}

/// The batches that the main table leaves out.
pub fn run_special(_: &Selection) {
    let inputs = Inputs::<f64>::new();
    println!("| ns an unknown | nshape | peer | ratio | the peer |\n|---|--:|--:|--:|---|");
    let print = |name: &str, [ours, peer]: [f64; 2], what: &str| {
        println!("| {name} | {ours:.2} | {peer:.2} | {:.2} | {what} |", peer / ours);
    };
    for (axis, layout) in [(1, "contiguous"), (0, "interleaved")] {
        let (job, zeros) = (inputs.job(Kind::Own, axis, 64, 3125), vec![0.0; 200_000]);
        let on_land = Job { case: Case { rhs: &zeros, ..job.case }, ..job };
        let times = race(zeros.len(), &mut [on_land.nshape(1), job.nshape(1)]);
        print(
            &format!("3125 × 64 rows, {layout}, sides of zeros"),
            [times[0], times[1]],
            "nshape on random sides",
        );
    }
    for rows in [4, 16, 64, 256] {
        print(&format!("one (U, U, U) of {rows} rows, 1000 sides"), pivoted(rows, 1000), "`dgtsv`");
    }
    for sides in [2, 3, 5, 7] {
        print(
            &format!("one matrix of 10000 rows, {sides} interleaved sides"),
            inputs.job(Kind::Shared, 0, 10_000, sides).race(),
            "a loop",
        );
    }
    for (axis, layout) in [(1, "contiguous"), (0, "interleaved")] {
        for unknowns in UNKNOWNS {
            let job = inputs.job(Kind::Own, axis, 64, unknowns / 64);
            let states =
                [(); 2].map(|()| Mutex::new((StridedSolver::new(), Values::zeros(unknowns, 0))));
            let control = each_at_once(move |thread| {
                let (solver, x) = &mut *states[thread].lock().expect("no panic");
                job.solve(solver, x.first_mut(job.case.rhs.len()));
            });
            let times = race(unknowns, &mut [job.nshape(2), control]);
            print(
                &format!("{} × 64 rows, {layout}, 2 threads", unknowns / 64),
                [times[0], times[1]],
                "2 at once",
            );
        }
    }
}

/// The times of nshape and of LAPACK, both in place, for a matrix that needs pivoting and so many `sides`.
fn pivoted(rows: usize, sides: usize) -> [f64; 2] {
    let (system, shape) = (&System::<f64>::uniform(rows, 1), [sides, rows]);
    let (rhs, gtsv) = (&Random::new(2).numbers::<f64>(rows * sides), lapack::gtsv());
    let (systems, mut solver) =
        (Systems::shared(system.matrix(), 1).options(options()), StridedSolver::new());
    let ours = Box::new(move |_| {
        let mut x = rhs.clone();
        let elapsed = time(1, || {
            let x = StridedMut::row_major(&mut x, &shape).expect("a shape that fits");
            solver.solve_in_place(&systems, x).expect("solutions");
        });
        assert_promise(&System { rhs: rhs[..rows].to_vec(), ..system.clone() }, &x[..rows], rows);
        elapsed
    });
    let theirs = Box::new(move |_| {
        let (System { mut lower, mut diag, mut upper, .. }, mut x) = (system.clone(), rhs.clone());
        time(1, || gtsv([&mut lower, &mut diag, &mut upper, &mut x]).expect("a regular matrix"))
    });
    let times = race(rows * sides, &mut [ours, theirs]);
    [times[0], times[1]]
}

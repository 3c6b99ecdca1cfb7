//! Systems that are read in slabs.

use std::io;
use std::sync::mpsc;
use std::time::Duration;

use nshape::stream::{Error, Solver, Source};
use nshape::{Path, Simd};
use nshape_tests::{Number, System, Way, assert_promise, escalation, for_each_float, scales};

/// Systems with one matrix, which insist on being read in order.
struct Tape<'a, T> {
    systems: &'a [System<T>],
    position: usize,
    passes: usize,
    /// Told of each slab that is read. If nobody listens any more, the read fails.
    reads: Option<mpsc::Sender<usize>>,
}

impl<'a, T> Tape<'a, T> {
    fn new(systems: &'a [System<T>]) -> Self {
        Self { systems, position: 0, passes: 0, reads: None }
    }
}

impl<T: Number> Source<T> for Tape<'_, T> {
    fn rows(&self) -> usize {
        self.systems[0].rows()
    }

    fn sides(&self) -> usize {
        self.systems.len()
    }

    fn cyclic(&self) -> bool {
        self.systems[0].cyclic
    }

    fn read(&mut self, first: usize, columns: &mut [&mut [T]]) -> io::Result<()> {
        assert!(first == 0 || first == self.position);
        (self.position, self.passes) =
            (first + columns[0].len(), self.passes + usize::from(first == 0));
        let System { lower, diag, upper, .. } = &self.systems[0];
        let stored = [lower, diag, upper].into_iter().chain(self.systems.iter().map(|it| &it.rhs));
        for (column, stored) in columns.iter_mut().zip(stored) {
            column.copy_from_slice(&stored[first..self.position]);
        }
        self.reads.iter().try_for_each(|reads| reads.send(first).map_err(io::Error::other))
    }
}

/// The least budget, which makes the most slabs.
fn least_budget<T: Number>(systems: &[System<T>]) -> usize {
    match Solver::new(0).solve(&mut Tape::new(systems), |_, _| Ok(())) {
        Err(Error::Budget { needed, .. }) => needed,
        other => panic!("{other:?}"),
    }
}

/// Solves, judges each solution, and gives the path and the number of passes.
fn solve<T: Number>(systems: &[System<T>], memory: usize) -> Result<(Path, usize), Error> {
    let (mut tape, mut xs) = (Tape::new(systems), vec![Vec::new(); systems.len()]);
    let path = Solver::new(memory).solve(&mut tape, |first, columns| {
        for (x, column) in xs.iter_mut().zip(columns) {
            assert!(first == 0 || first == x.len());
            x.truncate(first);
            x.extend_from_slice(column);
        }
        Ok(())
    })?;
    systems
        .iter()
        .zip(xs)
        .for_each(|(system, x)| assert_promise(system, &x, (memory, system.cyclic)));
    Ok((path, tape.passes))
}

fn with_second_side<T: Number>(system: System<T>) -> [System<T>; 2] {
    [System { rhs: System::dominant(system.rows(), 7).rhs, ..system.clone() }, system]
}

#[test]
fn two_passes_solve_a_system_whether_or_not_its_fill_in_decays() {
    fn in_type<T: Number>() {
        for (rows, factor, cyclic) in [(2048, 1, false), (2049, 1, true), (30_001, 2, false)] {
            for system in
                [System::<T>::dominant(rows, 1), System::toeplitz(rows, [-1.0, 2.001, -1.0])]
            {
                let systems = with_second_side(system.with_cyclic(cyclic));
                assert_eq!(
                    solve(&systems, factor * least_budget(&systems)).unwrap(),
                    (Path::Fast, 2)
                );
            }
        }
    }
    for_each_float!(in_type());
    let poisson = [System::<f64>::toeplitz(300_000, [-1.0, 2.0, -1.0])];
    assert_eq!(solve(&poisson, 4 << 20).unwrap(), (Path::Fast, 2));
}

#[test]
fn a_system_of_one_slab_is_read_once() {
    for (rows, cyclic) in [(0, false), (1, true), (2, true), (200, false)] {
        let systems = with_second_side(System::<f64>::dominant(rows, 1).with_cyclic(cyclic));
        assert_eq!(solve(&systems, 1 << 20).unwrap().1, rows.min(1));
    }
}

#[test]
fn a_system_that_needs_pivoting_or_scaling_is_solved_through_a_file() {
    fn in_type<T: Number>() {
        for (rows, cyclic) in [(2050, false), (2050, true), (1025, true)] {
            let solved = |system: System<T>| {
                let systems = with_second_side(system.with_cyclic(cyclic));
                solve(&systems, least_budget(&systems)).unwrap().0
            };
            assert_eq!(solved(System::toeplitz(rows, [1.0, 0.0, 1.0])), Path::Pivoted);
            solved(System::uniform(rows, 3));
            solved(System::dominant(rows, 4).scaled(T::TINY / T::U, T::TINY / T::U));
            solved(System::dominant(rows, 5).scaled(T::HUGE * T::U, T::HUGE * T::U));
            assert_eq!(solved(System::dominant(rows, 6).scaled(1.0, 0.0)), Path::Fast);
        }
    }
    for_each_float!(in_type());
}

#[test]
fn a_bad_system_gets_the_error_that_it_would_in_memory() {
    let good = System::<f64>::dominant(3000, 1);
    let (mut nan, mut singular) = (good.clone(), good.clone());
    nan.upper[2345] = f64::NAN;
    (singular.lower[700], singular.diag[700], singular.upper[700]) = (0.0, 0.0, 0.0);
    let periodic = System::toeplitz(3000, [-0.1, 0.2, -0.1]).with_cyclic(true);
    for system in [nan, singular, periodic, good.scaled(1e-300, 1e300)] {
        let expected = nshape::solve(system.matrix(), &system.rhs).unwrap_err();
        let systems = [system];
        let error = solve(&systems, least_budget(&systems)).unwrap_err();
        assert!(
            matches!(error, Error::Solve(found) if found == expected),
            "{error} for {expected}"
        );
    }
}

#[test]
fn a_stream_escalates_as_a_solve_in_memory_does() {
    for (name, system, expected) in escalation::cases() {
        let in_memory = Way::Lanes(Simd::detect()).check(&system, name);
        assert_eq!(in_memory.map_err(escalation::kind), expected, "{name} in memory");
        let systems = [system];
        // The second budget has slabs that are long enough to be pivoted on lanes.
        for budget in [least_budget(&systems), 250_000] {
            let streamed = solve(&systems, budget).map_err(|error| match error {
                Error::Solve(error) => escalation::kind(error),
                other => other.to_string(),
            });
            assert!(streamed.iter().all(|&(_, passes)| passes > 1), "{name} was solved at once");
            assert_eq!(streamed.map(|(path, _)| path), expected, "{name}");
        }
    }
}

#[test]
fn heavy_rows_tails_and_units_are_right_in_every_component_of_a_stream() {
    for case in scales::known() {
        let systems = [case.system.clone()];
        for budget in [1, 4].map(|times| times * least_budget(&systems)) {
            let mut x = vec![f64::NAN; case.x.len()];
            let solved = Solver::new(budget).solve(&mut Tape::new(&systems), |first, columns| {
                x[first..][..columns[0].len()].copy_from_slice(columns[0]);
                Ok(())
            });
            assert_ne!(solved.unwrap(), Path::Normwise);
            case.assert_solved_by(&x, budget);
        }
    }
}

#[test]
fn the_next_slab_is_read_while_this_one_is_still_in_work() {
    let systems = [System::<f64>::dominant(3000, 1)];
    let (reads, told) = mpsc::channel();
    let mut tape = Tape { reads: Some(reads), ..Tape::new(&systems) };
    let solver = Solver::new(least_budget(&systems));
    let wait_for_the_next = |first: usize, x: &[&[f64]]| {
        let mut firsts = std::iter::from_fn(|| told.recv_timeout(Duration::from_secs(30)).ok());
        if first == 0 {
            assert_eq!(firsts.by_ref().filter(|&first| first == 0).nth(1), Some(0));
            assert_eq!(firsts.next(), Some(x[0].len()));
        }
        Ok(())
    };
    solver.solve(&mut tape, wait_for_the_next).unwrap();
}

#[test]
fn a_failure_to_read_write_or_spill_is_told_apart() {
    let systems = [System::<f64>::toeplitz(3000, [1.0, 0.0, 1.0])];
    let solver = Solver::new(least_budget(&systems));
    let mut deaf = Tape { reads: Some(mpsc::channel().0), ..Tape::new(&systems) };
    assert!(matches!(solver.solve(&mut deaf, |_, _| Ok(())), Err(Error::Read(_))));
    let full = solver.solve(&mut Tape::new(&systems), |_, _| Err(io::Error::other("full")));
    assert!(matches!(full, Err(Error::Write(_))));
    let nowhere = solver.with_temporary_folder("no such folder");
    assert!(matches!(
        nowhere.solve(&mut Tape::new(&systems), |_, _| Ok(())),
        Err(Error::Temporary(_))
    ));
}

//! The main ways to use the library, against closed forms.

use std::f64::consts::PI;
use std::io;

use nshape::stream::{self, Source};
use nshape::{
    BatchError, BatchSolver, Complex, Error, Hamiltonian, Joints, Layout, Matrices, Operand,
    Partition, Propagator, Solver, SystemMut, Tridiagonal,
};
use nshape_core::Plan;

use crate::scalars::Least;

const ROWS: usize = 5000;

/// The promise allows a backward error of 30u in the 1-norm, and no matrix here has a condition
/// number above 3. That makes 90u a solve, which is doubled for the rounding of the inputs.
fn assert_close(found: &[f64], exact: &[f64], solves: u32) {
    assert_eq!(found.len(), exact.len());
    let error: f64 = found.iter().zip(exact).map(|(a, b)| (a - b).abs()).sum();
    let size: f64 = exact.iter().map(|it| it.abs()).sum();
    assert!(error <= f64::from(solves) * 90.0 * f64::EPSILON * size, "{error} beside {size}");
}

/// x[i] = i + 1, times `scale`.
fn ramp(rows: usize, scale: f64) -> Vec<f64> {
    (1..=rows).map(|i| scale * i as f64).collect()
}

/// Row `i` of tridiag(−1, 4, −1) times the ramp.
fn ramp_rhs_at(rows: usize, i: usize) -> f64 {
    (2 * (i + 1) + if i + 1 == rows { rows + 1 } else { 0 }) as f64
}

fn ramp_rhs(rows: usize) -> Vec<f64> {
    (0..rows).map(|i| ramp_rhs_at(rows, i)).collect()
}

pub fn solves() -> Result<(), Error> {
    let (off, diag, rhs) = (vec![-1.0; ROWS - 1], vec![4.0; ROWS], ramp_rhs(ROWS));
    let (matrix, exact) = (Tridiagonal::new(&off, &diag, &off)?, ramp(ROWS, 1.0));
    assert_close(&nshape::solve(matrix, &rhs)?, &exact, 1);

    let mut x = rhs.clone();
    Solver::new(ROWS).solve_in_place(matrix, &mut x)?;
    assert_close(&x, &exact, 1);

    let (plan, mut x) = (Plan::new(ROWS), vec![0.0; ROWS]);
    plan.solve(matrix, &rhs, &mut x, &mut vec![0.0; plan.scratch_len()])?;
    assert_close(&x, &exact, 1);

    let cyclic = Tridiagonal::constant_cyclic(ROWS, -1.0, 4.0, -1.0);
    assert_close(&nshape::solve(cyclic, &[2.0; ROWS])?, &[1.0; ROWS], 1);

    // A permutation has no factors without pivoting, and no rounding with it.
    let swap = Tridiagonal::new(&[1.0_f32], &[0.0, 0.0], &[1.0])?;
    assert_eq!(nshape::solve(swap, &[1.0, 2.0])?, [2.0, 1.0]);
    Ok(())
}

pub fn factors() -> Result<(), Error> {
    let factors = Solver::new(3).factor(Tridiagonal::new(&[1.0, 0.0], &[4.0; 3], &[0.0, 1.0])?)?;
    let mut x = [0.0; 3];
    factors.solve(&[4.0, 12.0, 12.0], &mut x)?;
    assert_close(&x, &[1.0, 2.0, 3.0], 1);
    factors.transposed().solve(&[6.0, 8.0, 14.0], &mut x)?;
    assert_close(&x, &[1.0, 2.0, 3.0], 1);

    let factors = Solver::new(ROWS).factor(Tridiagonal::constant(ROWS, -1.0, 4.0, -1.0))?;
    let mut x = ramp_rhs(ROWS);
    factors.solve_in_place(&mut x)?;
    assert_close(&x, &ramp(ROWS, 1.0), 1);
    // The condition number is 3, and an estimate of it can only fall short.
    assert!((0.33..=1.0).contains(&factors.reciprocal_condition()?));
    Ok(())
}

pub fn batches() -> Result<(), BatchError> {
    let (rows, systems) = (50, 19);
    let (off, diag) = (vec![-1.0; rows * systems], vec![4.0; rows * systems]);
    let shared = Tridiagonal::constant(rows, -1.0, 4.0, -1.0);
    for layout in [Layout::contiguous(rows, systems), Layout::interleaved(rows, systems)] {
        for matrices in [Matrices::each(&off, &diag, &off), shared.into()] {
            let mut x = vec![0.0; rows * systems];
            for system in 0..systems {
                for (row, i) in layout.indices(system).enumerate() {
                    x[i] = (system + 1) as f64 * ramp_rhs_at(rows, row);
                }
            }
            BatchSolver::new(layout).solve_in_place(matrices, &mut x)?;
            for system in 0..systems {
                let found: Vec<f64> = layout.indices(system).map(|i| x[i]).collect();
                assert_close(&found, &ramp(rows, (system + 1) as f64), 1);
            }
        }
    }
    Ok(())
}

struct Ramp(usize);

impl Source<f64> for Ramp {
    fn rows(&self) -> usize {
        self.0
    }

    fn sides(&self) -> usize {
        1
    }

    fn cyclic(&self) -> bool {
        false
    }

    fn read(&mut self, first: usize, columns: &mut [&mut [f64]]) -> io::Result<()> {
        columns.iter_mut().zip([-1.0, 4.0, -1.0]).for_each(|(column, it)| column.fill(it));
        columns[3].iter_mut().zip(first..).for_each(|(it, i)| *it = ramp_rhs_at(self.0, i));
        Ok(())
    }
}

pub fn stream() -> Result<(), stream::Error> {
    // The four columns take 3.2 MB, which is over the budget.
    let rows = 100_000;
    let mut found = vec![0.0; rows];
    stream::Solver::new(2 << 20).solve(&mut Ramp(rows), |first, x| {
        found[first..][..x[0].len()].copy_from_slice(x[0]);
        Ok(())
    })?;
    assert_close(&found, &ramp(rows, 1.0), 1);
    Ok(())
}

/// A sine is an eigenvector of a box, so each step multiplies it by a known number.
pub fn steps() -> Result<(), Error> {
    let (points, time_step, steps) = (300, 0.5, 4);
    let wave_number = 40.0 * PI / (points + 1) as f64;
    // The phase is reduced in integers, so that its rounding does not grow along the grid.
    let phase = |i: usize| (40 * i % (2 * (points + 1))) as f64 * PI / (points + 1) as f64;
    let sine: Vec<f64> = (1..=points).map(|i| phase(i).sin()).collect();
    let times = |factor: f64| sine.iter().map(|it| it * factor).collect::<Vec<_>>();
    let half = (1.0 - wave_number.cos()) * time_step / 2.0;
    let potential = vec![0.0; points];
    let hamiltonian = Hamiltonian::new(1.0, &potential)?;

    let mut heat = Propagator::diffusion(hamiltonian, sine.clone(), time_step)?;
    let mut wave =
        Propagator::new(hamiltonian, sine.iter().map(Complex::from).collect(), time_step)?;
    for _ in 0..steps {
        heat.diffuse()?;
        wave.step(0.0)?;
    }
    assert_close(heat.state(), &times(((1.0 - half) / (1.0 + half)).powf(steps.into())), steps);
    let angle = -2.0 * half.atan() * f64::from(steps);
    let found: Vec<f64> = wave.state().iter().flat_map(|it| [it.re, it.im]).collect();
    let exact: Vec<f64> = sine.iter().flat_map(|it| [it * angle.cos(), it * angle.sin()]).collect();
    assert_close(&found, &exact, steps);
    Ok(())
}

pub fn own_scalar() -> Result<(), Error> {
    const N: usize = 30;
    let (mut lower, mut upper) = ([Least::new(-1.0); N - 1], [Least::new(-1.0); N - 1]);
    let mut diag = [Least::new(4.0); N];
    let mut x: [_; N] = std::array::from_fn(|i| Least::new(ramp_rhs_at(N, i)));
    let system = SystemMut::new(&mut lower, &mut diag, &mut upper, &mut x)?;
    Partition::new(Joints::even(N, 5)?).solve_unpivoted(system, &mut [])?;
    assert_close(&x.map(|it| it.0), &ramp(N, 1.0), 1);
    Ok(())
}

pub fn refusals() {
    let matrix = Tridiagonal::constant(3, -1.0, 4.0, -1.0);
    let short = nshape::solve(matrix, &[1.0; 2]);
    assert!(matches!(
        short,
        Err(Error::Length { operand: Operand::Rhs, expected: 3, found: 2, .. })
    ));
    let spoilt = nshape::solve(matrix, &[1.0, f64::NAN, 1.0]);
    assert!(matches!(spoilt, Err(Error::NotFinite { operand: Operand::Rhs, row: 1, .. })));
    let singular = nshape::solve(Tridiagonal::constant(2, 1.0, 1.0, 1.0), &[1.0, 2.0]);
    assert!(matches!(singular, Err(Error::Singular { .. })));
}

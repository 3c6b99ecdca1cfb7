//! The tridiagonal part of an FFT Poisson solver, for a channel that is periodic in x and has no flux
//! through its walls in z.
//!
//! Each Fourier mode shifts one real matrix. The mean mode is singular, since a constant may be added to it.
//! It fails alone and keeps its right-hand side, so it can be solved afterwards with its last value pinned.

use std::f64::consts::PI;

use nshape::{
    BatchError, Complex, Error, Strided, StridedMut, StridedSolver, Systems, Tridiagonal,
};

const MODES: usize = 33;
const LEVELS: usize = 64;

fn main() -> Result<(), BatchError> {
    // The second difference between the walls, and that of each mode along x.
    let (ones, mut diag) = ([1.0; LEVELS - 1], [-2.0; LEVELS]);
    (diag[0], diag[LEVELS - 1]) = (-1.0, -1.0);
    let second_difference = |angle: f64| -4.0 * (angle / 2.0).sin().powi(2);
    let shifts: Vec<f64> = (0..MODES).map(|k| second_difference(PI * k as f64 / 32.0)).collect();

    // A cosine in z solves each mode, which gives a source with a known answer.
    let wave = |i: usize| Complex::new(1.0, 0.5) * (PI * (i as f64 + 0.5) / LEVELS as f64).cos();
    let source = |at: usize| {
        wave(at % LEVELS) * (second_difference(PI / LEVELS as f64) + shifts[at / LEVELS])
    };
    let mut modes: Vec<Complex<f64>> = (0..MODES * LEVELS).map(source).collect();

    let systems =
        Systems::shared(Tridiagonal::new(&ones, &diag, &ones)?, 1).shift(Strided::vector(&shifts));
    let x = StridedMut::row_major(&mut modes, &[MODES, LEVELS])?;
    match StridedSolver::new().solve_in_place(&systems, x) {
        Err(error) if matches!(error.failures(), [(0, Error::Singular { .. })]) => {
            // With its last value zero, the mean mode needs neither the last row nor the last column.
            let pinned = Tridiagonal::new(&ones[1..], &diag[..LEVELS - 1], &ones[1..])?;
            let mean = nshape::solve_complex(pinned, &modes[..LEVELS - 1])?;
            modes[..LEVELS - 1].copy_from_slice(&mean);
            modes[LEVELS - 1] = Complex::ZERO;
        }
        other => _ = other?,
    }

    let exact = |at: usize| wave(at % LEVELS) - wave(LEVELS - 1) * f64::from(at < LEVELS);
    let error = modes.iter().enumerate().map(|(at, x)| (x - exact(at)).norm()).fold(0.0, f64::max);
    println!("largest error over {MODES} modes: {error:.1e}");
    assert!(error < 1e-11);
    Ok(())
}

#[test]
fn matches_the_closed_form() {
    main().unwrap();
}

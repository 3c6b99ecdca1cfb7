//! A whole Crank-Nicolson step beside one bare solve of the same size.

use nshape::{Hamiltonian, Propagator, Stencil};
use nshape_tests::{C64, System};

use crate::Selection;
use crate::contenders::{gtsv, options, pool, time_on};
use crate::timing::{Contender, print_head, print_race};

const SPACING: f64 = 0.1;
const STEP: f64 = 0.05;

pub fn run(selection: &Selection) {
    print_head("step", "zgtsv");
    for points in selection.rows::<C64>(&[300_000]) {
        let grid = || (0..points).map(|i| (i as f64 - (points - 1) as f64 / 2.0) * SPACING);
        let potential: Vec<f64> = grid().map(|x| -1.0 / (x * x + 2.0).sqrt()).collect();
        let absorber: Vec<f64> = grid().map(|x| (x / (points as f64 * SPACING)).powi(8)).collect();
        let filling: Vec<C64> = grid().map(|x| C64::cis(0.3 * x)).collect();
        let bound: Vec<C64> = grid().map(|x| (-(x * x + 2.0).sqrt()).exp().into()).collect();
        let plain = Hamiltonian::new(SPACING, &potential).expect("a finite potential");
        let bare = System::<C64>::dominant(points, 1);

        for (name, hamiltonian, state, field) in [
            ("in a field, filling the box", plain, &filling, 0.01),
            ("in a field, bound with underflowing tails", plain, &bound, 0.01),
            ("without a field", plain, &filling, 0.0),
            (
                "with an absorber",
                plain.with_absorber(&absorber).expect("an absorber"),
                &filling,
                0.01,
            ),
            ("Numerov", plain.with_stencil(Stencil::Numerov), &filling, 0.01),
        ] {
            let ours = |threads: usize| steps(hamiltonian, state, field, threads);
            print_race(
                &format!("{points} points, {name}"),
                points,
                [ours(1), ours(2), gtsv(&bare)],
            );
        }
    }
}

fn steps<'a>(
    hamiltonian: Hamiltonian<'a, f64>,
    state: &[C64],
    field: f64,
    threads: usize,
) -> Contender<'a> {
    let mut propagator = pool(threads)
        .install(|| Propagator::new(hamiltonian, state.to_vec(), STEP))
        .expect("a state")
        .with_options(options());
    let (norm, mut clock) = (hamiltonian.norm(state).expect("a norm"), 0.0_f64);
    Box::new(move |repeats| {
        let elapsed = time_on(threads, repeats, || {
            clock += STEP;
            propagator.step(field * (0.057 * clock).cos()).expect("a step");
        });
        let now = hamiltonian.norm(propagator.state()).expect("a norm") / norm;
        assert!(now < 1.0 + 1e-10 && now > 0.9, "the norm became {now}");
        elapsed
    })
}

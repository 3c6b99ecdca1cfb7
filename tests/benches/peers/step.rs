//! Whole Crank-Nicolson steps beside one bare solve of the same size.

use nshape::{Drive, Hamiltonian, Propagator, Stencil};
use nshape_tests::{C64, System};

use crate::Selection;
use crate::contenders::{gtsv, options, pool, time_on};
use crate::timing::{Contender, print_head, print_race};

const STEP: f64 = 0.05;

/// A soft-core atom whose state fills the box, in velocity gauge.
#[derive(Clone, Copy)]
struct Case {
    name: &'static str,
    points: usize,
    spacing: f64,
    stencil: Stencil,
    absorbs: bool,
    is_bound: bool,
    /// The drive, from a cosine.
    drive: fn(f64) -> Drive<f64>,
    /// The steps in one call.
    run: usize,
}

pub fn run(selection: &Selection) {
    print_head("step", "zgtsv");
    for points in selection.rows::<C64>(&[300_000]) {
        let usual = Case {
            name: "velocity gauge",
            points,
            spacing: 0.1,
            stencil: Stencil::ThreePoint,
            absorbs: false,
            is_bound: false,
            drive: |cosine| Drive::VectorPotential(0.2 * cosine),
            run: 100,
        };
        let length = |cosine| Drive::Field(0.01 * cosine);
        for case in [
            usual,
            Case { name: "no field", drive: |_| Drive::Field(0.0), ..usual },
            Case { name: "with an absorber", absorbs: true, ..usual },
            Case { name: "length gauge", drive: length, ..usual },
            Case { name: "Numerov", stencil: Stencil::Numerov, ..usual },
            Case {
                name: "Numerov, length gauge",
                stencil: Stencil::Numerov,
                drive: length,
                ..usual
            },
            Case { name: "spacing 0.01", spacing: 0.01, ..usual },
            Case { name: "bound, with tails of zeros", is_bound: true, ..usual },
            Case { name: "a call for each step", run: 1, ..usual },
            Case { name: "length gauge, a call for each step", drive: length, run: 1, ..usual },
            Case { points: 2001, ..usual },
        ] {
            case.race();
        }
    }
}

impl Case {
    fn race(self) {
        let Self { name, points, spacing, .. } = self;
        let grid = || (0..points).map(|i| (i as f64 - (points - 1) as f64 / 2.0) * spacing);
        let potential: Vec<f64> = grid().map(|x| -1.0 / (x * x + 2.0).sqrt()).collect();
        let absorber: Vec<f64> =
            grid().map(|x| 1e-3 * (x / (points as f64 * spacing)).powi(8)).collect();
        let psi = |x: f64| {
            if self.is_bound { (-(x * x + 2.0).sqrt()).exp().into() } else { C64::cis(0.3 * x) }
        };
        let state: Vec<C64> = grid().map(psi).collect();
        let mut hamiltonian = Hamiltonian::new(spacing, &potential).expect("a finite potential");
        if self.absorbs {
            hamiltonian = hamiltonian.with_absorber(&absorber).expect("an absorber");
        }
        let ours =
            |threads: usize| self.steps(hamiltonian.with_stencil(self.stencil), &state, threads);
        let bare = System::<C64>::dominant(points, 1);
        print_race(&format!("{points} points, {name}"), points, [ours(1), ours(2), gtsv(&bare)]);
    }

    fn steps<'a>(
        self,
        hamiltonian: Hamiltonian<'a, f64>,
        state: &[C64],
        threads: usize,
    ) -> Contender<'a> {
        let mut propagator = pool(threads)
            .install(|| Propagator::new(hamiltonian, state.to_vec(), STEP))
            .expect("a state")
            .with_options(options());
        let norm = hamiltonian.norm(state).expect("a norm");
        Box::new(move |repeats| {
            let calls = repeats.div_ceil(self.run);
            let elapsed = time_on(threads, calls, || {
                let times =
                    (propagator.steps_taken()..).take(self.run).map(|step| step as f64 * STEP);
                propagator
                    .steps(times.map(|time| (self.drive)((0.057 * time).cos())))
                    .expect("steps");
            });
            let now = hamiltonian.norm(propagator.state()).expect("a norm") / norm;
            assert!(now < 1.0 + 1e-8 && now > 0.9, "the norm became {now}");
            elapsed.mul_f64(repeats as f64 / (calls * self.run) as f64)
        })
    }
}

//! The kernels against the scheme as it is written: a tridiagonal solve for each factor.

use nshape::{Simd, Tridiagonal};

use super::channels::{Channels, Coupling};
use super::pair::{CORNER, FIRST_LEVER};
use super::state::State;
use super::{Atom, C64, RadialGrid, Vector};
use crate::function::Function;
use crate::laser::Gauge;

/// x in A(1)·x = A(−1)·z, where `entry` gives A(sign) by row and column.
fn cayley(z: &[C64], entry: &dyn Fn(f64, usize, usize) -> C64) -> Vec<C64> {
    let n = z.len();
    let product =
        |i: usize| (i.saturating_sub(1)..n.min(i + 2)).map(|j| entry(-1.0, i, j) * z[j]).sum();
    let band = |down: usize, right: usize| {
        Vec::from_iter((0..n - down - right).map(|i| entry(1.0, i + down, i + right)))
    };
    let (lower, diag, upper) = (band(1, 0), band(0, 0), band(0, 1));
    nshape::solve(
        Tridiagonal::new(&lower, &diag, &upper).unwrap(),
        &Vec::from_iter((0..n).map(product)),
    )
    .unwrap()
}

/// (M·J² + iτ(K + M·J²·U))·v′ = the same with −τ, for v = w/J.
fn field_free(atom: &Atom, l: usize, step: f64, w: &mut [C64]) {
    let (mesh, numerov) = (&atom.potential.mesh, atom.channel(l));
    let entry = |sign: f64, i: usize, j: usize| {
        let second = if i != j {
            1.0
        } else if i == 0 {
            numerov.corner() - 2.0
        } else {
            -2.0
        };
        let weight = (f64::from(i == j) + second / 12.0) * mesh.slope(j).powi(2);
        let local = C64::new(numerov.effective(j), -atom.absorber.as_ref().unwrap().values[j]);
        weight
            + C64::I * sign * step / 2.0 * (weight * local - second / (2.0 * mesh.spacing.powi(2)))
    };
    let v = cayley(&Vec::from_iter((0..w.len()).map(|i| w[i] / mesh.slope(i))), &entry);
    (0..w.len()).for_each(|i| w[i] = v[i] * mesh.slope(i));
}

fn couple(
    atom: &Atom,
    coupling: &Coupling,
    light: Vector,
    time: f64,
    ascending: bool,
    w: &mut [Vec<C64>],
) {
    let (mesh, (strength, phase)) = (&atom.potential.mesh, coupling.along(light).to_polar());
    let n = mesh.rows();
    let turn = |[u, v]: &mut [Vec<C64>; 2]| {
        for i in 0..n {
            let lever = if i == 0 { FIRST_LEVER } else { 1.0 } * coupling.l as f64 / mesh.radii[i];
            let (sin, cos) = (2.0 * (time * strength * lever / 2.0).atan()).sin_cos();
            (u[i], v[i]) = (u[i] * cos - v[i] * sin, u[i] * sin + v[i] * cos);
        }
    };
    let mut pair = [
        w[coupling.lower].clone(),
        w[coupling.upper].iter().map(|v| v * C64::cis(-phase)).collect(),
    ];
    ascending.then(|| turn(&mut pair));
    let [sum, difference] = [1.0, -1.0].map(|way| {
        let entry = |sign: f64, i: usize, j: usize| {
            let corner = CORNER * (f64::from(j == 0) - f64::from(j == n - 1));
            let (mass, first) =
                if i == j { (4.0 - corner.abs(), corner) } else { (1.0, j as f64 - i as f64) };
            C64::from(
                mass * mesh.slope(j) / 6.0
                    + sign * way * time * strength * first / (4.0 * mesh.spacing),
            )
        };
        cayley(
            &Vec::from_iter((0..n).map(|i| (pair[0][i] + way * pair[1][i]) / mesh.slope(i).sqrt())),
            &entry,
        )
    });
    pair = [1.0, -1.0].map(|way| {
        (0..n).map(|i| (sum[i] + way * difference[i]) * mesh.slope(i).sqrt() / 2.0).collect()
    });
    (!ascending).then(|| turn(&mut pair));
    w[coupling.upper] = pair[1].iter().map(|v| v * C64::cis(phase)).collect();
    w[coupling.lower] = pair[0].clone();
}

#[test]
fn a_step_is_that_of_plain_solves_for_every_length_of_head_and_block() {
    // Blocks from two rows to beyond the reach, with every remainder, and with the longest shift.
    let sizes = (32..=40).chain([64, 230, 255, 270, 271, 700]);
    for (points, simd) in
        sizes.zip([Simd::detect(), Simd::Avx2, Simd::Baseline].into_iter().cycle())
    {
        for (charge, in_plane, light) in
            [(1.0, false, [0.0, 0.0, -4.5]), (6.0, true, [0.3, -0.2, 0.0])]
        {
            let grid = RadialGrid::new(points + if in_plane { 30 } else { 0 }, 0.1, 3).unwrap();
            let atom = Atom::new(grid, Function::new("nucleus", move |r| -charge / r)).unwrap();
            let atom = atom.with_absorber(Function::new("ramp", |r| r / 10.0)).unwrap();
            let (channels, rows) = (Channels::new(3, (1, 1), in_plane), atom.potential.mesh.rows());
            let wave =
                |channel: usize| (0..rows).map(|i| C64::cis((i * i + channel) as f64)).collect();
            let mut expected: Vec<Vec<C64>> = (0..channels.len()).map(wave).collect();
            let mut state =
                State::new(atom.clone(), channels.clone(), Gauge::Velocity, 0.05, simd).unwrap();
            state.set(expected.clone()).unwrap();
            state.advance(&[light]).unwrap();

            let pairs = Vec::from_iter(channels.couplings());
            pairs.iter().for_each(|it| couple(&atom, it, light, 0.025, true, &mut expected));
            channels
                .numbers
                .iter()
                .zip(&mut expected)
                .for_each(|(&(l, _), w)| field_free(&atom, l, 0.05, w));
            pairs.iter().rev().for_each(|it| couple(&atom, it, light, 0.025, false, &mut expected));
            let norm: f64 = expected.concat().iter().map(|it| 0.1 * it.norm_sqr()).sum();
            assert!((state.moments().norm / norm - 1.0).abs() < 1e-13);
            for (found, expected) in
                state.into_parts().2.concat().into_iter().zip(expected.concat())
            {
                assert!(
                    (found - expected).norm() < 1e-12,
                    "{found} and {expected}, on {rows} rows"
                );
            }
        }
    }
}

#[test]
fn what_sleeps_or_lies_beyond_the_wall_changes_no_more_than_is_faint() {
    let atom = Atom::new(RadialGrid::new(1500, 0.2, 20).unwrap(), Function::new("H", |r| -1.0 / r))
        .unwrap();
    let ground: Vec<_> = atom.eigenstate(0, 0).unwrap().into_iter().map(C64::from).collect();
    let [(lazy, rows, awake), (full, ..)] = [200, 1500].map(|rows| {
        let channels = Channels::new(20, (0, 0), false);
        let mut state =
            State::new(atom.clone(), channels, Gauge::Velocity, 0.05, Simd::detect()).unwrap();
        let mut values = vec![vec![C64::ZERO; if rows == 200 { 0 } else { rows }]; 21];
        values[0] = ground[..rows].to_vec();
        state.set(values).unwrap();
        for k in 0..20 {
            state.make_room(1).unwrap();
            state.advance(&[[0.0, 0.0, 1e-4 * f64::from(k)]; 16]).unwrap();
        }
        let (rows, awake) = (state.in_use.layout.rows(), state.awake().count());
        (state.into_parts().2, rows, awake)
    });
    assert!((400..1000).contains(&rows) && awake < 15, "{rows} rows in {awake} channels");
    for (lazy, full) in lazy.iter().zip(&full) {
        let error = |(i, w): (usize, &C64)| (w - lazy.get(i).unwrap_or(&C64::ZERO)).norm();
        assert!(full.iter().enumerate().map(error).all(|it| it < 1e-11));
    }
}

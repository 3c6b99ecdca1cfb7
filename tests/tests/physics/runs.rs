//! Runs of steps in lane order, against the plain elimination of each step's matrix.

use nshape::{
    Complex, Drive, Error, Hamiltonian, Operand, Options, Path, Propagator, Real, Simd, Stencil,
};
use nshape_core::internal::grids::{Memory, Operator, Request, Runs, Shape, Survey, TileState};
use nshape_core::internal::resources::Serial;
use nshape_tests::number::bits;
use nshape_tests::{C64, Number, Random, on_threads};

use crate::grid::{STENCILS, rough};

/// The points of a tile in `f64`, where fill-in is short.
const TILE: usize = 16 * 401;

/// A rough potential with an absorber at its end.
struct Setting<R> {
    potential: Vec<R>,
    absorber: Vec<R>,
    spacing: R,
    stencil: Stencil,
}

impl<R: Real + Number> Setting<R> {
    fn new(points: usize, spacing: f64, stencil: Stencil) -> Self {
        let absorber = (0..points).map(|i| R::real((i as f64 / points as f64).powi(8))).collect();
        Self {
            potential: Random::new(1).numbers(points),
            absorber,
            spacing: R::real(spacing),
            stencil,
        }
    }

    fn closed(&self) -> Hamiltonian<'_, R> {
        Hamiltonian::new(self.spacing, &self.potential).unwrap().with_stencil(self.stencil)
    }

    fn open(&self) -> Hamiltonian<'_, R> {
        self.closed().with_absorber(&self.absorber).unwrap()
    }
}

/// (M + iτ(K + MU))·(ψ' + ψ) = 2Mψ, by Thomas's algorithm in `f64`.
fn plain_step<R: Real + Number>(h: Hamiltonian<'_, R>, step: R, drive: Drive<R>, psi: &mut [C64]) {
    let (n, wide) = (psi.len(), |value: R| value.wide().re);
    let (field, phase) = match drive {
        Drive::Field(field) => (wide(field), C64::ONE),
        Drive::VectorPotential(value) => (0.0, C64::cis(wide(value) * wide(h.spacing()))),
        _ => unreachable!(),
    };
    let (tau, hopping) = (C64::I * wide(step) / 2.0, 0.5 / wide(h.spacing()).powi(2));
    let off = if h.stencil() == Stencil::Numerov { 1.0 / 12.0 } else { 0.0 };
    let row = |i: usize, part: f64| {
        [(i.wrapping_sub(1), phase.conj()), (i, C64::ONE), (i + 1, phase)].map(|(j, phase)| {
            let Some(&potential) = h.potential().get(j) else { return C64::ZERO };
            let loss = h.absorber().map_or(0.0, |it| wide(it[j]));
            let u = C64::new(wide(potential) + field * wide(h.position(j)), -loss);
            let (m, k) = if j == i { (1.0 - 2.0 * off, 2.0 * hopping) } else { (off, -hopping) };
            phase * (m + part * tau * (k + m * u))
        })
    };
    let at = |i: usize| psi.get(i).copied().unwrap_or_default();
    let (mut ratio, mut value) = (C64::ZERO, C64::ZERO);
    let reduced = Vec::from_iter((0..n).map(|i| {
        let ([lower, diag, upper], [a, b, c]) = (row(i, 1.0), row(i, 0.0));
        let (rhs, pivot) =
            (a * at(i.wrapping_sub(1)) + b * at(i) + c * at(i + 1), diag - lower * ratio);
        (ratio, value) = (upper / pivot, (rhs - lower * value) / pivot);
        (ratio, value)
    }));
    let mut after = C64::ZERO;
    for (psi, (ratio, value)) in psi.iter_mut().zip(reduced).rev() {
        after = value - ratio * after;
        *psi = 2.0 * after - *psi;
    }
}

/// How many of the steps a run takes.
fn run<R: Real>(
    h: Hamiltonian<'_, R>,
    step: R,
    drives: &[Drive<R>],
    psi: &mut [Complex<R>],
) -> usize
where
    Complex<R>: Number<Real = R>,
{
    let operator = Operator::undriven(h, step, psi).unwrap();
    let shape = Shape::of(&operator, Survey::of(h)).unwrap();
    let dirty = |len| vec![Complex::real(f64::NAN); len];
    let memory = Memory {
        state: &mut dirty(shape.state_len()),
        coefficients: &mut dirty(shape.coefficients_len()),
        tiles: &mut vec![TileState::default(); shape.tiles()],
        scratch: &mut dirty(shape.buffer_len()),
    };
    Runs::new(shape).take(
        &Serial,
        memory,
        Request { hamiltonian: h, time_step: step, drives, others: None },
        psi,
    )
}

/// The runs take all steps, and each point is right to the rounding errors that a step can amplify.
fn assert_run<R: Real + Number>(
    h: Hamiltonian<'_, R>,
    step: f64,
    drives: &[Drive<R>],
    start: &[C64],
) where
    Complex<R>: Number<Real = R>,
{
    let mut psi: Vec<Complex<R>> = start.iter().map(|&it| Number::narrow(it)).collect();
    let mut expected: Vec<C64> = psi.iter().map(|it| it.wide()).collect();
    let case = format!("{} {} {:?} {step} {:?}", R::NAME, psi.len(), h.stencil(), drives[0]);
    assert_eq!(run(h, R::real(step), drives, &mut psi), drives.len(), "{case}");
    drives.iter().for_each(|&drive| plain_step(h, R::real(step), drive, &mut expected));
    let condition = 1.0 + 2.0 * step.abs() / h.spacing().wide().re.powi(2);
    let largest = start.iter().map(|it| it.norm()).fold(0.0, f64::max);
    let tolerance = 16.0 * R::U * condition * drives.len() as f64 * largest;
    for (i, (found, expected)) in psi.iter().zip(&expected).enumerate() {
        assert!(
            (found.wide() - expected).norm() <= tolerance,
            "{case}: {found:?} at {i}, not {expected}"
        );
    }
}

fn drives<R: Number>(field: f64) -> [Vec<Drive<R>>; 3] {
    let (a, e) = (|it| Drive::VectorPotential(R::real(it)), |it| Drive::Field(R::real(it * field)));
    [vec![a(0.7), a(-9.0), e(0.0)], vec![e(1.0), e(-0.4), e(0.0), a(2.0)], vec![e(0.0); 17]]
}

fn has_lanes() -> bool {
    Runs::<C64>::are_possible()
}

#[test]
fn a_run_is_right_at_each_boundary_of_a_block_or_a_tile() {
    fn in_type<R: Real + Number>(points: usize)
    where
        Complex<R>: Number<Real = R>,
    {
        for stencil in STENCILS {
            let setting = Setting::<R>::new(points, 0.1, stencil);
            for drives in &drives(0.01)[..2] {
                assert_run(setting.open(), 0.05, drives, &rough(points));
            }
        }
    }
    for points in [1295, 1296, 1297, 1400, TILE - 1, TILE, TILE + 1, 2 * TILE + 1, 5 * TILE - 803] {
        if has_lanes() {
            in_type::<f64>(points);
            in_type::<f32>(points);
        }
    }
}

#[test]
fn a_run_is_right_backwards_on_fine_grids_and_on_coarse_ones() {
    for stencil in STENCILS.into_iter().filter(|_| has_lanes()) {
        for (spacing, step) in [(0.1, -0.05), (0.01, 0.05), (0.5, 0.01), (0.2, 1.0)] {
            let setting = Setting::<f64>::new(15_000, spacing, stencil);
            for drives in drives(1e-4) {
                assert_run(setting.closed(), step, &drives, &rough(15_000));
            }
        }
    }
}

#[test]
fn a_run_is_right_beside_a_steep_wall_and_on_a_grid_that_starts_anywhere() {
    for stencil in STENCILS.into_iter().filter(|_| has_lanes()) {
        let mut setting = Setting::<f64>::new(7000, 0.1, stencil);
        setting.potential[3400..3700].fill(1e9);
        for drives in drives(0.02) {
            assert_run(setting.open().with_start(0.1).unwrap(), 0.05, &drives, &rough(7000));
        }
    }
}

/// The state starts just before the end of a tile, so the next must wake at once.
#[test]
fn a_state_spreads_into_tiles_of_zeros_and_leaves_far_ones_alone() {
    for stencil in STENCILS.into_iter().filter(|_| has_lanes()) {
        let setting = Setting::<f64>::new(5 * TILE, 0.1, stencil);
        for at in [TILE - 3, 2 * TILE + 2, 2 * TILE + 1500] {
            let mut psi = vec![C64::ZERO; 5 * TILE];
            psi[at] = C64::ONE;
            let mut propagator = Propagator::new(setting.closed(), psi.clone(), 0.05).unwrap();
            let drives = [Drive::VectorPotential(0.3); 12];
            assert_eq!(propagator.steps(drives), Ok(Path::Fast));
            drives.iter().for_each(|&it| plain_step(setting.closed(), 0.05, it, &mut psi));
            assert!(propagator.state().iter().zip(&psi).all(|(a, b)| (a - b).norm() < 1e-14));
            assert!(propagator.state()[4 * TILE..].iter().all(|&it| it == C64::ZERO));
        }
    }
}

/// Among the drives is a field too strong for a run, and the state has tiles of zeros that wake.
#[test]
fn bits_depend_neither_on_threads_nor_on_how_the_steps_are_grouped() {
    let points = 20 * TILE + 77;
    let drive = |k: usize| match k {
        0..20 => Drive::VectorPotential((k as f64).sin()),
        23 => Drive::Field(50.0),
        20..27 => Drive::Field(1e-3 * (k as f64).cos()),
        _ => Drive::Field(0.0),
    };
    for stencil in STENCILS {
        let (setting, mut start) = (Setting::<f64>::new(points, 0.1, stencil), rough(points));
        start[13 * TILE - 2000..17 * TILE + 2000].fill(C64::ZERO);
        let evolve = |group: usize, restarts: bool, simd| {
            let options = Options::new().limit_simd(simd);
            let make =
                |psi| Propagator::new(setting.open(), psi, 0.05).unwrap().with_options(options);
            let mut propagator = make(start.clone());
            for first in (0..48).step_by(group) {
                propagator.steps((first..48).take(group).map(drive)).unwrap();
                if restarts {
                    propagator = make(propagator.into_state());
                }
            }
            bits(propagator.state())
        };
        let whole = on_threads(1, || evolve(48, false, Simd::Avx512));
        assert!(whole == on_threads(2, || evolve(1, false, Simd::Avx512)));
        assert!(whole == on_threads(3, || evolve(48, false, Simd::Avx2)));
        assert!(whole == on_threads(5, || evolve(7, true, Simd::Avx512)));
    }
}

#[test]
fn steps_stop_before_the_one_that_is_refused_and_see_a_changed_state() {
    let setting = Setting::<f64>::new(9000, 0.1, Stencil::ThreePoint);
    let make = || Propagator::new(setting.open(), rough(9000), 0.05).unwrap();
    let (mut stopped, mut short) = (make(), make());
    let refusal = stopped.steps((0..300).map(|k| if k == 200 { f64::NAN } else { 0.01 }));
    assert_eq!(refusal.unwrap_err().to_string(), "the field must be finite");
    short.steps([0.01; 200]).unwrap();
    assert!(stopped.steps_taken() == 200 && bits(stopped.state()) == bits(short.state()));

    short.state_mut()[4321].im = f64::INFINITY;
    let before = bits(short.state());
    let refusal = short.steps([0.0; 3]);
    assert!(matches!(refusal, Err(Error::NotFinite { operand: Operand::State, row: 4321, .. })));
    assert!(bits(short.state()) == before);
}

/// A state at the bottom of the range is spoilt by the bias, and one at the top could overflow.
#[test]
fn a_run_leaves_a_state_at_either_end_of_the_range_untouched() {
    let setting = Setting::<f64>::new(9000, 0.1, Stencil::ThreePoint);
    for scale in [1e-290, 1e300] {
        let start: Vec<C64> = rough(9000).iter().map(|it| it * scale).collect();
        let mut psi = start.clone();
        assert_eq!(run(setting.closed(), 0.05, &[Drive::Field(0.0); 4], &mut psi), 0);
        assert!(bits(&psi) == bits(&start));
    }
}

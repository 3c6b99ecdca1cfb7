//! The observables of an atom.

use std::ops::Range;

use nshape_core::internal::lanes::run_kernel;

use super::channels::Chain;
use super::plane_wave::{PlaneWave, bessel};
use super::state::State;
use super::sums::{CrossSums, OwnSums};
use super::{C64, Vector};
use crate::team;

/// The rows of the initial state in one task.
const TASK: usize = 64;

/// The state that a run starts from.
pub struct Start {
    pub channel: usize,
    /// w, without its tail.
    pub values: Vec<f64>,
}

/// Sums over the state, none of them divided by the norm.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub norm: f64,
    /// ⟨H⟩ without the light, in the gauge of the state.
    pub energy: f64,
    pub position: Vector,
    pub momentum: Vector,
    /// ⟨∇V⟩.
    pub gradient: Vector,
}

impl Moments {
    fn add(mut self, other: Self) -> Self {
        (self.norm, self.energy) = (self.norm + other.norm, self.energy + other.energy);
        for axis in 0..3 {
            self.position[axis] += other.position[axis];
            self.momentum[axis] += other.momentum[axis];
            self.gradient[axis] += other.gradient[axis];
        }
        self
    }
}

impl State {
    pub fn moments(&self) -> Moments {
        let chains = &self.channels.chains;
        let sum = |way: usize| {
            let of_chain = |task: usize| self.moments_of(&chains[way][task], way == 1);
            team::map_on(self.workers(), chains[way].len(), &of_chain).into_iter()
        };
        sum(0).chain(sum(1)).fold(Moments::default(), Moments::add)
    }

    /// The terms of a chain's couplings, and if it `owns` them, of its channels.
    fn moments_of(&self, chain: &Chain, owns: bool) -> Moments {
        let (tables, spacing) = (&self.in_use.tables, self.atom.potential.mesh.spacing);
        let mut sums = Moments::default();
        let members = chain.couplings.iter().map(|it| it.upper).chain([chain.first]);
        for member in members.filter(|&it| owns && self.channel(it).is_awake) {
            let (state, l) = (&self.channel(member).values, self.channels.numbers[member].0);
            let corner = self.atom.channel(l).corner();
            let [norm, energy] =
                run_kernel(self.simd, OwnSums { state, tables, l, corner, spacing });
            (sums.norm, sums.energy) = (sums.norm + spacing * norm, sums.energy + spacing * energy);
        }
        for coupling in &chain.couplings {
            let (lower, upper) = (self.channel(coupling.lower), self.channel(coupling.upper));
            if !(lower.is_awake && upper.is_awake) {
                continue;
            }
            let (lower, upper) = (&lower.values, &upper.values);
            let [radius, smooth, inverse, slope] =
                run_kernel(self.simd, CrossSums { lower, upper, tables });
            let mut gradient = 2.0 * spacing * smooth;
            for &(row, rise) in &self.gradient.steep {
                let across = |k: usize| {
                    upper.values(row + k..row + 2).zip(lower.values(row + 1 - k..row + 2))
                };
                gradient +=
                    across(0).chain(across(1)).map(|(v, u)| v.conj() * u * rise).sum::<C64>();
            }
            let momentum = 2.0 * (slope - spacing * coupling.l as f64 * inverse);
            for (axis, direction) in coupling.direction.into_iter().enumerate() {
                sums.position[axis] += 2.0 * spacing * (direction * radius).re;
                sums.momentum[axis] += (direction * momentum).im;
                sums.gradient[axis] += (direction * gradient).re;
            }
        }
        sums
    }

    /// ⟨start|e^(iA·r)|ψ⟩.
    pub fn overlap(&self, start: &Start, vector_potential: Vector) -> C64 {
        let (Self { channels, atom, .. }, mut unit) = (self, vec![C64::ZERO; self.channels.len()]);
        let (mesh, own_l) = (&atom.potential.mesh, channels.numbers[start.channel].0);
        let (wave, awake) =
            (PlaneWave::new(channels, vector_potential), Vec::from_iter(self.awake()));
        let highest = awake.last().map_or(0, |&it| channels.numbers[it].0);
        let orders = if wave.size > 0.0 { highest + own_l + 1 } else { 1 };
        // Each channel with an order that leads to it, and the factor of j_L.
        let mut terms = Vec::new();
        unit[start.channel] = C64::ONE;
        wave.expand(unit, orders, &mut |order, factor, vector| {
            let reached = awake.iter().filter(|&&it| vector[it] != C64::ZERO);
            let reached = reached.filter(|&&it| order <= channels.numbers[it].0 + own_l);
            terms.extend(reached.map(|&it| (it, order, factor * vector[it].conj())));
        });
        let part = |task: usize| {
            let rows = task * TASK..start.values.len().min((task + 1) * TASK);
            let (mut table, mut needed) = (vec![0.0; TASK * orders], 0);
            for (row, values) in rows.clone().zip(table.chunks_mut(orders)) {
                needed = needed.max(bessel(wave.size * mesh.radii[row], values));
                values.iter_mut().for_each(|it| *it *= start.values[row]);
            }
            let term = |&(channel, order, factor): &(usize, usize, C64)| {
                let state = &self.channel(channel).values;
                let pairs = state.values(rows.clone()).zip(table.chunks(orders));
                factor * pairs.map(|(w, values)| w * values[order]).sum::<C64>()
            };
            terms.iter().take_while(|it| it.1 < needed).map(term).sum::<C64>()
        };
        let workers = if wave.size > 0.0 { self.workers() } else { 1 };
        team::map_on(workers, start.values.len().div_ceil(TASK), &part).into_iter().sum::<C64>()
            * mesh.spacing
    }

    /// The mean of Σ|u|² in each of the `bins`, which are ranges of the caller's points.
    pub fn densities(&self, bins: &mut dyn Iterator<Item = Range<usize>>, end: usize) -> Vec<f64> {
        let mesh = &self.atom.potential.mesh;
        let rows = self.in_use.layout.rows().min((end + mesh.extra).max(mesh.graded()));
        let mut sums = vec![0.0; rows];
        for channel in self.awake() {
            let state = &self.channel(channel).values;
            sums.iter_mut().zip(state.values(0..rows)).for_each(|(sum, w)| *sum += w.norm_sqr());
        }
        let row_of = |point: usize| {
            let edge = if point == 0 { 0.0 } else { (point as f64 + 0.5) * mesh.spacing };
            mesh.radii[..rows].partition_point(|&it| it < edge)
        };
        bins.map(|it| sums[row_of(it.start)..row_of(it.end)].iter().sum::<f64>() / it.len() as f64)
            .collect()
    }
}

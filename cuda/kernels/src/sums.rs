//! Sums over a state: each thread takes a run of points, and each thread block writes one record.

use core::ops::Range;
use core::{array, slice};

use nshape_core::{Complex, Real};

use crate::group::Group;
use crate::job::{POINTS_PER_THREAD, RECORD_LEN, Record, Sum};
use crate::machine::{self, Slots, load};

/// This thread's points.
#[inline(always)]
fn run(points: usize) -> Range<usize> {
    let thread = machine::thread_block() * machine::threads() as usize + machine::thread() as usize;
    points.min(thread * POINTS_PER_THREAD)..points.min((thread + 1) * POINTS_PER_THREAD)
}

/// Adds up what the threads of a thread block hold. All must call it.
#[inline(always)]
unsafe fn total<R: Real, const N: usize>(sum: &Sum<R>, own: [R; N]) {
    let (lane, lanes) = (machine::thread(), machine::threads());
    let slots = Slots { first: machine::shared(), stride: lanes as usize }.of_later(lane);
    let own: [R; RECORD_LEN] = array::from_fn(|i| own.get(i).copied().unwrap_or_else(R::zero));
    let group = Group { lane, lanes, busy: lanes, step: 1 };
    // SAFETY: the launch has a record of shared memory a thread, and one to write a thread block.
    unsafe {
        let sums = group.gather(slots, own, |a, b, _| array::from_fn(|i| a[i] + b[i]));
        if group.leads() {
            *sum.sums.add(machine::thread_block()) = Record(sums);
        }
    }
}

/// The core's moments.
#[inline(always)]
pub unsafe fn observe<R: Real>(sum: &Sum<R>) {
    // SAFETY: both hold a value for each point, and all threads get here.
    unsafe {
        let potential = slice::from_raw_parts(sum.potential, sum.points);
        let state = slice::from_raw_parts(sum.state, sum.points);
        total(sum, sum.grid.moments(potential, state, sum.carry, run(sum.points)).to_array());
    }
}

/// Σ conj(braᵢ)·e^(iA·spacing·i)·ψᵢ. Neighbouring threads read neighbouring points.
#[inline(always)]
pub unsafe fn overlap<R: Real>(sum: &Sum<R>) {
    let threads = machine::threads() as usize;
    let first = machine::thread_block() * threads * POINTS_PER_THREAD + machine::thread() as usize;
    let (mut phase, mut own) = (Complex::from(R::one()), Complex::from(R::zero()));
    // SAFETY: there is a phase for each bit, both states have each point, and all threads get here.
    unsafe {
        let (mut bits, mut bit) = (first, 0);
        while bits > 0 {
            if bits & 1 == 1 {
                phase = phase * load(sum.phases.add(bit));
            }
            (bits, bit) = (bits >> 1, bit + 1);
        }
        let turn = load(sum.phases.add(threads.ilog2() as usize));
        let mut i = first;
        while i < sum.points.min(first + threads * POINTS_PER_THREAD) {
            own = own + load(sum.bra.add(i)).conj() * load(sum.state.add(i)) * phase;
            (i, phase) = (i + threads, phase * turn);
        }
        total(sum, [own.re, own.im]);
    }
}

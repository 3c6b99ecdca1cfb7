//! Sums over a state. Each thread block adds up what its threads have found, and writes that.

use core::{array, slice};

use nshape_core::{Complex, Real};

use crate::group::Group;
use crate::job::{Bins, POINTS_PER_THREAD, Record, Sum};
use crate::machine;
use crate::memory::{load, store};

/// The sums of what the threads of a thread block hold, for the first of them. All must call it.
#[inline(always)]
unsafe fn total<R: Real, const N: usize>(own: [R; N]) -> Option<[R; N]> {
    let group = Group::of_all();
    // SAFETY: the caller's contract, and the launch has the mailboxes.
    let sums = unsafe { group.gather(own, |a, b, _| array::from_fn(|i| a[i] + b[i])) };
    group.leads().then_some(sums)
}

/// Writes the [`total`] as the thread block's record.
#[inline(always)]
unsafe fn record<R: Real, const N: usize>(sum: &Sum<R>, own: [R; N]) {
    // SAFETY: the caller's contract, and there is a record for each thread block.
    unsafe {
        if let Some(sums) = total(own) {
            let padded = array::from_fn(|i| sums.get(i).copied().unwrap_or_else(R::zero));
            *sum.sums.add(machine::thread_block()) = Record(padded);
        }
    }
}

/// The core's moments. Each thread takes a run of points.
#[inline(always)]
pub unsafe fn observe<R: Real>(sum: &Sum<R>) {
    let thread = machine::thread_block() * machine::threads() as usize + machine::thread() as usize;
    let edge = |thread| sum.own[1].min(sum.own[0] + thread * POINTS_PER_THREAD);
    // SAFETY: both hold a value for each point, and all threads get here.
    unsafe {
        let potential = slice::from_raw_parts(sum.potential, sum.points);
        let state = slice::from_raw_parts(sum.state, sum.points);
        let run = edge(thread)..edge(thread + 1);
        record(sum, sum.grid.moments(potential, state, sum.carry, run).to_array());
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
                phase = phase * load(sum.phases, bit);
            }
            (bits, bit) = (bits >> 1, bit + 1);
        }
        let turn = load(sum.phases, threads.ilog2() as usize);
        let mut i = first;
        while i < (sum.own[1] - sum.own[0]).min(first + threads * POINTS_PER_THREAD) {
            own = own + load(sum.bra, i).conj() * load(sum.state, sum.own[0] + i) * phase;
            (i, phase) = (i + threads, phase * turn);
        }
        record(sum, [own.re, own.im]);
    }
}

/// Σ|ψ|², with a thread block for each bin. Neighbouring threads read neighbouring points.
#[inline(always)]
pub unsafe fn bins<R: Real>(bins: &Bins<R>) {
    let (bin, [start, end]) = (machine::thread_block(), bins.own);
    let edge = |bin: usize| (bins.first + bin * bins.len / bins.count).max(start).min(end) - start;
    let (mut i, mut own) = (edge(bin) + machine::thread() as usize, R::zero());
    // SAFETY: the state has each point that counts, each bin has a sum, and all threads get here.
    unsafe {
        while i < edge(bin + 1) {
            own = own + load(bins.state, i).norm_sqr();
            i += machine::threads() as usize;
        }
        if let Some([sum]) = total([own]) {
            store(bins.sums, bin, sum);
        }
    }
}

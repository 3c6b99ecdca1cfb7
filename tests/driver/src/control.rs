//! The calls that a real driver lacks, by which tests watch the stand-in and make it fail.

use std::cell::RefCell;
use std::ffi::{CStr, c_char};

use crate::driver::driver;
use crate::occupancy::{Multiprocessor, SM_75, SM_80};
use crate::ptx::{Counts, Shape};
use crate::status::{REFUSALS, Status};

thread_local! {
    /// The call that fails on this thread, and how.
    static REFUSAL: RefCell<Option<(String, Status)>> = const { RefCell::new(None) };
}

/// Fails if a test has asked that of this call. A stub fails every call.
pub fn refusal(call: &str) -> Result<(), Status> {
    REFUSAL.with_borrow(|refusal| match refusal {
        Some((refused, status)) if refused == call || *status == Status::StubLibrary => {
            Err(*status)
        }
        _ => Ok(()),
    })
}

/// From now on this thread's calls of that name give `code`, if it is one of the [`REFUSALS`].
#[unsafe(no_mangle)]
unsafe extern "C" fn stand_in_refuse(call: *const c_char, code: u32) {
    // SAFETY: the caller passes a C string.
    let call = unsafe { CStr::from_ptr(call) }.to_string_lossy().into_owned();
    REFUSAL.set(REFUSALS.iter().find(|it| it.0 as u32 == code).map(|it| (call, it.0)));
}

/// A launch that has run.
pub struct Launch {
    pub shape: Shape,
    pub most_registers: u32,
    pub counts: Counts,
}

/// What has happened since the last reset.
pub struct Counters {
    pub to_device: u64,
    pub to_host: u64,
    /// Copies of pinned memory that were queued while another stream had a kernel to run.
    pub overlapped: u64,
    /// The times that the host has waited for the device.
    pub waits: u64,
    pub launches: Vec<Launch>,
    /// The calls until one fails, or 0.
    countdown: u64,
}

impl Counters {
    pub const NEW: Self = Self {
        to_device: 0,
        to_host: 0,
        overlapped: 0,
        waits: 0,
        launches: Vec::new(),
        countdown: 0,
    };

    /// Whether this call is the one that was asked to fail.
    pub fn is_sabotaged(&mut self) -> bool {
        let now = self.countdown == 1;
        self.countdown = self.countdown.saturating_sub(1);
        now
    }
}

/// Resets the counters, and fails the n-th allocation, copy, launch or kernel from now; none for 0.
#[unsafe(no_mangle)]
extern "C" fn stand_in_reset(fail: u64) {
    driver().counters = Counters { countdown: fail, ..Counters::NEW };
}

/// The counter of this name, or `u64::MAX`. An occupancy is the least of any launch, in percent.
#[unsafe(no_mangle)]
unsafe extern "C" fn stand_in_counter(name: *const c_char) -> u64 {
    let driver = driver();
    let (counters, launches) = (&driver.counters, driver.counters.launches.iter());
    let least_occupancy = |of: Multiprocessor| {
        launches.clone().map(|it| of.occupancy(it.shape, it.most_registers)).min().unwrap_or(0)
    };
    // SAFETY: the caller passes a C string.
    match unsafe { CStr::from_ptr(name) }.to_bytes() {
        b"to device" => counters.to_device,
        b"to host" => counters.to_host,
        b"overlapped" => counters.overlapped,
        b"countdown" => counters.countdown,
        b"launches" => launches.len() as u64,
        b"waits" => counters.waits,
        b"occupancy on sm_75" => least_occupancy(SM_75),
        b"occupancy on sm_80" => least_occupancy(SM_80),
        b"barriers" => launches.map(|launch| launch.counts.barriers.into()).max().unwrap_or(0),
        b"shuffles" => launches.map(|launch| launch.counts.shuffles).sum(),
        b"moved" => launches.map(|launch| launch.counts.traffic.moved).sum(),
        b"wanted" => launches.map(|launch| launch.counts.traffic.wanted).sum(),
        b"queued" => {
            driver.devices.iter().flat_map(|it| it.streams.values()).flatten().count() as u64
        }
        b"resources" => (driver.devices.iter())
            .map(|it| {
                it.retained
                    + it.memory.count()
                    + it.streams.len()
                    + it.modules.len()
                    + it.pinned.len()
            })
            .sum::<usize>() as u64,
        _ => u64::MAX,
    }
}

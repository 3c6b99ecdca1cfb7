//! The GPUs under test, and the stand-in's counters where it is the driver.

use std::ffi::{CStr, c_char};
use std::fmt::Debug;
use std::ops::RangeBounds;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use libloading::Library;
use nshape::cuda::cust::context::CurrentContext;
use nshape::cuda::cust::memory::{CopyDestination, DeviceBuffer};
use nshape::cuda::{DeviceMatrices, DeviceSolver, Element, Error, Gpu, Route};
use nshape_tests::oracle::assert_outcome;
use nshape_tests::{Number, System, assert_close, assert_promise};

/// A float type under test on a GPU.
pub trait Tested: Number + Element {}

impl<T: Number + Element> Tested for T {}

/// The first GPU, with its context current. Tests take turns, since the counters are global.
pub struct Rig {
    pub gpu: Gpu,
    _turn: MutexGuard<'static, ()>,
}

pub fn rig() -> Rig {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    reset(0);
    let gpu = Gpu::new(0).unwrap();
    CurrentContext::set_current(gpu.context()).unwrap();
    Rig { gpu, _turn }
}

/// The GPU of this number, counted around those that there are.
pub fn another(ordinal: usize) -> Gpu {
    Gpu::new(ordinal % Gpu::count().unwrap()).unwrap()
}

struct StandIn {
    reset: extern "C" fn(u64),
    counter: unsafe extern "C" fn(*const c_char) -> u64,
    refuse: unsafe extern "C" fn(*const c_char, u32),
    _library: Library,
}

static STAND_IN: LazyLock<Option<StandIn>> = LazyLock::new(|| {
    // SAFETY: the library is loaded already, and these are the signatures of its calls.
    let found = unsafe {
        Library::new("libcuda.so.1").ok().and_then(|library| {
            Some(StandIn {
                reset: *library.get(b"stand_in_reset").ok()?,
                counter: *library.get(b"stand_in_counter").ok()?,
                refuse: *library.get(b"stand_in_refuse").ok()?,
                _library: library,
            })
        })
    };
    assert!(found.is_some() || std::env::var_os("NSHAPE_STAND_IN_MIB").is_none());
    found
});

pub fn is_emulated() -> bool {
    STAND_IN.is_some()
}

/// Resets the stand-in's counters, and has its n-th fallible call from now fail; none for 0.
pub fn reset(fail: u64) {
    STAND_IN.iter().for_each(|stand_in| (stand_in.reset)(fail));
}

/// Has the stand-in answer this thread's calls of that name with the status `code`; as usual for 0.
pub fn refuse(call: &CStr, code: u32) {
    // SAFETY: the name is a C string.
    STAND_IN.iter().for_each(|stand_in| unsafe { (stand_in.refuse)(call.as_ptr(), code) });
}

/// Fails if the stand-in's counter of this name is not as `expected`.
#[track_caller]
pub fn assert_count(name: &CStr, expected: impl RangeBounds<usize> + Debug) {
    let count = counter(name);
    assert!(count.is_none_or(|it| expected.contains(&it)), "{name:?}: {count:?}, not {expected:?}");
}

/// One of the stand-in's counters. A real driver has none.
pub fn counter(name: &CStr) -> Option<usize> {
    // SAFETY: the name is a C string.
    let value = unsafe { (STAND_IN.as_ref()?.counter)(name.as_ptr()) };
    assert_ne!(value, u64::MAX, "{name:?}");
    Some(value as usize)
}

pub fn to_device<T: Tested>(values: &[T]) -> DeviceBuffer<T> {
    DeviceBuffer::from_slice(values).unwrap()
}

/// Device memory that the stand-in lets nobody read before it is written.
pub fn blank<T: Tested>(len: usize) -> DeviceBuffer<T> {
    // SAFETY: any bits are a float.
    unsafe { DeviceBuffer::uninitialized(len) }.unwrap()
}

pub fn to_host<T: Tested>(buffer: &DeviceBuffer<T>) -> Vec<T> {
    let mut values = vec![T::zero(); buffer.len()];
    buffer.copy_to(&mut values).unwrap();
    values
}

/// Solves from device buffers that hold the columns of `system`. Counts only the solve.
pub fn solve_resident<T: Tested>(
    solver: &mut DeviceSolver<T>,
    system: &System<T>,
) -> (Result<Route, Error>, Vec<T>) {
    let [lower, diag, upper, rhs] =
        [&system.lower, &system.diag, &system.upper, &system.rhs].map(|it| to_device(it));
    let (matrices, mut x) = (DeviceMatrices::each(&lower, &diag, &upper), blank(rhs.len()));
    reset(0);
    let route =
        solver.solve(if system.cyclic { matrices.cyclic() } else { matrices }, &rhs, &mut x);
    (route, to_host(&x))
}

/// Fails unless the hard system of that `name` is solved within the promise, or refused for a true cause.
pub fn assert_hard<T: Tested>(
    name: &str,
    system: &System<T>,
    outcome: Result<(Route, Vec<T>), Error>,
) {
    let outcome = match outcome {
        Ok((Route::Host(path), x)) => Ok((x, path)),
        Ok((_, x)) => Ok((x, nshape::Path::Fast)),
        Err(Error::Solver(cause)) => Err(cause),
        Err(other) => panic!("{other}"),
    };
    assert_outcome(system, &outcome, name);
    let is_singular = matches!(outcome, Err(nshape::Error::Singular { .. }));
    assert!(is_singular || !name.starts_with("singular"), "{name}, {} rows", system.rows());
}

/// Fails unless `x` keeps the promise and is the CPU's answer, for a condition number below that.
#[track_caller]
pub fn assert_solves<T: Tested>(system: &System<T>, x: &[T], condition: f64) {
    assert_promise(system, x, system.cyclic);
    assert_close(x, &nshape::solve(system.matrix(), &system.rhs).unwrap(), 8.0 * condition);
}

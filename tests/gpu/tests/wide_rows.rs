//! Row numbers beyond 32 bits, without the memory for them.
//!
//! One thread block is launched on the last piece of a huge system. The buffers hold only that
//! piece, and the kernel gets the addresses that row 0 would have.

#[allow(dead_code)]
#[path = "../../../cuda/src/job.rs"]
mod job;

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ptr::{from_ref, null, null_mut};

use job::{Cut, Job, Origin, RECORD_LEN, Rows, Turn, arrays_of};
use nshape::cuda::cust::memory::DeviceBuffer;
use nshape::cuda::cust::module::Module;
use nshape_tests::{Random, System, assert_close};

use crate::rig::{blank, rig, to_device, to_host};

/// Where element 0 would be, if the buffer starts with element `first`.
fn origin<P>(buffer: &DeviceBuffer<f64>, first: usize) -> *mut P {
    null_mut::<P>().wrapping_byte_add(buffer.as_device_ptr().as_raw() as usize).wrapping_sub(first)
}

#[test]
fn the_kernels_index_rows_and_pieces_with_64_bits() {
    let (rig, before, len) = (rig(), (1_usize << 33) + 5, 300);
    let first = before * 3 * 128;
    // The row before the piece comes first here.
    let solution: Vec<f64> = Random::new(1).numbers(1 + len);
    let system = System::dominant(1 + len, 2).with_solution(&solution);
    let columns =
        [&system.lower, &system.diag, &system.upper, &system.rhs].map(|it| to_device(&it[1..]));
    let supports = to_device(&[solution[0], solution[len]]);
    let (x, report) = (blank(len), blank(RECORD_LEN));
    let job = Job::<f64> {
        cut: Cut {
            systems: 1,
            rows: first + len,
            inner: 1,
            block: 3,
            lanes: 128,
            tiles: before + 1,
            margin: 0,
            padding: 0,
        },
        skipped: before,
        rows: Rows {
            origin: Origin::Columns,
            columns: columns.each_ref().map(|column| origin::<f64>(column, first).cast_const()),
            coupled: 0,
            blocks: null(),
            potential: null(),
            absorber: null(),
            step: MaybeUninit::zeroed(),
            points: 0,
            first: 0,
            turn: Turn { taken: null_mut(), number: 0 },
        },
        records: origin(&report, before),
        supports: origin(&supports, before - 1),
        is_slab: 0,
        outside: [0.0; 2],
        x: origin(&x, first),
        scratch: null_mut(),
        windows: null_mut(),
    };
    let (arrays, mut parameters) = (arrays_of(job), vec![from_ref(&job).cast_mut().cast()]);
    parameters.extend(arrays.iter().map(|array| from_ref(array).cast_mut().cast::<c_void>()));
    let module = Module::from_ptx(include_str!("../../../cuda/src/kernels.ptx"), &[]).unwrap();
    let (kernel, stream) = (module.get_function("substitute_d").unwrap(), rig.gpu.stream());
    // SAFETY: the one thread block reads and writes only its own piece.
    unsafe { stream.launch(&kernel, 1, 128, 128 * 20 * 8, &parameters) }.unwrap();
    stream.synchronize().unwrap();
    assert_close(&to_host(&x), &solution[1..], 80.0);
}

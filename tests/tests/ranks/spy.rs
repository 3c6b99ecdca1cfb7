//! Watches the calls that reach the MPI library, through its profiling interface.
//!
//! A program's own `MPI_Name` takes the place of the library's, which stays at hand as `PMPI_Name`.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::time::{Duration, Instant};

use nshape::mpi::rsmpi::ffi::{
    MPI_Comm as Comm, MPI_Datatype as Type, MPI_Op, MPI_Request as Request, MPI_Status,
    MPI_Type_size,
};

/// What a rank did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// The calls that move data.
    pub calls: usize,
    /// The bytes that it put into them or took out as its own, and not as the root.
    pub bytes: usize,
    /// The blocking sends among the calls, with which ranks hand on their turn.
    pub sends: usize,
    /// The time that it waited for non-blocking calls.
    pub waiting: Duration,
}

thread_local!(static TRAFFIC: Cell<Traffic> = Cell::default());

/// The traffic of `work`.
pub fn watch(work: impl FnOnce()) -> Traffic {
    TRAFFIC.take();
    work();
    TRAFFIC.take()
}

fn note(name: &str, count: c_int, datatype: Type) {
    let mut size = 0;
    // SAFETY: the caller is about to hand the same datatype to MPI, and `size` can be written.
    unsafe { MPI_Type_size(datatype, &mut size) };
    let Traffic { calls, bytes, sends, waiting } = TRAFFIC.get();
    let (bytes, sends) = (bytes + (count * size) as usize, sends + usize::from(name == "MPI_Send"));
    TRAFFIC.set(Traffic { calls: calls + 1, bytes, sends, waiting });
}

type Buffer = *mut c_void;

/// Defines functions that note `count` values of `datatype`, and pass the call on.
macro_rules! counted {
    ($($name:ident => $inner:ident($($argument:ident: $type:ty),*), $count:ident, $datatype:ident;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> c_int {
            unsafe extern "C" {
                fn $inner($($argument: $type),*) -> c_int;
            }
            note(stringify!($name), $count, $datatype);
            // SAFETY: the signature is that of the MPI standard, and the arguments are the caller's.
            unsafe { $inner($($argument),*) }
        }
    )*};
}

counted! {
    MPI_Igather => PMPI_Igather(a: Buffer, n: c_int, t: Type, b: Buffer, m: c_int, u: Type, root: c_int, c: Comm, r: *mut Request), n, t;
    MPI_Iscatter => PMPI_Iscatter(a: Buffer, n: c_int, t: Type, b: Buffer, m: c_int, u: Type, root: c_int, c: Comm, r: *mut Request), m, u;
    MPI_Allgather => PMPI_Allgather(a: Buffer, n: c_int, t: Type, b: Buffer, m: c_int, u: Type, c: Comm), n, t;
    MPI_Allreduce => PMPI_Allreduce(a: Buffer, b: Buffer, n: c_int, t: Type, op: MPI_Op, c: Comm), n, t;
    MPI_Bcast => PMPI_Bcast(a: Buffer, n: c_int, t: Type, root: c_int, c: Comm), n, t;
    MPI_Send => PMPI_Send(a: Buffer, n: c_int, t: Type, to: c_int, tag: c_int, c: Comm), n, t;
    MPI_Isend => PMPI_Isend(a: Buffer, n: c_int, t: Type, to: c_int, tag: c_int, c: Comm, r: *mut Request), n, t;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn MPI_Wait(request: *mut Request, status: *mut MPI_Status) -> c_int {
    unsafe extern "C" {
        fn PMPI_Wait(request: *mut Request, status: *mut MPI_Status) -> c_int;
    }
    let start = Instant::now();
    // SAFETY: the signature is that of the MPI standard, and the arguments are the caller's.
    let code = unsafe { PMPI_Wait(request, status) };
    let traffic = TRAFFIC.get();
    TRAFFIC.set(Traffic { waiting: traffic.waiting + start.elapsed(), ..traffic });
    code
}

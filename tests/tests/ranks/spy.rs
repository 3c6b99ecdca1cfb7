//! Watches the calls that reach the MPI library, through its profiling interface.
//!
//! A program's own `MPI_Name` takes the place of the library's, which stays at hand as `PMPI_Name`.

use std::cell::RefCell;
use std::ffi::{c_int, c_void};

use nshape::mpi::rsmpi::ffi::{
    MPI_Comm as Comm, MPI_Datatype as Type, MPI_Op, MPI_Request as Request, MPI_Status,
    MPI_Type_size,
};

/// What a rank did.
#[derive(Clone, Debug, Default)]
pub struct Traffic {
    pub collectives: usize,
    /// Those that it sent or received, and the peer and the bytes of each.
    pub messages: usize,
    pub peers: Vec<usize>,
    pub lengths: Vec<usize>,
    /// Those of its messages, and those that it brought to collectives.
    pub bytes: usize,
}

impl Traffic {
    /// The messages to and from a `peer`.
    pub fn with(&self, peer: usize) -> usize {
        self.peers.iter().filter(|&&it| it == peer).count()
    }
}

thread_local!(static TRAFFIC: RefCell<Traffic> = RefCell::default());

/// The traffic of `work`.
pub fn watch(work: impl FnOnce()) -> Traffic {
    TRAFFIC.take();
    work();
    TRAFFIC.take()
}

fn note(count: c_int, datatype: Type, peer: Option<c_int>) {
    let mut size = 0;
    // SAFETY: the caller is about to hand the same datatype to MPI, and `size` can be written.
    unsafe { MPI_Type_size(datatype, &mut size) };
    TRAFFIC.with_borrow_mut(|traffic| {
        traffic.bytes += (count * size) as usize;
        let Some(peer) = peer else { return traffic.collectives += 1 };
        traffic.messages += 1;
        traffic.peers.push(peer as usize);
        traffic.lengths.push((count * size) as usize);
    });
}

type Buffer = *mut c_void;

/// Defines functions that note `count` values of `datatype`, and pass the call on.
macro_rules! counted {
    ($($name:ident => $inner:ident($($argument:ident: $type:ty),*), $count:ident, $datatype:ident, $peer:expr;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> c_int {
            unsafe extern "C" {
                fn $inner($($argument: $type),*) -> c_int;
            }
            note($count, $datatype, $peer);
            // SAFETY: the signature is that of the MPI standard, and the arguments are the caller's.
            unsafe { $inner($($argument),*) }
        }
    )*};
}

counted! {
    MPI_Allgather => PMPI_Allgather(a: Buffer, n: c_int, t: Type, b: Buffer, m: c_int, u: Type, c: Comm), n, t, None;
    MPI_Allreduce => PMPI_Allreduce(a: Buffer, b: Buffer, n: c_int, t: Type, op: MPI_Op, c: Comm), n, t, None;
    MPI_Bcast => PMPI_Bcast(a: Buffer, n: c_int, t: Type, root: c_int, c: Comm), n, t, None;
    MPI_Send => PMPI_Send(a: Buffer, n: c_int, t: Type, to: c_int, tag: c_int, c: Comm), n, t, Some(to);
    MPI_Isend => PMPI_Isend(a: Buffer, n: c_int, t: Type, to: c_int, tag: c_int, c: Comm, r: *mut Request), n, t, Some(to);
    MPI_Recv => PMPI_Recv(a: Buffer, n: c_int, t: Type, from: c_int, tag: c_int, c: Comm, s: *mut MPI_Status), n, t, Some(from);
    MPI_Irecv => PMPI_Irecv(a: Buffer, n: c_int, t: Type, from: c_int, tag: c_int, c: Comm, r: *mut Request), n, t, Some(from);
}

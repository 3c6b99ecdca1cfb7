//! LAPACK's handler of illegal arguments, which belongs to the program or to its LAPACK.

use std::ffi::c_int;
use std::io::{self, Write};

/// The last argument is the length of the name, which Fortran passes unseen.
type Xerbla = unsafe extern "C-unwind" fn(*const u8, &c_int, usize);

/// Calls `XERBLA`, or prints its message if the process has none.
#[cold]
pub fn report(name: &str, position: c_int) {
    match find() {
        // SAFETY: these are the arguments that LAPACK gives it.
        Some(xerbla) => unsafe { xerbla(name.as_ptr(), &position, name.len()) },
        None => {
            let name = name.trim_end();
            _ = writeln!(
                io::stderr(),
                " ** On entry to {name} parameter number {position} had an illegal value"
            );
        }
    }
}

// A weak reference, which stable Rust can write only in assembly. `dlsym` would miss a program's own
// handler, since the linker exports that only if a library refers to it.
#[cfg(target_os = "linux")]
std::arch::global_asm!(
    ".weak xerbla_",
    ".pushsection .data.rel.ro.nshape_xerbla, \"aw\"",
    ".balign 8",
    ".globl nshape_xerbla",
    ".hidden nshape_xerbla",
    "nshape_xerbla: .dc.a xerbla_",
    ".popsection",
);

#[cfg(target_os = "linux")]
fn find() -> Option<Xerbla> {
    // SAFETY: it is defined above, and the loader has set it to the handler's address or to null.
    unsafe extern "C" {
        safe static nshape_xerbla: Option<Xerbla>;
    }
    nshape_xerbla
}

#[cfg(not(target_os = "linux"))]
fn find() -> Option<Xerbla> {
    None
}

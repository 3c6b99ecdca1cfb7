//! Names every public item of nshape 0.1.0, as a user's program might.
//!
//! **This program is never edited.** If it stops compiling or running, so does somebody else's:
//! mend the library. A later release gets a program of its own.
//!
//! Only the module `answers` runs. The rest has done its job once it compiles: a function pointer
//! pins a signature, and the function around it has the only bounds that a caller may need.

// Signatures are spelt out, and most functions are there for their bounds alone.
#![allow(dead_code, clippy::type_complexity)]
#![allow(clippy::extra_unused_lifetimes, clippy::extra_unused_type_parameters)]

use std::panic::{RefUnwindSafe, UnwindSafe};

/// Compiles if each of the types has the traits.
macro_rules! implements {
    ($($type:ty),+: $($traits:tt)+) => {{
        fn check<Checked: ?Sized + $($traits)+>() {}
        $(check::<$type>();)+
    }};
}

/// Compiles if the variant has these fields, of exactly these types.
macro_rules! fields {
    ($value:ident, $enum:ident::$variant:ident { $($field:ident: $type:ty),+ }) => {
        if let $enum::$variant { $($field,)+ .. } = $value {
            $(let _: $type = $field;)+
        }
    };
}

/// Repeats a block for the four float types, each with its real type.
macro_rules! for_each_float {
    ($float:ident, $real:ident, $block:block) => {
        for_each_float!($float = f32, $real = f32, $block);
        for_each_float!($float = f64, $real = f64, $block);
        for_each_float!($float = nshape::Complex<f32>, $real = f32, $block);
        for_each_float!($float = nshape::Complex<f64>, $real = f64, $block);
    };
    ($float:ident = $float_type:ty, $real:ident = $real_type:ty, $block:block) => {{
        type $float = $float_type;
        type $real = $real_type;
        $block
    }};
}

mod answers;
mod core_functions;
#[cfg(any(feature = "cuda", feature = "driver"))]
mod cuda;
#[cfg(feature = "mpi")]
mod mpi;
#[cfg(feature = "ndarray")]
mod ndarray;
mod scalars;
mod std_functions;
mod stream;
mod types;

/// Every stable auto trait.
trait Auto: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Auto for T {}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    answers::solves()?;
    answers::factors()?;
    answers::batches()?;
    answers::stream()?;
    answers::steps()?;
    answers::own_scalar()?;
    answers::refusals();
    println!("the program of release 0.1.0 gives the right answers");
    Ok(())
}

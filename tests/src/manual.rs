//! Makes each Rust example in the manual a test.

macro_rules! pages {
    ($($(#[$condition:meta])? $name:ident = $path:literal,)*) => {
        $($(#[$condition])? #[doc = include_str!($path)] mod $name {})*
    };
}

pages! {
    readme = "../../README.md",
    batches = "../../docs/batches.md",
    dependents = "../../docs/dependents.md",
    embedded = "../../docs/embedded.md",
    out_of_core = "../../docs/out-of-core.md",
    #[cfg(feature = "mpi")]
    mpi = "../../docs/mpi.md",
    #[cfg(feature = "cuda")]
    cuda = "../../docs/cuda.md",
    #[cfg(feature = "interop")]
    from_lapack = "../../docs/from-lapack.md",
}

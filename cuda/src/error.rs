//! Why a call on a GPU failed.

use std::fmt;

use cust::error::CudaError;

use crate::driver::words;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call on a GPU failed. Whatever the call had allocated is freed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The driver sees no GPU of this number.
    #[non_exhaustive]
    NoDevice {
        /// The number asked for.
        ordinal: usize,
        /// How many there are.
        count: usize,
    },
    /// The driver, the GPU or the kernels could not be started, for a reason that [`CudaError`] has no
    /// name for. The message says what to do about the usual ones.
    #[non_exhaustive]
    Start {
        /// The driver's `CUresult`.
        code: u32,
        /// The driver's name for that and its description, if it has them.
        words: Option<String>,
    },
    /// The GPU is older than the kernels.
    #[non_exhaustive]
    Unsupported {
        /// Its compute capability.
        capability: (i32, i32),
    },
    /// There is too little device memory, or too little pinned host memory.
    #[non_exhaustive]
    OutOfMemory {
        /// The size of the request.
        bytes: usize,
    },
    /// A kernel could not start, or failed while it ran. After the latter, CUDA refuses all further
    /// work in the process.
    Launch(CudaError),
    /// Another call to the driver failed.
    Driver(CudaError),
    /// The input was refused, or has no solution: what the CPU solver says of it.
    Solver(nshape_core::Error),
    /// These systems of a batch failed, in rising order, and their solutions are all NaN. The
    /// others are solved.
    Systems(Vec<(usize, nshape_core::Error)>),
    /// The GPU of this other MPI rank failed. That rank has the cause.
    Rank(usize),
}

impl Error {
    /// The error of an allocation.
    pub(crate) fn of_request<T>(len: usize, cause: CudaError) -> Self {
        match cause {
            CudaError::OutOfMemory | CudaError::InvalidMemoryAllocation => {
                Self::OutOfMemory { bytes: len.saturating_mul(size_of::<T>()) }
            }
            other => other.into(),
        }
    }
}

impl From<CudaError> for Error {
    /// A kernel's failure is reported by whichever call comes next.
    fn from(cause: CudaError) -> Self {
        use CudaError::*;
        match cause {
            LaunchFailed
            | LaunchTimeout
            | IllegalAddress
            | IllegalInstruction
            | MisalignedAddress
            | InvalidAddressSpace
            | InvalidProgramCounter
            | HardwareStackError
            | AssertError => Self::Launch(cause),
            _ => Self::Driver(cause),
        }
    }
}

impl From<nshape_core::Error> for Error {
    fn from(cause: nshape_core::Error) -> Self {
        Self::Solver(cause)
    }
}

/// What to do about a status that stopped a start.
fn advice(code: u32) -> &'static str {
    match code {
        34 => {
            "the libcuda that was loaded is the toolkit's stub; install the NVIDIA driver, and take \
             the toolkit's stubs folder out of LD_LIBRARY_PATH"
        }
        46 => {
            "the GPU is taken or closed to new work; see its processes and compute mode in \
             nvidia-smi, or choose another with CUDA_VISIBLE_DEVICES"
        }
        221 => {
            "install the driver's libnvidia-ptxjitcompiler; in a container, pass it in beside libcuda"
        }
        222 => "update the NVIDIA driver, and check that its libraries all have one version",
        802 => "start the driver's daemons: on a machine with NVSwitch, nvidia-fabricmanager",
        803 => {
            "libcuda and the kernel module have different versions; reboot if the driver was \
             updated, and take any other libcuda out of LD_LIBRARY_PATH"
        }
        804 => {
            "this GPU cannot use the forward-compatibility libcuda; take the toolkit's compat folder \
             off the library path, or update the NVIDIA driver"
        }
        _ => "check that nvidia-smi works",
    }
}

/// Writes what failed and why, in the driver's own words if it has any.
fn explain(f: &mut fmt::Formatter<'_>, what: &str, cause: CudaError) -> fmt::Result {
    write!(f, "{what} failed: {}", words(cause as u32).unwrap_or_else(|| format!("{cause:?}")))
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoDevice { count: 0, .. } => {
                f.write_str("no CUDA device was found; check nvidia-smi and CUDA_VISIBLE_DEVICES")
            }
            Self::NoDevice { ordinal, count } => {
                write!(f, "there is no CUDA device {ordinal}; choose from 0 to {}", count - 1)
            }
            Self::Start { code, words } => {
                write!(f, "CUDA did not start, with status {code}")?;
                words.iter().try_for_each(|words| write!(f, " ({words})"))?;
                write!(f, ": {}", advice(*code))
            }
            Self::Unsupported { capability: (major, minor) } => {
                write!(f, "the GPU has compute capability {major}.{minor}, but 7.0 is needed")
            }
            Self::OutOfMemory { bytes } => {
                write!(f, "could not allocate {bytes} bytes for the GPU")
            }
            Self::Launch(cause) => explain(f, "a CUDA kernel", *cause),
            Self::Driver(cause) => explain(f, "a call to the CUDA driver", *cause),
            Self::Solver(cause) => cause.fmt(f),
            Self::Rank(rank) => write!(f, "the GPU of rank {rank} failed"),
            Self::Systems(failures) => {
                write!(f, "{} of the systems failed", failures.len())?;
                failures
                    .first()
                    .map_or(Ok(()), |(system, cause)| write!(f, ", first system {system}: {cause}"))
            }
        }
    }
}

impl std::error::Error for Error {}

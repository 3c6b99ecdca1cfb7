//! The values of `CUresult` that the stand-in returns.

use std::ffi::CStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Status {
    Success = 0,
    InvalidValue = 1,
    OutOfMemory = 2,
    NotInitialized = 3,
    StubLibrary = 34,
    DeviceUnavailable = 46,
    NoDevice = 100,
    InvalidDevice = 101,
    InvalidContext = 201,
    InvalidPtx = 218,
    JitCompilerNotFound = 221,
    UnsupportedPtxVersion = 222,
    InvalidHandle = 400,
    NotFound = 500,
    IllegalAddress = 700,
    LaunchOutOfResources = 701,
    MisalignedAddress = 716,
    LaunchFailed = 719,
    NotSupported = 801,
    SystemNotReady = 802,
    SystemDriverMismatch = 803,
    CompatNotSupportedOnDevice = 804,
}

/// The failures of a start that a test can ask for, each with its name and a description.
pub const REFUSALS: [(Status, &CStr, &CStr); 8] = [
    (Status::OutOfMemory, c"CUDA_ERROR_OUT_OF_MEMORY", c"the stand-in has no room"),
    (Status::StubLibrary, c"CUDA_ERROR_STUB_LIBRARY", c"the stand-in plays a stub"),
    (Status::DeviceUnavailable, c"CUDA_ERROR_DEVICE_UNAVAILABLE", c"the stand-in is busy"),
    (
        Status::JitCompilerNotFound,
        c"CUDA_ERROR_JIT_COMPILER_NOT_FOUND",
        c"the stand-in has no compiler",
    ),
    (
        Status::UnsupportedPtxVersion,
        c"CUDA_ERROR_UNSUPPORTED_PTX_VERSION",
        c"the stand-in is too old",
    ),
    (Status::SystemNotReady, c"CUDA_ERROR_SYSTEM_NOT_READY", c"the stand-in is not ready"),
    (
        Status::SystemDriverMismatch,
        c"CUDA_ERROR_SYSTEM_DRIVER_MISMATCH",
        c"the stand-in has two versions",
    ),
    (
        Status::CompatNotSupportedOnDevice,
        c"CUDA_ERROR_COMPAT_NOT_SUPPORTED_ON_DEVICE",
        c"the stand-in is not forward compatible",
    ),
];

/// What went wrong in work that had been queued.
#[derive(Debug)]
pub struct Fault(pub Status, pub String);

/// Passes if `condition` holds.
pub fn ensure(condition: bool, otherwise: Status) -> Result<(), Status> {
    if condition { Ok(()) } else { Err(otherwise) }
}

//! What stops a GPU from starting is told in the driver's words, with what to do.

#[allow(dead_code)]
#[path = "../../../cuda/build.rs"]
mod build;

use std::fs;

use nshape::cuda::cust::error::CudaError;
use nshape::cuda::{Error, Gpu};

use crate::rig::{counter, is_emulated, refuse, rig};

#[test]
fn each_usual_failure_of_a_start_has_its_words_and_its_remedy_and_leaks_nothing() {
    let (_rig, resources) = (rig(), counter(c"resources"));
    let cases = [
        (c"cuInit", 34, None, "stubs folder"),
        (
            c"cuDevicePrimaryCtxRetain",
            46,
            Some("DEVICE_UNAVAILABLE: the stand-in is busy"),
            "compute mode",
        ),
        (
            c"cuModuleLoadDataEx",
            221,
            Some("JIT_COMPILER_NOT_FOUND: the stand-in"),
            "ptxjitcompiler",
        ),
        (c"cuModuleLoadDataEx", 222, Some("UNSUPPORTED_PTX_VERSION: the stand-in"), "update"),
        (
            c"cuModuleGetFunction",
            221,
            Some("JIT_COMPILER_NOT_FOUND: the stand-in"),
            "ptxjitcompiler",
        ),
        (c"cuInit", 802, Some("SYSTEM_NOT_READY: the stand-in"), "fabricmanager"),
        (c"cuInit", 803, Some("SYSTEM_DRIVER_MISMATCH: the stand-in"), "reboot"),
        (c"cuDeviceGetCount", 803, Some("SYSTEM_DRIVER_MISMATCH: the stand-in"), "reboot"),
        (c"cuInit", 804, Some("COMPAT_NOT_SUPPORTED_ON_DEVICE: the stand-in"), "compat folder"),
    ];
    for (call, status, said, remedy) in cases.into_iter().filter(|_| is_emulated()) {
        refuse(call, status);
        let started = Gpu::new(1);
        refuse(call, 0);
        let error = started.unwrap_err();
        let Error::Start { code, words, .. } = &error else { panic!("{error:?}") };
        assert_eq!((*code, words.is_some()), (status, said.is_some()));
        let message = error.to_string();
        for part in [&format!("status {status}"), said.unwrap_or("stub"), remedy] {
            assert!(message.contains(part), "{message}");
        }
        assert_eq!(counter(c"resources"), resources, "{message}");
    }
    Gpu::new(0).unwrap();
}

#[test]
fn a_failure_that_cust_has_a_name_for_keeps_it() {
    let _rig = rig();
    refuse(c"cuDevicePrimaryCtxRetain", 2);
    let error = Gpu::new(0).err();
    refuse(c"", 0);
    assert_eq!(error, is_emulated().then_some(Error::Driver(CudaError::OutOfMemory)));
    let message = Error::Driver(CudaError::OutOfMemory).to_string();
    assert!(message.contains("CUDA_ERROR_OUT_OF_MEMORY: "), "{message}");
}

#[test]
fn an_error_says_something_even_if_the_driver_has_no_words_for_it() {
    for (error, part) in [
        (Error::Driver(CudaError::OptixError), "driver failed: OptixError"),
        (Error::Launch(CudaError::InvalidMemoryAllocation), "failed: InvalidMemoryAllocation"),
        (Error::Systems(Vec::new()), "systems failed"),
        (Error::Rank(3), "rank 3"),
    ] {
        assert!(error.to_string().contains(part), "{error}");
    }
}

#[test]
fn the_build_finds_the_driver_of_wsl2() {
    let root = std::env::temp_dir().join(format!("nshape-wsl-{}", std::process::id()));
    let folder = root.join("usr/lib/wsl/lib");
    fs::create_dir_all(&folder).unwrap();
    let without = build::wsl_driver(&root);
    fs::write(folder.join("libcuda.so"), "").unwrap();
    let with = build::wsl_driver(&root);
    fs::remove_dir_all(&root).unwrap();
    assert_eq!((without, with), (None, Some(folder)));
}

//! The calls of the driver that start a GPU and its kernels, each with its status as an integer.
//!
//! cust receives a status as an enum that lacks some of those which a start can give. Such a value
//! would be undefined behaviour, and several others it reports only as `UnknownError`.

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::{from_ref, null, null_mut};
use std::{array, mem};

use cust::context::Context;
use cust::device::Device;
use cust::error::CudaError;
use cust::stream::Stream;

use crate::Element;
use crate::error::{Error, Result};
use crate::job::{ARRAYS, Argument, arrays_of};

/// The kernels, as a C string.
const PTX: &str = concat!(include_str!("kernels.ptx"), "\0");

/// The attribute of a kernel that limits its dynamic shared memory, which is 48 KiB until it is set.
const SHARED_BYTES_ATTRIBUTE: u32 = 8;

/// The shared memory that every GPU from 7.0 on grants a kernel that asks.
const SHARED_BYTES: i32 = 64 << 10;

type Handle = *mut c_void;

unsafe extern "C" {
    fn cuGetErrorName(status: u32, text: *mut *const c_char) -> u32;
    fn cuGetErrorString(status: u32, text: *mut *const c_char) -> u32;
    fn cuInit(flags: u32) -> u32;
    fn cuDeviceGetCount(count: *mut i32) -> u32;
    fn cuDevicePrimaryCtxRetain(context: *mut Handle, device: i32) -> u32;
    fn cuDevicePrimaryCtxRelease_v2(device: i32) -> u32;
    fn cuCtxGetCurrent(context: *mut Handle) -> u32;
    fn cuCtxSetCurrent(context: Handle) -> u32;
    fn cuCtxPushCurrent_v2(context: Handle) -> u32;
    fn cuCtxPopCurrent_v2(context: *mut Handle) -> u32;
    fn cuModuleLoadDataEx(
        module: *mut Handle,
        image: *const c_char,
        options: u32,
        names: *mut u32,
        values: *mut *mut c_void,
    ) -> u32;
    fn cuModuleUnload(module: Handle) -> u32;
    fn cuModuleGetFunction(function: *mut Handle, module: Handle, name: *const c_char) -> u32;
    fn cuFuncSetAttribute(function: Handle, attribute: u32, value: i32) -> u32;
    fn cuLaunchKernel(
        function: Handle,
        grid_x: u32,
        grid_y: u32,
        grid_z: u32,
        block_x: u32,
        block_y: u32,
        block_z: u32,
        shared_bytes: u32,
        stream: Handle,
        parameters: *const *const c_void,
        extra: *mut *mut c_void,
    ) -> u32;
}

/// cust's name for a status, if it has one.
fn named(status: u32) -> Option<CudaError> {
    let is_named = matches!(
        status,
        1..=8 | 100 | 101 | 200..=202 | 205..=220 | 300..=304 | 400 | 500 | 600 | 700..=705
            | 708..=719 | 800 | 801 | 999
    );
    // SAFETY: the enum is a `u32`, and has a variant for each of these.
    is_named.then(|| unsafe { mem::transmute::<u32, CudaError>(status) })
}

/// The driver's name for a status and its description, unless it has none, as a stub has not.
pub(crate) fn words(status: u32) -> Option<String> {
    let [name, description] = [cuGetErrorName, cuGetErrorString].map(|describe| {
        let mut text = null();
        // SAFETY: neither needs `cuInit`, and each gives a static C string or fails.
        unsafe {
            let is_given = describe(status, &mut text) == 0 && !text.is_null();
            is_given.then(|| CStr::from_ptr(text).to_string_lossy())
        }
    });
    Some(format!("{}: {}", name?, description?))
}

fn check(status: u32) -> Result<()> {
    match named(status) {
        _ if status == 0 => Ok(()),
        Some(cause) => Err(cause.into()),
        None => Err(Error::Start { code: status, words: words(status) }),
    }
}

/// Starts the driver, and counts its devices.
pub(crate) fn start() -> Result<usize> {
    let mut count = 0;
    // SAFETY: the flags must be 0, and there is room for the count.
    match unsafe { check(cuInit(0)).and_then(|()| check(cuDeviceGetCount(&mut count))) } {
        Err(Error::Driver(CudaError::NoDevice)) => Ok(0),
        started => started.map(|()| count as usize),
    }
}

/// The primary context of a device. The thread's current context stays as it is.
pub(crate) fn primary_context(device: Device) -> Result<Context> {
    let [mut before, mut held] = [null_mut(); 2];
    // SAFETY: the first retain makes the context, which is what can fail, so cust's only counts it once
    // more. cust also makes it current, and this puts back the one that was, or none.
    unsafe {
        check(cuCtxGetCurrent(&mut before))?;
        check(cuDevicePrimaryCtxRetain(&mut held, device.as_raw()))?;
        let context = Context::new(device);
        let statuses = [cuCtxSetCurrent(before), cuDevicePrimaryCtxRelease_v2(device.as_raw())];
        statuses.into_iter().try_for_each(check)?;
        Ok(context?)
    }
}

/// Keeps a context current on this thread, and then restores the one before.
pub(crate) struct Current(Handle);

impl Current {
    pub fn push(context: &Context) -> Result<Self> {
        let handle = context.as_raw().cast();
        // SAFETY: the context is alive.
        check(unsafe { cuCtxPushCurrent_v2(handle) }).map(|()| Self(handle))
    }
}

impl Drop for Current {
    fn drop(&mut self) {
        // SAFETY: this undoes the push, on the same thread.
        unsafe { cuCtxPopCurrent_v2(&mut self.0) };
    }
}

/// The shape of a launch.
#[derive(Clone, Copy)]
pub(crate) struct Launch {
    pub thread_blocks: u32,
    pub threads: usize,
    pub shared_bytes: usize,
}

/// The kernels, compiled for one context. That must be current for every call, and for the drop.
pub(crate) struct Kernels {
    module: Handle,
    functions: Vec<(&'static str, Handle)>,
}

// SAFETY: the driver lets any thread use a module and its functions.
unsafe impl Send for Kernels {}
// SAFETY: as above. Nothing changes them once they are loaded.
unsafe impl Sync for Kernels {}

impl Kernels {
    /// Also looks up every kernel, since a driver that loads lazily may fail only then.
    pub fn load() -> Result<Self> {
        let mut module = null_mut();
        // SAFETY: the image is a C string, and there are no options.
        check(unsafe {
            cuModuleLoadDataEx(&mut module, PTX.as_ptr().cast(), 0, null_mut(), null_mut())
        })?;
        let mut kernels = Self { module, functions: Vec::new() };
        let entries = PTX.split(".entry ").skip(1);
        for (name, _) in entries.filter_map(|entry| entry.split_once('(')) {
            let (mut function, symbol) =
                (null_mut(), CString::new(name).expect("part of a C string"));
            // SAFETY: the module is loaded, and the first call gives the second its function.
            unsafe {
                check(cuModuleGetFunction(&mut function, module, symbol.as_ptr()))?;
                check(cuFuncSetAttribute(function, SHARED_BYTES_ATTRIBUTE, SHARED_BYTES))?;
            }
            kernels.functions.push((name, function));
        }
        Ok(kernels)
    }

    /// Queues the kernel of this name for the type `T`.
    ///
    /// # Safety
    /// `argument` must be of the kernel's type and keep its contract until the stream is done.
    pub unsafe fn launch<T: Element>(
        &self,
        stream: &Stream,
        name: &str,
        Launch { thread_blocks, threads, shared_bytes }: Launch,
        argument: &impl Argument,
    ) -> Result<()> {
        let suffix = match (T::COMPLEX, size_of::<T::Real>()) {
            (false, 4) => "_s",
            (false, _) => "_d",
            (true, 4) => "_c",
            (true, _) => "_z",
        };
        let found = self.functions.iter().find(|it| it.0.strip_suffix(suffix) == Some(name));
        let (function, arrays) =
            (found.ok_or(Error::Launch(CudaError::NotFound))?.1, arrays_of(*argument));
        let parameters: [*const c_void; 1 + ARRAYS] = array::from_fn(|number| match number {
            0 => from_ref(argument).cast(),
            _ => from_ref(&arrays[number - 1]).cast(),
        });
        // SAFETY: the caller's contract. The driver copies the parameters before it returns.
        let status = unsafe {
            cuLaunchKernel(
                function,
                thread_blocks,
                1,
                1,
                threads as u32,
                1,
                1,
                shared_bytes as u32,
                stream.as_inner().cast(),
                parameters.as_ptr(),
                null_mut(),
            )
        };
        match status {
            0 => Ok(()),
            _ => Err(Error::Launch(named(status).unwrap_or(CudaError::UnknownError))),
        }
    }
}

impl Drop for Kernels {
    fn drop(&mut self) {
        // SAFETY: the module is loaded, and is not used again.
        unsafe { cuModuleUnload(self.module) };
    }
}

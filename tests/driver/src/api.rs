//! The calls of the driver API.
#![allow(non_snake_case, clippy::too_many_arguments)]

use std::ffi::{CStr, c_char, c_void};
use std::ptr::slice_from_raw_parts_mut;
use std::sync::Arc;

use crate::control::refusal;
use crate::driver::{Driver, Function, Handle, HostBytes, STACK, Work, driver};
use crate::ptx::{self, Shape};
use crate::status::Status::{self, *};
use crate::status::{REFUSALS, ensure};

/// The limits of every compute capability from 7.0, for a kernel that has not asked for more.
const MOST_THREADS: u32 = 1024;
const MOST_THREAD_BLOCKS: u32 = i32::MAX as u32;
const MOST_SHARED_BYTES: u32 = 48 << 10;
const MOST_PARAMETER_BYTES: usize = 4 << 10;

/// The shared memory that a kernel can ask for on all of them, which is the limit of 7.5.
const GRANTED_SHARED_BYTES: u32 = 64 << 10;

/// Defines calls that need `cuInit`. Each body gets the driver, and gives a `Result`.
macro_rules! calls {
    ($($name:ident($driver:pat_param $(, $argument:ident: $type:ty)*) $body:block)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name($($argument: $type),*) -> Status {
            fn body($driver: &mut Driver, $($argument: $type),*) -> Result<(), Status> $body
            let driver = &mut *driver();
            let started =
                refusal(stringify!($name)).and(ensure(!driver.devices.is_empty(), NotInitialized));
            started.and_then(|()| body(driver, $($argument),*)).err().unwrap_or(Success)
        }
    )*};
}

/// Writes a result through the caller's pointer.
fn give<T>(to: *mut T, value: T) -> Result<(), Status> {
    // SAFETY: the API requires room for the result, if the pointer is not null.
    ensure(!to.is_null(), InvalidValue).map(|()| unsafe { to.write(value) })
}

fn text<'a>(text: *const c_char) -> Result<&'a str, Status> {
    // SAFETY: the API requires a C string.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| InvalidValue)
}

fn host(start: *mut u8, len: usize) -> HostBytes {
    HostBytes(slice_from_raw_parts_mut(start, len))
}

/// Fails with `status` if a test has asked this call to.
fn may_fail(driver: &mut Driver, status: Status) -> Result<(), Status> {
    ensure(!driver.counters.is_sabotaged(), status)
}

/// The kernels of a module, which is parsed only once.
fn compiled(driver: &mut Driver, image: &str) -> Result<Vec<Arc<ptx::Kernel>>, Status> {
    if !driver.compiled.contains_key(image) {
        let kernels = ptx::parse(image).map_err(|line| {
            eprintln!("CUDA stand-in: unknown PTX: {line}");
            InvalidPtx
        })?;
        let fits = |it: &ptx::Kernel| it.parameters.iter().sum::<usize>() <= MOST_PARAMETER_BYTES;
        ensure(kernels.iter().all(fits), InvalidPtx)?;
        driver.compiled.insert(image.to_owned(), kernels.into_iter().map(Arc::new).collect());
    }
    Ok(driver.compiled[image].clone())
}

#[unsafe(no_mangle)]
pub extern "C" fn cuInit(flags: u32) -> Status {
    let allowed = refusal("cuInit").and(ensure(flags == 0, InvalidValue));
    allowed.and_then(|()| driver().start()).err().unwrap_or(Success)
}

/// Gives a text about a status. For one that it does not know, that is null and the call fails.
fn describe(
    call: &str,
    code: u32,
    to: *mut *const c_char,
    choose: fn(&'static CStr, &'static CStr) -> &'static CStr,
) -> Status {
    let found = REFUSALS.iter().find(|it| it.0 as u32 == code);
    let text = found.map_or(std::ptr::null(), |it| choose(it.1, it.2).as_ptr());
    let given = refusal(call).and_then(|()| give(to, text));
    given.and(ensure(found.is_some(), InvalidValue)).err().unwrap_or(Success)
}

#[unsafe(no_mangle)]
pub extern "C" fn cuGetErrorName(code: u32, text: *mut *const c_char) -> Status {
    describe("cuGetErrorName", code, text, |name, _| name)
}

#[unsafe(no_mangle)]
pub extern "C" fn cuGetErrorString(code: u32, text: *mut *const c_char) -> Status {
    describe("cuGetErrorString", code, text, |_, description| description)
}

calls! {
    cuDeviceGetCount(driver, count: *mut i32) {
        give(count, driver.devices.len() as i32)
    }
    cuDeviceGet(driver, device: *mut i32, ordinal: i32) {
        driver.device(ordinal).and_then(|_| give(device, ordinal))
    }
    cuDeviceGetName(driver, name: *mut [u8; 9], room: i32, device: i32) {
        driver.device(device)?;
        ensure(room >= 9, InvalidValue).and_then(|()| give(name, *b"stand-in\0"))
    }
    cuDeviceGetAttribute(driver, value: *mut i32, attribute: u32, device: i32) {
        driver.device(device)?;
        // The major and the minor compute capability.
        match attribute {
            75 => give(value, 7),
            76 => give(value, 0),
            _ => Err(NotSupported),
        }
    }

    cuDevicePrimaryCtxRetain(driver, context: *mut Handle, device: i32) {
        driver.device(device)?.retained += 1;
        give(context, device as Handle + 1)
    }
    // The last release would free everything. Here that stays, so that a test sees the leak.
    cuDevicePrimaryCtxRelease_v2(driver, device: i32) {
        let device = driver.device(device)?;
        device.retained = device.retained.checked_sub(1).ok_or(InvalidContext)?;
        device.fault = device.fault.filter(|_| device.retained > 0);
        Ok(())
    }
    cuCtxGetCurrent(_, context: *mut Handle) {
        give(context, STACK.with_borrow(|stack| stack.last().copied().unwrap_or(0)))
    }
    // It replaces the top of the stack, and null pops it.
    cuCtxSetCurrent(driver, context: Handle) {
        ensure(context <= driver.devices.len(), InvalidContext)?;
        STACK.with_borrow_mut(|stack| {
            stack.pop();
            stack.extend((context != 0).then_some(context));
        });
        Ok(())
    }
    cuCtxPushCurrent_v2(driver, context: Handle) {
        driver.ordinal(context).map(|_| STACK.with_borrow_mut(|stack| stack.push(context)))
    }
    cuCtxPopCurrent_v2(_, context: *mut Handle) {
        give(context, STACK.with_borrow_mut(Vec::pop).ok_or(InvalidContext)?)
    }
    cuCtxGetDevice(driver, device: *mut i32) {
        give(device, driver.current_ordinal()? as i32)
    }
    cuCtxSynchronize(driver) {
        driver.synchronize(None)
    }

    cuMemGetInfo_v2(driver, free: *mut usize, total: *mut usize) {
        let memory = &driver.working()?.memory;
        give(free, memory.total - memory.used).and(give(total, memory.total))
    }
    cuMemAlloc_v2(driver, address: *mut u64, len: usize) {
        ensure(len > 0, InvalidValue).and(may_fail(driver, OutOfMemory))?;
        let number = driver.new_handle() as u64;
        give(address, driver.working()?.memory.allocate(number, len)?)
    }
    cuMemFree_v2(driver, address: u64) {
        driver.current()?.memory.free(address)
    }
    cuMemAllocHost_v2(driver, address: *mut *mut u128, len: usize) {
        ensure(len > 0, InvalidValue).and(may_fail(driver, OutOfMemory))?;
        let mut memory = Vec::new();
        memory.try_reserve_exact(len.div_ceil(16)).map_err(|_| OutOfMemory)?;
        memory.resize(len.div_ceil(16), u128::MAX);
        let start = memory.as_mut_ptr();
        driver.working()?.pinned.insert(start.addr(), memory);
        give(address, start)
    }
    cuMemFreeHost(driver, address: usize) {
        let device = driver.current()?;
        let memory = device.pinned.remove(&address).ok_or(InvalidValue)?;
        let uses = |work: &Work| match work {
            Work::ToDevice(_, host) | Work::ToHost(host, _) => {
                memory.as_ptr_range().contains(&host.0.cast_const().cast())
            }
            Work::Launch(..) => false,
        };
        if device.streams.values().flatten().any(uses) {
            eprintln!("CUDA stand-in: pinned memory was freed before its copy");
            device.fault = Some(IllegalAddress);
        }
        Ok(())
    }
    // These two are on the legacy default stream, which waits for the streams that cust makes.
    cuMemcpyHtoD_v2(driver, to: u64, from: *mut u8, len: usize) {
        driver.synchronize(None).and_then(|()| driver.perform(Work::ToDevice(to, host(from, len))))
    }
    cuMemcpyDtoH_v2(driver, to: *mut u8, from: u64, len: usize) {
        driver.synchronize(None).and_then(|()| driver.perform(Work::ToHost(host(to, len), from)))
    }
    cuMemcpyHtoDAsync_v2(driver, to: u64, from: *mut u8, len: usize, stream: Handle) {
        may_fail(driver, InvalidValue)?;
        driver.queue(stream, Work::ToDevice(to, host(from, len)))
    }
    cuMemcpyDtoHAsync_v2(driver, to: *mut u8, from: u64, len: usize, stream: Handle) {
        may_fail(driver, InvalidValue)?;
        driver.queue(stream, Work::ToHost(host(to, len), from))
    }

    cuStreamCreateWithPriority(driver, stream: *mut Handle, flags: u32, _priority: i32) {
        ensure(flags == 0, NotSupported).and(may_fail(driver, OutOfMemory))?;
        let handle = driver.new_handle();
        driver.working()?.streams.insert(handle, Vec::new());
        give(stream, handle)
    }
    cuStreamSynchronize(driver, stream: Handle) {
        driver.synchronize(Some(stream))
    }
    // Queued work still gets done.
    cuStreamDestroy_v2(driver, stream: Handle) {
        let done = driver.synchronize(Some(stream));
        driver.current()?.streams.remove(&stream);
        done
    }

    cuModuleLoadDataEx(
        driver, module: *mut Handle, image: *const c_char, options: u32,
        _names: *mut c_void, _values: *mut c_void
    ) {
        ensure(options == 0, NotSupported).and(may_fail(driver, OutOfMemory))?;
        let functions = compiled(driver, text(image)?)?.into_iter().map(|kernel| {
            Function { handle: driver.new_handle(), kernel, shared_bytes: MOST_SHARED_BYTES }
        });
        let functions = functions.collect();
        let handle = driver.new_handle();
        driver.working()?.modules.insert(handle, functions);
        give(module, handle)
    }
    cuModuleUnload(driver, module: Handle) {
        driver.current()?.modules.remove(&module).map(drop).ok_or(InvalidHandle)
    }
    cuModuleGetFunction(driver, function: *mut Handle, module: Handle, name: *const c_char) {
        let functions = driver.working()?.modules.get(&module).ok_or(InvalidHandle)?;
        let name = text(name)?;
        give(function, functions.iter().find(|it| it.kernel.name == name).ok_or(NotFound)?.handle)
    }
    // Attribute 8 is the most dynamic shared memory.
    cuFuncSetAttribute(driver, function: Handle, attribute: u32, bytes: u32) {
        ensure(attribute == 8, NotSupported).and(ensure(bytes <= GRANTED_SHARED_BYTES, InvalidValue))?;
        driver.function(function).map(|function| function.shared_bytes = bytes)
    }
    cuLaunchKernel(
        driver, function: Handle, thread_blocks: u32, grid_y: u32, grid_z: u32,
        threads: u32, block_y: u32, block_z: u32, shared_bytes: u32,
        stream: Handle, parameters: *const *const u8, extra: *mut c_void
    ) {
        ensure([grid_y, grid_z, block_y, block_z] == [1; 4] && extra.is_null(), NotSupported)?;
        ensure((1..=MOST_THREAD_BLOCKS).contains(&thread_blocks), InvalidValue)?;
        ensure((1..=MOST_THREADS).contains(&threads), InvalidValue)?;
        let function = driver.function(function)?;
        ensure(shared_bytes <= function.shared_bytes && !parameters.is_null(), InvalidValue)?;
        let (kernel, mut copies) = (function.kernel.clone(), Vec::new());
        may_fail(driver, LaunchOutOfResources)?;
        for (number, &bytes) in kernel.parameters.iter().enumerate() {
            // SAFETY: the API requires a pointer to each parameter. They are copied at once.
            copies.extend(unsafe { std::slice::from_raw_parts(*parameters.add(number), bytes) });
        }
        let shape = Shape { thread_blocks, threads, shared_bytes: shared_bytes as usize };
        driver.queue(stream, Work::Launch(kernel, shape, copies))
    }
}

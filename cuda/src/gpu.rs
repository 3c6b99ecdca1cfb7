//! A device with its context, a stream and the kernels.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::sync::Arc;
use std::{fmt, ptr};

use cust::context::{Context, CurrentContext};
use cust::device::{Device, DeviceAttribute};
use cust::error::CudaError;
use cust::module::Module;
use cust::stream::{Stream, StreamFlags};
use cust::sys::{self, CUresult};

use crate::Element;
use crate::error::{Error, Result};

const PTX: &str = include_str!("kernels.ptx");

/// A GPU that is ready for work. Clones share it.
///
/// Making one compiles the kernels for the device, which the driver caches on disk. No call of
/// this crate changes which context is current on the caller's thread.
#[derive(Clone)]
pub struct Gpu {
    shared: Arc<Shared>,
    memory_limit: usize,
}

struct Shared {
    /// Present until the drop, which must free them while their context is current.
    parts: Option<(Module, Arc<Stream>)>,
    context: Context,
}

impl Drop for Shared {
    fn drop(&mut self) {
        let _current = Current::push(&self.context);
        self.parts = None;
    }
}

/// Keeps a context current on this thread, and then restores the one before.
pub(crate) struct Current(PhantomData<*const ()>);

impl Current {
    fn push(context: &Context) -> Result<Self> {
        // SAFETY: the context is alive.
        check(unsafe { sys::cuCtxPushCurrent_v2(context.as_raw()) }).map(|()| Self(PhantomData))
    }
}

impl Drop for Current {
    fn drop(&mut self) {
        // SAFETY: this undoes the push, on the same thread.
        unsafe { sys::cuCtxPopCurrent_v2(&mut ptr::null_mut()) };
    }
}

/// The status of a call about the current context, for which cust has no wrapper.
fn check(status: CUresult) -> Result<()> {
    match status {
        CUresult::CUDA_SUCCESS => Ok(()),
        CUresult::CUDA_ERROR_DEINITIALIZED => Err(CudaError::Deinitialized.into()),
        _ => Err(CudaError::InvalidContext.into()),
    }
}

/// The shape of a launch.
#[derive(Clone, Copy)]
pub(crate) struct Launch {
    pub thread_blocks: u32,
    pub threads: usize,
    pub shared_bytes: usize,
}

impl Gpu {
    /// How many GPUs the driver sees.
    ///
    /// # Errors
    /// [`Error::Driver`] if the driver does not start for another reason than having none.
    pub fn count() -> Result<usize> {
        match cust::init(cust::CudaFlags::empty()) {
            Err(CudaError::NoDevice) => Ok(0),
            started => Ok(started.and_then(|()| Device::num_devices())? as usize),
        }
    }

    /// The GPU of this number, on its primary context and a new stream.
    ///
    /// # Errors
    /// [`Error::NoDevice`], [`Error::Unsupported`] or [`Error::Driver`].
    pub fn new(ordinal: usize) -> Result<Self> {
        let count = Self::count()?;
        if ordinal >= count {
            return Err(Error::NoDevice { ordinal, count });
        }
        let (device, mut before) = (Device::get_device(ordinal as u32)?, ptr::null_mut());
        // SAFETY: cust makes a new context current, and this puts back the one that was, or none.
        let context = unsafe {
            check(sys::cuCtxGetCurrent(&mut before))?;
            let context = Context::new(device)?;
            check(sys::cuCtxSetCurrent(before))?;
            context
        };
        Self::load(context, None)
    }

    /// Works in the caller's context, after whatever is queued on `stream`, which must belong to it.
    ///
    /// # Errors
    /// [`Error::Unsupported`] or [`Error::Driver`].
    pub fn with_stream(context: Context, stream: Arc<Stream>) -> Result<Self> {
        Self::load(context, Some(stream))
    }

    fn load(context: Context, stream: Option<Arc<Stream>>) -> Result<Self> {
        let _current = Current::push(&context)?;
        let device = CurrentContext::get_device()?;
        let major = device.get_attribute(DeviceAttribute::ComputeCapabilityMajor)?;
        if major < 7 {
            let minor = device.get_attribute(DeviceAttribute::ComputeCapabilityMinor)?;
            return Err(Error::Unsupported { capability: (major, minor) });
        }
        let stream = match stream {
            Some(stream) => stream,
            None => Arc::new(Stream::new(StreamFlags::DEFAULT, None)?),
        };
        let parts = Some((Module::from_ptx(PTX, &[])?, stream));
        Ok(Self { shared: Arc::new(Shared { parts, context }), memory_limit: usize::MAX })
    }

    /// Lets each [`Solver`](crate::Solver) or [`BatchSolver`](crate::BatchSolver) take at most this
    /// much device memory. By default it may take 7/8 of what is free when it is made.
    pub fn with_memory_limit(self, bytes: usize) -> Self {
        Self { memory_limit: bytes, ..self }
    }

    /// The context, in which to allocate buffers for a [`DeviceSolver`](crate::DeviceSolver).
    pub fn context(&self) -> &Context {
        &self.shared.context
    }

    /// The stream on which work on device buffers is queued.
    pub fn stream(&self) -> &Stream {
        &self.parts().1
    }

    fn parts(&self) -> &(Module, Arc<Stream>) {
        self.shared.parts.as_ref().expect("the parts are there until the drop")
    }

    pub(crate) fn enter(&self) -> Result<Current> {
        Current::push(self.context())
    }

    /// Runs `queue` in the context, then waits for the stream, even if `queue` failed.
    pub(crate) fn finish<R>(&self, queue: impl FnOnce(&Stream) -> Result<R>) -> Result<R> {
        let _current = self.enter()?;
        let (queued, waited) = (queue(self.stream()), self.stream().synchronize());
        queued.and_then(|value| Ok(waited.map(|()| value)?))
    }

    /// The device memory that a new solver may take.
    pub(crate) fn budget(&self) -> Result<usize> {
        let _current = self.enter()?;
        let (free, _) = cust::memory::mem_get_info()?;
        Ok(self.memory_limit.min(free - free / 8))
    }

    /// Queues the kernel of this name for the type `T`. The context must be current.
    ///
    /// # Safety
    /// `argument` must be of the kernel's type and keep its contract until the stream is done.
    pub(crate) unsafe fn launch<T: Element, A>(
        &self,
        stream: &Stream,
        name: &str,
        launch: Launch,
        argument: &A,
    ) -> Result<()> {
        let letter = match (T::COMPLEX, size_of::<T::Real>()) {
            (false, 4) => 's',
            (false, _) => 'd',
            (true, 4) => 'c',
            (true, _) => 'z',
        };
        let kernel = self.parts().0.get_function(format!("{name}_{letter}"))?;
        let Launch { thread_blocks, threads, shared_bytes } = launch;
        let arguments = [ptr::from_ref(argument).cast_mut().cast::<c_void>()];
        // SAFETY: the caller's contract. The driver copies the argument before it returns.
        unsafe {
            stream.launch(&kernel, thread_blocks, threads as u32, shared_bytes as u32, &arguments)
        }
        .map_err(Error::Launch)
    }
}

impl fmt::Debug for Gpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gpu").field("context", self.context()).finish_non_exhaustive()
    }
}

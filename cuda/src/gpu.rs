//! A device with its context, a stream and the kernels.

use std::fmt;
use std::sync::Arc;

use cust::context::{Context, CurrentContext};
use cust::device::{Device, DeviceAttribute};
use cust::stream::{Stream, StreamFlags};

use crate::driver::{self, Current, Kernels};
use crate::error::{Error, Result};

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
    parts: Option<(Kernels, Arc<Stream>)>,
    context: Context,
}

impl Drop for Shared {
    fn drop(&mut self) {
        let _current = Current::push(&self.context);
        self.parts = None;
    }
}

impl Gpu {
    /// How many GPUs the driver sees.
    ///
    /// # Errors
    /// [`Error::Start`] or [`Error::Driver`] if the driver does not start for another reason than
    /// having none.
    pub fn count() -> Result<usize> {
        driver::start()
    }

    /// The GPU of this number, on its primary context and a new stream.
    ///
    /// # Errors
    /// [`Error::NoDevice`], [`Error::Unsupported`], [`Error::Start`] or [`Error::Driver`].
    pub fn new(ordinal: usize) -> Result<Self> {
        let count = Self::count()?;
        if ordinal >= count {
            return Err(Error::NoDevice { ordinal, count });
        }
        Self::load(driver::primary_context(Device::get_device(ordinal as u32)?)?, None)
    }

    /// Works in the caller's context, after whatever is queued on `stream`, which must belong to it.
    ///
    /// # Errors
    /// [`Error::Unsupported`], [`Error::Start`] or [`Error::Driver`].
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
        let parts = Some((Kernels::load()?, stream));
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

    fn parts(&self) -> &(Kernels, Arc<Stream>) {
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

    pub(crate) fn kernels(&self) -> &Kernels {
        &self.parts().0
    }
}

impl fmt::Debug for Gpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gpu").field("context", self.context()).finish_non_exhaustive()
    }
}

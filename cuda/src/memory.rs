//! Memory on both sides, and copies between them.

use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

use bytemuck::Zeroable;
use cust::context::CurrentContext;
use cust::memory::{AsyncCopyDestination, DeviceBuffer, DeviceCopy, DeviceSlice, LockedBuffer};
use cust::stream::{Stream, StreamFlags};
use nshape_core::Float;
use nshape_core::internal::errors::out_of_memory;

use crate::error::{Error, Result};
use crate::{Element, Gpu};

/// A resource of the driver that keeps its context alive, and is freed in it from any thread.
pub(crate) struct Owned<R> {
    resource: ManuallyDrop<R>,
    gpu: Gpu,
}

/// Device memory.
pub(crate) type Memory<T> = Owned<DeviceBuffer<T>>;

/// Host memory that the device can copy while it computes.
pub(crate) type Pinned<T> = Owned<LockedBuffer<T>>;

// SAFETY: each resource owns what it points to, and the driver lets any thread use and free it.
unsafe impl<R> Send for Owned<R> where R: Resource {}

/// What an [`Owned`] may hold.
pub(crate) trait Resource {}

impl<T: DeviceCopy + Send> Resource for DeviceBuffer<T> {}
impl<T: DeviceCopy + Send> Resource for LockedBuffer<T> {}
impl Resource for Stream {}

impl<R> Owned<R> {
    fn make(gpu: &Gpu, make: impl FnOnce() -> Result<R>) -> Result<Self> {
        let _current = gpu.enter()?;
        Ok(Self { resource: ManuallyDrop::new(make()?), gpu: gpu.clone() })
    }
}

impl<R> Drop for Owned<R> {
    fn drop(&mut self) {
        let _current = self.gpu.enter();
        if std::thread::panicking() {
            // Only a panic can leave work queued. Its error would have nowhere to go.
            let _ = CurrentContext::synchronize();
        }
        // SAFETY: it is not used again.
        unsafe { ManuallyDrop::drop(&mut self.resource) }
    }
}

impl<R> Deref for Owned<R> {
    type Target = R;

    fn deref(&self) -> &R {
        &self.resource
    }
}

impl<R> DerefMut for Owned<R> {
    fn deref_mut(&mut self) -> &mut R {
        &mut self.resource
    }
}

impl Owned<Stream> {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Self::make(gpu, || Ok(Stream::new(StreamFlags::DEFAULT, None)?))
    }
}

impl<T: DeviceCopy> Memory<T> {
    /// Room for `len` elements, which must be written before they are read.
    pub fn new(gpu: &Gpu, len: usize) -> Result<Self> {
        // SAFETY: the crate reads only what it has written.
        let allocate = || unsafe { DeviceBuffer::uninitialized(len) };
        Self::make(gpu, || allocate().map_err(|cause| Error::of_request::<T>(len, cause)))
    }

    pub fn copy_of(gpu: &Gpu, values: &[T]) -> Result<Self> {
        let memory = Self::new(gpu, values.len())?;
        upload(gpu, values, &memory).map(|()| memory)
    }
}

impl<T: DeviceCopy + Zeroable> Pinned<T> {
    pub fn new(gpu: &Gpu, len: usize) -> Result<Self> {
        let allocate = || LockedBuffer::new(&T::zeroed(), len);
        Self::make(gpu, || allocate().map_err(|cause| Error::of_request::<T>(len, cause)))
    }
}

/// The address of device memory, for a kernel. The host never reads through it.
pub(crate) fn address<T: DeviceCopy, P>(memory: &DeviceSlice<T>) -> *mut P {
    std::ptr::without_provenance_mut(memory.as_device_ptr().as_raw() as usize)
}

/// Queues a copy to the start of `to`.
///
/// # Safety
/// `from` must stay as it is until the stream is done.
pub(crate) unsafe fn queue_upload<T: DeviceCopy>(
    stream: &Stream,
    from: &[T],
    to: &DeviceSlice<T>,
) -> Result<()> {
    // SAFETY: the caller's contract.
    Ok(unsafe { to.index(..from.len()).async_copy_from(from, stream) }?)
}

/// Queues a copy from the start of `from`.
///
/// # Safety
/// `to` must be left alone until the stream is done.
pub(crate) unsafe fn queue_download<T: DeviceCopy>(
    stream: &Stream,
    from: &DeviceSlice<T>,
    to: &mut [T],
) -> Result<()> {
    // SAFETY: the caller's contract.
    Ok(unsafe { from.index(..to.len()).async_copy_to(to, stream) }?)
}

/// Copies to the device, after what is queued on the GPU's stream.
pub(crate) fn upload<T: DeviceCopy>(gpu: &Gpu, from: &[T], to: &DeviceSlice<T>) -> Result<()> {
    // SAFETY: `finish` waits.
    gpu.finish(|stream| unsafe { queue_upload(stream, from, to) })
}

/// Copies from the device, after what is queued on the GPU's stream.
pub(crate) fn download<T: Element>(gpu: &Gpu, from: &DeviceSlice<T>) -> Result<Vec<T>> {
    let mut values = zeros(from.len())?;
    // SAFETY: `finish` waits.
    gpu.finish(|stream| unsafe { queue_download(stream, from, &mut values) })?;
    Ok(values)
}

/// Ordinary host memory, or an error in place of an abort.
pub(crate) fn zeros<T: Float>(len: usize) -> Result<Vec<T>> {
    Ok(bytemuck::try_zeroed_vec(len).map_err(|()| out_of_memory::<T>(len))?)
}

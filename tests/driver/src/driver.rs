//! Devices, each with its primary context, and the work that waits in their streams.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::control::{Counters, Launch};
use crate::memory::Memory;
use crate::ptx::{self, Kernel, Shape};
use crate::status::{Fault, Status, ensure};

/// What a context, a stream, a module or a function is known by. A context's is its device's
/// number plus one, and the others are never reused.
pub type Handle = usize;

/// Host memory whose owner has promised to keep it until the copy is done.
pub struct HostBytes(pub *mut [u8]);

// SAFETY: that promise covers whichever thread synchronises.
unsafe impl Send for HostBytes {}

pub enum Work {
    ToDevice(u64, HostBytes),
    ToHost(HostBytes, u64),
    Launch(Arc<Kernel>, Shape, Vec<u8>),
}

pub struct Function {
    pub handle: Handle,
    pub kernel: Arc<Kernel>,
    /// The most shared memory that a launch may ask for.
    pub shared_bytes: u32,
}

pub struct Device {
    pub memory: Memory,
    /// How often its context is retained.
    pub retained: usize,
    pub fault: Option<Status>,
    pub streams: BTreeMap<Handle, Vec<Work>>,
    /// Each module's functions.
    pub modules: BTreeMap<Handle, Vec<Function>>,
    /// Pinned memory, by its address.
    pub pinned: BTreeMap<usize, Vec<u128>>,
}

pub struct Driver {
    /// Empty before `cuInit`.
    pub devices: Vec<Device>,
    pub counters: Counters,
    /// The kernels of each text that has been loaded.
    pub compiled: BTreeMap<String, Vec<Arc<Kernel>>>,
    last_handle: Handle,
}

thread_local! {
    /// The calling thread's contexts. The last is current.
    pub static STACK: RefCell<Vec<Handle>> = const { RefCell::new(Vec::new()) };
}

pub fn driver() -> MutexGuard<'static, Driver> {
    static DRIVER: Mutex<Driver> = Mutex::new(Driver {
        devices: Vec::new(),
        counters: Counters::NEW,
        compiled: BTreeMap::new(),
        last_handle: 1000,
    });
    DRIVER.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Driver {
    pub fn start(&mut self) -> Result<(), Status> {
        ensure(
            !std::env::var("CUDA_VISIBLE_DEVICES").is_ok_and(|it| it.is_empty()),
            Status::NoDevice,
        )?;
        if self.devices.is_empty() {
            let sizes = std::env::var("NSHAPE_STAND_IN_MIB").unwrap_or("256,256,2".to_owned());
            let devices = sizes.split(',').map(|mib| {
                Ok(Device {
                    memory: Memory::new(
                        mib.parse::<usize>().map_err(|_| Status::InvalidValue)? << 20,
                    ),
                    retained: 0,
                    fault: None,
                    streams: BTreeMap::new(),
                    modules: BTreeMap::new(),
                    pinned: BTreeMap::new(),
                })
            });
            self.devices = devices.collect::<Result<_, _>>()?;
        }
        Ok(())
    }

    pub fn new_handle(&mut self) -> Handle {
        self.last_handle += 1;
        self.last_handle
    }

    pub fn device(&mut self, ordinal: i32) -> Result<&mut Device, Status> {
        self.devices.get_mut(ordinal as usize).ok_or(Status::InvalidDevice)
    }

    /// The number of the device whose context this is, while that is retained.
    pub fn ordinal(&self, context: Handle) -> Result<usize, Status> {
        let ordinal = context.wrapping_sub(1);
        let alive = self.devices.get(ordinal).is_some_and(|device| device.retained > 0);
        ensure(alive, Status::InvalidContext).map(|()| ordinal)
    }

    pub fn current_ordinal(&self) -> Result<usize, Status> {
        self.ordinal(STACK.with_borrow(|stack| stack.last().copied().unwrap_or(0)))
    }

    /// The current context's device, in whatever state.
    pub fn current(&mut self) -> Result<&mut Device, Status> {
        self.current_ordinal().map(|ordinal| &mut self.devices[ordinal])
    }

    /// The current context's device, unless it has had a fault.
    pub fn working(&mut self) -> Result<&mut Device, Status> {
        self.current().and_then(|device| device.fault.map_or(Ok(device), Err))
    }

    /// A function of the current context.
    pub fn function(&mut self, handle: Handle) -> Result<&mut Function, Status> {
        let mut functions = self.working()?.modules.values_mut().flatten();
        functions.find(|it| it.handle == handle).ok_or(Status::InvalidHandle)
    }

    /// Queues work on a stream, which must be of the current context.
    pub fn queue(&mut self, stream: Handle, work: Work) -> Result<(), Status> {
        let device = self.working()?;
        let is_launch = |work: &Work| matches!(work, Work::Launch(..));
        let overlaps = match &work {
            Work::Launch(..) => false,
            Work::ToDevice(address, host) | Work::ToHost(host, address) => {
                ensure(device.memory.contains(*address, host.0.len()), Status::InvalidValue)?;
                // Only a copy of pinned memory can run beside a kernel.
                let pinned = device.pinned.range(..=host.0.addr()).next_back();
                let pinned =
                    pinned.is_some_and(|(start, it)| host.0.addr() < start + size_of_val(&it[..]));
                let mut others = device.streams.iter().filter(|(other, _)| **other != stream);
                pinned && others.any(|(_, queue)| queue.iter().any(is_launch))
            }
        };
        device.streams.get_mut(&stream).ok_or(Status::InvalidHandle)?.push(work);
        self.counters.overlapped += u64::from(overlaps);
        Ok(())
    }

    /// Does the work of one stream, or of all in the current context.
    pub fn synchronize(&mut self, stream: Option<Handle>) -> Result<(), Status> {
        self.counters.waits += 1;
        let streams = &mut self.current()?.streams;
        ensure(stream.is_none_or(|it| streams.contains_key(&it)), Status::InvalidHandle)?;
        let chosen =
            streams.iter_mut().filter(|(handle, _)| stream.is_none_or(|it| it == **handle));
        let queued: Vec<Work> = chosen.flat_map(|(_, queue)| std::mem::take(queue)).collect();
        queued.into_iter().try_for_each(|work| self.perform(work))?;
        self.working().map(drop)
    }

    pub fn perform(&mut self, work: Work) -> Result<(), Status> {
        self.working()?;
        let ordinal = self.current_ordinal()?;
        let (device, counters) = (&mut self.devices[ordinal], &mut self.counters);
        let done = match work {
            Work::ToDevice(address, HostBytes(from)) => {
                counters.to_device += from.len() as u64;
                // SAFETY: the promise of `HostBytes`.
                device.memory.write(address, unsafe { &*from })
            }
            Work::ToHost(HostBytes(to), address) => {
                counters.to_host += to.len() as u64;
                // SAFETY: the promise of `HostBytes`.
                device.memory.read(address, unsafe { &mut *to })
            }
            Work::Launch(..) if counters.is_sabotaged() => {
                Err(Fault(Status::LaunchFailed, "the fault that the test asked for".to_owned()))
            }
            Work::Launch(kernel, shape, parameter) => {
                let most_registers = kernel.most_registers;
                ptx::run(&kernel, shape, &parameter, &mut device.memory)
                    .map(|counts| counters.launches.push(Launch { shape, most_registers, counts }))
            }
        };
        done.map_err(|Fault(status, what)| {
            eprintln!("CUDA stand-in: {what}");
            *device.fault.insert(status)
        })
    }
}

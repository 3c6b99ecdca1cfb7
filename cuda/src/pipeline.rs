//! Host memory through a GPU, a transfer at a time.
//!
//! Transfers take turns on two streams, each with its own pinned memory. So while the kernels of
//! one run, the host packs the next and the device copies it. As many as fit stay on the device.

use cust::memory::DeviceSlice;
use cust::stream::Stream;

use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::job::{Origin, RECORD_LEN, Rows};
use crate::levels::{Levels, Shape};
use crate::memory::{Memory, Owned, Pinned, address, queue_download, queue_upload};
use crate::{Element, Gpu};

/// A transfer's `lower`, `diag`, `upper`, `rhs` and solution.
const COLUMNS: usize = 5;

/// The most bytes in a column of a transfer: enough to hide the cost of starting a copy.
const COLUMN_BYTES: usize = 4 << 20;

/// Columns start at multiples of this many elements, and so at the start of a sector.
const ALIGNMENT: usize = 32;

/// Below this many rows a transfer, streaming is refused as too little memory.
const FEWEST_ROWS: usize = 256;

/// What is divided into transfers, and how many there are.
#[derive(Clone, Copy)]
pub(crate) enum Units {
    Rows(usize),
    Systems(usize),
}

/// The device memory of one transfer.
struct DeviceRoom<T: Element> {
    columns: Memory<T>,
    engine: Engine<T>,
    /// The transfer whose rows are here.
    holds: Option<usize>,
}

/// The host's side of one stream.
struct Staging<T: Element> {
    /// The first uses the GPU's own stream.
    stream: Option<Owned<Stream>>,
    columns: Pinned<T>,
    records: Pinned<T>,
}

pub(crate) struct Pipeline<T: Element> {
    gpu: Gpu,
    /// The room in a column.
    stride: usize,
    /// Transfer k uses staging area k mod 2, and room k modulo their number.
    /// So a room keeps to one stream.
    stagings: Vec<Staging<T>>,
    rooms: Vec<DeviceRoom<T>>,
}

/// What one transfer may use. Whatever it queues is done before the transfer is collected.
pub(crate) struct Transfer<'a, T: Element> {
    pub number: usize,
    pub stream: &'a Stream,
    stride: usize,
    columns: &'a mut [T],
    records: &'a mut [T],
    room: &'a mut DeviceRoom<T>,
}

impl<T: Element> Pipeline<T> {
    /// Divides `units` into transfers. Also returns the units in a transfer.
    ///
    /// `shape` gives the shape of a transfer of some units, and `transfers` how many there then are.
    pub fn new(
        gpu: &Gpu,
        units: Units,
        shape: impl Fn(usize) -> Shape,
        transfers: impl Fn(usize) -> usize,
    ) -> Result<(Self, usize)> {
        // Only the rows of one system are visited twice, and so are worth keeping on the device.
        let (total, fewest, most_rooms) = match units {
            Units::Rows(total) => (total, FEWEST_ROWS, usize::MAX),
            Units::Systems(total) => (total, 1, 2),
        };
        let len = |units| shape(units).into_iter().fold(1, usize::saturating_mul);
        let stride = |units| len(units).checked_next_multiple_of(ALIGNMENT).unwrap_or(usize::MAX);
        let bytes = |units| {
            let columns = stride(units).saturating_mul(COLUMNS * size_of::<T>());
            columns.saturating_add(Levels::new::<T>(shape(units)).bytes())
        };
        let needed = |units| bytes(units).saturating_mul(transfers(units).min(2));
        let budget = gpu.budget()?;
        let mut units = total.min(COLUMN_BYTES / size_of::<T>() / len(1)).max(1);
        while needed(units) > budget {
            if units <= fewest {
                return Err(Error::OutOfMemory { bytes: needed(units) });
            }
            units = units.next_power_of_two() / 2;
        }

        let (stride, transfers, levels) =
            (stride(units), transfers(units), Levels::new::<T>(shape(units)));
        let mut pipeline =
            Self { gpu: gpu.clone(), stride, stagings: Vec::new(), rooms: Vec::new() };
        for staging in 0..transfers.min(2) {
            pipeline.stagings.push(Staging {
                stream: (staging > 0).then(|| Owned::<Stream>::new(gpu)).transpose()?,
                columns: Pinned::new(gpu, COLUMNS * stride)?,
                records: Pinned::new(gpu, RECORD_LEN * levels.cuts[0].systems)?,
            });
        }
        let room = || {
            let columns = Memory::new(gpu, COLUMNS * stride)?;
            Ok(DeviceRoom { columns, engine: Engine::new(gpu, levels.clone())?, holds: None })
        };
        while pipeline.rooms.len() < transfers.min(most_rooms).min(budget / bytes(units)) {
            match room() {
                Ok(room) => pipeline.rooms.push(room),
                // The driver rounds requests up, and others may have taken memory meanwhile.
                Err(Error::OutOfMemory { .. }) if pipeline.rooms.len() >= 2 => break,
                Err(error) => return Err(error),
            }
        }
        if pipeline.rooms.len() < transfers {
            pipeline.rooms.truncate(pipeline.rooms.len() & !1);
        }
        Ok((pipeline, units))
    }

    /// Forgets which transfers are on the device.
    pub fn clear(&mut self) {
        self.rooms.iter_mut().for_each(|room| room.holds = None);
    }

    /// Queues each transfer, and collects it once it is done. Nothing stays queued, even after an error.
    pub fn run(
        &mut self,
        numbers: impl Iterator<Item = usize>,
        queue: impl Fn(&mut Transfer<'_, T>) -> Result<()>,
        mut collect: impl FnMut(&Transfer<'_, T>),
    ) -> Result<()> {
        let _current = self.gpu.enter()?;
        let mut waiting = [None; 2];
        let mut wait = |this: &mut Self, number: Option<usize>| {
            number.map_or(Ok(()), |number| {
                let transfer = this.transfer(number);
                transfer.stream.synchronize().map(|()| collect(&transfer)).map_err(Error::from)
            })
        };
        let mut result = Ok(());
        for number in numbers {
            result = wait(self, waiting[number % 2].replace(number))
                .and_then(|()| queue(&mut self.transfer(number)));
            if result.is_err() {
                break;
            }
        }
        for number in waiting {
            result = result.and(wait(self, number));
        }
        result.inspect_err(|_| self.clear())
    }

    fn transfer(&mut self, number: usize) -> Transfer<'_, T> {
        let (Staging { stream, columns, records }, rooms) =
            (&mut self.stagings[number % 2], self.rooms.len());
        let stream = stream.as_deref().unwrap_or(self.gpu.stream());
        let room = &mut self.rooms[number % rooms];
        Transfer { number, stream, stride: self.stride, columns, records, room }
    }
}

impl<T: Element> Transfer<'_, T> {
    /// Whether its rows are still on the device.
    pub fn is_on_device(&self) -> bool {
        self.room.holds == Some(self.number)
    }

    /// Lets `pack` fill four columns of the given lengths, and queues their copies.
    pub fn send(
        &mut self,
        shape: Shape,
        lens: [usize; 4],
        pack: impl FnOnce([&mut [T]; 4]),
    ) -> Result<()> {
        let mut columns = self.columns.chunks_exact_mut(self.stride);
        pack(lens.map(|len| &mut columns.next().expect("five columns")[..len]));
        self.room.engine.reshape(shape);
        self.room.holds = Some(self.number);
        lens.into_iter().enumerate().try_for_each(|(column, len)| {
            let from = &self.columns[column * self.stride..][..len];
            // SAFETY: the staging area is left alone until its stream has been waited for.
            unsafe { queue_upload(self.stream, from, &self.on_device(column)) }
        })
    }

    fn on_device(&self, column: usize) -> DeviceSlice<T> {
        self.room.columns.index(column * self.stride..(column + 1) * self.stride)
    }

    /// The engine, with the rows that were sent and the address of their solution.
    pub fn engine(&self, origin: Origin, coupled: bool) -> (&Engine<T>, Rows<T>, *mut T) {
        let [lower, diag, upper, rhs, x] =
            [0, 1, 2, 3, 4].map(|it| address::<T, T>(&self.on_device(it)));
        let columns = [lower, diag, upper, rhs].map(<*mut T>::cast_const);
        (&self.room.engine, Rows { columns, coupled: coupled.into(), ..Rows::of(origin) }, x)
    }

    /// Queues the copy of the block of a transfer that is one slab.
    pub fn fetch_block(&mut self) -> Result<()> {
        // SAFETY: as in `send`.
        unsafe {
            queue_download(self.stream, self.room.engine.blocks(), &mut self.records[..RECORD_LEN])
        }
    }

    /// Queues the copies of the solution and of the reports.
    pub fn fetch_solution(&mut self, [outer, rows, inner]: Shape) -> Result<()> {
        let (solution, systems) = (self.on_device(4), outer * inner);
        // SAFETY: as in `send`.
        unsafe {
            queue_download(
                self.stream,
                &solution,
                &mut self.columns[4 * self.stride..][..systems * rows],
            )?;
            queue_download(
                self.stream,
                self.room.engine.reports(),
                &mut self.records[..systems * RECORD_LEN],
            )
        }
    }

    /// The fetched solution, and whatever follows it.
    pub fn solution(&self) -> &[T] {
        &self.columns[4 * self.stride..]
    }

    /// The fetched block or reports, and whatever follows them.
    pub fn records(&self) -> &[[T; RECORD_LEN]] {
        self.records.as_chunks().0
    }
}

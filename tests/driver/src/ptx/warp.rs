//! Runs a warp up to its next barrier.
//!
//! Its threads may be at different instructions. Those that are furthest behind run next, together. A
//! shuffle holds a thread until all others of its mask have come to it or have exited.

use super::shared::{Shared, Visit};
use super::traffic::Meter;
use super::{Access, Kernel, Operation, Register, Shuffle, TABLES, lanes_of};
use crate::memory::{Memory, OFFSET_BITS};
use crate::status::{Fault, Status};

/// A warp that takes this many branches without reaching a barrier is taken to hang.
const MOST_BRANCHES: u32 = 1 << 22;

/// What the warps of a thread block share.
pub struct Machine<'a> {
    pub kernel: &'a Kernel,
    pub parameters: &'a [u8],
    pub global: &'a mut Memory,
    pub shared: Shared,
    pub meter: Meter,
    pub shuffles: u64,
}

/// Sets of lanes, each with the instruction that it is at. The furthest behind come last.
#[derive(Default)]
struct Paths(Vec<(usize, u32)>);

impl Paths {
    /// Adds some lanes. Gives all that are now at that instruction.
    fn add(&mut self, at: usize, lanes: u32) -> u32 {
        match self.0.binary_search_by(|path| at.cmp(&path.0)) {
            Ok(found) => {
                self.0[found].1 |= lanes;
                self.0[found].1
            }
            Err(_) if lanes == 0 => 0,
            Err(place) => {
                self.0.insert(place, (at, lanes));
                lanes
            }
        }
    }
}

pub struct Warp<'w, 'a> {
    machine: &'w mut Machine<'a>,
    file: &'w mut [Register],
    /// Its first thread, and the barriers that it has passed.
    visit: Visit,
    ready: Paths,
    at_shuffles: Paths,
    at_barriers: Paths,
    /// The lanes that have not exited.
    alive: u32,
    branches: u32,
}

fn failure<T>(what: &str) -> Result<T, Fault> {
    Err(Fault(Status::LaunchFailed, what.to_owned()))
}

impl<'w, 'a> Warp<'w, 'a> {
    pub fn new(
        machine: &'w mut Machine<'a>,
        file: &'w mut [Register],
        thread: u32,
        barriers: u32,
    ) -> Self {
        let [ready, at_shuffles, at_barriers] = Default::default();
        let visit = Visit { thread, barriers };
        Self { machine, file, visit, ready, at_shuffles, at_barriers, alive: 0, branches: 0 }
    }

    /// Runs `lanes` from instruction `start`. Gives the one after the barrier, or `None` at the end.
    pub fn run(mut self, start: usize, lanes: u32) -> Result<Option<usize>, Fault> {
        self.alive = lanes;
        self.ready.add(start, lanes);
        while let Some((mut at, lanes)) = self.ready.0.pop() {
            self.follow(&mut at, lanes).map_err(|Fault(status, what)| {
                let text = &self.machine.kernel.code[at].text;
                Fault(status, format!("warp of thread {}, `{text}`: {what}", self.visit.thread))
            })?;
        }
        match self.at_barriers.0[..] {
            _ if !self.at_shuffles.0.is_empty() => failure("a shuffle waits for a thread in vain"),
            [] => Ok(None),
            [(at, waiting)] if waiting == lanes => Ok(Some(at + 1)),
            _ => failure("a thread is not at the barrier of the others"),
        }
    }

    /// Runs some lanes until they part, wait, or catch up with others.
    fn follow(&mut self, at: &mut usize, lanes: u32) -> Result<(), Fault> {
        let (code, others) = (&self.machine.kernel.code, self.ready.0.last().map(|path| path.0));
        while Some(*at) != others {
            let Some(instruction) = code.get(*at) else { return Ok(()) };
            let active = instruction.guard.map_or(lanes, |(predicate, value)| {
                let holds = (0..).zip(&self.file[predicate]);
                lanes & holds.fold(0, |all, (lane, &it)| all | u32::from(it == value) << lane)
            });
            match instruction.operation {
                _ if active == 0 => {}
                Operation::Compute { ref function, to, from } => {
                    function(self.file, to, from, active)
                }
                Operation::Parameter { to, offset, bytes } => {
                    let value = little_endian(&self.machine.parameters[offset..][..bytes]);
                    lanes_of(active).for_each(|lane| self.file[to][lane] = value);
                }
                Operation::Access(ref access) => {
                    lanes_of(active).try_for_each(|lane| self.access(access, *at, lane))?;
                }
                ref control => {
                    self.ready.add(*at + 1, lanes & !active);
                    return self.divert(control, *at, active);
                }
            }
            *at += 1;
        }
        self.ready.add(*at, lanes);
        Ok(())
    }

    /// An instruction after which `lanes` do not simply go on.
    fn divert(&mut self, operation: &Operation, at: usize, lanes: u32) -> Result<(), Fault> {
        match *operation {
            Operation::Branch(target) if self.branches < MOST_BRANCHES => {
                self.branches += 1;
                self.ready.add(target, lanes);
            }
            Operation::Branch(_) => return failure("it hangs"),
            Operation::Shuffle(ref shuffle) => {
                if lanes & !shuffle.members != 0 {
                    return failure("a thread is not in the mask of its shuffle");
                }
                let waiting = self.at_shuffles.add(at, lanes);
                if waiting == shuffle.members & self.alive {
                    self.at_shuffles.0.retain(|path| path.0 != at);
                    self.ready.add(at + 1, waiting);
                    return self.shuffle(shuffle, waiting);
                }
            }
            Operation::Barrier => drop(self.at_barriers.add(at, lanes)),
            Operation::Return => {
                self.alive &= !lanes;
                // They may have been all that a shuffle was waiting for.
                for (at, waiting) in self.at_shuffles.0.drain(..) {
                    self.ready.add(at, waiting);
                }
            }
            _ => return failure("a trap"),
        }
        Ok(())
    }

    fn shuffle(&mut self, shuffle: &Shuffle, lanes: u32) -> Result<(), Fault> {
        let [values, distances, limits] = shuffle.from.map(|register| self.file[register]);
        self.machine.shuffles += 1;
        for lane in lanes_of(lanes) {
            let [distance, clamp, segments] =
                [distances[lane], limits[lane], limits[lane] >> 8].map(|it| it as usize & 31);
            let limit = lane & segments | clamp & !segments;
            let source = if shuffle.is_up {
                lane.checked_sub(distance).filter(|&source| source >= limit)
            } else {
                Some(lane + distance).filter(|&source| source <= limit)
            };
            let source = source.unwrap_or(lane);
            if lanes >> source & 1 == 0 {
                return failure("a shuffle reads a thread that takes no part");
            }
            self.file[shuffle.to][lane] = values[source];
        }
        Ok(())
    }

    fn access(&mut self, access: &Access, at: usize, lane: usize) -> Result<(), Fault> {
        let Access { is_store, is_shared, ref registers, bytes, base, offset } = *access;
        let (machine, address) = (&mut *self.machine, self.file[base][lane].wrapping_add(offset));
        let visit = Visit { thread: self.visit.thread + lane as u32, ..self.visit };
        let data = &mut [0; 16][..bytes * registers.len()];
        for (data, &value) in data.chunks_exact_mut(bytes).zip(registers).filter(|_| is_store) {
            data.copy_from_slice(&self.file[value][lane].to_le_bytes()[..bytes]);
        }
        if address & (data.len() as u64 - 1) != 0 {
            return Err(Fault(Status::MisalignedAddress, format!("{address:#x} is misaligned")));
        } else if is_shared {
            machine.shared.access(visit, is_store, address, data)?;
        } else {
            machine.meter.note(visit.thread, at, address, data.len());
            let in_tables = (address >> OFFSET_BITS == TABLES >> OFFSET_BITS).then(|| {
                machine.kernel.tables.get((address - TABLES) as usize..)?.get(..data.len())
            });
            match in_tables.flatten() {
                _ if is_store => machine.global.write(address, data)?,
                Some(entry) => data.copy_from_slice(entry),
                None => machine.global.read(address, data)?,
            }
        }
        for (data, &value) in data.chunks_exact(bytes).zip(registers).filter(|_| !is_store) {
            self.file[value][lane] = little_endian(data);
        }
        Ok(())
    }
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

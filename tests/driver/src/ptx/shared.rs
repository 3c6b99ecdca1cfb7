//! The shared memory of a thread block, which notices races.

use crate::status::{Fault, Status};

/// The address of a launch's dynamic shared memory, which need not be 0.
pub const START: u64 = 1024;

/// Stands for more than one reader.
const SEVERAL: u32 = u32::MAX;

/// A thread, and the number of barriers that it has passed. A shuffle does not order memory, so the
/// threads of one warp can race too.
#[derive(Clone, Copy, PartialEq)]
pub struct Visit {
    pub thread: u32,
    pub barriers: u32,
}

#[derive(Clone, Copy, Default)]
struct Word {
    bytes: [u8; 4],
    writer: Option<Visit>,
    reader: Option<Visit>,
}

pub struct Shared(Vec<Word>);

impl Shared {
    pub fn new(bytes: usize) -> Self {
        Self(vec![Word::default(); bytes / 4])
    }

    /// Stores `bytes`, or loads them. The address must be aligned.
    pub fn access(
        &mut self,
        visit: Visit,
        is_store: bool,
        address: u64,
        bytes: &mut [u8],
    ) -> Result<(), Fault> {
        let offset = address.wrapping_sub(START) as u32 as usize;
        let fault =
            |status, what| Err(Fault(status, format!("{what} at {offset} in shared memory")));
        let Some(words) = self.0.get_mut(offset / 4..(offset + bytes.len()) / 4) else {
            return fault(Status::IllegalAddress, "out of bounds");
        };
        let races = |other: Option<Visit>| {
            other.is_some_and(|other| {
                other.barriers == visit.barriers && other.thread != visit.thread
            })
        };
        for (word, bytes) in words.iter_mut().zip(bytes.as_chunks_mut().0) {
            if races(word.writer) || is_store && races(word.reader) {
                return fault(Status::LaunchFailed, "a race");
            } else if is_store {
                (word.bytes, word.writer) = (*bytes, Some(visit));
            } else if word.writer.is_none() {
                return fault(Status::LaunchFailed, "uninitialised read");
            } else {
                let thread = if races(word.reader) { SEVERAL } else { visit.thread };
                (*bytes, word.reader) = (word.bytes, Some(Visit { thread, ..visit }));
            }
        }
        Ok(())
    }
}

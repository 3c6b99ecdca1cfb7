//! Counts the 32-byte sectors of global memory that a launch moves, as if there were no cache.
//!
//! A request is what the 32 threads of a warp ask for when each runs one instruction for the k-th
//! time since the last barrier. It moves each sector that it touches, once.

const SECTOR: u64 = 32;
const WARP: u32 = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    /// The bytes that requests asked for. Those that several threads ask for count once.
    pub wanted: u64,
    /// The bytes in the sectors that hold them.
    pub moved: u64,
}

#[derive(Default)]
pub struct Meter {
    pub total: Traffic,
    /// How often each thread has been at each instruction that accesses global memory.
    turns: Vec<Vec<(usize, u32)>>,
    /// The request, as warp, instruction and turn; then the address and the length.
    accesses: Vec<((u32, usize, u32), u64, u64)>,
}

impl Meter {
    pub fn note(&mut self, thread: u32, instruction: usize, address: u64, len: usize) {
        self.turns.resize_with(self.turns.len().max(thread as usize + 1), Vec::new);
        let turns = &mut self.turns[thread as usize];
        let at = turns.iter().position(|turn| turn.0 == instruction).unwrap_or_else(|| {
            turns.push((instruction, 0));
            turns.len() - 1
        });
        turns[at].1 += 1;
        self.accesses.push(((thread / WARP, instruction, turns[at].1), address, len as u64));
    }

    /// Adds up the requests since the last barrier. An aligned access lies within one sector.
    pub fn settle(&mut self) {
        self.accesses.sort_unstable();
        self.accesses.dedup();
        for sector in self.accesses.chunk_by(|a, b| a.0 == b.0 && a.1 / SECTOR == b.1 / SECTOR) {
            self.total.wanted += sector.iter().map(|access| access.2).sum::<u64>();
            self.total.moved += SECTOR;
        }
        self.accesses.clear();
        self.turns.iter_mut().for_each(Vec::clear);
    }
}

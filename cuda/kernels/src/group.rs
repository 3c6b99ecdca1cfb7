//! The threads that share a tile, and the tree by which they combine what they hold.
//!
//! Inside a warp a level costs only shuffles, and between warps a barrier. Without a cost for a level,
//! the paper's model is best when each shrinks the system by about e, so the tree halves it.

use crate::job::{self, MAILBOX_LEN};
use crate::machine::{self, Side};
use crate::memory::Shared;
use crate::parcel::Parcel;

const WARP: u32 = job::WARP as u32;

/// A thread's place in its group.
#[derive(Clone, Copy)]
pub struct Group {
    pub lane: u32,
    pub lanes: u32,
    /// The lanes that have rows, which are the first.
    pub busy: u32,
}

/// Shared memory from the mailbox of this thread's warp on. The mailboxes come first there.
#[inline(always)]
pub fn mailbox<R: Copy, T>(thread: u32) -> Shared<T> {
    Shared::<R>::all().after(thread / WARP * MAILBOX_LEN as u32)
}

impl Group {
    /// The whole thread block.
    #[inline(always)]
    pub fn of_all() -> Self {
        Self { lane: machine::thread(), lanes: machine::threads(), busy: machine::threads() }
    }

    /// Whether this thread speaks for a tile.
    #[inline(always)]
    pub fn leads(&self) -> bool {
        self.lane == 0 && self.busy > 0
    }

    /// Whether this lane is the second of a pair of runs of `width` lanes.
    #[inline(always)]
    fn follows(&self, width: u32) -> bool {
        self.lane & (2 * width - 1) == width && self.lane < self.busy
    }

    /// Whether this lane is the first of such a pair.
    #[inline(always)]
    fn is_followed(&self, width: u32) -> bool {
        self.lane & (2 * width - 1) == 0 && self.lane + width < self.busy
    }

    /// Gives one lane of each pair the `value` of the other, which is on that `side` of it.
    ///
    /// Between warps it goes through the second lane's mailbox. The two take turns at that: whoever
    /// has read it is the next to write it.
    #[inline(always)]
    unsafe fn pass<P: Parcel>(&self, value: P, side: Side, width: u32) -> P {
        // SAFETY: all threads get here with one `width`, and a barrier parts a write from its read.
        unsafe {
            if width < WARP {
                return value.replaced(&mut |number| machine::shuffle(number, side, width));
            }
            let (sends, receives) = match side {
                Side::Earlier => (self.is_followed(width), self.follows(width)),
                Side::Later => (self.follows(width), self.is_followed(width)),
            };
            let (mailbox, mut at) = (mailbox::<P::Real, P::Real>(machine::thread() | width), 0);
            if sends {
                value.replaced(&mut |number| {
                    mailbox.set(at, number);
                    at += 1;
                    number
                });
            }
            machine::barrier();
            if !receives {
                return value;
            }
            let mut at = 0;
            value.replaced(&mut |_| {
                at += 1;
                mailbox.get(at - 1)
            })
        }
    }

    /// Combines the values of all busy lanes, in their order, into that of lane 0.
    ///
    /// `then` also gets the thread that had the second value, which no other call gets.
    ///
    /// # Safety
    /// All threads of the thread block must call it, with a [`scatter`](Self::scatter) between any
    /// two calls. A group of several warps needs a mailbox for each.
    #[inline(always)]
    pub unsafe fn gather<P: Parcel>(
        &self,
        mut value: P,
        mut then: impl FnMut(&P, &P, u32) -> P,
    ) -> P {
        let mut width = 1;
        while width < self.lanes {
            // SAFETY: the caller's contract.
            let theirs = unsafe { self.pass(value, Side::Later, width) };
            if self.is_followed(width) {
                value = then(&value, &theirs, machine::thread() + width);
            }
            width *= 2;
        }
        value
    }

    /// The reverse of [`gather`](Self::gather): from the two supports of the tile, which lane 0
    /// has, to those of each block. `between` finds the support that separates a pair, and gets the
    /// thread that `then` got for it.
    ///
    /// # Safety
    /// That of `gather`, which must have run last.
    #[inline(always)]
    pub unsafe fn scatter<S: Copy>(
        &self,
        [mut left, mut right]: [S; 2],
        between: impl Fn(u32, [S; 2]) -> S,
    ) -> [S; 2]
    where
        [S; 2]: Parcel,
    {
        let mut width = self.lanes / 2;
        while width > 0 {
            let mut theirs = [left, right];
            if self.is_followed(width) {
                theirs[0] = between(machine::thread() + width, theirs);
                right = theirs[0];
            }
            // SAFETY: the caller's contract.
            let ours = unsafe { self.pass(theirs, Side::Earlier, width) };
            if self.follows(width) {
                [left, right] = ours;
            }
            width /= 2;
        }
        [left, right]
    }
}

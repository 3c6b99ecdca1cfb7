//! RS on ranks: from each rank's blocks of some systems to its support values.

use nshape_core::Float;

use nshape_core::internal::rows::{Format as _, Row, substitute};
use nshape_core::internal::slabs::{BLOCK_LEN, Block, SUPPORT_SCRATCH, find_supports};
use num_traits::Zero;

use crate::{Direction, Distribution};

/// For each system, the unknown before this rank's rows and that of its last.
pub struct Supports<T: Float> {
    /// Zero at the start of a system that is not cyclic.
    pub left: Vec<T>,
    /// The joint lines.
    pub right: Vec<T>,
    /// The bound on cancellation in the pivots that this rank found.
    pub cancellation: Vec<T::Real>,
    /// The joint lines that it eliminated, for one child after another.
    between: Vec<[T; 4]>,
    message: Vec<T>,
}

impl<T: Float> Default for Supports<T> {
    fn default() -> Self {
        let (left, right, cancellation, between, message) = Default::default();
        Self { left, right, cancellation, between, message }
    }
}

impl<T: Float> Supports<T> {
    fn clear(&mut self, systems: usize) {
        for values in [&mut self.left, &mut self.right] {
            values.clear();
            values.resize(systems, T::zero());
        }
        self.cancellation.clear();
        self.cancellation.resize(systems, T::Real::zero());
    }

    /// Nests the reduced systems over the ranks that have rows. It spoils the `blocks`.
    ///
    /// On each level, every other rank hands its blocks to the one before it, which eliminates the joint
    /// line between them. The supports come back the same way.
    pub fn find(
        &mut self,
        distribution: &Distribution,
        cyclic: bool,
        blocks: &mut [[T; BLOCK_LEN]],
    ) {
        let systems = blocks.len();
        self.clear(systems);
        let Some(tree) = distribution.tree().filter(|_| systems > 0) else { return };
        let (ranks, holders) = (distribution.ranks(), distribution.holders());
        let Self { left, right, cancellation, between, message } = self;
        between.clear();
        message.resize(BLOCK_LEN * systems, T::zero());
        for child in tree.children() {
            ranks.receive(holders[child], message);
            for ((own, next), bound) in
                blocks.iter_mut().zip(message.as_chunks().0).zip(&mut *cancellation)
            {
                let (block, next) = (Block::from_array(own), Block::from_array(next));
                let joint = block.joined(&next);
                *bound = bound.larger_or_nan(block.cancellation(joint.diag));
                between.push(joint.to_array());
                *own = block.eliminating(joint, &next).to_array();
            }
        }

        let message = &mut message[..2 * systems];
        if let Some(parent) = tree.parent() {
            ranks.send(holders[parent], blocks.as_flattened());
            ranks.receive(holders[parent], message);
            left.copy_from_slice(&message[..systems]);
            right.copy_from_slice(&message[systems..]);
        } else {
            for (system, block) in blocks.iter().enumerate() {
                let (last, scratch) =
                    (&mut right[system..=system], &mut [T::zero(); SUPPORT_SCRATCH]);
                let norms = find_supports(|_| Block::from_array(block), cyclic, last, scratch);
                cancellation[system] = cancellation[system].larger_or_nan(norms.cancellation);
            }
            if cyclic {
                left.copy_from_slice(right);
            }
        }

        for (child, joints) in tree.children().rev().zip(between.rchunks_exact(systems)) {
            message[systems..].copy_from_slice(right);
            for ((right, &left), &joint) in right.iter_mut().zip(&*left).zip(joints) {
                let joint = Row::from_array(joint);
                *right = substitute(joint, left, *right).divide(joint.diag);
            }
            message[..systems].copy_from_slice(right);
            ranks.send(holders[child], message);
        }
    }

    /// [`find`](Self::find) where fill-in has ended in every slab of every rank. The reduced systems are
    /// then diagonal, and a rank needs only its neighbours.
    pub fn find_apart(
        &mut self,
        distribution: &Distribution,
        cyclic: bool,
        blocks: &[[T; BLOCK_LEN]],
    ) {
        let systems = blocks.len();
        self.clear(systems);
        self.message.resize(4 * systems, T::zero());
        let (own, next) = self.message.split_at_mut(2 * systems);
        for (own, block) in own.as_chunks_mut().0.iter_mut().zip(blocks) {
            let top = Block::from_array(block).top;
            *own = [top.diag, top.rhs];
        }
        if distribution.shift(Direction::Backward, cyclic, own, next) {
            let found = self.right.iter_mut().zip(&mut self.cancellation);
            for (((right, bound), block), &[diag, rhs]) in found.zip(blocks).zip(next.as_chunks().0)
            {
                let block = Block::from_array(block);
                let top = Row { lower: T::zero(), diag, upper: T::zero(), rhs };
                let joint = block.joined(&Block { top, ..block });
                (*right, *bound) = (joint.rhs.divide(joint.diag), block.cancellation(joint.diag));
            }
        }
        distribution.shift(Direction::Forward, cyclic, &self.right, &mut self.left);
    }
}

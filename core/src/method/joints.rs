//! The joint lines of one level.

use crate::system::{Error, even_cut};

/// The joint lines that cut a system into blocks.
///
/// The first and the last row are joints. A block is the rows strictly between two neighbouring
/// joints, and may be empty. A system of fewer than two rows has no block.
#[derive(Clone, Copy, Debug)]
pub struct Joints<'a> {
    rows: usize,
    blocks: usize,
    /// `None` spaces them evenly.
    listed: Option<&'a [usize]>,
}

impl<'a> Joints<'a> {
    /// Joints at the listed rows of a system of `rows` rows.
    ///
    /// # Errors
    /// [`Error::BadJoint`] unless the list rises strictly from 0 to `rows − 1`.
    pub fn new(rows: usize, joints: &'a [usize]) -> Result<Self, Error> {
        for (index, &row) in joints.iter().enumerate() {
            let in_order = if index == 0 { row == 0 } else { row > joints[index - 1] };
            if !in_order || row >= rows {
                return Err(Error::BadJoint { index, row: Some(row), rows });
            }
        }
        if joints.last().copied() != rows.checked_sub(1) {
            return Err(Error::BadJoint { index: joints.len(), row: None, rows });
        }
        Ok(Self { rows, blocks: joints.len().saturating_sub(1), listed: Some(joints) })
    }

    /// Joints that cut `rows` rows into `blocks` blocks whose lengths differ by at most one.
    ///
    /// # Errors
    /// [`Error::BadBlockCount`] unless `blocks` is 1, or from 1 to `rows − 1`.
    pub fn even(rows: usize, blocks: usize) -> Result<Self, Error> {
        if blocks == 0 || blocks >= rows.max(2) {
            return Err(Error::BadBlockCount { blocks, rows });
        }
        Ok(Self::at_most(rows, blocks))
    }

    /// Even joints for as many blocks as fit, up to `blocks` ≥ 1.
    pub(crate) fn at_most(rows: usize, blocks: usize) -> Self {
        Self { rows, blocks: blocks.min(rows.saturating_sub(1)), listed: None }
    }

    /// The size of the system.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of blocks.
    pub fn blocks(&self) -> usize {
        self.blocks
    }

    /// The rows of the joints, in rising order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + use<'a> {
        let joints = *self;
        (0..self.count()).map(move |w| joints.at(w))
    }

    /// The number of joints, which is the size of the reduced system.
    pub(crate) fn count(&self) -> usize {
        self.rows.min(self.blocks + 1)
    }

    /// The row of joint `w`.
    pub(crate) fn at(&self, w: usize) -> usize {
        match self.listed {
            Some(listed) => listed[w],
            None => even_cut(self.rows - 1, self.blocks.max(1), w),
        }
    }

    /// The two joints of each block.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        let joints = *self;
        (0..self.blocks).map(move |w| (joints.at(w), joints.at(w + 1)))
    }
}

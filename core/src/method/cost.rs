//! The paper's estimate of the time that a partition takes.

use super::{Joints, MAX_DEPTH, Partition};
use crate::system::{Error, require};

/// The paper's cost model, which chooses the number of blocks and of levels.
///
/// A level that cuts n rows into b blocks takes α·n/b, and the last reduced system takes β a row.
/// With unlimited workers, one level is best with √(αn/β) blocks, and about ln n levels are best
/// of all. The model also knows three limits of real machines: the number of workers, the longest
/// block that fits a cache, and a fixed cost for each level.
///
/// ```
/// let model = nshape_core::CostModel::new(4.0, 1.0)?;
/// let partition = model.partition_with_depth(1_000_000, 1);
/// assert_eq!(partition.levels().next().unwrap().blocks(), 2000);
/// assert!(model.time(&model.partition(1_000_000)) < model.time(&partition) / 20.0);
/// # Ok::<(), nshape_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CostModel {
    pub(crate) alpha: f64,
    pub(crate) beta: f64,
    pub(crate) level_cost: f64,
    pub(crate) workers: usize,
    pub(crate) longest_block: usize,
}

impl CostModel {
    /// The model for a time of `alpha` a row in a block and `beta` a row in the serial stage.
    ///
    /// # Errors
    /// [`Error::BadParameter`] unless both are positive and finite.
    pub fn new(alpha: f64, beta: f64) -> Result<Self, Error> {
        for (name, value) in [("alpha", alpha), ("beta", beta)] {
            require(value > 0.0 && value.is_finite(), name, "positive and finite")?;
        }
        Ok(Self { alpha, beta, level_cost: 0.0, workers: usize::MAX, longest_block: usize::MAX })
    }

    /// Lets at most `workers` blocks, and at least one, run at a time.
    pub fn with_workers(self, workers: usize) -> Self {
        Self { workers: workers.max(1), ..self }
    }

    /// Keeps neighbouring joints at most `rows` apart, or two if that is more.
    pub fn with_longest_block(self, rows: usize) -> Self {
        Self { longest_block: rows.max(2), ..self }
    }

    /// Charges each level `time` for starting and joining its workers.
    ///
    /// # Errors
    /// [`Error::BadParameter`] if it is negative or not finite.
    pub fn with_level_cost(self, time: f64) -> Result<Self, Error> {
        require(time >= 0.0 && time.is_finite(), "the cost of a level", "finite and not negative")?;
        Ok(Self { level_cost: time, ..self })
    }

    /// The predicted time of a solve, in the unit of α and β, if its blocks are even.
    pub fn time(&self, partition: &Partition<'_>) -> f64 {
        let (mut time, mut serial) = (0.0, 0);
        for joints in partition.levels() {
            let at_once = joints.blocks().clamp(1, self.workers);
            time += self.level_cost + self.alpha * joints.rows() as f64 / at_once as f64;
            serial = joints.count();
        }
        time + self.beta * serial as f64
    }

    /// The partition of `rows` rows with the least predicted time.
    pub fn partition(&self, rows: usize) -> Partition<'static> {
        let mut best = self.partition_with_depth(rows, 1);
        for depth in 2..=MAX_DEPTH {
            let deeper = self.partition_with_depth(rows, depth);
            if self.time(&deeper) >= self.time(&best) {
                break;
            }
            best = deeper;
        }
        best
    }

    /// The best partition with `depth` levels: at least one, and fewer if the rows run out.
    pub fn partition_with_depth(&self, rows: usize, depth: usize) -> Partition<'static> {
        let depth = depth.clamp(1, MAX_DEPTH);
        let mut blocks = self.blocks(rows, depth);
        let mut partition = Partition::new(Joints::at_most(rows, blocks));
        for remaining in (1..depth).rev() {
            if blocks == 1 {
                break;
            }
            blocks = self.blocks(blocks + 1, remaining);
            partition = partition.nest(blocks).expect("the blocks and the depth are within range");
        }
        partition
    }

    /// The blocks on the first of `depth` levels.
    ///
    /// At the optimum every level takes the same time, α·q = β·n/q^depth, where q is the ratio by
    /// which a level shrinks the system. More blocks than workers gain nothing.
    fn blocks(&self, rows: usize, depth: usize) -> usize {
        let ratio = libm::pow(self.beta * rows as f64 / self.alpha, 1.0 / (depth + 1) as f64);
        let unlimited = libm::round(rows as f64 / ratio) as usize;
        let gaps = rows.saturating_sub(1);
        unlimited.min(self.workers).min(gaps / 2).max(gaps.div_ceil(self.longest_block)).max(1)
    }
}

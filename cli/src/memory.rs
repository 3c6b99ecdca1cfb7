//! How much memory the program may take, so that it refuses a job before the system kills it.

use std::fs;
use std::marker::PhantomData;
use std::path::Path;

use bytemuck::Pod;
use indicatif::BinaryBytes;
use memmap2::MmapMut;
use nshape_tdse::internal::reserve;

use crate::diagnostic::{Result, bail};

/// Kept back for buffers, stacks and whatever else does not grow with the input.
const RESERVE: u64 = 16 << 20;

/// The bytes that may still be allocated for things that grow with the input.
#[derive(Debug)]
pub struct Budget {
    total: u64,
    left: u64,
    exceeded: bool,
}

impl Budget {
    /// A budget of so many bytes.
    pub fn new(bytes: u64) -> Self {
        Self { total: bytes, left: bytes, exceeded: false }
    }

    /// What the machine, the control group and the process's limits leave at this moment.
    ///
    /// The figures come from Linux's `/proc` and `/sys`: the crates that report free memory do not
    /// see `ulimit`. Elsewhere only a failed allocation ends a job.
    pub fn available() -> Self {
        Self::shared_by(1)
    }

    /// [`Budget::available`] for one of several `processes` on this machine.
    pub fn shared_by(processes: usize) -> Self {
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let limits = [
            figure("/proc/meminfo", "MemAvailable:").map(|kib| (kib << 10) / processes as u64),
            left_by_ulimit("Max address space", "VmSize:"),
            left_by_ulimit("Max data size", "VmData:"),
            left_by_control_groups(&groups, Path::new("/sys/fs/cgroup"))
                .map(|bytes| bytes / processes as u64),
        ];
        let least = limits.into_iter().flatten().min().unwrap_or(isize::MAX as u64);
        Self::new(least.saturating_sub(RESERVE))
    }

    /// A budget of what is left of this one, but no more than a `limit` that the user may have set.
    pub fn at_most(self, limit: Option<u64>) -> Self {
        Self::new(self.left.min(limit.unwrap_or(u64::MAX)))
    }

    /// The bytes that have not been claimed.
    pub fn left(&self) -> u64 {
        self.left
    }

    /// Whether a claim has been refused, by the budget or by the system.
    pub fn is_exceeded(&self) -> bool {
        self.exceeded
    }

    /// Takes `count` items of `size` bytes out of the budget. `what` is the subject of the refusal.
    pub fn claim(&mut self, count: usize, size: usize, what: &str) -> Result<()> {
        let bytes = (count as u64).saturating_mul(size as u64);
        if bytes > self.left {
            self.exceeded = true;
            bail!(
                "not enough memory: {what} needs at least {}, and {} is available",
                BinaryBytes(bytes.saturating_add(self.total - self.left)),
                BinaryBytes(self.total)
            );
        }
        self.left -= bytes;
        Ok(())
    }

    /// The bytes that have been claimed, and those that are kept back besides.
    pub fn claimed(&self) -> u64 {
        self.total - self.left + RESERVE
    }

    /// Raises the capacity of `values` by `more` items, out of the budget.
    fn grow<T>(&mut self, values: &mut Vec<T>, more: usize) -> Result<()> {
        self.claim(more, size_of::<T>(), "the input")?;
        let room = values.capacity() - values.len() + more;
        // The allocator has overheads of its own, so the system may refuse before the budget does.
        Ok(reserve(values, room).inspect_err(|_| self.exceeded = true)?)
    }

    /// Appends to `values`. It grows by a quarter at a time, as doubling would waste the budget.
    #[inline]
    pub fn push<T>(&mut self, values: &mut Vec<T>, value: T) -> Result<()> {
        if values.len() == values.capacity() {
            self.grow(values, values.len() / 4 + 4)?;
        }
        values.push(value);
        Ok(())
    }

    /// Appends several values, and grows as [`Budget::push`] does.
    pub fn extend<T>(
        &mut self,
        values: &mut Vec<T>,
        more: impl ExactSizeIterator<Item = T>,
    ) -> Result<()> {
        if values.capacity() - values.len() < more.len() {
            self.grow(values, (values.len() / 4).max(more.len()))?;
        }
        values.extend(more);
        Ok(())
    }
}

/// Values in memory of their own, which Linux is asked to give in huge pages.
///
/// To fault in small pages takes longer than to read an array and solve it.
pub struct Pages<T>(MmapMut, PhantomData<T>);

impl<T: Pod> Pages<T> {
    /// So many zeros, with an error in place of an abort.
    pub fn zeros(count: usize) -> Result<Self> {
        let bytes = count.saturating_mul(size_of::<T>());
        let Ok(map) = MmapMut::map_anon(bytes) else {
            bail!("not enough memory: the system refused another {}", BinaryBytes(bytes as u64));
        };
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self(map, PhantomData))
    }

    /// The values.
    pub fn values(&mut self) -> &mut [T] {
        if self.0.is_empty() { &mut [] } else { bytemuck::cast_slice_mut(&mut self.0) }
    }
}

/// Like `Vec::with_capacity`, with an error in place of an abort.
pub fn with_capacity<T>(count: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    reserve(&mut values, count)?;
    Ok(values)
}

/// A vector of zeros, with an error in place of an abort.
pub fn zeros<T: Clone + Default>(count: usize) -> Result<Vec<T>> {
    let mut values = with_capacity(count)?;
    values.resize(count, T::default());
    Ok(values)
}

/// The number after `label` at the start of a line. "unlimited" and "max" give `None`.
fn figure(file: impl AsRef<Path>, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

fn left_by_ulimit(limit: &str, usage: &str) -> Option<u64> {
    let used = figure("/proc/self/status", usage)? << 10;
    Some(figure("/proc/self/limits", limit)?.saturating_sub(used))
}

/// Containers and batch schedulers set their limits on the process's group or on one above it.
/// The page cache does not count as used, since the kernel gives it back. Shared memory does, such as
/// MPI's buffers and the files of a tmpfs.
fn left_by_control_groups(groups: &str, mounted: &Path) -> Option<u64> {
    let left_in = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, limit, usage) = match controllers {
            "" => ("", "memory.max", ["anon ", "shmem "]),
            "memory" => ("memory", "memory.limit_in_bytes", ["total_rss ", "total_shmem "]),
            _ => return None,
        };
        let left_at = |group: &Path| {
            let folder = mounted.join(root).join(group);
            let used =
                usage.iter().filter_map(|label| figure(folder.join("memory.stat"), label)).sum();
            Some(figure(folder.join(limit), "")?.saturating_sub(used))
        };
        Path::new(group).ancestors().filter_map(left_at).min()
    };
    groups.lines().filter_map(left_in).min()
}

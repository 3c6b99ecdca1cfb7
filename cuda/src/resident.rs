//! Systems that are in device memory already.

use std::fmt;

use cust::memory::DeviceSlice;
use nshape_core::internal::errors::{check_length, require};
use nshape_core::{Layout, Matrices, Operand, Options, Tridiagonal};

use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::job::{Origin, Rows};
use crate::levels::Levels;
use crate::memory::{Pinned, address, download, queue_download, upload};
use crate::windows::{Margin, Windows};
use crate::{Element, Gpu, Route, handover};

/// Three diagonals in device memory.
///
/// They have a value for each row, and each system's first `lower` and last `upper` are never
/// read unless it is cyclic. Off-diagonals of one matrix that is not may also leave those out.
#[derive(Clone, Copy, Debug)]
pub struct DeviceMatrices<'a, T: Element> {
    diagonals: [&'a DeviceSlice<T>; 3],
    shared: bool,
    cyclic: bool,
}

impl<'a, T: Element> DeviceMatrices<'a, T> {
    /// A matrix for each system, in the layout of the right-hand sides.
    pub fn each(
        lower: &'a DeviceSlice<T>,
        diag: &'a DeviceSlice<T>,
        upper: &'a DeviceSlice<T>,
    ) -> Self {
        Self { diagonals: [lower, diag, upper], shared: false, cyclic: false }
    }

    /// One matrix for all systems.
    pub fn shared(
        lower: &'a DeviceSlice<T>,
        diag: &'a DeviceSlice<T>,
        upper: &'a DeviceSlice<T>,
    ) -> Self {
        Self { shared: true, ..Self::each(lower, diag, upper) }
    }

    /// Makes the first `lower` `A[0, n − 1]`, and the last `upper` `A[n − 1, 0]`.
    pub fn cyclic(self) -> Self {
        Self { cyclic: true, ..self }
    }
}

/// Solves one system, or a batch, from device memory into device memory.
///
/// Only a report of eight numbers for each system comes back to the host, unless the CPU has to
/// take over. The work is queued on the [GPU's stream](Gpu::stream), after what is there.
///
/// ```no_run
/// use nshape_core::Layout;
/// use nshape_cuda::cust::{context::CurrentContext, memory::DeviceBuffer};
/// use nshape_cuda::{DeviceMatrices, DeviceSolver, Gpu};
///
/// let gpu = Gpu::new(0)?;
/// CurrentContext::set_current(gpu.context())?;
/// let [off, diag, rhs, mut x] =
///     [-1.0_f32, 4.0, 2.0, 0.0].map(|value| DeviceBuffer::from_slice(&[value; 1000]).unwrap());
///
/// let mut solver = DeviceSolver::new(&gpu, Layout::contiguous(100, 10))?;
/// solver.solve(DeviceMatrices::each(&off, &diag, &off), &rhs, &mut x)?;
/// # Ok::<(), nshape_cuda::Error>(())
/// ```
pub struct DeviceSolver<T: Element> {
    gpu: Gpu,
    layout: Layout,
    options: Options,
    engine: Engine<T>,
    /// For contiguous systems that are longer than a tile.
    windows: Option<Windows<T>>,
    reports: Pinned<T>,
}

impl<T: Element> DeviceSolver<T> {
    /// Plans for this layout. That of one system is `Layout::contiguous(rows, 1)`.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`] or [`Error::Driver`].
    pub fn new(gpu: &Gpu, layout: Layout) -> Result<Self> {
        let shape @ [systems, rows, inner] = layout.shape();
        let mut solver = Self::build(gpu, layout, Levels::new::<T>(shape))?;
        if inner == 1 && solver.engine.has_levels() {
            solver.windows = Some(Windows::new(gpu, systems, rows, Margin::usual::<T>())?);
        }
        Ok(solver)
    }

    /// Plans one system as the paper ran it: about `blocks[k]` threads on level k, each reading its
    /// block straight from global memory, and one thread for the last reduced system.
    ///
    /// This is for experiments, and moves much more memory than [`new`](Self::new).
    ///
    /// # Errors
    /// Those of `new`, and [`Error::Solver`] unless each level has at least two rows a block.
    pub fn with_blocks(gpu: &Gpu, rows: usize, blocks: &[usize]) -> Result<Self> {
        Self::build(gpu, Layout::contiguous(rows, 1), Levels::plain::<T>(rows, blocks)?)
    }

    fn build(gpu: &Gpu, layout: Layout, levels: Levels) -> Result<Self> {
        let engine = Engine::new(gpu, levels)?;
        let reports = Pinned::new(gpu, engine.reports().len())?;
        Ok(Self {
            gpu: gpu.clone(),
            layout,
            options: Options::new(),
            engine,
            windows: None,
            reports,
        })
    }

    /// Takes `options` for the promise, and for what is handed to the CPU.
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Solves every system, and waits for the result. The inputs stay as they are.
    ///
    /// # Errors
    /// [`Error::Solver`] for a wrong length, an `x` that overlaps an input, or a single system that
    /// has no solution; [`Error::Systems`] for those of a batch; [`Error::Launch`] or
    /// [`Error::Driver`].
    pub fn solve(
        &mut self,
        matrices: DeviceMatrices<'_, T>,
        rhs: &DeviceSlice<T>,
        x: &mut DeviceSlice<T>,
    ) -> Result<Route> {
        let (rows, len) = (self.rows_of(matrices, rhs, x)?, self.layout.rows());
        if x.is_empty() {
            return Ok(Route::Device);
        }
        let (engine, promise) = (&self.engine, self.options.promise());
        let mut attempt = |windows: Option<&Windows<T>>| {
            // SAFETY: `rows_of` has checked the slices, and `finish` waits while they are borrowed.
            self.gpu.finish(|stream| unsafe {
                match windows {
                    Some(windows) => windows.attempt(stream, rows, address(x), engine.reports()),
                    None => engine.solve(stream, rows, address(x)),
                }?;
                queue_download(stream, engine.reports(), &mut self.reports)
            })?;
            let reports = self.reports.as_chunks().0;
            Ok::<Vec<_>, Error>(
                handover::unproved(reports, len, matrices.cyclic, promise).collect(),
            )
        };
        let windows = self.windows.as_ref().filter(|_| !matrices.cyclic);
        let mut unproved = attempt(windows)?;
        if windows.is_some() && !unproved.is_empty() {
            unproved = attempt(None)?;
        }
        if unproved.is_empty() {
            return Ok(Route::Device);
        }
        match self.hand_over(&unproved, matrices, rhs, x) {
            Err(Error::Systems(failures)) if self.layout.systems() == 1 => {
                Err(failures[0].1.into())
            }
            other => other,
        }
    }

    /// The kernels' view of the input, if the kernels can take it.
    fn rows_of(
        &self,
        DeviceMatrices { diagonals, shared, cyclic }: DeviceMatrices<'_, T>,
        rhs: &DeviceSlice<T>,
        x: &DeviceSlice<T>,
    ) -> Result<Rows<T>> {
        let len = self.layout.rows().saturating_mul(self.layout.systems());
        let diagonal_len = if shared { self.layout.rows() } else { len };
        let one_open_matrix = !cyclic && (shared || self.layout.systems() == 1);
        let is_short =
            |diagonal: usize| one_open_matrix && diagonals[diagonal].len() + 1 == diagonal_len;
        check_length(Operand::Diag, diagonal_len, diagonals[1].len())?;
        for (operand, diagonal) in [(Operand::Lower, 0), (Operand::Upper, 2)] {
            check_length(
                operand,
                diagonal_len - usize::from(is_short(diagonal)),
                diagonals[diagonal].len(),
            )?;
        }
        check_length(Operand::Rhs, len, rhs.len())?;
        check_length(Operand::Solution, len, x.len())?;

        let inputs = [diagonals[0], diagonals[1], diagonals[2], rhs];
        let bytes = |slice: &DeviceSlice<T>| {
            let start = address::<T, T>(slice).addr();
            start..start + slice.len() * size_of::<T>()
        };
        let aligned = inputs.iter().chain([&x]).all(|it| bytes(it).start % size_of::<T>() == 0);
        require(aligned, "a device slice", "aligned to the size of its elements")?;
        let apart =
            |input| bytes(input).end <= bytes(x).start || bytes(x).end <= bytes(input).start;
        require(inputs.into_iter().all(apart), "the solution", "apart from the inputs")?;

        let mut columns = inputs.map(|input| address::<T, T>(input).cast_const());
        columns[0] = columns[0].wrapping_sub(is_short(0).into());
        let origin = if shared { Origin::SharedMatrix } else { Origin::Columns };
        Ok(Rows { columns, coupled: cyclic.into(), ..Rows::of(origin) })
    }

    #[cold]
    fn hand_over(
        &self,
        systems: &[usize],
        matrices: DeviceMatrices<'_, T>,
        rhs: &DeviceSlice<T>,
        x: &DeviceSlice<T>,
    ) -> Result<Route> {
        let [lower, diag, upper] = matrices.diagonals;
        let [lower, diag, upper, rhs, solution] =
            [lower, diag, upper, rhs, x].map(|slice| download(&self.gpu, slice));
        let diagonals = [&lower?[..], &diag?[..], &upper?[..]];
        let on_host = if matrices.shared || self.layout.systems() == 1 {
            Tridiagonal::open_or_cyclic(diagonals, matrices.cyclic)?.into()
        } else {
            let each = if matrices.cyclic { Matrices::each_cyclic } else { Matrices::each };
            each(diagonals[0], diagonals[1], diagonals[2])
        };
        let mut solution = solution?;
        let route = handover::solve_systems(
            self.options,
            self.layout,
            systems,
            on_host,
            &rhs?,
            &mut solution,
        );
        upload(&self.gpu, &solution, x).and(route)
    }
}

impl<T: Element> fmt::Debug for DeviceSolver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DeviceSolver").field("layout", &self.layout).finish_non_exhaustive()
    }
}

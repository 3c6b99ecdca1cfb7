//! Every way that the library has to solve one system.

use nshape::{BatchSolver, Error, Joints, Options, Partition, Path, Simd, Solver, SystemMut};

use crate::oracle::{assert_normwise_outcome, assert_outcome};
use crate::{Batch, Number, System};

/// A way to solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Way {
    Lanes(Simd),
    KeepingFillIn,
    Normwise,
    /// The core's plan, in no more scratch than it asks for.
    LeastScratch,
    /// The plain stages, on three levels.
    Stages,
    InPlace,
    Factors,
    /// From the factors of the transpose, and of the conjugate transpose.
    Transposed,
    Adjoint,
    /// As the last of 17 in a batch.
    Contiguous,
    Interleaved,
}

impl Way {
    /// The ways that this machine has.
    pub fn all() -> Vec<Self> {
        let levels = [Simd::Baseline, Simd::Avx2, Simd::Avx512]
            .into_iter()
            .filter(|&simd| simd <= Simd::detect());
        let others = [
            Self::KeepingFillIn,
            Self::Normwise,
            Self::LeastScratch,
            Self::Stages,
            Self::InPlace,
            Self::Factors,
            Self::Transposed,
            Self::Adjoint,
            Self::Contiguous,
            Self::Interleaved,
        ];
        levels.map(Self::Lanes).chain(others).collect()
    }

    /// Whether this way can take `system`, and would run code of its own for it.
    pub fn suits<T: Number>(self, system: &System<T>) -> bool {
        match self {
            Self::Stages | Self::InPlace => !system.cyclic,
            Self::Contiguous | Self::Interleaved => system.rows() <= 600,
            _ => true,
        }
    }

    /// Whether it keeps the promise in every row.
    pub fn is_componentwise(self) -> bool {
        !matches!(self, Self::Normwise | Self::InPlace)
    }

    /// Solves, and tells which path ran.
    pub fn solve<T: Number>(self, system: &System<T>) -> Result<(Vec<T>, Path), Error> {
        let (rows, mut x) = (system.rows(), system.rhs.clone());
        let partition =
            || Joints::even(rows, rows / 12 + 1).map(|joints| Partition::new(joints).with_depth(3));
        let with = |options: Options| Solver::with_options(rows, options);
        let factors = |system: &System<T>| Solver::new(rows).factor(system.matrix());
        let path = match self {
            Self::Lanes(simd) => {
                with(Options::new().limit_simd(simd)).solve_in_place(system.matrix(), &mut x)
            }
            Self::KeepingFillIn => {
                with(Options::new().keep_fill_in(true)).solve_in_place(system.matrix(), &mut x)
            }
            Self::Normwise => {
                with(Options::new().normwise(true)).solve_in_place(system.matrix(), &mut x)
            }
            Self::LeastScratch => {
                let plan = nshape_core::Plan::new(rows);
                plan.solve(
                    system.matrix(),
                    &system.rhs,
                    &mut x,
                    &mut vec![T::zero(); plan.scratch_len()],
                )
            }
            Self::Stages => {
                Solver::with_partition(&partition()?).solve_in_place(system.matrix(), &mut x)
            }
            Self::InPlace => {
                let (System { mut lower, mut diag, mut upper, .. }, partition) =
                    (system.clone(), partition()?);
                let view = SystemMut::new(&mut lower, &mut diag, &mut upper, &mut x)?;
                partition.solve_in_place(view, &mut vec![T::zero(); partition.scratch_len()])
            }
            Self::Factors => factors(system)?.solve_in_place(&mut x),
            Self::Transposed => {
                factors(&system.transposed(false))?.transposed().solve_in_place(&mut x)
            }
            Self::Adjoint => factors(&system.transposed(true))?.adjoint().solve_in_place(&mut x),
            Self::Contiguous | Self::Interleaved => {
                let other = System::toeplitz(rows, [-1.0, 4.0, -1.0]).with_cyclic(system.cyclic);
                let shape = if self == Self::Contiguous { [17, rows, 1] } else { [1, rows, 17] };
                let batch =
                    Batch::new(shape, |k| if k == 16 { system.clone() } else { other.clone() });
                let mut all = batch.packed.rhs.clone();
                let path =
                    BatchSolver::new(batch.layout()).solve_in_place(batch.matrices(), &mut all);
                crate::assert_promise(&other, &batch.part(&all, 15), "the neighbour in a batch");
                x = batch.part(&all, 16);
                path.map_err(|error| error.error())
            }
        }?;
        Ok((x, path))
    }

    /// Fails unless the outcome is right. Returns the path, or the refusal.
    #[track_caller]
    pub fn check<T: Number>(
        self,
        system: &System<T>,
        case: impl std::fmt::Debug,
    ) -> Result<Path, Error> {
        let outcome = self.solve(system);
        let path = outcome.as_ref().map(|(_, path)| *path).map_err(|error| *error);
        // An entry that is not finite is named by its row in the matrix that was factored.
        let flipped = matches!(
            (self, path),
            (Self::Transposed | Self::Adjoint, Err(Error::NotFinite { .. }))
        )
        .then(|| system.transposed(false));
        let assert = if self.is_componentwise() { assert_outcome } else { assert_normwise_outcome };
        assert(flipped.as_ref().unwrap_or(system), &outcome, (self, system.cyclic, case));
        path
    }
}

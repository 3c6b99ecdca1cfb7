//! What the other crates of the workspace build on. Not part of the API: any release may change it.

/// Whether the library compiles its generic code for all four float types, in place of its users.
pub const PRECOMPILED: bool = cfg!(precompiled);

#[cfg(all(lanes, not(test)))]
pub use crate::precompiled::escalation_in_f64;

/// Refusing arguments, and passing errors on.
pub mod errors {
    pub use crate::system::equations::{check_result, check_vector};
    pub use crate::system::error::{
        check_columns, check_length, not_finite, offset_error, out_of_memory, overflow, require,
        singular,
    };
    pub use crate::system::error_codes::{PackedError, pack_error, unpack_error};
}

/// Rows, and the steps of the method on them.
pub mod rows {
    pub use crate::method::steps::{down, join_up, residual, substitute, up};
    pub use crate::number::float::{Format, not_a_number};
    pub use crate::number::lanes::reciprocal;
    pub use crate::number::scalar::Element;
    pub use crate::system::equations::Equations;
    pub use crate::system::layout::Storage;
    pub use crate::system::matrix::{copy_rows, used_entries};
    pub use crate::system::row::{Columns, Row};
}

/// Writing kernels for packs of lanes.
pub mod lanes {
    pub use crate::number::kernel::{Kernel, lane_count, run_kernel};
    pub use crate::number::lanes::{Lanes, RealLanes};
}

/// Lending the solvers threads and memory.
pub mod resources {
    pub use crate::solve::assess::{assess_on, assess_scratch_len_on};
    pub use crate::solve::candidate::Scratch;
    pub use crate::solve::factors::FactorLayout;
    pub use crate::solve::partitioned::{partitioned_scratch_len, solve_partitioned};
    pub use crate::solve::plan::lane_model;
    pub use crate::solve::product::{multiply_on, residual_on};
    pub use crate::system::workers::{Panel, Panels, Serial, Workers, even_part};
}

/// Solving a batch on threads, or in memory that is no slice.
pub mod batches {
    pub use crate::batch::job::{Job, OnFailure};
    pub use crate::batch::plan::{packed, systems_of};
    pub use crate::system::strided::{Axes, Elements, ElementsMut};
}

/// Solving a system a slab at a time.
pub mod slabs {
    pub use crate::method::block::{BLOCK_LEN, Block};
    pub use crate::slab::batch::plan::SlabPlan;
    pub use crate::slab::batch::{BatchSlab, Reach};
    pub use crate::slab::host::{Host, SliceSlab};
    pub use crate::slab::rows::{Placed, SlabRows, SlabSet, SlabView};
    pub use crate::slab::{REPORT_LEN, SUPPORT_SCRATCH, Slab, SlabReport, find_supports};
    pub use crate::sweep::two_pass::FirstPass;
}

/// The verdict on an answer, and what it takes to carry out the escalation.
pub mod escalation {
    pub use crate::check::escalation::{Candidate, Method, Pivots, escalate};
    pub use crate::check::exact::{ExactNorms, Neighbour};
    pub use crate::check::norms::{NORMS_LEN, Norms};
    pub use crate::check::residual::OpenRow;
    pub use crate::check::verdict::{Promise, Score};
    pub use crate::pivoting::block::{REDUCTION_LEN, Reduction};
    pub use crate::pivoting::front::FRONT_LEN;
    pub use crate::pivoting::joints::{SUPPORTS_LEN, Supports};
    pub use crate::pivoting::resumable::{
        Ascent, LU_SCRATCH, PackedFront, ResumableLu, TAIL_LEN, rows_at,
    };
    pub use crate::slab::again::{REDUCTION_SCRATCH, solve_reductions};
    pub use crate::system::scaling::{Magnitudes, Scaling};
}

/// Steps, levels and observables on a grid that is held elsewhere.
pub mod grids {
    pub use crate::quantum::moments::Moments;
    pub use crate::quantum::observables::{moments_on, observables_from, observe_on};
    pub use crate::quantum::operator::Operator;
    pub use crate::quantum::params::{GridParams, StepParams};
    pub use crate::quantum::run::decay::{Decay, Survey};
    pub use crate::quantum::run::messages::{Edge, Others};
    pub use crate::quantum::run::shape::Shape;
    pub use crate::quantum::run::tile::{LONGEST_RUN, TileState};
    pub use crate::quantum::run::{Memory, Request, Runs};
    pub use crate::quantum::stationary::Stationary;
    pub use crate::quantum::step::check_state;
    pub use crate::quantum::step_slab::{HALO, StepSlab};
    pub use crate::quantum::sturm::{Count, PROBES};
}

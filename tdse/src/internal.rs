//! What the `nshape` program needs besides the API. Any release may change it.

pub use crate::atom::{memory_for_atom, start_atom};
pub use crate::checkpoint::folder::{CHECKPOINT, Folder, LOG, SNAPSHOTS};
pub use crate::checkpoint::staged::{Staged, folder_of, room, write_buffered};
pub use crate::error::{quoted, reserve, unreadable, unwritable};
pub use crate::forecast::short;
pub use crate::function::{Values, checksum, first_not_rising, from_file};
pub use crate::grid::MAX_WHOLE;
pub use crate::npy::{NPY_MAGIC, npy_header};
#[cfg(feature = "mpi")]
pub use crate::processes::MpiRanks;
pub use crate::processes::{Message, Processes, Writer, single};
pub use crate::pulse::Scales;
pub use crate::run::{start, write_observables};
pub use crate::slab::bytes_per_point;
#[cfg(feature = "cuda")]
pub use crate::slab::on_gpu::{own_gpu, with_cause};
pub use crate::spectra::HARMONICS_BYTES_PER_ROW;
pub use crate::surface::flux_bytes;
pub use crate::system::system_on;

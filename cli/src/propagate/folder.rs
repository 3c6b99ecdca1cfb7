//! The files in the folder of a run, and whether this run may replace them.

use nshape_tdse::internal::{CHECKPOINT, Folder, LOG, SNAPSHOTS};

use crate::arguments::Propagate;
use crate::diagnostic::{Diagnostic, Result};

pub const SUMMARY: &str = "summary.json";
pub const STATE: &str = "psi.npy";
pub const OBSERVABLES: &str = "observables.csv";

/// What a finished run may leave. The summary is the first to go and the last to come, so a
/// folder that has one holds all the results of one run.
const RESULTS: &[&str] = &[
    SUMMARY,
    STATE,
    OBSERVABLES,
    "harmonics.csv",
    "harmonics.png",
    "photoelectrons.csv",
    "photoelectrons.png",
    "density.png",
    "channels.csv",
    "populations.csv",
    "angles.csv",
    "distribution.npy",
    "momentum.png",
];

/// Makes the folder if need be, and makes sure that this run may write to it.
pub fn reserve(arguments: &Propagate) -> Result<Folder> {
    let folder = Folder::lock(&arguments.output, RESULTS)?;
    let has_checkpoint = folder.holds(CHECKPOINT);
    // A checkpoint shows whose the results are, and is checked before anything is written.
    let allowed = arguments.overwrite || arguments.resume && has_checkpoint;
    for &name in RESULTS.iter().chain(&[CHECKPOINT, LOG, SNAPSHOTS]) {
        let message = match arguments.output.join(name).symlink_metadata() {
            Ok(about) if about.is_dir() => {
                format!("{name} in it is a folder; give -o another folder")
            }
            // A kill can leave the log alone, just before the first checkpoint.
            Ok(_) if !allowed && name != LOG => format!(
                "it holds {name} from another run{}; give -o another folder, or pass {}--overwrite",
                if arguments.resume { ", and no checkpoint" } else { "" },
                if has_checkpoint { "--resume or " } else { "" },
            ),
            _ => continue,
        };
        return Err(Diagnostic::new(message).in_file(arguments.output.display()));
    }
    Ok(folder)
}

//! The initial state, kept to measure its population in memory that does not grow with the grid.

use std::fs::File;
use std::io::{self, Seek};
use std::ops::Range;
use std::path::Path;

use nshape::Complex;

use super::copy_of;
use crate::error::{Error, ErrorKind, Result, unwritable};
use crate::wave::{CHUNK, read_values, write_values};

/// Tails whose |ψ|²·points is below this part of Σ|ψ|² change an overlap by less than 10⁻²⁰.
const NEGLIGIBLE: f64 = 1e-40;

/// The most values that stay in memory if there is a folder for them.
const MOST_HELD: usize = 1 << 19;

/// A state without its tails.
pub struct Reference {
    /// The points that are kept, by their index in the whole grid.
    rows: Range<usize>,
    values: Values,
}

enum Values {
    Held(Vec<Complex<f64>>),
    /// In a file without a name, for a state that is spread over very many points.
    Spilled(File),
}

impl Reference {
    /// Keeps `state`, which starts at grid point `first`. Without a `folder` it stays in memory.
    pub fn new(first: usize, state: &[Complex<f64>], folder: Option<&Path>) -> Result<Self> {
        let floor =
            NEGLIGIBLE * state.iter().map(Complex::norm_sqr).sum::<f64>() / state.len() as f64;
        let matters = |value: &Complex<f64>| value.norm_sqr() > floor;
        let start = state.iter().position(matters).unwrap_or(0);
        let end = state.iter().rposition(matters).map_or(0, |last| last + 1);
        let kept = &state[start..end];
        let values = match folder.filter(|_| kept.len() > MOST_HELD) {
            Some(folder) => tempfile::tempfile_in(folder)
                .and_then(|mut file| write_values(kept, &mut file).map(|()| Values::Spilled(file)))
                .map_err(|error| unwritable(folder, &error))?,
            None => Values::Held(copy_of(kept)?),
        };
        Ok(Self { rows: first + start..first + end, values })
    }

    /// Shows the values piece by piece, each with the index of its first grid point.
    pub fn visit(&self, mut visitor: impl FnMut(usize, &[Complex<f64>])) -> Result<()> {
        let mut file = match &self.values {
            Values::Held(values) => {
                visitor(self.rows.start, values);
                return Ok(());
            }
            Values::Spilled(file) => file,
        };
        let mut replay = || {
            file.rewind()?;
            let mut chunk = vec![Complex::ZERO; CHUNK];
            for first in self.rows.clone().step_by(CHUNK) {
                let chunk = &mut chunk[..CHUNK.min(self.rows.end - first)];
                read_values(&mut file, chunk)?;
                visitor(first, chunk);
            }
            Ok(())
        };
        replay().map_err(|error: io::Error| {
            Error::new(ErrorKind::Io, error)
                .context("cannot read the initial state back from its temporary file")
        })
    }
}

//! Opening what the command line names as an input.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::diagnostic::Result;
use crate::memory::Budget;
use crate::read::lines::Lines;
use crate::read::matrix_market::{BANNER_ADVICE, has_banner};
use crate::read::npy::Array;
use crate::read::{self, Content, Table, unreadable};

/// An open file, or standard input.
pub struct Input {
    /// What messages call it.
    pub name: String,
    pub bytes: Box<dyn Read>,
    /// Its size, unless it is a stream.
    pub length: Option<u64>,
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        if path.as_os_str() == "-" {
            let name = "<stdin>".to_owned();
            return Ok(Self { name, bytes: Box::new(io::stdin()), length: None });
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(error).in_file(&name))?;
        let length = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
        Ok(Self { name, bytes: Box::new(file), length })
    }
}

/// Reads a whole table or array and shows its warnings. Also gives what messages call it.
pub fn table(path: &Path, content: Content, budget: &mut Budget) -> Result<(Table, String)> {
    let Input { name, bytes, length } = Input::open(path)?;
    let table = read::any(bytes, length, content, budget).map_err(|error| {
        let suspect = !budget.is_exceeded() && lacks_banner(path);
        if suspect { error.with_advice(BANNER_ADVICE) } else { error }.in_file(&name)
    })?;
    table.warnings.iter().for_each(|warning| warning.clone().in_file(&name).warn());
    Ok((table, name))
}

/// Whether a text file has the name of a Matrix Market file, but does not start as one.
fn lacks_banner(path: &Path) -> bool {
    let starts_as_one = || has_banner(&mut Lines::new(Input::open(path)?.bytes)?);
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("mtx"))
        && is_on_disk(path)
        && starts_as_one() == Ok(false)
}

/// Opens `path` as an array whose rows can be read in any order, if it is a `.npy` file on a disk.
pub fn array(path: &Path) -> Result<Option<Array>> {
    // A missing file or a folder is opened too, for the sake of the error.
    let is_stream = path.as_os_str() == "-" || path.exists() && !path.is_file() && !path.is_dir();
    let file = (!is_stream).then(|| File::open(path).map_err(unreadable));
    let array = file.map_or(Ok(None), |file| Array::open(file?));
    array.map_err(|error| error.in_file(path.display()))
}

/// Whether this is a file that can be read more than once.
///
/// It is not opened: to open a named pipe and close it again would end the program that feeds it.
pub fn is_on_disk(path: &Path) -> bool {
    path.is_file() && path.as_os_str() != "-"
}

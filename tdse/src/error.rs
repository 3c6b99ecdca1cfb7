//! Why a call failed.

use std::fmt::{self, Display};
use std::io;
use std::path::{Path, PathBuf};

use crate::processes::Message;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. On MPI ranks, all get the same error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    parameter: Option<String>,
    path: Option<PathBuf>,
    message: String,
}

/// The causes of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A value is out of its range, or does not go with another.
    Input,
    /// Memory could not be allocated.
    OutOfMemory,
    /// A solve failed, or a result is out of the range of `f64`.
    Numerical,
    /// There is no usable GPU, or it failed.
    Device,
    /// A file could not be read or written.
    Io,
    /// The path for checkpoints is that of a file.
    NotAFolder,
    /// Another run is writing to the folder for checkpoints.
    FolderInUse,
    /// The checkpoint has been changed or cut short.
    DamagedCheckpoint,
    /// The checkpoint is of another system, initial state, laser or step.
    OtherRun,
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The input at fault, by its key in a run file, such as `"spacing"` or `"potential"`.
    pub fn parameter(&self) -> Option<&str> {
        self.parameter.as_deref()
    }

    /// The file or folder at fault.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// What went wrong, without the path. Its words may change between releases.
    pub fn message(&self) -> &str {
        &self.message
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, parameter: None, path: None, message: message.to_string() }
    }

    /// An error whose subject is the parameter.
    pub(crate) fn input(parameter: &str, predicate: impl Display) -> Self {
        let subject = if parameter == "initial" { "the initial state" } else { parameter };
        Self::new(ErrorKind::Input, format_args!("{subject} {predicate}")).about(parameter)
    }

    pub(crate) fn about(self, parameter: &str) -> Self {
        Self { parameter: Some(parameter.to_owned()), ..self }
    }

    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self { path: Some(path.to_owned()), ..self }
    }

    /// Puts what was being done before the message.
    pub(crate) fn context(self, context: impl Display) -> Self {
        Self { message: format!("{context}: {}", self.message), ..self }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.iter().try_for_each(|path| write!(f, "{}: ", path.display()))?;
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<nshape::Error> for Error {
    fn from(cause: nshape::Error) -> Self {
        use nshape::Error::{BadParameter, Length, Negative, NotFinite, OutOfMemory};
        let kind = match cause {
            BadParameter { .. } | Length { .. } | Negative { .. } | NotFinite { .. } => {
                ErrorKind::Input
            }
            OutOfMemory { .. } => ErrorKind::OutOfMemory,
            _ => ErrorKind::Numerical,
        };
        Self::new(kind, cause)
    }
}

impl Message for Error {
    fn to_bytes(&self) -> Vec<u8> {
        let path = self.path.as_ref().map(|path| path.to_string_lossy());
        serde_json::json!([self.kind as u8, self.parameter, path, self.message]).to_string().into()
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        use ErrorKind::*;
        let (number, parameter, path, message): (u8, _, _, _) =
            serde_json::from_slice(bytes).ok()?;
        let kinds = [Input, OutOfMemory, Numerical, Device, NotAFolder, FolderInUse, OtherRun];
        let kind = kinds.into_iter().chain([DamagedCheckpoint]).find(|&kind| kind as u8 == number);
        Some(Self { kind: kind.unwrap_or(Io), parameter, path, message })
    }

    fn from_text(text: String) -> Self {
        Self::new(ErrorKind::Io, text)
    }
}

/// Refuses a `parameter` unless it is `good`.
pub(crate) fn require(good: bool, parameter: &str, predicate: impl Display) -> Result<()> {
    if good { Ok(()) } else { Err(Error::input(parameter, predicate)) }
}

/// The error for a file that the system would not open or read.
pub fn unreadable(error: io::Error) -> Error {
    Error::new(ErrorKind::Io, error).context("cannot read it")
}

/// The error for a file that the system would not create or fill.
pub fn unwritable(path: &Path, error: &io::Error) -> Error {
    let advice = match error.kind() {
        io::ErrorKind::FileTooLarge => {
            "; raise the limit on a file's size (ulimit -f), or use a disk that takes larger files"
        }
        _ => "",
    };
    Error::new(ErrorKind::Io, format_args!("cannot write it: {error}{advice}")).in_file(path)
}

/// Makes room for `more` values, with an error in place of an abort.
pub fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    values.try_reserve_exact(more).map_err(|_| {
        let size = binary_size(more as f64 * size_of::<T>() as f64);
        let message = format!("not enough memory: the system refused another {size}");
        Error::new(ErrorKind::OutOfMemory, message)
    })
}

/// Zeros, with an error in place of an abort. Pages of them that are only read take no memory.
pub(crate) fn zeros(len: usize) -> Result<Vec<f64>> {
    reserve(&mut Vec::<f64>::new(), len).map_err(|error| error.about("points"))?;
    Ok(vec![0.0; len])
}

/// A number of bytes, in KiB or a larger unit.
pub(crate) fn binary_size(bytes: f64) -> String {
    let power = ((bytes.log2() / 10.0) as usize).clamp(1, 6);
    format!("{:.2} {}iB", bytes / 1024_f64.powi(power as i32), &" KMGTPE"[power..=power])
}

/// Quotes a piece of input for a message: short, and with control characters made harmless.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

//! Errors and warnings, each with the file and the line that caused it.

use std::fmt;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use nshape_tdse::ErrorKind;
use nshape_tdse::internal::Message;
pub use nshape_tdse::internal::quoted;

/// A result whose error is meant for the user's eyes.
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// Returns an error with a formatted message that has no place yet.
macro_rules! bail {
    ($($message:tt)+) => {
        return Err($crate::diagnostic::Diagnostic::new(format_args!($($message)+)))
    };
}

pub(crate) use bail;

/// A message, shown as `file:line: message`.
///
/// A parser knows only the line. Whoever opened the file adds its name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    file: Option<String>,
    line: Option<u64>,
    /// The key of the run file that is at fault, which stands for its line.
    key: Option<String>,
    message: String,
}

impl Diagnostic {
    /// A message that has no place yet.
    pub fn new(message: impl fmt::Display) -> Self {
        Self { file: None, line: None, key: None, message: message.to_string() }
    }

    /// A message about a line, counted from 1.
    pub fn at(line: u64, message: impl fmt::Display) -> Self {
        Self::new(message).on_line(line)
    }

    /// Sets the line, unless it is known already.
    pub fn on_line(mut self, line: u64) -> Self {
        self.line.get_or_insert(line);
        self
    }

    /// Blames a key of the run file.
    pub fn about(self, key: &str) -> Self {
        Self { key: Some(key.to_owned()), ..self }
    }

    /// Sets the line to that of the key at fault, if it is among the `lines`.
    pub fn on_line_of(self, lines: &[(&str, u64)]) -> Self {
        let found = lines.iter().find(|(key, _)| self.key.as_deref() == Some(key));
        Self { line: self.line.or(found.map(|&(_, line)| line)), ..self }
    }

    /// Sets the file, unless it is known already.
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// Adds what to do about it.
    pub fn with_advice(self, advice: &str) -> Self {
        Self { message: format!("{}; {advice}", self.message), ..self }
    }

    /// Shows the message as a warning, once: a table that outgrows memory is read a second time.
    pub fn warn(&self) {
        static SHOWN: Mutex<Vec<Diagnostic>> = Mutex::new(Vec::new());
        let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if !shown.contains(self) {
            shown.push(self.clone());
            tell(format_args!("warning: {self}"));
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{file}:{line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(if self.message.trim().is_empty() {
            "it failed, and no cause was reported"
        } else {
            &self.message
        })
    }
}

impl std::error::Error for Diagnostic {}

impl From<nshape_tdse::Error> for Diagnostic {
    /// Adds the remedy that the command line has.
    fn from(error: nshape_tdse::Error) -> Self {
        let advice = match error.kind() {
            ErrorKind::Device => "; --device cpu needs no GPU",
            ErrorKind::NotAFolder => "; give -o a folder",
            ErrorKind::FolderInUse => "; give -o another one",
            ErrorKind::DamagedCheckpoint => {
                "; restore it, or start again with --overwrite in place of --resume"
            }
            ErrorKind::OtherRun => {
                "; put the run file back as it was, give -o another folder, \
                 or start again with --overwrite in place of --resume"
            }
            _ => "",
        };
        Self {
            file: error.path().map(|path| path.display().to_string()),
            key: error.parameter().map(str::to_owned),
            ..Self::new(format_args!("{}{advice}", error.message()))
        }
    }
}

impl Message for Diagnostic {
    fn to_bytes(&self) -> Vec<u8> {
        serde_json::json!([self.file, self.line, self.key, self.message]).to_string().into()
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (file, line, key, message) = serde_json::from_slice(bytes).ok()?;
        Some(Self { file, line, key, message })
    }

    fn from_text(text: String) -> Self {
        Self::new(text)
    }
}

static SILENT: AtomicBool = AtomicBool::new(false);

/// Makes [`tell`] do nothing, in a process whose messages another one shows.
pub fn silence() {
    SILENT.store(true, Ordering::Relaxed);
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if nobody listens.
pub fn tell(message: impl fmt::Display) {
    if !SILENT.load(Ordering::Relaxed) {
        let _ = writeln!(io::stderr(), "{message}");
    }
}

/// The known word that `word` is probably a misspelling of.
pub fn closest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.chars().take(40).collect::<String>().to_lowercase();
    known
        .into_iter()
        .map(|candidate| (strsim::osa_distance(&word, candidate), candidate))
        .filter(|(distance, candidate)| {
            *distance <= candidate.len().div_ceil(4) && *distance < word.len()
        })
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

#[test]
fn an_error_is_never_empty() {
    use nshape_tdse::internal::Processes;

    /// Another rank fails, and nothing of its message arrives.
    struct Garbled;
    impl Processes for Garbled {
        fn first_with(&self, _: bool) -> Option<usize> {
            Some(3)
        }
    }
    let lost = (&Garbled as &dyn Processes).agree::<(), Diagnostic>(Ok(())).unwrap_err();
    assert!(lost.to_string().starts_with("rank 3 failed"));
    assert!(Diagnostic::new(io::Error::other("")).to_string().contains("no cause"));
}

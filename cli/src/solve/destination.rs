//! Where a solution goes, and in which format.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use nshape_tdse::internal::Writer;

use crate::arguments::Solve;
use crate::column::{Kind, Scalar};
use crate::diagnostic::{Diagnostic, Result};
use crate::read::Shape;
use crate::write::atomic::{
    check_creatable, folder_of, unless_closed, unwritable, write_buffered, write_file,
};
use crate::write::{npy, text};

pub struct Destination {
    sink: Sink,
    pub format: Format,
}

enum Sink {
    StandardOutput,
    /// A pipe or a device, which must be written to and not replaced.
    Stream(PathBuf),
    File(PathBuf),
}

#[derive(Clone, Copy)]
pub enum Format {
    Npy,
    Text { separator: u8 },
}

impl Destination {
    /// Settles the destination, so that a slip in `-o` shows before the work and not after it.
    pub fn choose(arguments: &Solve) -> Result<Self> {
        let format = Self::format_for(arguments);
        let Some(path) = arguments.output.as_ref().filter(|path| path.as_os_str() != "-") else {
            return Ok(Self { sink: Sink::StandardOutput, format });
        };
        let refuse = |message| Err(Diagnostic::new(message).in_file(path.display()));
        let output = fs::canonicalize(path).ok();
        let is_output =
            |input: &PathBuf| output.is_some() && fs::canonicalize(input).ok() == output;
        let sink = match fs::metadata(path) {
            // These may lead to a file that the shell has opened for appending.
            _ if ["/dev/stdout", "/dev/fd/1"].iter().any(|name| path == Path::new(name)) => {
                Sink::StandardOutput
            }
            Ok(about) if !about.is_file() && !about.is_dir() => Sink::Stream(path.clone()),
            Ok(_) if is_output(&arguments.system) || arguments.rhs.iter().any(is_output) => {
                return refuse("the solution would replace this input; give -o another name");
            }
            Ok(about) if about.is_file() && about.permissions().readonly() => {
                return refuse("this file is read-only; give -o another name");
            }
            _ => check_creatable(path).map(|()| Sink::File(path.clone()))?,
        };
        Ok(Self { sink, format })
    }

    /// The format that the name in `-o` asks for.
    pub fn format_for(arguments: &Solve) -> Format {
        let extension = arguments.output.as_ref().and_then(|path| path.extension());
        match extension.unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("npy") => Format::Npy,
            Some("csv") => Format::Text { separator: b',' },
            Some("tsv") => Format::Text { separator: b'\t' },
            _ => Format::Text { separator: b' ' },
        }
    }

    /// Where large temporary files go. The system's folder for them may be in memory.
    pub fn temporary_folder(&self) -> PathBuf {
        match &self.sink {
            Sink::File(path) => folder_of(path).to_owned(),
            _ => std::env::temp_dir(),
        }
    }

    /// The message for a solution that did not fit into the temporary folder.
    pub fn unwritable(&self, error: &io::Error) -> Diagnostic {
        match &self.sink {
            Sink::File(path) => unwritable(path, error).into(),
            _ => Diagnostic::from(unwritable(&self.temporary_folder(), error))
                .with_advice("set TMPDIR, or use -o"),
        }
    }

    pub fn write<T: Scalar>(&self, columns: &[&mut [T]]) -> Result<()> {
        let shape = Shape { rows: columns[0].len(), columns: columns.len() };
        self.write_with(T::KIND, shape, &mut |out| self.format.write_rows(out, columns))
    }

    /// Writes any header and the `rows`. After Ctrl-C or SIGTERM, a file is removed before the end.
    pub fn write_with(&self, kind: Kind, shape: Shape, rows: &mut Writer<'_>) -> Result<()> {
        let mut fill = |out: &mut dyn Write| match self.format {
            Format::Npy => npy::write_header(out, kind, shape).and_then(|()| rows(out)),
            Format::Text { .. } => rows(out),
        };
        match &self.sink {
            Sink::File(path) => write_file(path, &mut fill),
            Sink::StandardOutput => {
                let outcome = write_buffered(io::stdout().lock(), |out| fill(out));
                unless_closed(Path::new("<stdout>"), outcome)
            }
            Sink::Stream(path) => {
                let stream = File::options().write(true).open(path);
                unless_closed(path, stream.and_then(|it| write_buffered(it, |out| fill(out))))
            }
        }
    }
}

impl Format {
    pub fn write_rows<T: Scalar>(
        self,
        out: &mut dyn Write,
        columns: &[impl AsRef<[T]> + Sync],
    ) -> io::Result<()> {
        match self {
            Self::Npy => npy::write_rows(out, columns),
            Self::Text { separator } => text::write(out, columns, separator),
        }
    }
}

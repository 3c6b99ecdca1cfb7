//! A temporary folder to run the program in, and what came of running it.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use nshape::Complex;
use tempfile::TempDir;

/// The matrix with lower (1, 2), diagonal (4, 5, 6) and upper (3, 1), times (1, 2, 3).
pub const SYSTEM: &str = "0,4,3,10\n1,5,1,14\n2,6,0,22\n";

pub const RESUME: &str = "propagate run.toml -o out --resume";

pub struct Sandbox(TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A file of `tests/samples`.
pub fn sample(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)).unwrap()
}

pub fn with_run(run_file: impl AsRef<[u8]>) -> Sandbox {
    Sandbox::new().with("run.toml", run_file)
}

/// Solves the system in a file named `system`.
pub fn solve(system: impl AsRef<[u8]>) -> Outcome {
    Sandbox::new().with("system", system).run("solve system")
}

/// A `.npy` file of version 1 with any header at all.
pub fn npy(descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

/// The header and the data of a `.npy` file of version 1.
pub fn split_npy(file: &[u8]) -> (&str, &[u8]) {
    let (header, data) = file[10..].split_at(u16::from_le_bytes([file[8], file[9]]).into());
    (str::from_utf8(header).unwrap(), data)
}

pub fn doubles(data: &[u8]) -> Vec<f64> {
    data.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance:e}");
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// The numbers of a `.npy` file of doubles.
    pub fn array(&self, name: &str) -> Vec<f64> {
        doubles(split_npy(&self.read(name)).1)
    }

    /// The numbers of a CSV file, below its header.
    pub fn rows(&self, name: &str) -> Vec<Vec<f64>> {
        let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        self.text(name).lines().skip(1).map(row).collect()
    }

    /// Puts the sample of a checkpoint of that format into `out`.
    pub fn with_checkpoint(self, format: u32) -> Self {
        let folder = format!("{}/tests/samples/checkpoint-{format}", env!("CARGO_MANIFEST_DIR"));
        fs::read_dir(folder).unwrap().flatten().fold(self, |sandbox, file| {
            sandbox.with(
                &format!("out/{}", file.file_name().display()),
                fs::read(file.path()).unwrap(),
            )
        })
    }

    /// The sorted names in a folder, hidden ones too.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The bytes and the name of each file in a folder.
    pub fn contents(&self, folder: &str) -> Vec<(Vec<u8>, String)> {
        self.list(folder)
            .into_iter()
            .map(|name| (self.read(&format!("{folder}/{name}")), name))
            .collect()
    }

    pub fn command(&self, arguments: &str) -> Command {
        self.under(&[], arguments)
    }

    /// The program as the last argument of a `launcher`.
    pub fn under(&self, launcher: &[&str], arguments: &str) -> Command {
        let words = [launcher, &[env!("CARGO_BIN_EXE_nshape")]].concat();
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).args(arguments.split_whitespace()).current_dir(&self.0);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        self.command(arguments).output().unwrap().into()
    }

    /// Runs with a little `input` on standard input.
    pub fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>) -> Outcome {
        let mut child = self.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
        child.wait_with_output().unwrap().into()
    }

    /// Runs a shell script in which `$NSHAPE` is the program.
    #[cfg(target_os = "linux")]
    pub fn shell(&self, script: &str) -> Outcome {
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).env("NSHAPE", env!("CARGO_BIN_EXE_nshape")).current_dir(&self.0);
        shell.output().unwrap().into()
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Outcome {
    #[track_caller]
    pub fn succeeds(&self) -> &Self {
        assert_eq!(self.status, Some(0), "{self:?}");
        self
    }

    /// The numbers on standard output, row after row, parsed without the program's own code.
    #[track_caller]
    pub fn values(&self) -> Vec<Complex<f64>> {
        self.succeeds().stdout.split_whitespace().map(|word| word.parse().unwrap()).collect()
    }

    /// Checks the solution of a small system whose condition number is under 10.
    #[track_caller]
    pub fn gives<T: Copy + Into<Complex<f64>>>(&self, expected: &[T]) -> &Self {
        let values = self.values();
        assert_eq!(values.len(), expected.len(), "{self:?}");
        let size: f64 = values.iter().map(|value| value.l1_norm()).sum();
        for (value, &expected) in values.iter().zip(expected) {
            assert!((value - expected.into()).l1_norm() <= 150.0 * f64::EPSILON * size, "{self:?}");
        }
        self
    }

    #[track_caller]
    pub fn silently(&self) {
        assert_eq!(self.stderr, "");
    }

    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.stderr.contains(words), "expected {words:?} in {self:?}");
        self
    }

    /// Checks for status 1, no data, and a message with `words` in it.
    #[track_caller]
    pub fn refuses(&self, words: &str) -> &Self {
        assert_eq!(
            (self.status, self.stdout.as_str()),
            (Some(1), ""),
            "expected {words:?}: {self:?}"
        );
        self.says(words)
    }
}

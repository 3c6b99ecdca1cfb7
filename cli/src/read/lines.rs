//! Text as lines, whatever its encoding and its line ends. All text input comes through here.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{first_bytes, unreadable};
use crate::diagnostic::{Diagnostic, Result};

/// The longest line, in bytes of UTF-8.
pub const MAX_LINE: usize = 1 << 20;

/// The lines of UTF-8 or UTF-16 text that end in LF, CRLF or CR.
///
/// Bytes of a legacy code page become U+FFFD. No guess at the code page is needed: they do no harm
/// in a comment or a title, and in a number they are an error either way.
pub struct Lines<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    bytes: Vec<u8>,
    text: String,
    number: u64,
    after_carriage_return: bool,
    repeat: bool,
    /// Whether the buffer has been filled since [`Lines::in_bulk`] last saw it.
    refilled: bool,
}

impl<'a> Lines<'a> {
    /// Finds the encoding, and refuses files that are known not to be text.
    pub fn new(mut input: impl Read + 'a) -> Result<Self> {
        let start = first_bytes(&mut input, 4)?;
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(unmarked_encoding(&start)?)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(start).chain(input));
        Ok(Self {
            input: BufReader::with_capacity(MAX_LINE / 4, Box::new(decoder)),
            bytes: Vec::new(),
            text: String::new(),
            number: 0,
            after_carriage_return: false,
            repeat: false,
            refilled: false,
        })
    }

    /// The next line without its end, and its number counted from 1.
    pub fn advance(&mut self) -> Result<Option<(u64, &str)>> {
        if !std::mem::take(&mut self.repeat) {
            if !self.read_line()? {
                return Ok(None);
            }
            self.number += 1;
            if self.bytes.contains(&0) {
                let message = "this is not text, for it holds a zero byte; save it as UTF-8";
                return Err(Diagnostic::at(self.number, message));
            }
            self.text.clear();
            match str::from_utf8(&self.bytes) {
                Ok(text) => self.text.push_str(text),
                Err(_) => self.text.push_str(&String::from_utf8_lossy(&self.bytes)),
            }
        }
        // Joined files have a byte-order mark in the middle, and DOS ends a file with Ctrl-Z.
        Ok(Some((self.number, self.text.trim_matches(['\u{feff}', '\u{1a}']))))
    }

    /// Makes [`Lines::advance`] give its last line once more.
    pub fn step_back(&mut self) {
        self.repeat = true;
    }

    /// Offers `take` the whole lines that are in the buffer, once for each time that it is filled.
    ///
    /// `take` gets the number of the first, and returns how many there are, or 0 to leave them all.
    pub fn in_bulk(&mut self, take: impl FnOnce(u64, &[u8]) -> Result<usize>) -> Result<()> {
        if self.repeat || !std::mem::take(&mut self.refilled) {
            return Ok(());
        }
        let buffer = self.input.buffer();
        let start = usize::from(self.after_carriage_return && buffer.starts_with(b"\n"));
        let end = memchr::memrchr(b'\n', buffer).map_or(0, |last| last + 1);
        if let count @ 1.. = take(self.number + 1, &buffer[start..end])? {
            self.input.consume(end);
            self.number += count as u64;
            self.after_carriage_return = false;
        }
        Ok(())
    }

    fn read_line(&mut self) -> Result<bool> {
        self.bytes.clear();
        loop {
            self.refilled |= self.input.buffer().is_empty();
            let buffer = match self.input.fill_buf() {
                Ok([]) => return Ok(!self.bytes.is_empty()),
                Ok(buffer) => buffer,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(unreadable(error)),
            };
            if std::mem::take(&mut self.after_carriage_return) && buffer[0] == b'\n' {
                self.input.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let length = end.unwrap_or(buffer.len());
            if self.bytes.len() + length > MAX_LINE {
                let message =
                    format!("the line is longer than the limit of {} MiB", MAX_LINE >> 20);
                return Err(Diagnostic::at(self.number + 1, message));
            }
            self.bytes.extend_from_slice(&buffer[..length]);
            self.after_carriage_return = buffer.get(length) == Some(&b'\r');
            self.input.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(true);
            }
        }
    }
}

/// UTF-16 without a byte-order mark shows by the zero halves of its first two characters.
fn unmarked_encoding(start: &[u8]) -> Result<Option<&'static Encoding>> {
    let refusal = match start {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => "this is UTF-32; save it as UTF-8",
        b"PK\x03\x04" => {
            "this is a zip archive, such as .xlsx or .npz; save the data as .csv or .npy"
        }
        [0xd0, 0xcf, 0x11, 0xe0] => "this is an Office document; save the data as .csv",
        [0x1f, 0x8b, ..] => "this is compressed with gzip; unpack it first",
        [1..=255, 0, 1..=255, 0] => return Ok(Some(UTF_16LE)),
        [0, 1..=255, 0, 1..=255] => return Ok(Some(UTF_16BE)),
        _ => return Ok(None),
    };
    Err(Diagnostic::new(refusal))
}

//! Failures as status codes, and what a thread remembers of its last failure and its last solve.

use std::cell::Cell;
use std::collections::TryReserveError;
use std::ffi::{c_char, c_int};
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use nshape::{BatchError, Error, Path};

use crate::constants as code;

pub type Result<T = ()> = std::result::Result<T, Failure>;

pub struct Failure {
    status: c_int,
    message: String,
    place: Place,
}

/// Where a call failed. −1 means nowhere in particular.
#[derive(Clone, Copy)]
pub struct Place {
    pub row: i64,
    pub system: i64,
}

const NOWHERE: Place = Place { row: -1, system: -1 };
const MESSAGE_BYTES: usize = 256;

// None has a destructor, so all work in a thread that is ending.
thread_local! {
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
    static PLACE: Cell<Place> = const { Cell::new(NOWHERE) };
    static PROVED: Cell<bool> = const { Cell::new(false) };
}

impl Failure {
    pub fn new(status: c_int, message: impl Display) -> Self {
        Self { status, message: message.to_string(), place: NOWHERE }
    }

    /// Puts `context` before the message.
    pub fn within(self, context: impl Display) -> Self {
        Self { message: format!("{context}: {}", self.message), ..self }
    }

    #[cold]
    fn record(self) -> c_int {
        let (mut text, len) =
            ([0; MESSAGE_BYTES], self.message.floor_char_boundary(MESSAGE_BYTES - 1));
        text[..len].copy_from_slice(&self.message.as_bytes()[..len]);
        MESSAGE.set(text);
        PLACE.set(self.place);
        self.status
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Length { .. } => code::BAD_SIZE,
            Error::BadParameter { .. } | Error::Negative { .. } => code::BAD_ARGUMENT,
            Error::NotFinite { .. } => code::NOT_FINITE,
            Error::Singular { .. } => code::SINGULAR,
            Error::Overflow { .. } => code::OVERFLOW,
            Error::Underflow { .. } => code::UNDERFLOW,
            Error::Inaccurate { .. } => code::INACCURATE,
            Error::OutOfMemory { .. } => code::OUT_OF_MEMORY,
            _ => code::INTERNAL_ERROR,
        };
        let row = error.row().map_or(-1, |row| row as i64);
        Self { place: Place { row, ..NOWHERE }, ..Self::new(status, error) }
    }
}

impl From<BatchError> for Failure {
    fn from(error: BatchError) -> Self {
        let Self { status, place, .. } = error.error().into();
        let system = error.failures().first().map_or(-1, |&(system, _)| system as i64);
        Self { place: Place { system, ..place }, ..Self::new(status, error) }
    }
}

impl From<TryReserveError> for Failure {
    fn from(error: TryReserveError) -> Self {
        Self::new(code::OUT_OF_MEMORY, error)
    }
}

/// Gives the status of `call`, and lets no panic out.
#[inline]
pub fn guarded(call: impl FnOnce() -> Result) -> c_int {
    let result = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Err(Failure::new(code::INTERNAL_ERROR, text).within("a bug in nshape"))
    });
    result.map_or_else(Failure::record, |()| code::OK)
}

/// Runs `solve`, and remembers whether it kept the accuracy promise in every row.
#[inline]
pub fn noting_proof(solve: impl FnOnce() -> Result<Path>) -> Result {
    // A solve that fails or panics has proved nothing.
    PROVED.set(false);
    PROVED.set(solve()? != Path::Normwise);
    Ok(())
}

pub fn last_proved() -> bool {
    PROVED.get()
}

pub fn last_message() -> *const c_char {
    MESSAGE.with(|text| text.as_ptr().cast_const().cast())
}

pub fn last_place() -> Place {
    PLACE.get()
}

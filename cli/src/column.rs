//! Columns of numbers whose float type is known only once a file has been read.

use std::fmt;

use nshape::Complex;

use crate::diagnostic::Result;
use crate::memory::{self, Budget};

/// One of the four float types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kind {
    /// Whether values have an imaginary part.
    pub complex: bool,
    /// Whether each part is an `f64`, as opposed to an `f32`.
    pub double: bool,
}

/// The instance of a generic function for the type of a [`Kind`].
macro_rules! for_kind {
    ($kind:expr, $($function:ident)::+) => {
        match ($kind.complex, $kind.double) {
            (false, false) => $($function)::+::<f32>,
            (false, true) => $($function)::+::<f64>,
            (true, false) => $($function)::+::<nshape::Complex<f32>>,
            (true, true) => $($function)::+::<nshape::Complex<f64>>,
        }
    };
}

pub(crate) use for_kind;

impl Kind {
    /// The size of a value.
    pub fn bytes(self) -> usize {
        4 << (usize::from(self.complex) + usize::from(self.double))
    }

    /// The narrowest type that holds the values of both.
    pub fn join(self, other: Self) -> Self {
        Self { complex: self.complex || other.complex, double: self.double || other.double }
    }
}

impl fmt::Display for Kind {
    /// Writes NumPy's name of the type.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.complex { "complex" } else { "float" }, 8 * self.bytes())
    }
}

/// The four float types, as files hold them.
pub trait Scalar: bytemuck::Pod + Default + Send + Sync {
    /// Which type this is.
    const KIND: Kind;

    /// The same value in the widest type.
    fn widen(self) -> Complex<f64>;

    /// Undoes [`Scalar::widen`].
    fn narrow(value: Complex<f64>) -> Self;

    /// Makes a column of the values.
    fn wrap(values: Vec<Self>) -> Column;

    /// The column's values if they have this type, or else the column again.
    fn unwrap(column: Column) -> std::result::Result<Vec<Self>, Column>;
}

/// Whether every value is finite. With no early exit, the loop vectorises.
pub fn all_finite<T: Scalar>(values: &[T]) -> bool {
    values.iter().fold(true, |all, value| all & value.widen().is_finite())
}

/// The values of one column, from top to bottom.
#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    /// Single precision.
    F32(Vec<f32>),
    /// Double precision.
    F64(Vec<f64>),
    /// Complex single precision.
    C32(Vec<Complex<f32>>),
    /// Complex double precision.
    C64(Vec<Complex<f64>>),
}

macro_rules! scalar {
    ($type:ty, $variant:ident, $kind:expr, $widen:expr, $narrow:expr) => {
        impl Scalar for $type {
            const KIND: Kind = $kind;

            #[inline]
            fn widen(self) -> Complex<f64> {
                $widen(self)
            }

            #[inline]
            fn narrow(value: Complex<f64>) -> Self {
                $narrow(value)
            }

            fn wrap(values: Vec<Self>) -> Column {
                Column::$variant(values)
            }

            fn unwrap(column: Column) -> std::result::Result<Vec<Self>, Column> {
                match column {
                    Column::$variant(values) => Ok(values),
                    other => Err(other),
                }
            }
        }
    };
}

scalar!(
    f32,
    F32,
    Kind { complex: false, double: false },
    |x| Complex::from(f64::from(x)),
    |z: Complex<f64>| z.re as f32
);
scalar!(f64, F64, Kind { complex: false, double: true }, Complex::from, |z: Complex<f64>| z.re);
scalar!(
    Complex<f32>,
    C32,
    Kind { complex: true, double: false },
    |z: Self| Complex::new(z.re.into(), z.im.into()),
    |z: Complex<f64>| Complex::new(z.re as f32, z.im as f32)
);
scalar!(Complex<f64>, C64, Kind { complex: true, double: true }, |z| z, |z| z);

/// Evaluates `$body` with `$values` bound to the column's vector, whatever its type.
macro_rules! with_values {
    ($column:expr, $values:ident => $body:expr) => {
        match $column {
            Column::F32($values) => $body,
            Column::F64($values) => $body,
            Column::C32($values) => $body,
            Column::C64($values) => $body,
        }
    };
}

impl Default for Column {
    fn default() -> Self {
        Self::F64(Vec::new())
    }
}

impl Column {
    /// The type of the values.
    pub fn kind(&self) -> Kind {
        match self {
            Self::F32(_) => f32::KIND,
            Self::F64(_) => f64::KIND,
            Self::C32(_) => Complex::<f32>::KIND,
            Self::C64(_) => Complex::<f64>::KIND,
        }
    }

    /// The number of values.
    pub fn rows(&self) -> usize {
        with_values!(self, values => values.len())
    }

    /// The value in `row`, widened.
    #[inline]
    pub fn get(&self, row: usize) -> Complex<f64> {
        with_values!(self, values => values[row].widen())
    }

    /// Drops the values, and keeps their type and their room.
    pub fn clear(&mut self) {
        with_values!(self, values => values.clear());
    }

    /// Appends a value. A real column turns complex at its first complex value.
    #[inline]
    pub fn push(&mut self, value: Complex<f64>, complex: bool, budget: &mut Budget) -> Result<()> {
        if complex && !self.kind().complex {
            *self = Self::C64(std::mem::take(self).into_vec(budget)?);
        }
        with_values!(self, values => budget.push(values, Scalar::narrow(value)))
    }

    /// Whether every value is finite.
    pub fn is_finite(&self) -> bool {
        with_values!(self, values => all_finite(values))
    }

    /// The values as `T`, which must be at least as wide as their own type.
    pub fn into_vec<T: Scalar>(self, budget: &mut Budget) -> Result<Vec<T>> {
        debug_assert_eq!(self.kind().join(T::KIND), T::KIND);
        if self.kind() != T::KIND {
            budget.claim(self.rows(), size_of::<T>(), "the input")?;
        }
        self.convert()
    }

    /// The values as `T`, with no copy if that is their type. A real type drops imaginary parts.
    pub fn convert<T: Scalar>(self) -> Result<Vec<T>> {
        T::unwrap(self).or_else(|column| {
            let mut values = memory::with_capacity(column.rows())?;
            values.extend((0..column.rows()).map(|row| T::narrow(column.get(row))));
            Ok(values)
        })
    }
}

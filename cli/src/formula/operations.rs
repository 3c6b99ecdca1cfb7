//! The functions and the operators of formulas, on real and on complex numbers.

use nshape_tdse::Complex;

type C64 = Complex<f64>;

/// A function of one argument.
#[derive(Debug)]
pub struct Unary {
    pub name: &'static str,
    pub real: fn(f64) -> f64,
    /// `None` if its argument must be real.
    pub complex: Option<fn(C64) -> C64>,
}

const fn analytic(name: &'static str, real: fn(f64) -> f64, complex: fn(C64) -> C64) -> Unary {
    Unary { name, real, complex: Some(complex) }
}

pub static MINUS: Unary = analytic("-", |u| -u, |z| -z);

pub static FUNCTIONS: [Unary; 12] = [
    analytic("sqrt", f64::sqrt, C64::sqrt),
    analytic("exp", f64::exp, C64::exp),
    analytic("ln", f64::ln, C64::ln),
    analytic("sin", f64::sin, C64::sin),
    analytic("cos", f64::cos, C64::cos),
    analytic("tan", f64::tan, C64::tan),
    analytic("sinh", f64::sinh, C64::sinh),
    analytic("cosh", f64::cosh, C64::cosh),
    analytic("tanh", f64::tanh, C64::tanh),
    analytic("abs", f64::abs, |z| z.norm().into()),
    Unary { name: "step", real: |u| (sign(u) + 1.0) / 2.0, complex: None },
    Unary { name: "sign", real: sign, complex: None },
];

fn sign(u: f64) -> f64 {
    if u == 0.0 { 0.0 } else { u.signum() }
}

impl Unary {
    /// A real argument has the real value, if there is one.
    pub fn of_complex(&self, z: C64) -> C64 {
        let real = if z.im == 0.0 { (self.real)(z.re) } else { f64::NAN };
        match self.complex {
            // Adding zero puts −0 above the cut, so that sqrt(-1) is i.
            Some(complex) if real.is_nan() => complex(C64::new(z.re, z.im + 0.0)),
            _ => real.into(),
        }
    }
}

/// An operation on two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Below,
    AtMost,
    Above,
    AtLeast,
}

impl Binary {
    /// A choice passes a NaN on, unlike `f64::min` and `<`, so that it is reported.
    pub fn of(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Below => f64::from(a < b),
            Self::AtMost => f64::from(a <= b),
            Self::Above => f64::from(a > b),
            Self::AtLeast => f64::from(a >= b),
        }
    }

    /// Real arguments have the real value, if there is one.
    pub fn of_complex(self, a: C64, b: C64) -> C64 {
        let real = if a.im == 0.0 && b.im == 0.0 { self.of(a.re, b.re) } else { f64::NAN };
        match self {
            _ if !real.is_nan() => real.into(),
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            // A complex quotient squares the divisor, which may overflow.
            Self::Divide if b.im == 0.0 => a / b.re,
            Self::Divide => a * b.finv(),
            Self::Power if b == f64::from(b.re as i16).into() => a.powi(b.re as i32),
            Self::Power => C64::new(a.re, a.im + 0.0).powc(b),
            _ => real.into(),
        }
    }
}

//! The instructions that compute one register from others.
//!
//! A float instruction must name its rounding. Without `.rn`, `ptxas` would be free to fuse a
//! product with a sum, and a GPU could give other bits than this interpreter.

/// Takes up to three operands and the width of their type. Registers hold zeros above their width.
#[derive(Clone, Copy)]
pub struct Function {
    body: Body,
    operand_bits: u32,
    result_mask: u64,
}

type Body = fn([u64; 3], u32) -> u64;

impl Function {
    #[inline]
    pub fn apply(self, operands: [u64; 3]) -> u64 {
        (self.body)(operands, self.operand_bits) & self.result_mask
    }
}

pub fn mask(bits: u32) -> u64 {
    u64::MAX >> (64 - bits)
}

/// The width of a type.
pub fn bits(kind: &str) -> Option<u32> {
    match kind {
        "pred" => Some(1),
        "b16" | "u16" | "s16" => Some(16),
        "b32" | "u32" | "s32" | "f32" => Some(32),
        "b64" | "u64" | "s64" | "f64" => Some(64),
        _ => None,
    }
}

fn signed(value: u64, bits: u32) -> i64 {
    (value << (64 - bits)) as i64 >> (64 - bits)
}

/// A body that works on `f32` or `f64`, by the width.
macro_rules! float {
    (|$operands:pat_param| $result:expr) => {
        |operands, bits| {
            if bits == 32 {
                let $operands = operands.map(|operand| f32::from_bits(operand as u32));
                Register::from($result).0
            } else {
                let $operands = operands.map(f64::from_bits);
                Register::from($result).0
            }
        }
    };
}

struct Register(u64);

impl From<f32> for Register {
    fn from(value: f32) -> Self {
        Self(value.to_bits().into())
    }
}

impl From<f64> for Register {
    fn from(value: f64) -> Self {
        Self(value.to_bits())
    }
}

impl From<bool> for Register {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

/// The function of an opcode and its number of operands, unless it is unknown.
pub fn decode(opcode: &str) -> Option<(Function, usize)> {
    let (name, kind) = opcode.rsplit_once('.')?;
    let (width, class) = (bits(kind)?, kind.chars().next()?);
    let (operands, body): (usize, Body) = match (name, class) {
        ("mov", _) => (1, |[a, ..], _| a),
        ("selp", _) => (3, |[a, b, c], _| if c == 1 { a } else { b }),

        ("add.rn", 'f') => (2, float!(|[a, b, _]| a + b)),
        ("sub.rn", 'f') => (2, float!(|[a, b, _]| a - b)),
        ("mul.rn", 'f') => (2, float!(|[a, b, _]| a * b)),
        ("div.rn", 'f') => (2, float!(|[a, b, _]| a / b)),
        ("fma.rn", 'f') => (3, float!(|[a, b, c]| a.mul_add(b, c))),
        ("rcp.rn", 'f') => (1, float!(|[a, ..]| a.recip())),
        ("abs", 'f') => (1, float!(|[a, ..]| a.abs())),
        ("neg", 'f') => (1, float!(|[a, ..]| -a)),
        // As in Rust, a NaN gives way to the other operand.
        ("max", 'f') => (2, float!(|[a, b, _]| a.max(b))),
        ("setp.gt", 'f') => (2, float!(|[a, b, _]| a > b)),
        ("setp.lt", 'f') => (2, float!(|[a, b, _]| a < b)),
        ("setp.le", 'f') => (2, float!(|[a, b, _]| a <= b)),
        ("setp.geu", 'f') => (2, float!(|[a, b, _]| a >= b || a.is_nan() || b.is_nan())),
        ("setp.neu", 'f') => (2, float!(|[a, b, _]| a != b)),

        ("add", 's' | 'u') => (2, |[a, b, _], _| a.wrapping_add(b)),
        ("sub", 's' | 'u') => (2, |[a, b, _], _| a.wrapping_sub(b)),
        ("neg", 's') => (1, |[a, ..], _| a.wrapping_neg()),
        ("mul.lo", 's') | ("mul.wide", 'u') => (2, |[a, b, _], _| a.wrapping_mul(b)),
        ("mad.lo", 's') => (3, |[a, b, c], _| a.wrapping_mul(b).wrapping_add(c)),
        // The quotient by zero is left to the machine.
        ("div", 'u') => (2, |[a, b, _], _| a.checked_div(b).unwrap_or(u64::MAX)),
        ("min", 'u') => (2, |[a, b, _], _| a.min(b)),
        ("max", 'u') => (2, |[a, b, _], _| a.max(b)),
        ("and", 'b' | 'p') => (2, |[a, b, _], _| a & b),
        ("or", 'b' | 'p') => (2, |[a, b, _], _| a | b),
        ("xor", 'b' | 'p') => (2, |[a, b, _], _| a ^ b),
        ("not", 'b' | 'p') => (1, |[a, ..], _| !a),
        ("clz", 'b') => (1, |[a, ..], bits| (a.leading_zeros() + bits - 64).into()),
        // Shifts are clamped to the width, not taken modulo it.
        ("shl", 'b') => (2, |[a, b, _], _| a.unbounded_shl(b as u32)),
        ("shr", 'u') => (2, |[a, b, _], _| a.unbounded_shr(b as u32)),
        ("setp.eq", 'b') => (2, |[a, b, _], _| (a == b).into()),
        ("setp.ne", 'b') => (2, |[a, b, _], _| (a != b).into()),
        ("setp.lt", 'u') => (2, |[a, b, _], _| (a < b).into()),
        ("setp.le", 'u') => (2, |[a, b, _], _| (a <= b).into()),
        ("setp.gt", 'u') => (2, |[a, b, _], _| (a > b).into()),
        ("setp.ge", 'u') => (2, |[a, b, _], _| (a >= b).into()),
        ("setp.gt", 's') => (2, |[a, b, _], bits| (signed(a, bits) > signed(b, bits)).into()),

        ("cvt.u16" | "cvt.u32" | "cvt.u64", 'u') => (1, |[a, ..], bits| a & mask(bits)),
        ("cvt.rn.f32", 'u') => (1, |[a, ..], _| Register::from(a as f32).0),
        ("cvt.rn.f64", 'u') => (1, |[a, ..], _| Register::from(a as f64).0),
        _ => return None,
    };
    let result_bits = match name.rsplit_once('.') {
        Some(("cvt" | "cvt.rn", to)) => bits(to)?,
        Some(("mul", "wide")) if width < 64 => 2 * width,
        Some(("mul", "wide")) => return None,
        _ => width,
    };
    Some((Function { body, operand_bits: width, result_mask: mask(result_bits) }, operands))
}

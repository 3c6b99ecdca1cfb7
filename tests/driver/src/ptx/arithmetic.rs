//! The instructions that compute one register from others.
//!
//! A float instruction must name its rounding. Without `.rn`, `ptxas` would be free to fuse a
//! product with a sum, and a GPU could give other bits than this interpreter.

use super::{Register, lanes_of};

/// Sets a register from up to three others, on some lanes. Registers hold zeros above their width.
pub type Function = Box<dyn Fn(&mut [Register], usize, [usize; 3], u32) + Send + Sync>;

/// The widths of an instruction's operands and of its result.
#[derive(Clone, Copy)]
struct Widths {
    operand: u32,
    result: u32,
}

impl Widths {
    /// The function of `count` operands whose `body` takes those of one lane, and their width.
    fn of(
        self,
        count: usize,
        body: impl Fn([u64; 3], u32) -> u64 + Send + Sync + 'static,
    ) -> (Function, usize) {
        let function = move |file: &mut [Register], to: usize, [a, b, c]: [usize; 3], lanes| {
            let result = |file: &[Register], lane: usize| {
                body([file[a][lane], file[b][lane], file[c][lane]], self.operand)
                    & mask(self.result)
            };
            if lanes == u32::MAX {
                file[to] = std::array::from_fn(|lane| result(file, lane));
            } else {
                lanes_of(lanes).for_each(|lane| file[to][lane] = result(file, lane));
            }
        };
        (Box::new(function), count)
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
                Bits::from($result).0
            } else {
                let $operands = operands.map(f64::from_bits);
                Bits::from($result).0
            }
        }
    };
}

struct Bits(u64);

impl From<f32> for Bits {
    fn from(value: f32) -> Self {
        Self(value.to_bits().into())
    }
}

impl From<f64> for Bits {
    fn from(value: f64) -> Self {
        Self(value.to_bits())
    }
}

impl From<bool> for Bits {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

/// The function of an opcode and its number of operands, unless it is unknown.
pub fn decode(opcode: &str) -> Option<(Function, usize)> {
    let (name, kind) = opcode.rsplit_once('.')?;
    let (width, class) = (bits(kind)?, kind.chars().next()?);
    let result = match name.rsplit_once('.') {
        Some(("cvt" | "cvt.rn", to)) => bits(to)?,
        Some(("mul", "wide")) if width < 64 => 2 * width,
        Some(("mul", "wide")) => return None,
        _ => width,
    };
    let widths = Widths { operand: width, result };
    Some(match (name, class) {
        // An address of global memory is the same as a generic one.
        ("mov", _) | ("cvta.to.global", 'u') => widths.of(1, |[a, ..], _| a),
        ("selp", _) => widths.of(3, |[a, b, c], _| if c == 1 { a } else { b }),

        ("add.rn", 'f') => widths.of(2, float!(|[a, b, _]| a + b)),
        ("sub.rn", 'f') => widths.of(2, float!(|[a, b, _]| a - b)),
        ("mul.rn", 'f') => widths.of(2, float!(|[a, b, _]| a * b)),
        ("div.rn", 'f') => widths.of(2, float!(|[a, b, _]| a / b)),
        ("fma.rn", 'f') => widths.of(3, float!(|[a, b, c]| a.mul_add(b, c))),
        ("rcp.rn", 'f') => widths.of(1, float!(|[a, ..]| a.recip())),
        ("abs", 'f') => widths.of(1, float!(|[a, ..]| a.abs())),
        ("neg", 'f') => widths.of(1, float!(|[a, ..]| -a)),
        // As in Rust, a NaN gives way to the other operand.
        ("max", 'f') => widths.of(2, float!(|[a, b, _]| a.max(b))),
        ("min", 'f') => widths.of(2, float!(|[a, b, _]| a.min(b))),
        ("setp.eq", 'f') => widths.of(2, float!(|[a, b, _]| a == b)),
        ("setp.ge", 'f') => widths.of(2, float!(|[a, b, _]| a >= b)),
        ("setp.nan", 'f') => widths.of(2, float!(|[a, b, _]| a.is_nan() || b.is_nan())),
        ("setp.equ", 'f') => widths.of(2, float!(|[a, b, _]| a == b || a.is_nan() || b.is_nan())),
        ("setp.gtu", 'f') => widths.of(2, float!(|[a, b, _]| a > b || a.is_nan() || b.is_nan())),
        ("setp.ltu", 'f') => widths.of(2, float!(|[a, b, _]| a < b || a.is_nan() || b.is_nan())),
        ("setp.gt", 'f') => widths.of(2, float!(|[a, b, _]| a > b)),
        ("setp.lt", 'f') => widths.of(2, float!(|[a, b, _]| a < b)),
        ("setp.le", 'f') => widths.of(2, float!(|[a, b, _]| a <= b)),
        ("setp.geu", 'f') => widths.of(2, float!(|[a, b, _]| a >= b || a.is_nan() || b.is_nan())),
        ("setp.neu", 'f') => widths.of(2, float!(|[a, b, _]| a != b)),

        ("add", 's' | 'u') => widths.of(2, |[a, b, _], _| a.wrapping_add(b)),
        ("sub", 's' | 'u') => widths.of(2, |[a, b, _], _| a.wrapping_sub(b)),
        ("neg", 's') => widths.of(1, |[a, ..], _| a.wrapping_neg()),
        ("mul.lo", 's') | ("mul.wide", 'u') => widths.of(2, |[a, b, _], _| a.wrapping_mul(b)),
        ("mul.hi", 'u') => {
            widths.of(2, |[a, b, _], bits| ((u128::from(a) * u128::from(b)) >> bits) as u64)
        }
        ("mad.lo", 's') => widths.of(3, |[a, b, c], _| a.wrapping_mul(b).wrapping_add(c)),
        // The quotient by zero is left to the machine.
        ("div", 'u') => widths.of(2, |[a, b, _], _| a.checked_div(b).unwrap_or(u64::MAX)),
        ("min", 'u') => widths.of(2, |[a, b, _], _| a.min(b)),
        ("max", 'u') => widths.of(2, |[a, b, _], _| a.max(b)),
        ("and", 'b' | 'p') => widths.of(2, |[a, b, _], _| a & b),
        ("or", 'b' | 'p') => widths.of(2, |[a, b, _], _| a | b),
        ("xor", 'b' | 'p') => widths.of(2, |[a, b, _], _| a ^ b),
        ("not", 'b' | 'p') => widths.of(1, |[a, ..], _| !a),
        ("clz", 'b') => widths.of(1, |[a, ..], bits| (a.leading_zeros() + bits - 64).into()),
        ("popc", 'b') => widths.of(1, |[a, ..], _| a.count_ones().into()),
        // The field of `c` bits from bit `b`, each of which counts modulo 256.
        ("bfe", 'u') => widths.of(3, |[a, b, c], _| {
            a.unbounded_shr(b as u8 as u32) & !u64::MAX.unbounded_shl(c as u8 as u32)
        }),
        // Shifts are clamped to the width, not taken modulo it.
        ("shl", 'b') => widths.of(2, |[a, b, _], _| a.unbounded_shl(b as u32)),
        ("shr", 'u') => widths.of(2, |[a, b, _], _| a.unbounded_shr(b as u32)),
        ("setp.eq", 'b') => widths.of(2, |[a, b, _], _| (a == b).into()),
        ("setp.ne", 'b') => widths.of(2, |[a, b, _], _| (a != b).into()),
        ("setp.lt", 'u') => widths.of(2, |[a, b, _], _| (a < b).into()),
        ("setp.le", 'u') => widths.of(2, |[a, b, _], _| (a <= b).into()),
        ("setp.gt", 'u') => widths.of(2, |[a, b, _], _| (a > b).into()),
        ("setp.ge", 'u') => widths.of(2, |[a, b, _], _| (a >= b).into()),
        ("setp.gt", 's') => {
            widths.of(2, |[a, b, _], bits| (signed(a, bits) > signed(b, bits)).into())
        }

        ("cvt.u16" | "cvt.u32" | "cvt.u64", 'u') => widths.of(1, |[a, ..], bits| a & mask(bits)),
        ("cvt.rn.f32", 'u') => widths.of(1, |[a, ..], _| Bits::from(a as f32).0),
        ("cvt.rn.f64", 'u') => widths.of(1, |[a, ..], _| Bits::from(a as f64).0),
        _ => return None,
    })
}

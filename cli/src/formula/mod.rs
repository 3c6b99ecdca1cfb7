//! Formulas in x and t, such as `-1/sqrt(x^2 + 2)`.
//!
//! The parser is our own because it must give `-x^2` the meaning it has in mathematics (`exmex`
//! squares −x), bound its depth, and say at which character a formula goes wrong.

mod operations;
mod parser;
mod separation;
mod tokens;

use nshape_tdse::Complex;

use self::operations::{Binary, Unary};

pub use self::separation::Separated;
use crate::diagnostic::{Result, bail};

/// The longest formula, in characters.
pub const MAX_LENGTH: usize = 10_000;

/// How deep brackets, calls, signs and powers may nest.
pub const MAX_DEPTH: usize = 100;

/// A parsed formula.
#[derive(Clone, Debug)]
pub struct Formula(Node);

/// The names that only some formulas may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    /// The place.
    X,
    /// The radius.
    R,
    /// The time.
    T,
    /// The imaginary unit.
    I,
}

impl Variable {
    /// How it is written.
    pub fn name(self) -> &'static str {
        match self {
            Self::X => "x",
            Self::R => "r",
            Self::T => "t",
            Self::I => "i",
        }
    }
}

#[derive(Clone, Debug)]
enum Node {
    Constant(f64),
    Variable(Variable),
    Apply(&'static Unary, Box<Node>),
    /// Operations taken from left to right. As a list, a long sum does not make the tree deep.
    Chain(Box<Node>, Vec<(Binary, Node)>),
}

impl Formula {
    /// Parses `text`, whose only names are the `variables`, `pi`, the functions and some units.
    pub fn parse(text: &str, variables: &[Variable]) -> Result<Self> {
        let length = text.chars().count();
        if length > MAX_LENGTH {
            bail!("the formula has {length} characters, and the limit is {MAX_LENGTH}");
        }
        parser::parse(text, variables).map(Self)
    }

    /// The formula that is `value` everywhere.
    pub fn constant(value: f64) -> Self {
        Self(Node::Constant(value))
    }

    /// Whether the variable occurs in it.
    pub fn has(&self, variable: Variable) -> bool {
        self.0.has(variable)
    }

    /// The value of a real formula whose one variable is `at`. It may be NaN or infinite.
    pub fn value(&self, at: f64) -> f64 {
        self.0.value(at)
    }

    /// The same for a formula that may have the imaginary unit.
    pub fn complex_value(&self, at: f64) -> Complex<f64> {
        self.0.complex_value(at)
    }

    /// The formula in x at a time, in which what does not depend on x is worked out.
    pub fn at_time(&self, t: f64) -> Self {
        Self(self.0.at_time(t))
    }
}

impl Node {
    fn followed_by(self, operation: Binary, right: Self) -> Self {
        let (first, mut rest) = match self {
            Self::Chain(first, rest) => (first, rest),
            other => (Box::new(other), Vec::new()),
        };
        rest.push((operation, right));
        Self::Chain(first, rest)
    }

    fn has(&self, variable: Variable) -> bool {
        match self {
            Self::Constant(_) => false,
            Self::Variable(own) => *own == variable,
            Self::Apply(_, argument) => argument.has(variable),
            Self::Chain(first, rest) => {
                first.has(variable) || rest.iter().any(|(_, right)| right.has(variable))
            }
        }
    }

    /// Whether the imaginary unit can show in its value.
    fn is_complex(&self) -> bool {
        match self {
            Self::Apply(function, argument) => function.name != "abs" && argument.is_complex(),
            Self::Chain(first, rest) => {
                first.is_complex() || rest.iter().any(|(_, right)| right.is_complex())
            }
            leaf => leaf.has(Variable::I),
        }
    }

    fn value(&self, at: f64) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(_) => at,
            Self::Apply(function, argument) => (function.real)(argument.value(at)),
            Self::Chain(first, rest) => {
                rest.iter().fold(first.value(at), |left, (operation, right)| {
                    operation.of(left, right.value(at))
                })
            }
        }
    }

    fn complex_value(&self, at: f64) -> Complex<f64> {
        match self {
            Self::Variable(Variable::I) => Complex::I,
            Self::Apply(function, argument) => function.of_complex(argument.complex_value(at)),
            Self::Chain(first, rest) => {
                rest.iter().fold(first.complex_value(at), |left, (operation, right)| {
                    operation.of_complex(left, right.complex_value(at))
                })
            }
            leaf => leaf.value(at).into(),
        }
    }

    fn at_time(&self, t: f64) -> Self {
        match self {
            _ if !self.has(Variable::X) => Self::Constant(self.value(t)),
            Self::Apply(function, argument) => Self::Apply(function, Box::new(argument.at_time(t))),
            Self::Chain(first, rest) => Self::Chain(
                Box::new(first.at_time(t)),
                rest.iter().map(|(operation, right)| (*operation, right.at_time(t))).collect(),
            ),
            leaf => leaf.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_three(text: &str) -> f64 {
        Formula::parse(text, &[Variable::X]).unwrap().value(3.0)
    }

    fn refusal(text: &str) -> String {
        Formula::parse(text, &[Variable::X]).unwrap_err().to_string()
    }

    #[test]
    fn precedence_is_that_of_mathematics() {
        for (text, value) in [
            ("-x^2", -9.0),
            ("(-x)^2", 9.0),
            ("2^x^2", 512.0),
            ("2^-x*4", 0.5),
            ("1 - x - 2", -4.0),
            ("12/x/2", 2.0),
            ("1 + 2*x^2", 19.0),
            ("2*-x + +1", -5.0),
            ("-2^2", -4.0),
            ("1 + x > 2*2 - 1", 1.0),
            ("(x < 3) + 2*(x <= 3) + 4*(x > 3) + 8*(x >= 3) + 16*(x ≥ 4)", 10.0),
            ("step(x - 4) + 2*step(x - 3) + 4*step(x)", 5.0),
            ("sign(-x) + 2*sign(3 - x) + 4*sign(x)", 3.0),
            ("1.5e1 + .5 + 2. + 1D1 − 1", 26.5),
        ] {
            assert_eq!(at_three(text), value, "{text}");
        }
    }

    #[test]
    fn each_function_satisfies_its_identity() {
        for (text, value) in [
            ("sqrt(x + 1)", 2.0),
            ("exp(2*ln(x))", 9.0),
            ("exp(1)", std::f64::consts::E),
            ("sin(pi/6)", 0.5),
            ("COS(Pi/x)", 0.5),
            ("tan(pi/4)", 1.0),
            ("sinh(ln(2))", 0.75),
            ("cosh(ln(2))", 1.25),
            ("tanh(ln(2))", 0.6),
            ("abs(-x)", 3.0),
            ("x*nm/Å + eV/meV + ps/fs", 2030.0),
            ("min(x, 2) + 10*max(x, 2)", 32.0),
        ] {
            assert!((at_three(text) - value).abs() <= 4.0 * f64::EPSILON * value, "{text}");
        }
    }

    #[test]
    fn choices_do_not_hide_nan() {
        for text in
            ["min(?, 1)", "min(1, ?)", "max(?, 1)", "max(1, ?)", "step(?)", "? < 1", "1 >= ?"]
        {
            assert!(at_three(&text.replace('?', "sqrt(-x)")).is_nan(), "{text}");
        }
    }

    #[test]
    fn complex_formulas_satisfy_their_identities() {
        let parse = |text| Formula::parse(text, &[Variable::X, Variable::I]);
        for (text, re, im) in [
            ("exp(i*pi/x)", 0.5, 0.75_f64.sqrt()),
            ("(1 + i)^2/(2*i) - i^x", 1.0, 1.0),
            ("sqrt(-x - 1)", 0.0, 2.0),
            ("i^i*exp(pi/2)", 1.0, 0.0),
            ("cos(i*ln(2)) + sin(i*ln(2))", 1.25, 0.75),
            ("ln(i)/pi", 0.0, 0.5),
            ("(abs(x + 4*i) > 4.9)*i", 0.0, 1.0),
            ("exp(i*x)/cosh(1000*x)", 0.0, 0.0),
        ] {
            let error = parse(text).unwrap().complex_value(3.0) - Complex::new(re, im);
            assert!(error.norm() <= 4.0 * f64::EPSILON, "{text}");
        }
        for text in ["step(i*x)", "x < exp(i*x)", "min(i, 1)"] {
            assert!(parse(text).unwrap_err().to_string().contains("must be real"), "{text}");
        }
    }

    #[test]
    fn mistakes_are_named_with_their_place() {
        for (text, expected) in [
            ("", "ends where a value"),
            ("2x", "character 2: no operator before \"x\"; write * to multiply"),
            ("x**2", "write ^"),
            ("0,5*x", "decimal point"),
            ("log(x)", "write ln"),
            ("sqr(x)", "did you mean \"sqrt\""),
            ("X", "the variable here is x"),
            ("i*x", "only psi may be complex"),
            ("0 < x < 1", "(a < x)*(x < b)"),
            ("2*cm^-1", "write invcm"),
            ("sin x", "expected \"(\""),
            ("(x", "expected \")\""),
            ("x)", "closes nothing"),
            ("min(x)", "two arguments"),
            ("1.2.3", "not a number"),
            ("1e999", "too large"),
            ("x²", "unexpected \"²\""),
        ] {
            assert!(refusal(text).contains(expected), "{text}: {}", refusal(text));
        }
    }

    #[test]
    fn limits_hold_exactly_and_for_every_kind_of_nesting() {
        let nested = |depth| format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
        assert_eq!(at_three(&nested(MAX_DEPTH)), 3.0);
        for text in
            [nested(MAX_DEPTH + 1), "-".repeat(5000), "x^".repeat(4000), "abs(".repeat(2000)]
        {
            assert!(refusal(&text).contains("nested"));
        }
        let longest = format!("{}x ", "x+".repeat(MAX_LENGTH / 2 - 1));
        assert_eq!(at_three(&longest), 1.5 * MAX_LENGTH as f64);
        assert!(refusal(&(longest + " ")).contains("the limit is 10000"));
    }
}

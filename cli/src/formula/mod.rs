//! Formulas in one variable, such as `-1/sqrt(x^2 + 2)`.
//!
//! The parser is our own because it must give `-x^2` the meaning it has in mathematics (`exmex`
//! squares −x), bound its depth, and say at which character a formula goes wrong.

mod parser;
mod tokens;

use crate::diagnostic::{Result, bail};

/// The longest formula, in characters.
pub const MAX_LENGTH: usize = 10_000;

/// How deep brackets, calls, signs and powers may nest.
pub const MAX_DEPTH: usize = 100;

/// A parsed formula.
#[derive(Clone, Debug)]
pub struct Formula(Node);

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

#[derive(Clone, Debug)]
enum Node {
    Constant(f64),
    Variable,
    Apply(Unary, Box<Node>),
    /// Operations taken from left to right. As a list, a long sum does not make the tree deep.
    Chain(Box<Node>, Vec<(Binary, Node)>),
}

impl Formula {
    /// Parses `text`, in which `variable` is the only name besides `pi` and the functions.
    pub fn parse(text: &str, variable: &str) -> Result<Self> {
        let length = text.chars().count();
        if length > MAX_LENGTH {
            bail!("the formula has {length} characters, and the limit is {MAX_LENGTH}");
        }
        parser::parse(text, variable).map(Self)
    }

    /// The formula that is `value` everywhere.
    pub fn constant(value: f64) -> Self {
        Self(Node::Constant(value))
    }

    /// The value with the variable set to `at`. It may be NaN or infinite.
    pub fn value(&self, at: f64) -> f64 {
        self.0.value(at)
    }
}

impl Node {
    fn value(&self, at: f64) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable => at,
            Self::Apply(function, argument) => function(argument.value(at)),
            Self::Chain(first, rest) => rest
                .iter()
                .fold(first.value(at), |left, (operation, right)| operation(left, right.value(at))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_three(text: &str) -> f64 {
        Formula::parse(text, "x").unwrap().value(3.0)
    }

    fn refusal(text: &str) -> String {
        Formula::parse(text, "x").unwrap_err().to_string()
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
            ("min(x, 2) + 10*max(x, 2)", 32.0),
        ] {
            assert!((at_three(text) - value).abs() <= 4.0 * f64::EPSILON * value, "{text}");
        }
    }

    #[test]
    fn min_and_max_do_not_hide_nan() {
        for text in ["min(sqrt(-x), 1)", "min(1, sqrt(-x))", "max(sqrt(-x), 1)", "max(1, sqrt(-x))"]
        {
            assert!(at_three(text).is_nan(), "{text}");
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

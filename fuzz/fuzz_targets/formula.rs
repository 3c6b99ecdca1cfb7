//! Formulas: any text is parsed or refused, and one with the fewest brackets that mathematics needs
//! has the value of its tree, also as a complex formula and when its parts in t are set apart.
#![no_main]

use arbitrary::Arbitrary;
use nshape_cli::formula::{Formula, Variable};
use nshape_fuzz::text::{Piece, assert_explained, join};

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "x", "t", "pi", "+", "-", "*", "/", "^", "**", "(", ")", ",", " ", ".", "e", "−",
    "sqrt(", "exp(", "ln(", "sin(", "cos(", "tan(", "sinh(", "cosh(", "tanh(", "abs(", "min(", "max(",
    "step(", "sign(", "<", "<=", ">", ">=", "i", "nm", "Å", "meV",
];

#[derive(Arbitrary, Debug)]
enum Tree {
    X,
    T,
    Number(u8),
    Minus(Box<Tree>),
    Sine(Box<Tree>),
    Square(Box<Tree>),
    Binary(u8, Box<[Tree; 2]>),
}

/// The value of both x and t.
const X: f64 = 0.7;

impl Tree {
    /// The text, bracketed if it binds less tightly than `needed`, and the value.
    fn written(&self, needed: u8) -> (String, f64) {
        let (binding, text, value) = match self {
            Self::X => (4, "x".to_owned(), X),
            Self::T => (4, "t".to_owned(), X),
            Self::Number(number) => (4, number.to_string(), f64::from(*number)),
            Self::Minus(inner) => {
                let (text, value) = inner.written(3);
                (2, format!("-{text}"), -value)
            }
            Self::Sine(inner) => {
                let (text, value) = inner.written(0);
                (4, format!("sin({text})"), value.sin())
            }
            Self::Square(inner) => {
                let (text, value) = inner.written(4);
                (3, format!("{text}^2"), value.powf(std::hint::black_box(2.0)))
            }
            Self::Binary(operator, sides) => {
                let (operator, binding) = (usize::from(operator % 4), operator % 4 / 2);
                let ((left, a), (right, b)) =
                    (sides[0].written(binding), sides[1].written(binding + 1));
                (
                    binding,
                    format!("{left} {} {right}", ['+', '-', '*', '/'][operator]),
                    [a + b, a - b, a * b, a / b][operator],
                )
            }
        };
        (if binding < needed { format!("({text})") } else { text }, value)
    }
}

libfuzzer_sys::fuzz_target!(|input: (Tree, Vec<Piece<'_>>)| {
    let (tree, pieces) = input;
    let (any, real) = (join(&pieces, WORDS), [Variable::X, Variable::T]);
    let any = String::from_utf8_lossy(&any);
    assert_explained(
        &Formula::parse(&any, &real).map(|it| (it.value(X), it.separated().is_some())),
    );
    assert_explained(
        &Formula::parse(&any, &[Variable::X, Variable::I]).map(|it| it.complex_value(X)),
    );

    let (text, expected) = tree.written(0);
    if text.len() < 60 && expected.is_finite() {
        let formula =
            Formula::parse(&text, &real).unwrap_or_else(|refusal| panic!("{text}: {refusal}"));
        for value in [formula.value(X), formula.at_time(X).value(X), formula.complex_value(X).re] {
            assert!(value == expected, "{text} is {value}, not {expected}");
        }
        let parts = formula.separated().map_or(Vec::new(), |sum| sum.products);
        assert!(parts.iter().all(|(f, g)| !f.has(Variable::X) && !g.has(Variable::T)), "{text}");
    }
});

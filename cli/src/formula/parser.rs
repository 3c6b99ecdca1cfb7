//! The grammar of formulas, by recursive descent:
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | atom [ "^" signed ]
//! atom    = number | variable | "pi" | name "(" sum [ "," sum ] ")" | "(" sum ")"
//! ```

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::tokens::Token;
use super::{Binary, MAX_DEPTH, Node, Unary};
use crate::diagnostic::{Diagnostic, Result, closest, quoted};
use crate::read::number;

const UNARY: [(&str, Unary); 10] = [
    ("sqrt", f64::sqrt),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("abs", f64::abs),
];

/// Unlike `f64::min` and `f64::max`, these pass a NaN on, so that it is reported.
const BINARY: [(&str, Binary); 2] = [
    ("min", |a, b| if a < b || a.is_nan() { a } else { b }),
    ("max", |a, b| if a > b || a.is_nan() { a } else { b }),
];

pub fn parse(text: &str, variable: &str) -> Result<Node> {
    let text = &text.replace('−', "-");
    let mut parser = Parser { text, variable, token: Token::first(text, 0), depth: 0 };
    let node = parser.sum()?;
    match parser.token.text {
        "" => Ok(node),
        ")" => Err(parser.error("this \")\" closes nothing")),
        _ => Err(parser.unexpected("an operator")),
    }
}

struct Parser<'a> {
    text: &'a str,
    variable: &'a str,
    token: Token<'a>,
    depth: usize,
}

impl Parser<'_> {
    fn sum(&mut self) -> Result<Node> {
        self.chain([("+", f64::add), ("-", f64::sub)], Self::product)
    }

    fn product(&mut self) -> Result<Node> {
        self.chain([("*", f64::mul), ("/", f64::div)], Self::signed)
    }

    fn chain(
        &mut self,
        operators: [(&str, Binary); 2],
        operand: fn(&mut Self) -> Result<Node>,
    ) -> Result<Node> {
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some(&(_, operation)) = operators.iter().find(|(symbol, _)| self.accept(symbol)) {
            rest.push((operation, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Node::Chain(Box::new(first), rest) })
    }

    /// Every cycle of the grammar passes through here, so this is where depth is counted.
    fn signed(&mut self) -> Result<Node> {
        if self.depth > MAX_DEPTH {
            let message = format!("the formula is nested deeper than the limit of {MAX_DEPTH}");
            return Err(self.error(&message));
        }
        self.depth += 1;
        let node = if self.accept("-") {
            Node::Apply(f64::neg, Box::new(self.signed()?))
        } else if self.accept("+") {
            self.signed()?
        } else {
            let base = self.atom()?;
            match self.accept("^") {
                true => Node::Chain(Box::new(base), vec![(f64::powf, self.signed()?)]),
                false => base,
            }
        };
        self.depth -= 1;
        Ok(node)
    }

    fn atom(&mut self) -> Result<Node> {
        let token = self.token;
        let node = if token.is_number() {
            match number::real(token.text) {
                Some(value) if value.is_finite() => Node::Constant(value),
                Some(_) => return Err(self.error(&format!("{} is too large", quoted(token.text)))),
                None => return Err(self.error(&format!("{} is not a number", quoted(token.text)))),
            }
        // The variable's case matters: in sin(pi*t/T), T is not the time.
        } else if token.text == self.variable {
            Node::Variable
        } else if token.text.eq_ignore_ascii_case("pi") {
            Node::Constant(std::f64::consts::PI)
        } else if token.is_name() {
            return self.call();
        } else if self.accept("(") {
            let inside = self.sum()?;
            return self.expect(")").map(|()| inside);
        } else {
            return Err(match token.text {
                "" => self.error("the formula ends where a value should follow"),
                "*" if self.text[..token.offset].ends_with('*') => {
                    self.error("write ^ for a power")
                }
                other => self.error(&format!("expected a value, found {}", quoted(other))),
            });
        };
        self.advance();
        Ok(node)
    }

    fn call(&mut self) -> Result<Node> {
        let name = self.token.text.to_lowercase();
        let node = if let Some(&(_, function)) = UNARY.iter().find(|(known, _)| *known == name) {
            Node::Apply(function, self.first_argument()?)
        } else if let Some(&(_, function)) = BINARY.iter().find(|(known, _)| *known == name) {
            let first = self.first_argument()?;
            let second = if self.accept(",") { Some(self.sum()?) } else { None };
            match second {
                Some(second) if self.token.text != "," => {
                    Node::Chain(first, vec![(function, second)])
                }
                _ => return Err(self.error(&format!("{name} takes two arguments"))),
            }
        } else {
            return Err(self.unknown_name(&name));
        };
        self.expect(")").map(|()| node)
    }

    fn first_argument(&mut self) -> Result<Box<Node>> {
        self.advance();
        self.expect("(")?;
        self.sum().map(Box::new)
    }

    fn advance(&mut self) {
        self.token = Token::first(self.text, self.token.offset + self.token.text.len());
    }

    fn accept(&mut self, symbol: &str) -> bool {
        let found = self.token.text == symbol;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        match self.accept(symbol) {
            true => Ok(()),
            false if symbol == "(" => Err(self.error("expected \"(\" after the function's name")),
            false => Err(self.unexpected(&quoted(symbol))),
        }
    }

    /// The error for what follows a complete value in place of `expected`.
    fn unexpected(&self, expected: &str) -> Diagnostic {
        let token = self.token;
        self.error(&match token.text {
            "" => format!("expected {expected} before the end"),
            "," => "unexpected comma; write numbers with a decimal point".to_owned(),
            text if token.is_name() || token.is_number() || text == "(" => {
                format!("no operator before {}; write * to multiply", quoted(text))
            }
            text => format!("unexpected {}; expected {expected}", quoted(text)),
        })
    }

    fn unknown_name(&self, lower_case: &str) -> Diagnostic {
        let functions =
            UNARY.iter().map(|(name, _)| *name).chain(BINARY.iter().map(|(name, _)| *name));
        let advice = match (lower_case, closest(lower_case, functions.clone())) {
            ("log", _) => "write ln for the natural logarithm".to_owned(),
            ("e", _) => "write exp(...) for a power of e".to_owned(),
            (_, Some(function)) => format!("did you mean {function:?}?"),
            (_, None) => format!(
                "the variable here is {}, and the other names are pi {}",
                self.variable,
                functions.collect::<Vec<_>>().join(" ")
            ),
        };
        self.error(&format!("unknown name {}; {advice}", quoted(self.token.text)))
    }

    fn error(&self, message: &str) -> Diagnostic {
        let character = self.text[..self.token.offset].chars().count() + 1;
        Diagnostic::new(format!("character {character}: {message}"))
    }
}

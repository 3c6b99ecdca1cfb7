//! The grammar of formulas, by recursive descent:
//!
//! ```text
//! formula = sum [ ("<" | "<=" | ">" | ">=") sum ]
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | atom [ "^" signed ]
//! atom    = number | variable | "pi" | unit | name "(" formula [ "," formula ] ")" | "(" formula ")"
//! ```

use super::operations::{Binary, FUNCTIONS, MINUS};
use super::tokens::Token;
use super::{MAX_DEPTH, Node, Variable};
use crate::diagnostic::{Diagnostic, Result, closest, quoted};
use crate::read::number;
use crate::units;

const OF_TWO: [(&str, Binary); 2] = [("min", Binary::Min), ("max", Binary::Max)];

const COMPARISONS: [(&str, Binary); 6] = [
    ("<", Binary::Below),
    ("<=", Binary::AtMost),
    ("≤", Binary::AtMost),
    (">", Binary::Above),
    (">=", Binary::AtLeast),
    ("≥", Binary::AtLeast),
];

pub fn parse(text: &str, variables: &[Variable]) -> Result<Node> {
    let text = &text.replace('−', "-").replace('\u{212b}', "\u{c5}");
    let mut parser = Parser { text, variables, token: Token::first(text, 0), depth: 0 };
    let node = parser.formula()?;
    match parser.token.text {
        "" => Ok(node),
        ")" => Err(parser.error("this \")\" closes nothing")),
        _ => Err(parser.unexpected("an operator")),
    }
}

struct Parser<'a> {
    text: &'a str,
    variables: &'a [Variable],
    token: Token<'a>,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn formula(&mut self) -> Result<Node> {
        let (left, symbol) = (self.sum()?, self.token);
        let Some(&(_, comparison)) = COMPARISONS.iter().find(|(it, _)| self.accept(it)) else {
            return Ok(left);
        };
        let node = left.followed_by(comparison, self.sum()?);
        if COMPARISONS.iter().any(|(it, _)| self.token.text == *it) {
            return Err(self.error("comparisons do not chain; write (a < x)*(x < b)"));
        }
        self.of_reals(symbol, node)
    }

    /// Refuses a `node` that gives complex arguments to the operation at `token`.
    fn of_reals(&mut self, token: Token<'a>, node: Node) -> Result<Node> {
        if !node.is_complex() {
            return Ok(node);
        }
        self.token = token;
        Err(self.error(&format!("the arguments of {} must be real", quoted(token.text))))
    }

    fn sum(&mut self) -> Result<Node> {
        self.chain([("+", Binary::Add), ("-", Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Node> {
        self.chain([("*", Binary::Multiply), ("/", Binary::Divide)], Self::signed)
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
            Node::Apply(&MINUS, Box::new(self.signed()?))
        } else if self.accept("+") {
            self.signed()?
        } else {
            let base = self.atom()?;
            match self.accept("^") {
                true => base.followed_by(Binary::Power, self.signed()?),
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
        } else if let Some(&variable) = self.variables.iter().find(|it| it.name() == token.text) {
            Node::Variable(variable)
        } else if let Some(size) = units::named(token.text) {
            Node::Constant(size)
        } else if token.text.eq_ignore_ascii_case("pi") {
            Node::Constant(std::f64::consts::PI)
        } else if token.is_name() {
            return self.call();
        } else if self.accept("(") {
            let inside = self.formula()?;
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
        let (token, name) = (self.token, self.token.text.to_lowercase());
        let node = if let Some(function) = FUNCTIONS.iter().find(|known| known.name == name) {
            let node = Node::Apply(function, Box::new(self.first_argument()?));
            if function.complex.is_some() { node } else { self.of_reals(token, node)? }
        } else if let Some(&(_, function)) = OF_TWO.iter().find(|(known, _)| *known == name) {
            let first = self.first_argument()?;
            let second = if self.accept(",") { Some(self.formula()?) } else { None };
            match second {
                Some(second) if self.token.text != "," => {
                    self.of_reals(token, first.followed_by(function, second))?
                }
                _ => return Err(self.error(&format!("{name} takes two arguments"))),
            }
        } else {
            return Err(self.unknown_name(&name));
        };
        self.expect(")").map(|()| node)
    }

    fn first_argument(&mut self) -> Result<Node> {
        self.advance();
        self.expect("(")?;
        self.formula()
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
        let functions = FUNCTIONS.iter().map(|it| it.name).chain(OF_TWO.map(|(name, _)| name));
        let variables: Vec<_> = self.variables.iter().map(|it| it.name()).collect();
        let advice = match (lower_case, closest(lower_case, functions.clone())) {
            ("log", _) => "write ln for the natural logarithm".to_owned(),
            ("e", _) => "write exp(...) for a power of e".to_owned(),
            ("i" | "j", _) if variables.contains(&"i") => "the imaginary unit is i".to_owned(),
            ("i" | "j", _) => "only psi may be complex".to_owned(),
            ("x" | "y" | "z" | "t", _) if variables == ["r"] => {
                "with geometry = \"spherical\" it depends on r alone".to_owned()
            }
            ("r", _) if variables.contains(&"x") => {
                "the place on a line is x; r needs geometry = \"spherical\"".to_owned()
            }
            ("cm", _) => "write invcm for the energy of 1 cm⁻¹".to_owned(),
            ("heaviside" | "theta", _) => "write step(...) for a step".to_owned(),
            (_, Some(function)) => format!("did you mean {function:?}?"),
            (_, None) => format!(
                "the {} {}, and the other names are pi {}, and the units {}",
                if variables.len() == 1 { "variable here is" } else { "variables here are" },
                variables.join(" and "),
                functions.collect::<Vec<_>>().join(" "),
                units::IN_FORMULAS.join(" "),
            ),
        };
        self.error(&format!("unknown name {}; {advice}", quoted(self.token.text)))
    }

    fn error(&self, message: &str) -> Diagnostic {
        let character = self.text[..self.token.offset].chars().count() + 1;
        Diagnostic::new(format!("character {character}: {message}"))
    }
}

//! Recognising V₀(x) + Σ f(t)·g(x), whose parts in x need be evaluated only once.

use super::operations::{Binary, MINUS};
use super::{Formula, Node, Variable};

/// The most terms. Each takes an array on the grid, and a pass over it in every step.
const MOST_TERMS: usize = 8;

/// A formula in x, and pairs of one in t and one in x whose products add to it.
pub struct Separated {
    pub fixed: Formula,
    pub products: Vec<(Formula, Formula)>,
}

/// A product. A factor that is missing is 1.
#[derive(Clone)]
struct Term {
    time: Option<Node>,
    space: Node,
}

impl Formula {
    /// The same as such a sum, if its sums, products and quotients can be multiplied out to one.
    pub fn separated(&self) -> Option<Separated> {
        let mut sum = Separated { fixed: Self::constant(0.0), products: Vec::new() };
        for Term { time, space } in terms(&self.0)? {
            match time {
                None => sum.fixed = Self(space),
                Some(time) => sum.products.push((Self(time), Self(space))),
            }
        }
        Some(sum)
    }
}

/// At most one of them has no factor in t.
fn terms(node: &Node) -> Option<Vec<Term>> {
    match node {
        _ if !node.has(Variable::T) => Some(vec![Term { time: None, space: node.clone() }]),
        _ if !node.has(Variable::X) => {
            Some(vec![Term { time: Some(node.clone()), space: Node::Constant(1.0) }])
        }
        Node::Apply(function, argument) if function.name == MINUS.name => {
            combined(Vec::new(), Binary::Subtract, terms(argument)?)
        }
        Node::Chain(first, rest) => {
            rest.iter().try_fold(terms(first)?, |left, (operation, right)| {
                combined(left, *operation, terms(right)?)
            })
        }
        _ => None,
    }
}

fn combined(mut left: Vec<Term>, operation: Binary, right: Vec<Term>) -> Option<Vec<Term>> {
    match (operation, right.len()) {
        (Binary::Add | Binary::Subtract, _) => {
            for Term { time, space } in right {
                let fixed = left.iter().position(|term| term.time.is_none() && time.is_none());
                let before = fixed.map_or(Node::Constant(0.0), |at| left.remove(at).space);
                left.push(Term { time, space: before.followed_by(operation, space) });
            }
        }
        (Binary::Multiply, _) | (Binary::Divide, 1) => {
            let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a.clone(), b.clone())));
            left = pairs.map(|(a, b)| product(a, operation, b)).collect();
        }
        _ => return None,
    }
    (left.len() <= MOST_TERMS).then_some(left)
}

fn product(a: Term, operation: Binary, b: Term) -> Term {
    let time = match b.time {
        Some(right) => Some(a.time.unwrap_or(Node::Constant(1.0)).followed_by(operation, right)),
        None => a.time,
    };
    Term { time, space: a.space.followed_by(operation, b.space) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Formula {
        Formula::parse(text, &[Variable::X, Variable::T]).unwrap()
    }

    #[test]
    fn a_sum_of_products_is_recognised_however_it_is_written() {
        for (text, products) in [
            ("0.5*(1 + 0.1*sin(2*t))*x^2", 1),
            ("-1/sqrt(x^2 + 2) + 0.1*sin(t)*exp(-x^2)", 1),
            ("x*cos(t)/3 - x^2 - 1", 1),
            ("-(x^2 - t*x)/(2*exp(t)*cosh(x))", 2),
            ("(x + t)*(x - sin(t))", 3),
            ("(t > 1)*step(x) + t", 2),
        ] {
            let (whole, (x, t)) = (parsed(text), (0.7, 1.3));
            let parts = whole.separated().unwrap();
            assert_eq!(parts.products.len(), products, "{text}");
            let sum: f64 = parts.products.iter().map(|(f, g)| f.value(t) * g.value(x)).sum();
            assert!(
                (parts.fixed.value(x) + sum - whole.at_time(t).value(x)).abs() < 1e-15,
                "{text}"
            );
        }
    }

    #[test]
    fn other_formulas_stay_whole() {
        for text in ["exp(-(x - t)^2)", "1/(x + t)", "x^t", "x > t", &["(x + t)"; 40].join("*")] {
            assert!(parsed(text).separated().is_none(), "{text}");
        }
    }
}

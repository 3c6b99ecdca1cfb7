//! Polynomial interpolation.

/// The weight of the value at each of the distinct `nodes`, in their polynomial at a place.
pub fn lagrange(nodes: &[f64], at: f64) -> impl Iterator<Item = f64> {
    nodes.iter().map(move |&own| {
        let others = nodes.iter().filter(|&&other| other != own);
        others.map(|other| (at - other) / (own - other)).product()
    })
}

//! One equation.

/// One equation, `lower·x[i−1] + diag·x[i] + upper·x[i+1] = rhs` until a step changes it.
#[derive(Clone, Copy, Debug)]
pub struct Row<E> {
    /// The paper's b.
    pub lower: E,
    /// The paper's a.
    pub diag: E,
    /// The paper's c.
    pub upper: E,
    /// The paper's d.
    pub rhs: E,
}

/// The rows of a system, as a slice for each of their four entries.
pub type Columns<'a, T> = Row<&'a [T]>;

impl<E> Row<E> {
    /// The row that `entry` makes of each of these entries, in their order.
    #[inline(always)]
    pub fn map<F>(self, mut entry: impl FnMut(E) -> F) -> Row<F> {
        Row {
            lower: entry(self.lower),
            diag: entry(self.diag),
            upper: entry(self.upper),
            rhs: entry(self.rhs),
        }
    }

    /// `[lower, diag, upper, rhs]`.
    #[inline(always)]
    pub fn to_array(self) -> [E; 4] {
        [self.lower, self.diag, self.upper, self.rhs]
    }

    /// The reverse of [`to_array`](Self::to_array).
    #[inline(always)]
    pub fn from_array([lower, diag, upper, rhs]: [E; 4]) -> Self {
        Self { lower, diag, upper, rhs }
    }
}

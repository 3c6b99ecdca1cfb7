//! The binomial tree along which ranks combine what they hold, in rank order.

/// The place of one among some consecutive members. The first is the root.
///
/// A member's subtree is itself and those after it up to the next place with as many trailing zeros,
/// so none has more than log₂ of their number as children.
#[derive(Clone, Copy)]
pub(crate) struct Tree {
    pub place: usize,
    pub members: usize,
}

impl Tree {
    pub fn parent(self) -> Option<usize> {
        self.place.checked_sub(1).map(|before| self.place & before)
    }

    /// From the nearest. Each one's subtree follows on those of the earlier ones.
    pub fn children(self) -> impl DoubleEndedIterator<Item = usize> {
        let to_the_end = (self.members - self.place).next_power_of_two().ilog2();
        (0..self.place.trailing_zeros().min(to_the_end)).map(move |level| self.place + (1 << level))
    }
}

#[test]
fn a_walk_from_the_root_meets_each_member_in_order() {
    fn walk(tree: Tree, met: &mut Vec<usize>) {
        met.push(tree.place);
        for place in tree.children() {
            assert_eq!(Tree { place, ..tree }.parent(), Some(tree.place));
            walk(Tree { place, ..tree }, met);
        }
    }
    for members in 1..70 {
        let mut met = Vec::new();
        walk(Tree { place: 0, members }, &mut met);
        assert_eq!(met, Vec::from_iter(0..members));
    }
}

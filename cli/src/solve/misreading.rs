//! Signs that a valid table was meant as something else.

use nshape::Complex;

use crate::diagnostic::Result;
use crate::read::matrix_market::BANNER_ADVICE;
use crate::read::{Content, Shape};

/// The first three cells of a row.
pub type Cells = [Complex<f64>; 3];

/// What the first and last rows of a file suggest.
pub enum Misreading {
    /// The rows are the sizes and the entries of a Matrix Market file.
    NoBanner,
    /// The unused corners hold values, as this message explains.
    Corners(String),
}

impl Misreading {
    /// Looks at two rows at each end of a file, so that it costs nothing from disk or on ranks.
    pub fn detect(
        content: Content,
        shape: Shape,
        has_header: bool,
        row: impl Fn(usize) -> Result<Cells>,
    ) -> Result<Option<Self>> {
        let Shape { rows: n @ 2.., columns: 3.. } = shape else { return Ok(None) };
        let ends = [row(0)?, row(1)?, row(n - 2)?, row(n - 1)?];
        if !has_header && lists_entries(content, shape, ends) {
            return Ok(Some(Self::NoBanner));
        }
        let may_be_dense = !has_header && n >= 3 && (n..=n + 1).contains(&shape.columns);
        let has_unused_corners = content == Content::System { cyclic: false };
        Ok(has_unused_corners.then(|| corners(n, may_be_dense, ends)).flatten().map(Self::Corners))
    }

    /// What to tell the user.
    pub fn message(&self) -> String {
        match self {
            Self::NoBanner => format!("the first row counts the rows below it; {BANNER_ADVICE}"),
            Self::Corners(message) => message.clone(),
        }
    }
}

/// Whether the first row gives the size of a matrix and the number of the other rows, which start
/// with places in that matrix.
fn lists_entries(content: Content, shape: Shape, [sizes, first, _, last]: [Cells; 4]) -> bool {
    let is_index = |cell: Complex<f64>, size: Complex<f64>| {
        cell.im == 0.0 && cell.re.fract() == 0.0 && (1.0..=size.re).contains(&cell.re)
    };
    let is_place = |row: Cells| is_index(row[0], sizes[0]) && is_index(row[1], sizes[1]);
    shape.columns == 3
        && sizes[2] == Complex::from((shape.rows - 1) as f64)
        && (sizes[0] == sizes[1] || !content.is_system())
        && [sizes, first, last].into_iter().all(is_place)
        && (shape.rows == 2 || first[..2] != last[..2])
}

/// The warning for unused corners that suggest a dense matrix, or padding at the wrong end.
///
/// A corner that equals its neighbour is a constant diagonal filled in, unless the far end is zero.
fn corners(n: usize, may_be_dense: bool, ends: [Cells; 4]) -> Option<String> {
    let [first, second, last_but_one, last] = ends;
    let diagonals = [
        ("lower", [0, n - 1], [first[0], second[0], last[0]], "down"),
        ("upper", [n - 1, 0], [last[2], last_but_one[2], first[2]], "up"),
    ];
    let (mut places, mut zeros, mut moves, mut dense) = (vec![], vec![], vec![], false);
    for (name, [row, far_row], [corner, neighbour, far_end], direction) in diagonals {
        let is_stray = may_be_dense && corner != neighbour;
        let is_shifted = far_end == Complex::ZERO;
        if !corner.is_finite() || corner == Complex::ZERO || !(is_stray || is_shifted) {
            continue;
        }
        dense |= is_stray;
        places.push(format!("{name}[{row}]"));
        if is_shifted {
            zeros.push(format!("{name}[{far_row}]"));
            moves.push(format!("{name} {direction}"));
        }
    }
    let subject = |names: &[String]| match names {
        [] => None,
        [only] => Some(format!("{only} is")),
        _ => Some(format!("{} are", names.join(" and "))),
    };
    let mut message = format!("{} unused but not 0", subject(&places)?);
    if let Some(zeros) = subject(&zeros) {
        message += &format!(", while {zeros} 0");
    }
    if dense {
        message += "; if this is a dense matrix, give its diagonals as the columns lower, diag and \
                    upper, or save it in Matrix Market form";
    }
    if !moves.is_empty() {
        let moves = moves.join(" and ");
        message += &format!("; if the padding is at the wrong end, move {moves} by one row");
    }
    Some(message + "; otherwise write 0 in the unused corners")
}

//! What the names in a header mean.

use super::cells::Separator;

/// The three diagonals, in the order of a table without a header.
pub const DIAGONALS: [&str; 3] = ["lower", "diag", "upper"];

/// The meaning of a column's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Name {
    /// An index into [`DIAGONALS`].
    Diagonal(usize),
    RightHandSide,
    /// Row numbers.
    Index,
    Empty,
    Unknown,
}

/// The names of a header line, as written and as understood.
pub struct Names {
    pub written: Vec<String>,
    pub meanings: Vec<Name>,
    /// Whether `a`, `b` and `c` stand in for the diagonals.
    pub lettered: bool,
}

impl Names {
    /// Cuts a header at the separator that yields the most diagonals.
    ///
    /// That need not be the separator of the rows: `numpy.savetxt` takes any string as a header.
    pub fn of_system(text: &str) -> Self {
        // As in "columns: lower diag upper rhs".
        let after_label =
            text.split_once(':').map(|(_, rest)| rest).filter(|_| !text.contains("Unnamed:"));
        let merit = |names: &Self| (names.diagonals(), names.lettered);
        let mut best = Self::new("", Separator::Blanks);
        for text in after_label.into_iter().chain([text]) {
            for separator in Separator::ALL {
                let names = Self::new(text, separator);
                if merit(&names) > merit(&best) {
                    best = names;
                }
            }
        }
        best
    }

    /// The names of a line that has right-hand sides, perhaps an index, and nothing else.
    pub fn of_sides(text: &str) -> Option<Self> {
        Separator::ALL.into_iter().map(|separator| Self::new(text, separator)).find(|names| {
            let fits =
                |name: &Name| matches!(name, Name::RightHandSide | Name::Index | Name::Empty);
            names.meanings.contains(&Name::RightHandSide) && names.meanings.iter().all(fits)
        })
    }

    pub fn new(text: &str, separator: Separator) -> Self {
        let mut written: Vec<String> = separator.split(text).map(str::to_owned).collect();
        if separator == Separator::Blanks {
            // A unit after a name is no column of its own.
            written.retain(|name| !name.starts_with(['(', '[']));
        }
        while written.last().is_some_and(String::is_empty) {
            written.pop();
        }
        let plain: Vec<String> = written.iter().map(|name| plain(name)).collect();
        let mut meanings: Vec<Name> = plain.iter().map(|name| meaning(name)).collect();
        // `d` is the diagonal in LAPACK's dl, d, du, and the right-hand side in most books.
        if !meanings.contains(&Name::Diagonal(1))
            && meanings.contains(&Name::Diagonal(0))
            && let Some(column) = plain.iter().position(|name| name == "d")
        {
            meanings[column] = Name::Diagonal(1);
        }
        let letters = plain.iter().map(|it| it.strip_suffix(['i', 'j', 'k', 'n']).unwrap_or(it));
        let has = |letter| letters.clone().any(|name| name == letter);
        let lettered = has("a") && has("b") && has("c");
        Self { written, meanings, lettered }
    }

    /// How many of the three diagonals are named.
    pub fn diagonals(&self) -> usize {
        (0..3).filter(|&which| self.meanings.contains(&Name::Diagonal(which))).count()
    }

    /// Whether this is meant as the header of a system.
    pub fn name_a_matrix(&self) -> bool {
        self.diagonals() == 3 || self.lettered
    }

    /// Whether each diagonal that is named stands where a table without a header has it.
    pub fn in_usual_places(&self) -> bool {
        let is_misplaced = |(place, &name)| matches!(name, Name::Diagonal(which) if which != place);
        !self.meanings.iter().enumerate().any(is_misplaced)
    }

    /// Whether the diagonals and `rhs`, among other words, come in the usual order.
    pub fn in_usual_order(&self) -> bool {
        let first = |which| self.meanings.iter().position(|&name| name == Name::Diagonal(which));
        (0..3).filter_map(first).chain(self.place_of_rhs()).is_sorted()
    }

    /// Where the very word `rhs` stands. Its one-letter synonyms are too common in prose to count.
    pub fn place_of_rhs(&self) -> Option<usize> {
        self.written.iter().position(|name| plain(name) == "rhs")
    }
}

/// A name in lower case, without punctuation and without a unit in brackets.
fn plain(name: &str) -> String {
    let before_unit =
        name.split(['(', '[']).next().filter(|start| !start.is_empty()).unwrap_or(name);
    let kept =
        before_unit.chars().filter(|c| !matches!(c, ' ' | '_' | '-' | '.' | ':' | '\'' | '\u{a0}'));
    kept.flat_map(char::to_lowercase).collect()
}

fn meaning(plain: &str) -> Name {
    let stem = plain.strip_suffix("diagonal").or_else(|| plain.strip_suffix("diag"));
    match stem.unwrap_or(plain) {
        "lower" | "sub" | "dl" => Name::Diagonal(0),
        "main" => Name::Diagonal(1),
        "" if stem.is_some() => Name::Diagonal(1),
        "upper" | "super" | "sup" | "du" => Name::Diagonal(2),
        "" => Name::Empty,
        "index" | "idx" | "i" | "id" | "row" | "unnamed0" => Name::Index,
        other => match other.trim_end_matches(|c: char| c.is_ascii_digit()) {
            "rhs" | "righthandside" | "b" | "d" | "f" | "r" | "y" => Name::RightHandSide,
            _ => Name::Unknown,
        },
    }
}

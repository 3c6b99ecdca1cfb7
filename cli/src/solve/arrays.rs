//! A system in `.npy` files, of which any rows can be read by themselves.

use std::fmt::Display;
use std::path::Path;

use super::convert;
use super::misreading::{Cells, Misreading};
use super::system::Origin;
use crate::arguments::Solve;
use crate::column::{Kind, Scalar, all_finite};
use crate::diagnostic::{Diagnostic, Result};
use crate::input;
use crate::read::npy::Array;
use crate::read::{Content, RowLines, Shape, Table, transposition_warning};
use crate::threads;

pub struct Arrays {
    matrix: ArrayFile,
    /// The file of `--rhs`.
    sides: Option<ArrayFile>,
    pub cyclic: bool,
    transpose: bool,
}

struct ArrayFile {
    array: Array,
    origin: Origin,
}

impl Arrays {
    /// Opens the inputs, if each is a `.npy` file that can be read more than once.
    ///
    /// Given a temporary `folder`, it also takes text tables, which it turns into arrays there.
    pub fn open(arguments: &Solve, folder: Option<&Path>) -> Result<Option<Self>> {
        let open = |path: &Path, content| -> Result<_> {
            let opened = match (input::array(path)?, folder) {
                (None, Some(folder)) => convert::to_array(path, content, folder)?,
                (array, _) => array.map(|array| (array, Table::default())),
            };
            opened.map(|(array, table)| ArrayFile::new(path, content, array, &table)).transpose()
        };
        let Solve { cyclic, transpose, .. } = *arguments;
        let Some(matrix) = open(&arguments.system, Content::System { cyclic })? else {
            return Ok(None);
        };
        let sides = match arguments.rhs.as_ref().map(|path| open(path, Content::Vectors)) {
            Some(Ok(None)) => return Ok(None),
            sides => sides.transpose()?.flatten(),
        };
        Ok(Some(Self { matrix, sides, cyclic, transpose }))
    }

    /// Refuses shapes that make no system.
    pub fn check_shapes(&self) -> Result<()> {
        let matrix = &self.matrix.origin;
        crate::read::check_system_width(matrix.shape.columns).map_err(|error| self.blame(error))?;
        transposition_warning(matrix.shape).into_iter().for_each(|it| self.blame(it).warn());
        matrix.check_sides(self.sides.as_ref().map(|sides| &sides.origin))
    }

    /// The shape and the type of the matrix's file, in words.
    #[cfg(feature = "mpi")]
    pub fn describe_matrix(&self) -> String {
        self.matrix.array.header.to_string()
    }

    /// The shape and the type of the file of `--rhs`, in words.
    #[cfg(feature = "mpi")]
    pub fn describe_sides(&self) -> String {
        self.sides.as_ref().map_or("no --rhs".to_owned(), |sides| sides.array.header.to_string())
    }

    /// Puts the name of the matrix's file on a message.
    pub fn blame(&self, message: impl Display) -> Diagnostic {
        self.matrix.origin.blame(message)
    }

    /// That of the right-hand sides, and so of the solution.
    pub fn shape(&self) -> Shape {
        let Shape { rows, columns } = self.matrix.origin.shape;
        let given = self.sides.as_ref().map(|sides| sides.origin.shape.columns);
        Shape { rows, columns: given.unwrap_or(columns.saturating_sub(3)) }
    }

    /// The type to solve in: the narrowest that holds every column.
    pub fn kind(&self) -> Kind {
        let sides = self.sides.as_ref().unwrap_or(&self.matrix);
        self.matrix.array.header.kind.join(sides.array.header.kind)
    }

    /// Where the matrix comes from.
    pub fn origin(&self) -> &Origin {
        &self.matrix.origin
    }

    /// [Reads](Self::read) all rows. Of several faults, it tells that of the earliest task.
    pub fn read_on_threads<T: Scalar>(&self, columns: &mut [&mut [T]]) -> Result<()> {
        // Two threads that touch a huge page at once would both clear it.
        let rows = (4 << 20) / size_of::<T>();
        let mut tasks: Vec<_> =
            (0..self.shape().rows).step_by(rows).map(|first| (first, Vec::new(), Ok(()))).collect();
        for column in columns {
            tasks.iter_mut().zip(column.chunks_mut(rows)).for_each(|(task, it)| task.1.push(it));
        }
        threads::for_each(tasks.iter_mut(), |(first, parts, read)| {
            *read = self.read(*first, parts)
        });
        tasks.into_iter().try_for_each(|(_, _, read)| read)
    }

    /// Fills `lower`, `diag`, `upper` and the sides of the system to be solved, from row `first` on.
    pub fn read<T: Scalar>(&self, first: usize, columns: &mut [&mut [T]]) -> Result<()> {
        let (n, len) = (self.shape().rows, columns[0].len());
        let (own, others) =
            columns.split_at_mut(if self.sides.is_some() { 3 } else { columns.len() });
        self.matrix.read(first, own)?;
        self.sides.iter().try_for_each(|sides| sides.read(first, others))?;
        if let (true, 1.., [lower, _, upper, ..]) = (self.transpose, len, columns) {
            // Row i of the transpose takes `upper` from the row before and `lower` from that after.
            let beside = |row: usize| {
                let mut entries = [[T::default()]; 3];
                let mut columns = entries.each_mut().map(|entry| &mut entry[..]);
                self.matrix.read(row % n, &mut columns).map(|()| entries)
            };
            let ([_, _, [before]], [[after], _, _]) =
                (beside(first + n - 1)?, beside(first + len)?);
            lower.swap_with_slice(upper);
            lower.rotate_right(1);
            upper.rotate_left(1);
            (lower[0], upper[len - 1]) = (before, after);
        }
        Ok(())
    }
}

impl ArrayFile {
    /// Takes an `array`, with what is known of the `text` that it may have been made from.
    fn new(path: &Path, content: Content, array: Array, text: &Table) -> Result<Self> {
        let (name, shape) = (path.display().to_string(), array.header.shape);
        let cells = |row| {
            let mut cells = Cells::default();
            array.read(row, &mut cells.each_mut().map(std::slice::from_mut)).map(|()| cells)
        };
        let misreading = Misreading::detect(content, shape, text.has_header, cells)
            .map_err(|error| error.in_file(&name))?;
        let (lines, commas) = (RowLines::default(), text.commas);
        Ok(Self { array, origin: Origin { name, content, shape, lines, commas, misreading } })
    }

    /// Reads rows, and refuses a value that is used and not finite.
    fn read<T: Scalar>(&self, first: usize, columns: &mut [&mut [T]]) -> Result<()> {
        self.array.read(first, columns).map_err(|error| self.origin.blame(error))?;
        let mut suspects = columns.iter().enumerate().filter(|(_, column)| !all_finite(column));
        suspects.try_for_each(|(position, column)| {
            let rows = first..first + column.len();
            self.origin.check_finite(position, rows, |row| column[row - first].widen())
        })
    }
}

//! A system in `.npy` files, of which any rows can be read by themselves.

use std::fmt::Display;
use std::fs::File;
use std::path::Path;

use super::convert;
use super::system::{self, NO_SIDES, Origin, SIDES_IGNORED};
use crate::arguments::Solve;
use crate::column::{Kind, Scalar};
use crate::diagnostic::{Diagnostic, Result};
use crate::input;
use crate::read::npy::Array;
use crate::read::{Commas, Content, RowLines, Shape};

pub struct Arrays {
    matrix: ArrayFile,
    /// The file of `--rhs`.
    sides: Option<ArrayFile>,
    pub cyclic: bool,
    transpose: bool,
}

struct ArrayFile {
    array: Array<File>,
    content: Content,
    origin: Origin,
}

impl Arrays {
    /// Opens the inputs, if each is a `.npy` file that can be read more than once.
    ///
    /// Given a temporary `folder`, it also takes text tables, which it turns into arrays there.
    pub fn open(arguments: &Solve, folder: Option<&Path>) -> Result<Option<Self>> {
        let open = |path: &Path, content| {
            let opened = match (input::array(path)?, folder) {
                (None, Some(folder)) => convert::to_array(path, content, folder)?,
                (array, _) => array.map(|array| (array, Commas::default())),
            };
            let origin = |commas| Origin {
                name: path.display().to_string(),
                lines: RowLines::default(),
                commas,
            };
            Ok::<_, Diagnostic>(opened.map(|(array, commas)| ArrayFile {
                array,
                content,
                origin: origin(commas),
            }))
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
        let Shape { rows, columns } = self.matrix.array.shape();
        crate::read::check_system_width(columns).map_err(|error| self.blame(error))?;
        let Some(ArrayFile { array, origin, .. }) = &self.sides else {
            return if columns > 3 { Ok(()) } else { Err(self.blame(NO_SIDES)) };
        };
        if columns > 3 {
            self.blame(SIDES_IGNORED).warn();
        }
        let misfit = system::misfit(array.shape(), origin.commas, rows, &self.matrix.origin);
        misfit.map_or(Ok(()), |misfit| Err(origin.at_row(None, misfit)))
    }

    /// Puts the name of the matrix's file on a message.
    pub fn blame(&self, message: impl Display) -> Diagnostic {
        self.matrix.origin.at_row(None, message)
    }

    /// That of the right-hand sides, and so of the solution.
    pub fn shape(&self) -> Shape {
        let Shape { rows, columns } = self.matrix.array.shape();
        self.sides.as_ref().map_or(Shape { rows, columns: columns.saturating_sub(3) }, |sides| {
            Shape { rows, ..sides.array.shape() }
        })
    }

    /// The type to solve in: the narrowest that holds every column.
    pub fn kind(&self) -> Kind {
        self.files().map(Array::kind).fold(self.matrix.array.kind(), Kind::join)
    }

    /// The bytes a row that reading both files whole takes, with any conversion to one type.
    pub fn bytes_per_row(&self) -> usize {
        let bytes = |array: &Array<File>| {
            let converted = if array.kind() == self.kind() { 0 } else { self.kind().bytes() };
            array.shape().columns * (array.kind().bytes() + converted)
        };
        self.files().map(bytes).sum()
    }

    fn files(&self) -> impl Iterator<Item = &Array<File>> {
        [&self.matrix].into_iter().chain(&self.sides).map(|named| &named.array)
    }

    /// Fills `lower`, `diag`, `upper` and the sides of the system to be solved, from row `first` on.
    pub fn read<T: Scalar>(&mut self, first: usize, columns: &mut [&mut [T]]) -> Result<()> {
        let (n, len) = (self.shape().rows, columns[0].len());
        let (own, others) =
            columns.split_at_mut(if self.sides.is_some() { 3 } else { columns.len() });
        self.matrix.read(first, own)?;
        self.sides.iter_mut().try_for_each(|sides| sides.read(first, others))?;
        if let (true, 1.., [lower, _, upper, ..]) = (self.transpose, len, columns) {
            // Row i of the transpose takes `upper` from the row before and `lower` from that after.
            let mut beside = |row: usize| {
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
    /// Reads rows, and refuses a value that is used and not finite.
    fn read<T: Scalar>(&mut self, first: usize, columns: &mut [&mut [T]]) -> Result<()> {
        let shape = Shape { columns: columns.len(), ..self.array.shape() };
        self.array.read(first, columns).map_err(|error| self.origin.blame(error))?;
        for (position, column) in columns.iter().enumerate() {
            let value = |row: usize| column[row - first].widen();
            let rows = first..first + column.len();
            if let Some((_, fault)) = system::not_finite(self.content, shape, position, rows, value)
            {
                return Err(self.origin.at_row(None, fault));
            }
        }
        Ok(())
    }
}

//! Implicit vertical mixing in an ocean whose columns have different depths, and some none.
//!
//! A cell below the sea floor has no flux through its faces, so its row is that of the identity. All columns
//! then have one length, and the batch needs no mask.

use nshape::{BatchError, Strided, StridedMut, StridedSolver, Systems};

const LEVELS: usize = 30;
const COLUMNS: usize = 500;
/// The diffusivity times the step, over the square of a cell's height.
const MIXING: f64 = 40.0;

fn main() -> Result<(), BatchError> {
    let depth = |column: usize| column * 7 % (LEVELS + 1);
    let is_wet = |cell: usize| cell / COLUMNS < depth(cell % COLUMNS);
    let cells = 0..LEVELS * COLUMNS;

    // The coupling through the face above each cell, and a row of zeros for the faces at the very bottom.
    let face = |cell: usize| if cell >= COLUMNS && is_wet(cell) { -1.0 } else { 0.0 };
    let faces: Vec<f64> = (0..cells.end + COLUMNS).map(face).collect();
    let sums: Vec<f64> = cells.clone().map(|cell| -faces[cell] - faces[cell + COLUMNS]).collect();

    let shape = [LEVELS, COLUMNS];
    let [above, diag, below] =
        [&faces[..cells.end], &sums, &faces[COLUMNS..]].map(|it| Strided::row_major(it, &shape));
    let systems = Systems::new([above?, diag?, below?], 0)
        .scale(Strided::constant(&MIXING))
        .shift(Strided::constant(&1.0));

    // All the heat starts in the top cell.
    let mut heat: Vec<f64> =
        cells.clone().map(|cell| f64::from(cell < COLUMNS && is_wet(cell))).collect();
    let mut solver = StridedSolver::new();
    for _ in 0..100 {
        solver.solve_in_place(&systems, StridedMut::row_major(&mut heat, &shape)?)?;
    }

    let mixed = |cell: usize| if is_wet(cell) { 1.0 / depth(cell % COLUMNS) as f64 } else { 0.0 };
    let error = cells.map(|cell| (heat[cell] - mixed(cell)).abs()).fold(0.0, f64::max);
    println!("each column is mixed down to its own floor, to within {error:.1e}");
    assert!(error < 1e-11);
    Ok(())
}

#[test]
fn each_column_keeps_its_heat() {
    main().unwrap();
}

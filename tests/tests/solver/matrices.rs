//! What a matrix and a Hamiltonian tell of themselves, and the matrix that owns its diagonals.

use nshape::{Error, Hamiltonian, Operand, OwnedTridiagonal, Solver, Stencil, Tridiagonal};
use nshape_tests::{System, assert_promise};

/// The matrix in full, from its getters.
fn dense(matrix: Tridiagonal<'_, f64>) -> Vec<Vec<f64>> {
    let n = matrix.rows();
    let mut dense = vec![vec![0.0; n]; n];
    matrix.lower().iter().enumerate().for_each(|(i, entry)| dense[i + 1][i] = entry);
    matrix.diag().iter().enumerate().for_each(|(i, entry)| dense[i][i] = entry);
    matrix.upper().iter().enumerate().for_each(|(i, entry)| dense[i][i + 1] = entry);
    if let Some([top, bottom]) = matrix.corners() {
        (dense[0][n - 1], dense[n - 1][0]) = (top, bottom);
    }
    dense
}

#[test]
fn the_diagonals_of_a_matrix_and_of_its_copy_are_its_entries() {
    for (n, cyclic) in (0..6).flat_map(|n| [(n, false), (n, true)]) {
        let varied = System::from_fn(n, 1, |i, _| [1.0, 30.0, 7.0].map(|entry| entry + i as f64));
        let (varied, even) =
            (varied.with_cyclic(cyclic), System::toeplitz(n, [1.0, 30.0, 7.0]).with_cyclic(cyclic));
        let constant = if cyclic { Tridiagonal::constant_cyclic } else { Tridiagonal::constant };
        for (system, matrix) in [(&varied, varied.matrix()), (&even, constant(n, 1.0, 30.0, 7.0))] {
            let mut expected = vec![vec![0.0; n]; n];
            for (i, row) in expected.iter_mut().enumerate() {
                system.entries(i).for_each(|(j, entry)| row[j] += entry);
            }
            assert_eq!(dense(matrix), expected);
            assert_eq!(dense(OwnedTridiagonal::copy_of(matrix).unwrap().view()), expected);
            assert_eq!(dense(matrix.transposed()), dense(system.transposed(false).matrix()));
            assert_eq!((matrix.diag().get(n), matrix.lower().len()), (None, n.max(1) - 1));

            // Factors keep a matrix of their own.
            let mut x = system.rhs.clone();
            Solver::new(n).factor(matrix).unwrap().solve_in_place(&mut x).unwrap();
            assert_promise(system, &x, (n, cyclic));
        }
    }
}

#[test]
fn an_owned_matrix_checks_its_lengths_and_keeps_its_vectors() {
    let short = OwnedTridiagonal::cyclic(vec![1.0], vec![4.0; 2], vec![1.0; 2]);
    assert!(matches!(short, Err(Error::Length { operand: Operand::Lower, .. })));
    let long = OwnedTridiagonal::new(vec![1.0], vec![4.0; 2], vec![1.0; 3]);
    assert!(matches!(long, Err(Error::Length { operand: Operand::Upper, .. })));

    let mut matrix = OwnedTridiagonal::new(vec![9.0, 1.0], vec![4.0; 2], vec![2.0]).unwrap();
    (matrix.lower_mut()[1], matrix.upper_mut()[0]) = (3.0, 5.0);
    assert_eq!(dense((&matrix).into()), [[4.0, 5.0], [3.0, 4.0]]);
    assert_eq!(matrix.into_diagonals(), [vec![9.0, 3.0], vec![4.0; 2], vec![5.0]]);
}

#[test]
fn a_hamiltonian_tells_what_it_was_given() {
    let (potential, absorber) = ([1.0, 2.0], [0.0, 3.0]);
    let bare = Hamiltonian::new(0.25, &potential).unwrap();
    assert_eq!((bare.spacing(), bare.kinetic_factor(), bare.absorber()), (0.25, 0.5, None));
    let full = bare.with_stencil(Stencil::Numerov).with_absorber(&absorber).unwrap();
    assert_eq!((full.potential(), full.absorber()), (&potential[..], Some(&absorber[..])));
    assert_eq!((bare.stencil(), full.stencil()), (Stencil::ThreePoint, Stencil::Numerov));
}

//! The feature `ndarray`.

use ndarray::{Array3, Axis, ShapeBuilder, s};
use nshape::ndarray::{solve_along, solve_each_along, solve_each_cyclic_along};
use nshape::{Error, Tridiagonal};
use nshape_tests::{C64, Random, System, assert_promise};

#[test]
fn every_axis_of_every_layout_is_solved_and_nothing_else_is_touched() {
    let random = &mut Random::new(1);
    for (fortran, step) in [(false, 1), (true, 1), (false, -1), (true, 2)] {
        let mut array = |shift: f64| {
            Array3::from_shape_fn((9, 20, 11).set_f(fortran), |_| random.number::<C64>() + shift)
        };
        let arrays = [array(0.0), array(5.0), array(0.0), array(0.0)];
        let part = s![.., ..;step, ..];
        let [lower, diag, upper, rhs] = arrays.each_ref().map(|array| array.slice(part));
        for (axis, cyclic) in (0..3).flat_map(|axis| [(Axis(axis), false), (Axis(axis), true)]) {
            let mut x = arrays[3].clone();
            let solve = if cyclic { solve_each_cyclic_along } else { solve_each_along };
            solve([lower, diag, upper], x.slice_mut(part), axis).unwrap();
            let [lower, diag, upper, rhs, solved] =
                [lower, diag, upper, rhs, x.slice(part)].map(|view| {
                    view.lanes(axis).into_iter().map(|lane| lane.to_vec()).collect::<Vec<_>>()
                });
            for (k, solved) in solved.iter().enumerate() {
                let [lower, diag, upper, rhs] =
                    [&lower, &diag, &upper, &rhs].map(|lanes| lanes[k].clone());
                assert_promise(
                    &System { lower, diag, upper, rhs, cyclic },
                    solved,
                    (fortran, step, axis),
                );
            }
            assert!(step != 2 || x.slice(s![.., 1..;2, ..]) == arrays[3].slice(s![.., 1..;2, ..]));
        }
    }
}

#[test]
fn a_failure_is_numbered_in_logical_order_and_bad_shapes_are_refused() {
    let (matrix, mut x) =
        (Tridiagonal::constant(4, 1.0, 4.0, 1.0), Array3::from_elem((3, 4, 5).f(), 1.0));
    x[[2, 1, 3]] = f64::NAN;
    let error = solve_along(matrix, x.view_mut(), Axis(1)).unwrap_err();
    assert!(matches!(error.failures(), [(13, Error::NotFinite { row: 1, .. })]));
    assert!(x[[0, 0, 0]] < 1.0 && x[[2, 0, 3]] == 1.0);

    assert!(matches!(
        solve_along(matrix, x.view_mut(), Axis(3)).unwrap_err().error(),
        Error::BadParameter { .. }
    ));
    assert!(matches!(
        solve_along(matrix, x.view_mut(), Axis(0)).unwrap_err().error(),
        Error::Length { .. }
    ));
    let other = Array3::ones((4, 3, 5));
    assert!(solve_each_along([other.view(); 3], x.view_mut(), Axis(1)).is_err());
}

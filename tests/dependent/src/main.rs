//! Solves one system, whose size the compiler cannot know.

use nshape::{Error, Tridiagonal};

fn main() -> Result<(), Error> {
    let rows = std::env::args().nth(1).map_or(1000, |it| it.parse().expect("a number of rows"));
    let (off, rhs) = (vec![-1.0_f64; rows - 1], vec![1.0; rows]);
    let diag = vec![4.0; rows];
    let x = nshape::solve(Tridiagonal::new(&off, &diag, &off)?, &rhs)?;
    println!("{}", x[rows / 2]);
    Ok(())
}

//! The solvers for one system, on each instruction set.
#![no_main]

use nshape_fuzz::{Kind, Recipe, with_way};
use nshape_tests::Way;

libfuzzer_sys::fuzz_target!(|input: (Kind, u8, Recipe)| {
    with_way(input, false, |way| {
        matches!(
            way,
            Way::Lanes(_)
                | Way::KeepingFillIn
                | Way::Normwise
                | Way::LeastScratch
                | Way::Stages
                | Way::InPlace
        )
    });
});

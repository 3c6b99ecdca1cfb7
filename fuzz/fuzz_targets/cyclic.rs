//! Cyclic systems, in every way.
#![no_main]

use nshape_fuzz::{Kind, Recipe, with_way};

libfuzzer_sys::fuzz_target!(|input: (Kind, u8, Recipe)| {
    with_way(input, true, |_| true);
});

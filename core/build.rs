//! Decides how the kernels are built, from what no `cfg` of Rust's own tells.

use std::env::var;

fn main() {
    let is_set = |name: &str| var(name).is_ok();
    let equals = |name: &str, value: &str| var(name).is_ok_and(|found| found == value);
    // Without optimisation, a pack of lanes is several times slower than its numbers one by one.
    let lanes = is_set("CARGO_FEATURE_SIMD") && !equals("OPT_LEVEL", "0");
    let avx_only = is_set("CARGO_FEATURE_DETECT") && equals("CARGO_CFG_TARGET_ARCH", "x86_64");
    let precompiled = lanes && (equals("PROFILE", "debug") || is_set("CARGO_CFG_FUZZING"));

    println!("cargo::rerun-if-changed=build.rs");
    for (name, holds) in [("lanes", lanes), ("avx_only", avx_only), ("precompiled", precompiled)] {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
}

//! Decides how the kernels are built, from what no `cfg` of Rust's own tells.

use std::env::var;
use std::process::Command;

fn main() {
    let is_set = |name: &str| var(name).is_ok();
    let equals = |name: &str, value: &str| var(name).is_ok_and(|found| found == value);
    // Without optimisation, a pack of lanes is several times slower than its numbers one by one.
    let lanes = is_set("CARGO_FEATURE_SIMD") && !equals("OPT_LEVEL", "0");
    let avx_only = is_set("CARGO_FEATURE_DETECT") && equals("CARGO_CFG_TARGET_ARCH", "x86_64");
    let precompiled = lanes && (equals("PROFILE", "debug") || is_set("CARGO_CFG_FUZZING"));
    // Rust 1.89 has `_mm_prefetch` only as an unsafe function. Rust 1.95 has it as a safe one.
    let safe_prefetch = rust_minor_version().is_none_or(|minor| minor >= 95);

    println!("cargo::rerun-if-changed=build.rs");
    for (name, holds) in [
        ("lanes", lanes),
        ("avx_only", avx_only),
        ("precompiled", precompiled),
        ("safe_prefetch", safe_prefetch),
    ] {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
}

/// The 95 of `rustc 1.95.0`.
fn rust_minor_version() -> Option<u32> {
    let output = Command::new(var("RUSTC").ok()?).arg("--version").output().ok()?;
    String::from_utf8(output.stdout).ok()?.split('.').nth(1)?.parse().ok()
}

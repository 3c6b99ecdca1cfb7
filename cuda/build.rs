//! Shows the linker the driver where cust does not look for it.

use std::path::{Path, PathBuf};

/// The folder in which WSL2 lends Linux the driver of Windows, if the system at `root` has one.
pub fn wsl_driver(root: &Path) -> Option<PathBuf> {
    Some(root.join("usr/lib/wsl/lib")).filter(|folder| folder.join("libcuda.so").exists())
}

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    let is_native = std::env::var_os("HOST") == std::env::var_os("TARGET");
    let links = is_native && std::env::var_os("CARGO_FEATURE_DRIVER").is_some();
    if let Some(folder) = wsl_driver(Path::new("/")).filter(|_| links) {
        println!("cargo:rustc-link-search=native={}", folder.display());
    }
}

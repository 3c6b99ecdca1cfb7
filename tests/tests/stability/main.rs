//! Hard matrices through every path.

mod components;
mod fast_path;
mod judges;
mod range;
mod rings;
mod sets;
mod trouble;

//! A temporary file that no other user can open, and that vanishes when it is closed.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::Path;

/// Creates an empty file in `folder` and removes its name. Windows removes the name on closing.
pub(super) fn unnamed_file(folder: &Path) -> io::Result<File> {
    let mut options = File::options();
    // `create_new` neither opens an existing file nor follows a link.
    options.read(true).write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    #[cfg(windows)]
    {
        use std::os::windows::fs::OpenOptionsExt;
        const FILE_ATTRIBUTE_TEMPORARY: u32 = 0x100;
        const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
        options.share_mode(0).attributes(FILE_ATTRIBUTE_TEMPORARY);
        options.custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
    }
    // Each `RandomState` has new random keys, but forked processes repeat each other's.
    for _ in 0..100 {
        let path = folder.join(format!(".nshape-{:016x}", RandomState::new().hash_one(())));
        match options.open(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            Ok(file) if !cfg!(windows) => return fs::remove_file(path).map(|()| file),
            result => return result,
        }
    }
    Err(io::ErrorKind::AlreadyExists.into())
}

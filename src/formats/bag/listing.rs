//! Which files make up a bag.

use std::fs;
use std::path::{Path, PathBuf};

use crate::formats::{Document, FileError};

const METADATA: &str = "metadata.yaml";

/// The storage files of a bag that is given as a folder, as its metadata, or as one such file.
/// Everything else in the metadata is read from the files themselves, which cannot be out of date.
pub(super) fn storage_files(bag: &Path) -> Result<Vec<PathBuf>, FileError> {
    let found = fs::metadata(bag).map_err(|error| FileError::unreadable(bag, &error))?;
    let folder = match bag.parent() {
        _ if found.is_dir() => bag,
        Some(folder) if bag.ends_with(METADATA) => {
            if folder == "" {
                Path::new(".")
            } else {
                folder
            }
        }
        _ if found.is_file() => return Ok(vec![bag.into()]),
        _ => {
            return Err(FileError::new(
                bag,
                "a bag is read twice, so it cannot be a pipe or a device",
            ));
        }
    };
    let mut files = listed(folder).unwrap_or_else(|error| {
        tracing::warn!("{error}; reading the files in its folder instead");
        Vec::new()
    });
    if files.is_empty() {
        files = present(folder)?;
    }
    if files.is_empty() {
        return Err(FileError::new(
            folder,
            "this folder holds no .mcap, .db3 or .zstd file; name a bag's own folder",
        ));
    }
    Ok(files)
}

/// Those that the metadata names and that exist.
fn listed(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let metadata = folder.join(METADATA);
    if !metadata.is_file() {
        return Ok(Vec::new());
    }
    let document = Document::read_yaml(&metadata)?;
    let information = document.root().required("rosbag2_bagfile_information", "{version: 5}")?;
    let mut files = Vec::new();
    for entry in information.required("relative_file_paths", "[bag_0.mcap]")?.items()? {
        // Up to version 3 the paths begin with the folder's name, which may have changed since.
        let name = entry.text()?.rsplit(['/', '\\']).next().unwrap_or_default();
        let names = [name, name.trim_end_matches(".zstd"), &format!("{name}.zstd")];
        match names.into_iter().map(|name| folder.join(name)).find(|file| file.is_file()) {
            Some(file) if files.contains(&file) => {}
            Some(file) => files.push(file),
            None => tracing::warn!("{}: it lists {name:?}, which is missing", metadata.display()),
        }
    }
    Ok(files)
}

fn present(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let entries = fs::read_dir(folder).map_err(|error| FileError::unreadable(folder, &error))?;
    let is_storage = |file: &PathBuf| match file.extension().and_then(|ending| ending.to_str()) {
        Some("mcap" | "db3" | "bag") => true,
        // A recorder that was stopped while it compressed leaves both, and the plain one is whole.
        Some("zstd" | "zst") => !file.with_extension("").exists(),
        _ => false,
    };
    // macOS leaves a hidden twin of each file on foreign disks.
    let visible =
        entries.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut files: Vec<PathBuf> = visible
        .map(|entry| entry.path())
        .filter(|file| file.is_file())
        .filter(is_storage)
        .collect();
    files.sort_by_key(|file| (file.as_os_str().len(), file.clone()));
    Ok(files)
}

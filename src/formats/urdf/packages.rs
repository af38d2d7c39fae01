//! Finds the file that a URDF names, also where that is given by its package.

use std::path::{Path, PathBuf};

use crate::formats::text::{self, one_line};

/// The folders that may hold packages.
#[derive(Debug, Default)]
pub(in crate::formats) struct Packages {
    folders: Vec<PathBuf>,
}

impl Packages {
    /// Those of the sourced workspaces, and of Gazebo's models.
    pub fn of_environment() -> Self {
        let listed = |variable: &str| -> Vec<PathBuf> {
            std::env::split_paths(&std::env::var_os(variable).unwrap_or_default()).collect()
        };
        let shares = listed("AMENT_PREFIX_PATH").into_iter().map(|prefix| prefix.join("share"));
        let others = ["ROS_PACKAGE_PATH", "GZ_SIM_RESOURCE_PATH"].into_iter().flat_map(listed);
        Self { folders: shares.chain(others).collect() }
    }

    /// The file, or why it was not found and what to do.
    pub fn find(&self, urdf: &Path, filename: &str) -> Result<PathBuf, String> {
        let urdf = std::path::absolute(urdf).map_err(|error| error.to_string())?;
        let filename = filename.trim();
        let not_found = |cure: &str| format!("`{}` was not found; {cure}", one_line(filename));
        if filename.contains("$(") || filename.contains("${") {
            return Err(not_found("expand the URDF first: xacro FILE > vehicle.urdf"));
        }
        let in_package = ["package://", "model://"].iter().find_map(|it| filename.strip_prefix(it));
        let Some(in_package) = in_package else {
            let path = filename.strip_prefix("file://").unwrap_or(filename);
            return file_in(urdf.parent().unwrap_or(&urdf), path)
                .ok_or_else(|| not_found("correct the path, which counts from the URDF's folder"));
        };
        let (package, path) = in_package.split_once('/').unwrap_or((in_package, ""));
        let roots = self.roots(&urdf, package);
        let Some(first) = roots.first() else {
            return Err(not_found("source the workspace that has its package"));
        };
        roots.iter().find_map(|root| file_in(root, path.trim_start_matches('/'))).ok_or_else(|| {
            let folder = one_line(&first.to_string_lossy());
            not_found(&format!(
                "its package, {folder}, lacks it, so correct the name or add the file"
            ))
        })
    }

    /// The folders of a package. The URDF's own package and its neighbours come first, since they
    /// need not have been built.
    fn roots(&self, urdf: &Path, package: &str) -> Vec<PathBuf> {
        let above = || urdf.ancestors().skip(1);
        let own = above().filter(|folder| is_package(folder, package)).map(Path::to_owned);
        let parents = above().chain(self.folders.iter().map(PathBuf::as_path));
        own.chain(parents.map(|parent| parent.join(package))).filter(|root| root.is_dir()).collect()
    }
}

/// Exporters write a path either as it is or as in a URL, with `%20` for a space.
fn file_in(folder: &Path, path: &str) -> Option<PathBuf> {
    [folder.join(path), folder.join(percent_decoded(path))].into_iter().find(|path| path.is_file())
}

fn percent_decoded(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => {
                bytes.push(byte);
                bytes.extend(part[2..].bytes());
            }
            None => {
                bytes.push(b'%');
                bytes.extend(part.bytes());
            }
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// A checkout's folder is often named otherwise than its package.
fn is_package(folder: &Path, name: &str) -> bool {
    let manifest = folder.join("package.xml");
    manifest.is_file()
        && text::read(&manifest, 1).is_ok_and(|xml| xml.contains(&format!("<name>{name}</name>")))
}

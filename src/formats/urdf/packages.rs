//! Finds the file that a URDF names, also where that is given by its package.

use std::path::{Path, PathBuf};

use crate::formats::text;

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

    /// The URDF's own package and its neighbours come first, since they need not have been built.
    pub fn find(&self, urdf: &Path, filename: &str) -> Option<PathBuf> {
        let urdf = std::path::absolute(urdf).ok()?;
        let filename = filename.trim();
        let in_package = ["package://", "model://"].iter().find_map(|it| filename.strip_prefix(it));
        let Some(in_package) = in_package else {
            let path = urdf.parent()?.join(filename.strip_prefix("file://").unwrap_or(filename));
            return path.is_file().then_some(path);
        };
        let (package, rest) = in_package.split_once('/')?;
        let above = || urdf.ancestors().skip(1);
        let own = above().filter(|folder| is_package(folder, package)).map(Path::to_owned);
        let parents = above().chain(self.folders.iter().map(PathBuf::as_path));
        let roots = own.chain(parents.map(|parent| parent.join(package)));
        roots.map(|root| root.join(rest.trim_start_matches('/'))).find(|path| path.is_file())
    }
}

/// A checkout's folder is often named otherwise than its package.
fn is_package(folder: &Path, name: &str) -> bool {
    let manifest = folder.join("package.xml");
    manifest.is_file()
        && text::read(&manifest, 1).is_ok_and(|xml| xml.contains(&format!("<name>{name}</name>")))
}

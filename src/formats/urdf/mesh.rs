//! The corners of an STL, OBJ or COLLADA mesh.

use std::io;
use std::path::Path;

use nalgebra::Point3;

use super::collada;
use crate::formats::{FileError, text};

const MAX_MIB: u64 = 256;
pub(super) const MAX_VERTICES: usize = 20_000_000;

/// In the file's own frame. COLLADA has a unit, which is applied; the others are taken as metres.
pub(in crate::formats) fn read(path: &Path) -> Result<Vec<Point3<f64>>, FileError> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let vertices = match extension.as_str() {
        "dae" => collada::vertices(path, &text::read(path, MAX_MIB)?)?,
        "stl" => {
            vertices_of(path, mesh_loader::stl::from_slice(&text::read_bytes(path, MAX_MIB)?))?
        }
        "obj" => {
            let no_materials = |_: &Path| Ok(Vec::<u8>::new());
            let text = text::read(path, MAX_MIB)?;
            vertices_of(path, mesh_loader::obj::from_slice(text.as_bytes(), None, no_materials))?
        }
        _ => return Err(FileError::new(path, "it is no .stl, .obj or .dae file; convert it")),
    };
    if vertices.is_empty() {
        Err(FileError::new(path, "it has no faces; export it again"))
    } else if vertices.iter().any(|vertex| !vertex.coords.sum().is_finite()) {
        Err(FileError::new(path, "it has a corner that is not finite; export it again"))
    } else {
        Ok(vertices)
    }
}

fn vertices_of(
    path: &Path,
    scene: io::Result<mesh_loader::Scene>,
) -> Result<Vec<Point3<f64>>, FileError> {
    let refuse = |error| FileError::new(path, format!("it is damaged ({error}); export it again"));
    let vertices = scene.map_err(refuse)?.meshes.into_iter().flat_map(|mesh| mesh.vertices);
    Ok(vertices.map(|vertex| Point3::from(vertex.map(f64::from))).collect())
}

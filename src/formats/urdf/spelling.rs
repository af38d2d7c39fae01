//! Refuses a URDF's misspelt elements and attributes. ROS passes them over, which moves or drops a part.

use roxmltree::Node;

use super::xml::Reader;
use crate::formats::FileError;
use crate::formats::text::{excerpt, is_slip};

/// The children of an element that the import reads.
fn known_children(element: &str) -> &'static [&'static str] {
    match element {
        "robot" => &["link", "joint"],
        "link" => &["collision", "visual"],
        "collision" | "visual" => &["origin", "geometry"],
        "geometry" => &["box", "cylinder", "sphere", "capsule", "mesh"],
        "joint" => &["origin", "parent", "child", "axis", "limit", "mimic"],
        _ => &[],
    }
}

/// The attributes that the import reads and that may be left out, so that a slip would go unnoticed.
fn optional_attributes(element: &str) -> &'static [&'static str] {
    match element {
        "origin" => &["xyz", "rpy", "quat_xyzw"],
        "axis" => &["xyz"],
        "limit" => &["lower", "upper", "velocity"],
        "mimic" => &["multiplier", "offset"],
        "mesh" => &["filename", "scale"],
        _ => &[],
    }
}

/// The known name for which `name` is a slip.
fn meant(name: &str, known: &[&'static str]) -> Option<&'static str> {
    if known.contains(&name) {
        return None;
    }
    known.iter().copied().find(|real| is_slip(&name.to_lowercase(), real))
}

impl Reader<'_> {
    /// Other unknown names are extensions, such as Gazebo's, and pass.
    pub(super) fn check_spelling(&self, element: Node) -> Result<(), FileError> {
        let tag = element.tag_name().name();
        for attribute in element.attributes() {
            if let Some(real) = meant(attribute.name(), optional_attributes(tag)) {
                let slip = excerpt(attribute.name());
                return Err(self.error(element, &format!("has `{slip}`; write `{real}`")));
            }
        }
        let known = known_children(tag);
        for child in element.children().filter(Node::is_element) {
            let name = child.tag_name().name();
            if known.contains(&name) {
                self.check_spelling(child)?;
            } else if let Some(real) = meant(name, known) {
                return Err(self.error(child, &format!("is misspelt; write <{real}>")));
            }
        }
        Ok(())
    }
}

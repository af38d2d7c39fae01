//! The search tree.

use super::canvas::{Canvas, Style};
use crate::geometry::Gear;
use crate::messages::{Header, Marker, MarkerArray};
use crate::planners::{EdgeKind, TreeEdge};
use crate::vehicle::Vehicle;

/// The most edges drawn: a message of about 1 MB.
pub(crate) const MAX_TREE_EDGES: usize = 20_000;

const fn branches(name: &'static str, rgba: [f32; 4]) -> Style {
    Style { name, shape: Marker::LINE_LIST, rgba, size: 0.008, layer: 1 }
}

const STYLES: [Style; 4] = [
    branches("forward", [0.3, 0.65, 0.9, 0.6]),
    branches("reverse", [0.95, 0.65, 0.3, 0.6]),
    // Most of an RRT is of these, and the plan is drawn in red over them.
    branches("unsafe", [0.55, 0.55, 0.6, 0.35]),
    Style { size: 0.02, layer: 2, ..branches("chosen", [0.05, 0.65, 0.3, 1.0]) },
];

fn style_name(edge: &TreeEdge) -> &'static str {
    match (edge.kind, edge.gear) {
        (EdgeKind::Explored, Gear::Forward) => "forward",
        (EdgeKind::Explored, Gear::Reverse) => "reverse",
        (EdgeKind::Unsafe, _) => "unsafe",
        (EdgeKind::Chosen, _) => "chosen",
    }
}

/// Markers for a tree. One that is too large is thinned evenly, but for its chosen branch.
pub(crate) fn search_tree(header: &Header, vehicle: &Vehicle, edges: &[TreeEdge]) -> MarkerArray {
    let (chosen, others): (Vec<&TreeEdge>, Vec<&TreeEdge>) =
        edges.iter().partition(|edge| edge.kind == EdgeKind::Chosen);
    let room = MAX_TREE_EDGES.saturating_sub(chosen.len()).max(1);
    let thinned = others.iter().step_by(others.len().div_ceil(room).max(1));
    let shown = chosen.iter().chain(thinned).take(MAX_TREE_EDGES);
    let mut canvas = Canvas::new(header, vehicle.body.reach());
    for style in &STYLES {
        let group = shown.clone().filter(|edge| style_name(edge) == style.name);
        canvas.draw(style, group.flat_map(|edge| [edge.from, edge.to]));
    }
    canvas.finish()
}

#[cfg(test)]
mod tests {
    use super::super::canvas::drawn;
    use super::*;
    use crate::geometry::Point;
    use crate::testing::parameters;

    #[test]
    fn a_large_tree_is_capped_and_keeps_its_kinds_apart() {
        let edges = |count, gear, kind| {
            vec![TreeEdge { from: Point::zeros(), to: Point::x(), gear, kind }; count]
        };
        let tree = [
            edges(30_000, Gear::Forward, EdgeKind::Explored),
            edges(15_000, Gear::Reverse, EdgeKind::Explored),
            edges(3_000, Gear::Reverse, EdgeKind::Unsafe),
            edges(70, Gear::Forward, EdgeKind::Chosen),
        ];
        let array =
            search_tree(&Header::default(), &Vehicle::new(&parameters(&[])), &tree.concat());
        assert_eq!(array.markers[0].action, Marker::DELETE_ALL);
        let counts =
            ["forward", "reverse", "unsafe", "chosen"].map(|name| drawn(&array, name).len() / 2);
        assert_eq!(counts, [10_000, 5_000, 1_000, 70]);
    }
}

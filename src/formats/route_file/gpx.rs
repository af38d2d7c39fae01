//! A GPX file's one track or route.

use roxmltree::{Document, Node};

use super::datum::placed;
use crate::params::parse_number;
use crate::params::route::Datum;
use crate::route::RoutePoint;

/// The points of the track, of the route if there is none, and else the waypoints.
pub(super) fn points(text: &str, datum: Option<Datum>) -> Result<Vec<RoutePoint>, String> {
    let document =
        Document::parse(text).map_err(|error| format!("it cannot be read as GPX: {error}"))?;
    let root = document.root_element();
    if !is(&root, "gpx") {
        return Err(format!(
            "it is XML of the kind <{}>; convert it to GPX, GeoJSON or CSV",
            root.tag_name().name()
        ));
    }
    let has_points =
        |line: &Node| line.descendants().any(|node| is(&node, "trkpt") || is(&node, "rtept"));
    let lines: Vec<Node> = root.children().filter(has_points).collect();
    let nodes: Vec<Node> = match lines[..] {
        [] => root.children().filter(|node| is(node, "wpt")).collect(),
        [line] => {
            line.descendants().filter(|node| is(node, "trkpt") || is(node, "rtept")).collect()
        }
        _ => {
            return Err(format!(
                "it has {} tracks and routes; keep the one that is to be driven",
                lines.len()
            ));
        }
    };
    let point = |node: &Node| {
        let degrees = |name: &str| {
            let number = node.attribute(name).and_then(parse_number);
            let line = || document.text_pos_at(node.range().start).row;
            number.ok_or_else(|| {
                format!("the point in line {} has no number as its `{name}`", line())
            })
        };
        let speed = node
            .descendants()
            .find(|own| is(own, "speed"))
            .and_then(|own| parse_number(own.text()?));
        Ok(RoutePoint {
            speed: speed.map(f64::abs),
            ..RoutePoint::new(degrees("lon")?, degrees("lat")?)
        })
    };
    placed(nodes.iter().map(point).collect::<Result<_, String>>()?, datum)
}

fn is(node: &Node, name: &str) -> bool {
    node.tag_name().name() == name
}

//! The graph of Nav2's route server: GeoJSON points, and edges that name the two they join.

use std::collections::hash_map::Entry;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Document, Field, FileError};
use crate::geometry::Point;
use crate::params::site::{Lane, SpeedLimit};
use crate::params::{ParameterError, Parameters, Value};

/// The most metres from the map frame's origin, as for a map.
const FARTHEST: f64 = 1e11;
/// Nodes nearer together than this, in metres, give an edge no direction.
const SAME_PLACE: f64 = 1e-6;

/// Sets any parameter, and reads the file that `site.lanes` names. A refusal changes nothing.
pub(crate) fn set_parameter(
    parameters: &mut Parameters,
    name: &str,
    value: &Value,
) -> Result<(), ParameterError> {
    let text = value.to_string();
    let file = Some(text.trim()).filter(|file| name == "site.lanes" && !file.is_empty());
    let lanes = file.map(|file| parse(&Document::read_json(Path::new(file))?.root())).transpose();
    let lanes = lanes.map_err(|error: FileError| ParameterError::Invalid {
        name: name.into(),
        value: text.clone(),
        reason: error.to_string(),
    })?;
    parameters.set_value(name, value)?;
    if let Some(lanes) = lanes {
        parameters.site.lanes.lanes = lanes;
    }
    Ok(())
}

/// As in Nav2, an edge runs straight between its nodes, whatever its own coordinates are.
pub(super) fn parse(root: &Field) -> Result<Arc<[Lane]>, FileError> {
    let features = root.required("features", "[]")?;
    let mut nodes = FxHashMap::default();
    let mut edges = Vec::new();
    let mut frame = None;
    for feature in features.items()? {
        let Some(geometry) = feature.optional("geometry")? else { continue };
        match geometry.required("type", "\"Point\"")?.text()? {
            "Point" => {
                let properties = feature.required("properties", "{\"id\": 0}")?;
                if let Some(own) = properties.optional("frame")?
                    && *frame.get_or_insert(own.text()?) != own.text()?
                {
                    return Err(own.must_be("the frame of the other nodes, and of the map"));
                }
                let id = properties.required("id", "0")?;
                let Entry::Vacant(entry) = nodes.entry(whole(&id)?) else {
                    return Err(id.must_be("an id that no other node has"));
                };
                entry.insert(position(&geometry.required("coordinates", "[0.0, 0.0]")?)?);
            }
            "LineString" | "MultiLineString" => {
                edges.push(feature.required("properties", "{\"startid\": 0, \"endid\": 1}")?);
            }
            _ => {}
        }
    }
    if let Some(frame) = frame.filter(|frame| !matches!(frame.trim_start_matches('/'), "map" | ""))
    {
        let doubt = format!(
            "are in the frame `{frame}`, and are not transformed; unless that is the map's frame, \
             give their coordinates in the map's"
        );
        tracing::warn!("{}", features.error(doubt));
    }
    let mut lanes = Vec::new();
    for edge in &edges {
        let node = |key: &str| {
            let id = edge.required(key, "0")?;
            nodes.get(&whole(&id)?).copied().ok_or_else(|| id.must_be("the id of a node"))
        };
        let (from, to) = (node("startid")?, node("endid")?);
        lanes.push(Lane { from, to, is_one_way: true, limit: speed_limit(edge)? });
    }
    lanes.retain(|lane| (lane.to - lane.from).norm() > SAME_PLACE);
    if lanes.is_empty() {
        return Err(features.error("has no edge: a LineString with a `startid` and an `endid`"));
    }
    let key = |from: Point, to: Point| [from.x, from.y, to.x, to.y].map(|at| (at + 0.0).to_bits());
    let all: FxHashSet<_> = lanes.iter().map(|lane| key(lane.from, lane.to)).collect();
    let directed =
        |lane: Lane| Lane { is_one_way: !all.contains(&key(lane.to, lane.from)), ..lane };
    Ok(lanes.into_iter().map(directed).collect())
}

fn whole(id: &Field) -> Result<u64, FileError> {
    let number = id.number().ok().filter(|&number| number as u64 as f64 == number);
    number.map(|number| number as u64).ok_or_else(|| id.must_be("a whole number"))
}

/// A height may follow.
fn position(coordinates: &Field) -> Result<Point, FileError> {
    let point = match &coordinates.items()?[..] {
        [x, y] | [x, y, _] => Some(Point::new(x.number()?, y.number()?)),
        _ => None,
    };
    let point = point.filter(|point| point.amax() <= FARTHEST);
    point.ok_or_else(|| coordinates.must_be(format!("[x, y], within {FARTHEST:e} m of 0")))
}

fn speed_limit(edge: &Field) -> Result<SpeedLimit, FileError> {
    let (Some(metadata), mut limit) = (edge.optional("metadata")?, SpeedLimit::NONE) else {
        return Ok(SpeedLimit::NONE);
    };
    for (key, is_percentage) in [("speed_limit", true), ("abs_speed_limit", false)] {
        let Some(field) = metadata.optional(key)? else { continue };
        let value = field.number()?;
        if value < 0.0 || is_percentage && value > 100.0 {
            return Err(field.must_be(if is_percentage { "from 0 to 100" } else { "0 or more" }));
        }
        limit = limit.and(SpeedLimit::new(value, is_percentage));
    }
    Ok(limit)
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::formats::scratch::Scratch;

    pub const GRAPH: &str = r#"{"type": "FeatureCollection", "features": [
        {"properties": {"id": 0, "frame": "map"}, "geometry": {"type": "Point", "coordinates": [0, 0]}},
        {"properties": {"id": 1}, "geometry": {"type": "Point", "coordinates": [9, 0, 2]}},
        {"properties": {"id": 2, "frame": "map"}, "geometry": {"type": "Point", "coordinates": [9, 7]}},
        {"properties": {"id": 3, "startid": 0, "endid": 1}, "geometry": {"type": "LineString"}},
        {"properties": {"id": 4, "startid": 1, "endid": 0, "metadata": {"speed_limit": 50}},
         "geometry": {"type": "MultiLineString"}},
        {"properties": {"id": 5, "startid": 1, "endid": 2, "metadata": {"abs_speed_limit": 0.4}},
         "geometry": {"type": "LineString"}},
        {"properties": {}, "geometry": {"type": "Polygon"}}]}"#;

    #[test]
    fn setting_the_parameter_reads_the_file_as_it_is_then() {
        let scratch = Scratch::new();
        let mut parameters = Parameters::default();
        let file = scratch.write("lanes.geojson", GRAPH);
        parameters.set("site.lanes", file.to_str().unwrap()).unwrap();
        let lanes = parameters.site.lanes.lanes.iter();
        let read: Vec<_> = lanes.map(|lane| (lane.is_one_way, lane.limit.of(3.0))).collect();
        assert_eq!(read, [(false, 3.0), (false, 1.5), (true, 0.4)]);

        let before = parameters.clone();
        scratch.write("lanes.geojson", GRAPH.replace("[9, 7]", "[9, 8]"));
        parameters.set("site.lanes", file.to_str().unwrap()).unwrap();
        assert_ne!(parameters, before);
        parameters.set("site.lanes", "").unwrap();
        assert_eq!(parameters, Parameters::default());
    }

    #[test]
    fn a_bad_graph_is_refused_with_its_feature() {
        for (good, bad, expected) in [
            ("\"endid\": 2", "\"endid\": 7", "`features[5].properties.endid` is `7`"),
            ("\"id\": 1}", "\"id\": 0}", "`features[1].properties.id` is `0`"),
            ("\"startid\": 0, ", "", "`features[3].properties.startid` is missing"),
            ("[9, 7]", "[9]", "`features[2].geometry.coordinates`"),
            (": 50", ": 150", "`features[4].properties.metadata.speed_limit` is `150`"),
            ("2, \"frame\": \"map", "2, \"frame\": \"odom", "`features[2].properties.frame`"),
            ("LineString", "Line", "has no edge"),
        ] {
            let scratch = Scratch::new();
            let mut parameters = Parameters::default();
            let file = scratch.write("lanes.geojson", GRAPH.replace(good, bad));
            let message = parameters.set("site.lanes", file.to_str().unwrap()).unwrap_err();
            assert!(message.to_string().contains(expected), "{message}");
            assert_eq!(parameters, Parameters::default());
        }
    }
}

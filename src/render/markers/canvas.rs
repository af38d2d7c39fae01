//! A marker array that replaces the one before it.

use crate::geometry::Point;
use crate::messages::{self, Color, Header, Marker, MarkerArray, Vector3};

/// How one group of points is drawn. Viewers can switch each group off by its name.
pub(super) struct Style {
    pub name: &'static str,
    pub shape: i32,
    pub rgba: [f32; 4],
    /// The line width, the diameter or the height of text, as a share of the vehicle's reach.
    pub size: f64,
    /// Higher layers are drawn over lower ones, and all over the map.
    pub layer: u8,
}

pub(super) struct Canvas<'a> {
    header: &'a Header,
    reach: f64,
    markers: Vec<Marker>,
}

impl<'a> Canvas<'a> {
    pub fn new(header: &'a Header, reach: f64) -> Self {
        let clear =
            Marker { header: header.clone(), action: Marker::DELETE_ALL, ..Marker::default() };
        Self { header, reach, markers: vec![clear] }
    }

    /// Draws nothing for no points, because RViz reports an empty marker as an error.
    pub fn draw(&mut self, style: &Style, points: impl IntoIterator<Item = Point>) {
        let mut points = points.into_iter().peekable();
        let Some(&origin) = points.peek() else { return };
        // Viewers draw in f32, which cannot hold UTM coordinates: points are relative to the first.
        let relative =
            |point: Point| messages::Point { x: point.x - origin.x, y: point.y - origin.y, z: 0.0 };
        let size = style.size * self.reach;
        // RViz warns of a line whose y or z scale is set.
        let is_solid = matches!(style.shape, Marker::SPHERE_LIST | Marker::CUBE_LIST);
        let depth = if is_solid { size } else { 0.0 };
        self.markers.push(Marker {
            scale: Vector3 { x: size, y: depth, z: depth },
            points: points.map(relative).collect(),
            ..self.marker(style, origin)
        });
    }

    #[cfg(feature = "ros")]
    pub fn write(&mut self, style: &Style, centre: Point, text: String) {
        let height = style.size * self.reach;
        // RViz takes x as the width of a space, which is otherwise over a metre at any height.
        let scale = Vector3 { x: 0.5 * height, y: 0.0, z: height };
        self.markers.push(Marker { scale, text, ..self.marker(style, centre) });
    }

    fn marker(&self, style: &Style, origin: Point) -> Marker {
        let height = 0.005 * self.reach * f64::from(style.layer);
        let position = messages::Point { x: origin.x, y: origin.y, z: height };
        let [r, g, b, a] = style.rgba;
        Marker {
            header: self.header.clone(),
            ns: style.name.into(),
            type_: style.shape,
            pose: messages::Pose { position, ..messages::Pose::default() },
            color: Color { r, g, b, a },
            ..Marker::default()
        }
    }

    pub fn finish(self) -> MarkerArray {
        MarkerArray { markers: self.markers }
    }
}

/// A polygon as the points of a line list.
pub(super) fn edges(corners: Vec<Point>) -> impl Iterator<Item = Point> {
    (0..corners.len()).flat_map(move |i| [corners[i], corners[(i + 1) % corners.len()]])
}

/// The points of the group called `name`, in the header's frame.
#[cfg(test)]
pub(super) fn drawn(array: &MarkerArray, name: &str) -> Vec<Point> {
    let group = array.markers.iter().filter(|marker| marker.ns == name);
    group
        .flat_map(|marker| {
            let origin = marker.pose.position;
            marker
                .points
                .iter()
                .map(move |point| Point::new(origin.x + point.x, origin.y + point.y))
        })
        .collect()
}

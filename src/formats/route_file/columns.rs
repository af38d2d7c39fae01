//! What the names in a table's header mean.

use crate::formats::text::excerpt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantity {
    X,
    Y,
    Latitude,
    Longitude,
    Yaw,
    Speed,
    /// With it, the speed is only one part of a velocity.
    SpeedAlongY,
    QuaternionZ,
    QuaternionW,
}

const NAMES: [(Quantity, &[&str]); 9] = [
    (Quantity::X, &["x", "px", "east", "easting"]),
    (Quantity::Y, &["y", "py", "north", "northing"]),
    (Quantity::Latitude, &["lat", "latitude"]),
    (Quantity::Longitude, &["lon", "lng", "long", "longitude"]),
    (Quantity::Yaw, &["yaw", "psi", "theta", "heading", "angle"]),
    (
        Quantity::Speed,
        &["speed", "v", "vx", "vel", "velocity", "linearx", "speedlimit", "maxspeed", "vmax"],
    ),
    (Quantity::SpeedAlongY, &["vy", "lineary"]),
    (Quantity::QuaternionZ, &["qz", "orientationz"]),
    (Quantity::QuaternionW, &["qw", "orientationw"]),
];
/// Words that say nothing of the quantity, as in `field.pose.pose.position.x`.
const FILLERS: [&str; 12] = [
    "field", "msg", "pose", "position", "pos", "twist", "odom", "map", "utm", "ref", "coord",
    "target",
];
/// Each with its size in metres, radians or metres a second.
const UNITS: [(&str, f64); 18] = [
    ("m", 1.0),
    ("meters", 1.0),
    ("metres", 1.0),
    ("cm", 0.01),
    ("mm", 0.001),
    ("km", 1000.0),
    ("ft", 0.3048),
    ("rad", 1.0),
    ("radians", 1.0),
    ("deg", 1f64.to_radians()),
    ("degrees", 1f64.to_radians()),
    ("mps", 1.0),
    ("ms", 1.0),
    ("kmh", 1.0 / 3.6),
    ("kph", 1.0 / 3.6),
    ("kmph", 1.0 / 3.6),
    ("mph", 0.447_04),
    ("knots", 0.514_444),
];

#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    pub quantity: Quantity,
    pub index: usize,
    /// The size of the unit that the header names, if it names one.
    pub unit: Option<f64>,
}

/// Those of a table's columns that a route uses.
pub(super) struct Columns(Vec<Column>);

impl Columns {
    /// `None` unless the names are a header: they must hold x and y, or latitude and longitude.
    pub fn of_header(names: &[String]) -> Option<Result<Self, String>> {
        let columns = Self(
            names.iter().enumerate().filter_map(|(index, name)| column(index, name)).collect(),
        );
        let has = |quantity| columns.get(quantity).is_some();
        if !(has(Quantity::X) && has(Quantity::Y)
            || has(Quantity::Latitude) && has(Quantity::Longitude))
        {
            return None;
        }
        for column in &columns.0 {
            if let Some(first) =
                columns.get(column.quantity).filter(|first| first.index != column.index)
            {
                let [one, other] = [first, *column].map(|it| excerpt(&names[it.index]));
                return Some(Err(format!(
                    "the columns `{one}` and `{other}` mean the same; rename one of them"
                )));
            }
        }
        Some(Ok(columns))
    }

    /// For a table without a header.
    pub fn by_position(count: usize) -> Result<Self, String> {
        const ORDER: [Quantity; 4] = [Quantity::X, Quantity::Y, Quantity::Yaw, Quantity::Speed];
        let Some(quantities) = ORDER.get(..count) else {
            return Err(format!(
                "it has {count} columns and no header; add a first line that names them, with x and y, and \
                 yaw and speed if it has them"
            ));
        };
        let column = |(index, &quantity)| Column { quantity, index, unit: None };
        Ok(Self(quantities.iter().enumerate().map(column).collect()))
    }

    pub fn get(&self, quantity: Quantity) -> Option<Column> {
        self.0.iter().copied().find(|column| column.quantity == quantity)
    }
}

fn column(index: usize, name: &str) -> Option<Column> {
    let name = name.to_lowercase().replace('°', " deg");
    let words = name.split(|letter: char| !letter.is_alphanumeric());
    let joined: String = words.filter(|word| !FILLERS.contains(word)).collect();
    NAMES.iter().find_map(|&(quantity, names)| {
        names.iter().find_map(|own| {
            let unit = match joined.strip_prefix(own)? {
                "" => None,
                rest => Some(UNITS.iter().find(|unit| unit.0 == rest)?.1),
            };
            Some(Column { quantity, index, unit })
        })
    })
}

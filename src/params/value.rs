//! Parameter values as users give them, and their conversion to the typed fields.

use std::fmt;

use crate::geometry::{Footprint, FootprintError, Point};

/// Metres from the base frame to the farthest corner that a footprint may have.
const FARTHEST: f64 = 100.0;

/// A value of one of the types that ROS parameters and YAML files have.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Value {
    Bool(bool),
    Integer(i64),
    Number(f64),
    /// Also what the command line gives: it converts to any other type.
    Text(String),
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(out, "{value}"),
            Self::Integer(value) => write!(out, "{value}"),
            Self::Number(value) => write!(out, "{value:?}"),
            Self::Text(value) => write!(out, "{value}"),
            Self::Numbers(values) => write!(out, "{values:?}"),
            Self::Texts(values) => write!(out, "{values:?}"),
        }
    }
}

/// A finite number.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// In radians, unless `deg` follows the number.
pub(crate) fn parse_angle(text: &str) -> Option<f64> {
    match text.trim().strip_suffix("deg") {
        Some(degrees) => parse_number(degrees).map(f64::to_radians),
        None => parse_number(text),
    }
}

/// What to tell a user who typed a yaw of more than a full turn in radians.
pub(crate) fn doubt_of_yaw(text: &str) -> Option<String> {
    // A full turn that was rounded up is still one.
    let yaw = parse_number(text).filter(|yaw| yaw.abs() > 6.3)?;
    Some(format!("a yaw of {yaw} radians, which is over a full turn; for degrees, write {yaw}deg"))
}

/// What a value must be instead.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(super) enum ValueError {
    #[error("it must be true or false")]
    NotBool,
    #[error("it must be a finite number, such as 1.5")]
    NotNumber,
    #[error("it is no angle, so it takes no `deg`")]
    NotAngle,
    #[error("it must be a whole number from 0 to {}", u32::MAX)]
    NotWhole,
    #[error("it must be one of {}", .0.join(", "))]
    NoChoice(&'static [&'static str]),
    #[error("it must be from {0} to {1}")]
    OutOfRange(f64, f64),
    #[error("it must list corners as [[x, y], [x, y], ...], within {FARTHEST} m of the base frame")]
    NoCorners,
    #[error(
        "it must be [latitude, longitude] in degrees, or [latitude, longitude, yaw] with the yaw in radians or as in 90deg"
    )]
    NoDatum,
    #[error(transparent)]
    Footprint(#[from] FootprintError),
}

/// The type of a single parameter.
pub(super) trait Setting {
    fn get(&self) -> Value;
    fn set(&mut self, value: &Value) -> Result<(), ValueError>;

    /// The words that it may be, if it is a choice.
    fn choices(&self) -> &'static [&'static str] {
        &[]
    }
}

impl Setting for bool {
    fn get(&self) -> Value {
        Value::Bool(*self)
    }

    fn set(&mut self, value: &Value) -> Result<(), ValueError> {
        *self = match value.to_string().trim().to_lowercase().as_str() {
            "true" | "yes" | "on" | "1" | "1.0" => true,
            "false" | "no" | "off" | "0" | "0.0" => false,
            _ => return Err(ValueError::NotBool),
        };
        Ok(())
    }
}

impl Setting for f64 {
    fn get(&self) -> Value {
        Value::Number(*self)
    }

    fn set(&mut self, value: &Value) -> Result<(), ValueError> {
        *self = parse_angle(&value.to_string()).ok_or(ValueError::NotNumber)?;
        Ok(())
    }
}

impl Setting for u32 {
    fn get(&self) -> Value {
        Value::Integer(i64::from(*self))
    }

    fn set(&mut self, value: &Value) -> Result<(), ValueError> {
        let whole =
            parse_number(&value.to_string()).filter(|&number| f64::from(number as u32) == number);
        *self = whole.ok_or(ValueError::NotWhole)? as u32;
        Ok(())
    }
}

impl Setting for String {
    fn get(&self) -> Value {
        Value::Text(self.clone())
    }

    fn set(&mut self, value: &Value) -> Result<(), ValueError> {
        *self = value.to_string();
        Ok(())
    }
}

pub(super) fn corners(footprint: &Footprint) -> Vec<[f64; 2]> {
    footprint.outline.iter().map(|corner| [corner.x, corner.y]).collect()
}

/// Written as Nav2 writes it, `[[x, y], ...]` in a string, since ROS has no nested lists.
impl Setting for Option<Footprint> {
    fn get(&self) -> Value {
        Value::Text(
            self.as_ref().map(|footprint| format!("{:?}", corners(footprint))).unwrap_or_default(),
        )
    }

    fn set(&mut self, value: &Value) -> Result<(), ValueError> {
        let text = value.to_string();
        let words = text
            .split(|c: char| "[](),".contains(c) || c.is_whitespace())
            .filter(|word| !word.is_empty());
        let numbers: Option<Vec<f64>> =
            words.map(|word| parse_number(word).filter(|n| n.abs() <= FARTHEST)).collect();
        let numbers =
            numbers.filter(|numbers| numbers.len() % 2 == 0).ok_or(ValueError::NoCorners)?;
        let corners: Vec<Point> = numbers.chunks(2).map(Point::from_column_slice).collect();
        *self = if corners.is_empty() { None } else { Some(Footprint::polygon(corners)?) };
        Ok(())
    }
}

//! The parameters of following a route.

use std::f64::consts::TAU;

use super::value::{Setting, ValueError};
use super::{Value, parse_angle, parse_number};

choice! {
    /// Where a vehicle joins a route.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let route = Route::new([RoutePoint::new(5.0, 5.0), RoutePoint::new(30.0, 5.0)])?;
    /// let route = route.with_join(RouteJoin::Nearest);
    /// # Ok::<(), RouteError>(())
    /// ```
    enum RouteJoin {
        /// At its first point.
        Beginning = "beginning",
        /// At the place that is nearest to the vehicle.
        Nearest = "nearest",
    }
}

/// Where on the earth the map frame lies.
///
/// ```
/// # use cusp_planner::*;
/// let mut parameters = Parameters::default();
/// parameters.set_route_datum(Some(Datum { latitude: 48.1, longitude: 11.6, yaw: 0.0 }))?;
/// assert_eq!(parameters.get("route.datum").as_deref(), Some("[48.1, 11.6, 0.0]"));
/// # Ok::<(), ParameterError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Datum {
    /// Of the map frame's origin, in degrees north on WGS 84.
    pub latitude: f64,
    /// Of the map frame's origin, in degrees east.
    pub longitude: f64,
    /// Radians from east to the map's x axis, counter-clockwise.
    pub yaw: f64,
}

impl Datum {
    fn parse(words: &[&str]) -> Option<Self> {
        let (latitude, longitude, yaw) = match *words {
            [latitude, longitude] => (latitude, longitude, "0"),
            [latitude, longitude, yaw] => (latitude, longitude, yaw),
            _ => return None,
        };
        Some(Self {
            latitude: parse_number(latitude).filter(|degrees| degrees.abs() <= 90.0)?,
            longitude: parse_number(longitude).filter(|degrees| degrees.abs() <= 180.0)?,
            yaw: parse_angle(yaw).filter(|radians| radians.abs() <= TAU)?,
        })
    }
}

impl Setting for Option<Datum> {
    fn get(&self) -> Value {
        let text = |datum: Datum| format!("{:?}", [datum.latitude, datum.longitude, datum.yaw]);
        Value::Text(self.map(text).unwrap_or_default())
    }

    fn set(&mut self, value: &Value) -> Result<(), ValueError> {
        let text = value.to_string();
        let words = text.split(|letter: char| "[](),".contains(letter) || letter.is_whitespace());
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        *self = match words[..] {
            [] => None,
            _ => Some(Datum::parse(&words).ok_or(ValueError::NoDatum)?),
        };
        Ok(())
    }
}

group! {
    pub(crate) struct Routes in route {
        /// Where the vehicle joins a route: at its `beginning`, or at the `nearest` place.
        join: RouteJoin = RouteJoin::Beginning;
        /// How often a closed route is driven. 0 is for ever.
        laps: u32 = 1;
        /// Metres to each side by which the vehicle may leave a route, to pass an obstacle or a
        /// corner. With 0 the vehicle waits at an obstacle. A negative value uses three widths of
        /// the vehicle.
        width: f64 = -1.0, -1.0..=1000.0;
        /// Metres within which a route's noise and standstills are smoothed out. A negative value
        /// uses one width of the vehicle.
        tolerance: f64 = -1.0, -1.0..=100.0;
        /// Metres of a route that are planned ahead of a vehicle. 0 chooses from its size and speed.
        horizon: f64 = 0.0, 0.0..=1e4;
        /// "[latitude, longitude, yaw]" of the map frame, which places route files that are in degrees. The
        /// yaw is that of the map's x axis from east, and may be left out.
        datum: Option<Datum> = None;
    }
}

//! From latitude and longitude to the map frame.

use geographiclib_rs::{Geodesic, InverseGeodesic};

use crate::geometry::{Frame, Point, Pose};
use crate::params::route::Datum;
use crate::route::RoutePoint;

/// Metres from the datum beyond which a point is taken for a mistake. Up to there, the projection is
/// true to 4 cm in a kilometre.
const FARTHEST: f64 = 100_000.0;
/// Degrees of 11 km at most. No route in metres is so small.
const SMALLEST_SPAN: f64 = 0.1;

/// Whether coordinates that were taken as metres make more sense as degrees.
pub(super) fn looks_like_degrees(points: &[RoutePoint]) -> bool {
    let Some(first) = points.first() else { return false };
    let is_near = |point: &RoutePoint| (point.position() - first.position()).amax() < SMALLEST_SPAN;
    first.position().amax() <= 180.0 && points.iter().all(is_near)
}

/// Places points whose x is a longitude, whose y is a latitude, and whose yaw is from east. They keep their
/// distance and their bearing from the datum on WGS 84, which is the azimuthal equidistant projection.
pub(super) fn placed(
    points: Vec<RoutePoint>,
    datum: Option<Datum>,
) -> Result<Vec<RoutePoint>, String> {
    if let Some(point) = points.iter().find(|point| point.x.abs() > 180.0 || point.y.abs() > 90.0) {
        return Err(format!(
            "latitude {} and longitude {} are no place on the earth",
            point.y, point.x
        ));
    }
    let Some(first) = points.first() else { return Ok(points) };
    let Some(datum) = datum else {
        return Err(format!(
            "it has latitudes and longitudes; set route.datum to those of the map frame's origin, as in \
             --set 'route.datum=[{}, {}]', which is the first point's",
            first.y, first.x
        ));
    };
    let earth = Geodesic::wgs84();
    let from_datum = |latitude: f64, longitude: f64| {
        let (metres, azimuth, _, _): (f64, f64, f64, f64) =
            earth.inverse(datum.latitude, datum.longitude, latitude, longitude);
        let (east, north) = azimuth.to_radians().sin_cos();
        Point::new(east, north) * metres
    };
    let east_and_north = Frame::new(Pose::new(0.0, 0.0, -datum.yaw));
    let place = |point: &RoutePoint| {
        let at = from_datum(point.y, point.x);
        if at.norm() <= FARTHEST {
            return Ok(RoutePoint { x: at.x, y: at.y, ..*point }.placed_in(&east_and_north));
        }
        let cure = if point.position() == Point::zeros() {
            "a receiver without a fix writes that, so remove those points"
        } else if point.x.abs() <= 90.0 && from_datum(point.x, point.y).norm() <= FARTHEST {
            "latitude and longitude are swapped in one of them"
        } else {
            "check route.datum, or clear it for a GeoJSON file that is in metres"
        };
        let kilometres = at.norm() / 1e3;
        Err(format!(
            "latitude {} and longitude {} lie {kilometres:.0} km from route.datum; {cure}",
            point.y, point.x
        ))
    };
    points.iter().map(place).collect()
}

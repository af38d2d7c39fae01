//! Writing a route as CSV.

use crate::route::RoutePoint;

/// To a tenth of a millimetre, with the columns that any point has.
pub(crate) fn as_csv(points: &[RoutePoint]) -> String {
    let has_yaw = points.iter().any(|point| point.yaw.is_some());
    let has_speed = points.iter().any(|point| point.speed.is_some());
    let line = |[x, y, yaw, speed]: [String; 4]| {
        let fields = [Some(x), Some(y), has_yaw.then_some(yaw), has_speed.then_some(speed)];
        fields.into_iter().flatten().collect::<Vec<_>>().join(",") + "\n"
    };
    let row = |point: &RoutePoint| {
        let values = [Some(point.x), Some(point.y), point.yaw, point.speed];
        line(values.map(|value| value.map(|number| format!("{number:.4}")).unwrap_or_default()))
    };
    line(["x", "y", "yaw", "speed"].map(String::from)) + &points.iter().map(row).collect::<String>()
}

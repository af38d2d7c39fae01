//! A route as the user gives it: its points, and the rules that it has in place of the `route.*` parameters.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::point::{FARTHEST, MAX_POINTS, RouteError, RoutePoint};
use super::reference_line::{LineError, LineRules, Outline, ReferenceLine};
use super::turns::on_axle;
use crate::geometry::{Point, Pose};
use crate::params::Parameters;
use crate::params::route::RouteJoin;
use crate::vehicle::{Dynamics, Vehicle};

/// The default `route.width`, in widths of the vehicle.
const WIDTHS: f64 = 3.0;
/// The default horizon is at least this many sizes of a manoeuvre, which holds several detours.
const HORIZON_SIZES: f64 = 20.0;
/// Any horizon is at least this many, so that half of it holds the longest way round an obstacle.
const LEAST_HORIZON_SIZES: f64 = 8.0;
/// And this many distances to stop in, so that the vehicle never has to brake for its end.
const HORIZON_STOPS: f64 = 4.0;

/// The way that a vehicle is to drive: a taught path, a GPS track, rows or a lap. Clones share the
/// points, and the work that has been done on them.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 200, 0.2, Pose::default(), vec![0; 200 * 200])?);
/// let corners = [[5.0, 5.0], [30.0, 5.0], [30.0, 30.0]];
/// let route = Route::new(corners.map(|[x, y]| RoutePoint::new(x, y)))?;
/// let plan = planner.solve(&Request::along_route(Pose::new(5.0, 5.0, 0.0), route));
/// assert!(plan.path().unwrap().cusps().is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Route {
    shared: Arc<Shared>,
    /// Each rule that is `None` has the value of the parameter of its name.
    pub(crate) join: Option<RouteJoin>,
    pub(crate) laps: Option<u32>,
    pub(crate) width: Option<f64>,
    pub(crate) tolerance: Option<f64>,
}

struct Shared {
    points: Vec<RoutePoint>,
    /// The last line that was made of them.
    fitted: Mutex<Option<Fitted>>,
}

struct Fitted {
    rules: LineRules,
    line: Result<Arc<ReferenceLine>, LineError>,
}

/// A route's rules for one vehicle, in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct RouteRules {
    pub join: RouteJoin,
    /// `None` is for ever.
    pub laps: Option<u32>,
    pub width: f64,
    pub tolerance: f64,
}

impl RouteRules {
    /// Those of the parameters.
    pub fn of(parameters: &Parameters) -> Self {
        let rules = &parameters.route;
        let vehicle_width = Vehicle::new(parameters).width();
        Self {
            join: rules.join,
            laps: Some(rules.laps).filter(|&laps| laps > 0),
            width: if rules.width < 0.0 { WIDTHS * vehicle_width } else { rules.width },
            tolerance: if rules.tolerance < 0.0 { vehicle_width } else { rules.tolerance },
        }
    }

    /// A vehicle that waits at obstacles still has to get round the corners.
    pub fn width_at_corners(&self) -> f64 {
        self.width.max(self.tolerance)
    }

    pub fn for_line(&self, parameters: &Parameters) -> LineRules {
        let vehicle = Vehicle::new(parameters);
        LineRules {
            steering: vehicle.steering,
            vehicle_width: vehicle.width(),
            base_offset: vehicle.base_offset,
            allow_reverse: vehicle.allow_reverse,
            preferred_gear: parameters.preferred_gear(),
            tolerance: self.tolerance,
            width: self.width_at_corners(),
            must_close: self.laps != Some(1),
            may_close: self.join == RouteJoin::Nearest,
        }
    }

    /// The metres that are planned ahead of a vehicle.
    pub fn horizon(parameters: &Parameters) -> f64 {
        let dynamics = Dynamics::new(parameters);
        let size = dynamics.vehicle.manoeuvre_size();
        let speed = dynamics.highest_speed();
        let to_stop = speed * parameters.replanning.commit_time + dynamics.braking_distance(speed);
        let given = parameters.route.horizon;
        let wanted = if given > 0.0 { given } else { HORIZON_SIZES * size };
        wanted.max(LEAST_HORIZON_SIZES * size).max(HORIZON_STOPS * to_stop)
    }
}

impl Route {
    /// The route through these points, with the rules of the parameters. The points may be noisy, far
    /// apart or repeated.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let row = Route::new([RoutePoint::new(5.0, 5.0), RoutePoint::new(30.0, 5.0)])?;
    /// assert_eq!(row.points().len(), 2);
    /// # Ok::<(), RouteError>(())
    /// ```
    pub fn new(points: impl IntoIterator<Item = RoutePoint>) -> Result<Self, RouteError> {
        let points: Vec<RoutePoint> = points.into_iter().collect();
        if points.len() > MAX_POINTS {
            return Err(RouteError::TooManyPoints(points.len()));
        }
        let is_usable = |point: &RoutePoint| {
            let is_near = point.x.abs() <= FARTHEST && point.y.abs() <= FARTHEST;
            is_near && [point.yaw, point.speed].into_iter().flatten().all(f64::is_finite)
        };
        if let Some(index) = points.iter().position(|point| !is_usable(point)) {
            return Err(RouteError::NotFinite(index));
        }
        if points.iter().all(|point| point.position() == points[0].position()) {
            return Err(RouteError::TooShort);
        }
        let shared = Arc::new(Shared { points, fitted: Mutex::default() });
        Ok(Self { shared, join: None, laps: None, width: None, tolerance: None })
    }

    /// As they were given.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let row = Route::new([RoutePoint::new(5.0, 5.0), RoutePoint::new(30.0, 5.0)])?;
    /// assert_eq!(row.points()[1].x, 30.0);
    /// # Ok::<(), RouteError>(())
    /// ```
    pub fn points(&self) -> &[RoutePoint] {
        &self.shared.points
    }

    /// The same rules for other points.
    pub(crate) fn with_points(
        &self,
        points: impl IntoIterator<Item = RoutePoint>,
    ) -> Result<Self, RouteError> {
        Ok(Self { shared: Self::new(points)?.shared, ..*self })
    }

    pub(crate) fn rules(&self, parameters: &Parameters) -> RouteRules {
        let defaults = RouteRules::of(parameters);
        RouteRules {
            join: self.join.unwrap_or(defaults.join),
            laps: self.laps.map_or(defaults.laps, |laps| Some(laps).filter(|&laps| laps > 0)),
            width: self.width.filter(|&width| width >= 0.0).unwrap_or(defaults.width),
            tolerance: self.tolerance.filter(|&it| it >= 0.0).unwrap_or(defaults.tolerance),
        }
    }

    /// Fails where [`Route::line`] would, in a fraction of its time.
    pub(crate) fn check(&self, parameters: &Parameters) -> Result<(), LineError> {
        let rules = self.rules(parameters).for_line(parameters);
        match on_axle(self.points(), rules.steering, rules.base_offset) {
            Some(points) => {
                Outline::new(&points, &LineRules { base_offset: 0.0, ..rules }).map(drop)
            }
            None => Outline::new(self.points(), &rules).map(drop),
        }
    }

    /// The line for the vehicle of the parameters. Only the first call takes time.
    pub(crate) fn line(&self, parameters: &Parameters) -> Result<Arc<ReferenceLine>, LineError> {
        let rules = self.rules(parameters).for_line(parameters);
        let mut fitted = self.shared.fitted.lock().unwrap_or_else(PoisonError::into_inner);
        fitted.take_if(|old| old.rules != rules);
        let fit =
            || Fitted { rules, line: ReferenceLine::new(self.points(), &rules).map(Arc::new) };
        fitted.get_or_insert_with(fit).line.clone()
    }

    /// The base frame's pose at the last point, roughly. It is for showing, and no path is planned to it.
    pub(crate) fn last_pose(&self) -> Pose {
        let points = self.points();
        let last = points[points.len() - 1];
        let chords = points.iter().rev().map(|point| last.position() - point.position());
        let along = chords.into_iter().find(|&chord| chord != Point::zeros()).unwrap_or(Point::x());
        Pose::new(last.x, last.y, last.yaw.unwrap_or(along.y.atan2(along.x)))
    }

    /// Whether it has the rules of another, and each point within `metres` of that one's.
    pub(crate) fn is_like(&self, other: &Self, metres: f64) -> bool {
        let is_near = |(own, other): (&RoutePoint, &RoutePoint)| {
            (own.position() - other.position()).norm() <= metres && own.speed == other.speed
        };
        self.has_rules_of(other)
            && self.points().len() == other.points().len()
            && self.points().iter().zip(other.points()).all(is_near)
    }

    fn has_rules_of(&self, other: &Self) -> bool {
        self.join == other.join
            && self.laps == other.laps
            && self.width == other.width
            && self.tolerance == other.tolerance
    }
}

impl PartialEq for Route {
    fn eq(&self, other: &Self) -> bool {
        let is_clone = Arc::ptr_eq(&self.shared, &other.shared);
        self.has_rules_of(other) && (is_clone || self.points() == other.points())
    }
}

impl fmt::Debug for Route {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Route")
            .field("points", &self.points().len())
            .field("join", &self.join)
            .field("laps", &self.laps)
            .field("width", &self.width)
            .field("tolerance", &self.tolerance)
            .finish()
    }
}

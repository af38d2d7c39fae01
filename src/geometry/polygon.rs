//! A place on the map: a slot, or the region of a load.

use std::sync::Arc;

use super::footprint::{MAX_CORNERS, edges};
use super::{Convex, Footprint, FootprintError, Frame, Point, Pose};

/// In metres: the farthest that a corner may lie from the first. No slot or load is larger.
const LONGEST: f64 = 200.0;
/// An edge runs along the long side if the cosine of the angle between them is at least this: 20 degrees.
const ALONG: f64 = 0.94;
/// In metres. Of two widths that differ by less, the first counts, so that rounding does not choose.
const SAME_WIDTH: f64 = 1e-6;

/// Why corners do not make a polygon.
///
/// ```
/// # use cusp_planner::*;
/// assert_eq!(Polygon::new([[0.0, 0.0], [1.0, 0.0]]), Err(PolygonError::CornerCount(2)));
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PolygonError {
    /// It has this many distinct corners, which are too few or too many.
    #[error("it has {0} distinct corners, and needs 3 to {MAX_CORNERS}")]
    CornerCount(usize),
    /// A coordinate is not finite.
    #[error("a corner is not finite")]
    NotFinite,
    /// It is larger than any slot or load.
    #[error("it is more than {LONGEST} m across; its corners must be in metres")]
    TooLarge,
    /// Its edges cross or touch.
    #[error("its edges cross or touch; list the corners in order around the outline")]
    NotSimple,
    /// It encloses no area.
    #[error("it encloses no area")]
    NoArea,
}

impl From<FootprintError> for PolygonError {
    fn from(error: FootprintError) -> Self {
        match error {
            FootprintError::CornerCount(count) => Self::CornerCount(count),
            FootprintError::NotSimple => Self::NotSimple,
            FootprintError::NoArea => Self::NoArea,
        }
    }
}

/// A simple polygon in the map frame: a slot to park in, or the region of a load.
///
/// ```
/// # use cusp_planner::*;
/// let bay = Polygon::new([[20.0, 10.0], [20.0, 16.0], [23.0, 16.0], [23.0, 10.0]])?;
/// assert_eq!(bay.corners().len(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Polygon {
    /// The middle of its narrowest bounding box, heading along the long side that was listed first.
    pub(crate) centre: Pose,
    /// In the frame of `centre`, where numbers are small on any map.
    pub(crate) shape: Arc<Footprint>,
}

impl Polygon {
    /// From its corners as `[x, y]`, in order round the outline, in either winding.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let crossed = Polygon::new([[0.0, 0.0], [2.0, 1.0], [2.0, 0.0], [0.0, 1.0]]);
    /// assert_eq!(crossed, Err(PolygonError::NotSimple));
    /// ```
    pub fn new(corners: impl IntoIterator<Item = [f64; 2]>) -> Result<Self, PolygonError> {
        let mut corners: Vec<Point> = corners.into_iter().map(Point::from).collect();
        if !corners.iter().all(|corner| corner.x.is_finite() && corner.y.is_finite()) {
            return Err(PolygonError::NotFinite);
        }
        corners.dedup();
        if corners.len() > 1 && corners.first() == corners.last() {
            corners.pop();
        }
        let &first = corners.first().ok_or(PolygonError::CornerCount(0))?;
        let from_first: Vec<Point> = corners.iter().map(|corner| corner - first).collect();
        if from_first.iter().any(|offset| offset.norm() > LONGEST) {
            return Err(PolygonError::TooLarge);
        }
        let unturned = Footprint::polygon(from_first.clone())?;

        let axis = long_axis(&from_first);
        let yaw = axis.y.atan2(axis.x);
        let (low, high) = unturned.bounds_at(&Frame::new(Pose::new(0.0, 0.0, -yaw)));
        let middle = Frame::new(Pose::new(0.0, 0.0, yaw)).point(0.5 * (low + high));
        let own_frame = Frame::new(Pose::new(middle.x, middle.y, yaw));
        let shape = Footprint::polygon(from_first.iter().map(|&at| own_frame.local(at)).collect())?;
        let centre = Pose::new(first.x + middle.x, first.y + middle.y, yaw);
        Ok(Self { centre, shape: Arc::new(shape) })
    }

    /// Its corners as `[x, y]`, counter-clockwise.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let pallet = Polygon::new([[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [0.0, 1.0]])?;
    /// assert_eq!(pallet.corners()[2], [2.0, 1.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn corners(&self) -> Vec<[f64; 2]> {
        self.outline().into_iter().map(Into::into).collect()
    }

    pub(crate) fn outline(&self) -> Vec<Point> {
        self.shape.outline_at(self.centre)
    }

    /// The same polygon in the coordinates of a frame.
    pub(crate) fn relative_to(&self, frame: &Frame) -> Self {
        Self { centre: frame.relative(self.centre), shape: self.shape.clone() }
    }

    /// The inverse of [`Polygon::relative_to`]. It also places a polygon that came in another frame.
    pub(crate) fn placed_in(&self, frame: &Frame) -> Self {
        Self { centre: frame.compose(self.centre), shape: self.shape.clone() }
    }

    /// Metres from a point to the polygon. It is not positive inside.
    pub(crate) fn distance(&self, point: Point) -> f64 {
        self.shape.signed_distance(Frame::new(self.centre).local(point)).0
    }

    /// Whether no part of a body at a pose is more than `tolerance` metres outside.
    pub(crate) fn holds(&self, body: &Footprint, pose: Pose, tolerance: f64) -> bool {
        let at = Frame::new(pose.relative_to(self.centre));
        let is_inside = |corner| self.shape.signed_distance(at.point(corner)).0 <= tolerance;
        if !body.corners().all(is_inside) {
            return false;
        }
        // A concave outline may reach into the body between its corners.
        edges(&self.shape.outline).all(|(from, to)| {
            let edge = [at.local(from), at.local(to)];
            body.parts.iter().all(|part| !cuts(edge, part, tolerance))
        })
    }
}

/// The direction of the edge across which the outline is narrowest. It points the same way as the
/// first edge that runs along it.
fn long_axis(outline: &[Point]) -> Point {
    let directions = || edges(outline).map(|(from, to)| (to - from).normalize());
    let mut axis = Point::x();
    let mut least_width = f64::INFINITY;
    for direction in directions() {
        let offsets = || outline.iter().map(|corner| direction.perp(corner));
        let width = offsets().fold(f64::MIN, f64::max) - offsets().fold(f64::MAX, f64::min);
        if width < least_width - SAME_WIDTH {
            axis = direction;
            least_width = width;
        }
    }
    let mut cosines = directions().map(|direction| direction.dot(&axis));
    axis * cosines.find(|cosine| cosine.abs() >= ALONG).map_or(1.0, f64::signum)
}

/// Whether an edge passes more than `depth` inside a convex polygon, by Cyrus and Beck's clipping.
fn cuts([from, to]: [Point; 2], part: &Convex, depth: f64) -> bool {
    let mut enters: f64 = 0.0;
    let mut leaves: f64 = 1.0;
    for (normal, corner) in part.normals.iter().zip(&part.corners) {
        let [first, last] = [from, to].map(|end| normal.dot(&(end - corner)) + depth);
        if first >= 0.0 && last >= 0.0 {
            return false;
        } else if first > 0.0 {
            enters = enters.max(first / (first - last));
        } else if last > 0.0 {
            leaves = leaves.min(first / (first - last));
        }
    }
    enters < leaves
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::wrap_angle;
    use crate::testing::{any_pose, seeded};

    #[test]
    fn bad_corners_are_refused_by_name() {
        let refusal = |corners: &[[f64; 2]]| Polygon::new(corners.iter().copied()).unwrap_err();
        assert_eq!(refusal(&[]), PolygonError::CornerCount(0));
        assert_eq!(refusal(&[[1.0, 1.0]; 5]), PolygonError::CornerCount(1));
        assert_eq!(refusal(&[[0.0, 0.0], [1.0, f64::NAN], [0.0, 1.0]]), PolygonError::NotFinite);
        assert_eq!(refusal(&[[0.0, 0.0], [1e300, 0.0], [0.0, 1.0]]), PolygonError::TooLarge);
        assert_eq!(refusal(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]]), PolygonError::NotSimple);
        assert_eq!(refusal(&[[0.0, 0.0], [1e-3, 0.0], [0.0, 1e-3]]), PolygonError::NoArea);
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_bay_heads_along_the_long_side_that_is_listed_first(
            middle in any_pose(50.0), skew in -1.5..1.5f64, first in 0usize..4, is_reversed: bool,
        ) {
            let middle = Pose { x: middle.x + 5e5, y: middle.y + 5e6, ..middle };
            let mut local = [[-3.0 - skew, -1.2], [3.0 - skew, -1.2], [3.0 + skew, 1.2], [-3.0 + skew, 1.2]];
            if is_reversed {
                local.reverse();
            }
            local.rotate_left(first);
            let side = if local[0][1] == local[1][1] { 0 } else { 1 };
            let heads_back = local[side + 1][0] < local[side][0];
            let bay = Polygon::new(local.map(|at| Frame::new(middle).point(at.into()).into())).unwrap();
            prop_assert!(bay.centre.distance(middle) < 1e-6);
            let turn = wrap_angle(bay.centre.yaw - middle.yaw).abs();
            let expected = if heads_back { std::f64::consts::PI } else { 0.0 };
            prop_assert!((turn - expected).abs() < 1e-6, "{turn}");
        }

        #[test]
        fn a_body_is_held_only_if_all_of_its_points_are(pose in any_pose(1.5)) {
            // A notch that is narrower than the body, so that all four corners can be inside.
            let notched = [[-3.0, -2.5], [3.0, -2.5], [3.0, 2.5], [0.1, 2.5], [0.0, 0.8], [-0.1, 2.5], [-3.0, 2.5]];
            let slot = Polygon::new(notched).unwrap();
            let body = Footprint::rectangle(0.5, 1.5, 1.0);
            let is_inside = |at: Point| {
                at.x.abs() <= 3.0 && at.y.abs() <= 2.5 && at.x.abs() >= 0.1 * (at.y - 0.8) / 1.7
            };
            let outline = body.outline_at(pose);
            let mut points = edges(&outline)
                .flat_map(|(from, to)| (0..4000).map(move |step| from.lerp(&to, f64::from(step) / 4000.0)));
            prop_assert_eq!(slot.holds(&body, pose, 1e-9), points.all(is_inside));
        }
    }
}

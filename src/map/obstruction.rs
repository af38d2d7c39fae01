//! What keeps a vehicle from its goal, for telling a user.

use std::fmt;

use crate::geometry::{Point, Pose};

/// What an [`Obstruction`] belongs to.
///
/// ```
/// # use cusp_planner::*;
/// assert_eq!(ObstructionLayer::KeepOut.name(), "keepout");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ObstructionLayer {
    /// An occupied cell of the map.
    Occupied,
    /// A cell that a sensor has marked.
    Sensor,
    /// A keep-out zone.
    KeepOut,
    /// The map's edge.
    Edge,
    /// An unknown cell.
    Unknown,
    /// A costmap's inscribed cell (99), which blocks the base frame's origin.
    Inscribed,
    /// A one-way lane.
    OneWay,
    /// The outline of a slot that is too small.
    Slot,
}

impl ObstructionLayer {
    /// The name used in JSON, such as `keepout`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// assert_eq!(ObstructionLayer::OneWay.name(), "one_way");
    /// ```
    pub fn name(self) -> &'static str {
        match self {
            Self::Occupied => "occupied",
            Self::Sensor => "sensor",
            Self::KeepOut => "keepout",
            Self::Edge => "edge",
            Self::Unknown => "unknown",
            Self::Inscribed => "inscribed",
            Self::OneWay => "one_way",
            Self::Slot => "slot",
        }
    }

    /// What a message calls it.
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Occupied => "an occupied cell",
            Self::Sensor => "a cell that a sensor has marked",
            Self::KeepOut => "a keep-out zone",
            Self::Edge => "the map's edge",
            Self::Unknown => "an unknown cell",
            Self::Inscribed => "a costmap's inscribed cell (99)",
            Self::OneWay => "a one-way lane",
            Self::Slot => "the slot's outline",
        }
    }
}

/// What a refusal blames, and where that is.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// // The map ends at x = 40 m, and the bumper is 3.6 m ahead of the pose.
/// let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(36.6, 5.0, 0.0));
/// let obstruction = plan.obstruction().unwrap();
/// assert_eq!(obstruction.layer(), ObstructionLayer::Edge);
/// assert_eq!(obstruction.position()[0], 40.0);
/// assert!((obstruction.overlap() - 0.2).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Obstruction {
    pub(crate) layer: ObstructionLayer,
    /// In the map frame, like all that follows.
    pub(crate) position: Point,
    pub(crate) overlap: f64,
    /// The rear axle's pose at which the vehicle meets it, where there is one.
    pub(crate) axle: Option<Pose>,
    /// The two sides of a narrow place.
    pub(crate) gap: Option<[Point; 2]>,
}

impl Obstruction {
    pub(crate) fn new(layer: ObstructionLayer, position: Point) -> Self {
        Self { layer, position, overlap: 0.0, axle: None, gap: None }
    }

    /// What it belongs to.
    pub fn layer(&self) -> ObstructionLayer {
        self.layer
    }

    /// Its `[x, y]` in the map frame: the cell that lies deepest in the body, or the middle of a gap.
    pub fn position(&self) -> [f64; 2] {
        self.position.into()
    }

    /// The metres by which the body with its margin overlaps it, or is too wide for a gap. It is 0
    /// where the cause is a rule, or too little room to turn.
    pub fn overlap(&self) -> f64 {
        self.overlap
    }

    /// The metres between the two sides, where it is a narrow place.
    pub fn gap_width(&self) -> Option<f64> {
        self.gap.map(|[one, other]| (other - one).norm())
    }
}

/// What it is and where, as in "a keep-out zone at 3.50, -2.00".
impl fmt::Display for Obstruction {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} at {:.2}, {:.2}", self.layer.title(), self.position.x, self.position.y)
    }
}

/// A length for a message, with the digits that show it not to be zero.
pub(crate) fn in_metres(length: f64) -> String {
    match length {
        0.01.. => format!("{length:.2} m"),
        0.001.. => format!("{length:.3} m"),
        _ => "less than 0.001 m".into(),
    }
}

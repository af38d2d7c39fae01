//! Curves made of arcs and straight lines: what a search finds.

use super::{Frame, Motion, Movement, ON_THE_SPOT, Path, Pose, TURN_SPACING};

/// The direction of travel.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
/// assert_eq!(plan.path().unwrap().points()[0].gear, Gear::Forward);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Gear {
    /// Nose first.
    Forward,
    /// Tail first.
    Reverse,
}

impl Gear {
    pub(crate) const BOTH: [Self; 2] = [Self::Forward, Self::Reverse];

    /// The gear of a signed length or speed.
    #[inline]
    pub(crate) fn of(signed: f64) -> Self {
        if signed < 0.0 { Self::Reverse } else { Self::Forward }
    }

    #[inline]
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::Forward => 1.0,
            Self::Reverse => -1.0,
        }
    }

    #[inline]
    pub(crate) fn opposite(self) -> Self {
        Self::of(-self.sign())
    }
}

/// A drive with the steering held still, or a turn on the spot.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Segment {
    /// Positive with the wheels to the left, in either gear.
    pub curvature: f64,
    /// Negative in reverse.
    pub length: f64,
}

impl Segment {
    #[inline]
    pub const fn new(curvature: f64, length: f64) -> Self {
        Self { curvature, length }
    }

    #[inline]
    pub fn gear(self) -> Gear {
        Gear::of(self.length)
    }

    /// The turn on the spot by an angle, which is positive to the left.
    #[inline]
    pub fn turn_on_the_spot(angle: f64) -> Self {
        Self::new(ON_THE_SPOT.copysign(angle), angle.abs() / ON_THE_SPOT)
    }

    /// Whether it is a turn on the spot. Its gear then means nothing.
    #[inline]
    pub fn is_turn(self) -> bool {
        self.curvature.abs() == ON_THE_SPOT
    }

    #[inline]
    pub fn movement(self) -> Movement {
        Movement::of(self.curvature, self.length)
    }

    /// The curvature that the wheels are set to. On the spot, they stand to the side that the vehicle turns to.
    #[inline]
    pub fn wheels_curvature(self) -> f64 {
        if self.is_turn() { ON_THE_SPOT.copysign(self.turn()) } else { self.curvature }
    }

    /// Its metres, or its radians if it is a turn on the spot.
    #[inline]
    pub fn stations(self) -> f64 {
        if self.is_turn() { self.turn().abs() } else { self.length.abs() }
    }

    /// The change of heading, in radians.
    #[inline]
    pub fn turn(self) -> f64 {
        self.curvature * self.length
    }

    /// The same stretch, driven from its end to its start.
    #[inline]
    pub fn backwards(self) -> Self {
        Self::new(self.curvature, -self.length)
    }
}

/// Segments driven one after the other.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Curve {
    pub start: Pose,
    pub segments: Vec<Segment>,
}

impl Curve {
    pub fn new(start: Pose, segments: impl IntoIterator<Item = Segment>) -> Self {
        Self { start, segments: segments.into_iter().filter(|s| s.length != 0.0).collect() }
    }

    /// The same with one turn on the spot for each run of them, which sweeps no more than they do.
    pub fn with_whole_turns(self) -> Self {
        /// In radians: what rounding leaves of two turns that undo each other.
        const UNDONE: f64 = 1e-6;
        if !self.segments.iter().any(|segment| segment.is_turn()) {
            return self;
        }
        let runs = self.segments.chunk_by(|a, b| a.is_turn() && b.is_turn());
        let segments = runs.filter_map(|run| {
            if !run[0].is_turn() {
                return Some(run[0]);
            }
            let angle: f64 = run.iter().map(|segment| segment.turn()).sum();
            (angle.abs() > UNDONE).then(|| Segment::turn_on_the_spot(angle))
        });
        Self::new(self.start, segments)
    }

    pub fn length(&self) -> f64 {
        self.segments.iter().map(|segment| segment.length.abs()).sum()
    }

    /// The sum of [`Segment::stations`].
    pub fn stations(&self) -> f64 {
        self.segments.iter().map(|segment| segment.stations()).sum()
    }

    /// Its beginning, up to a station.
    pub fn until(&self, station: f64) -> Curve {
        let mut passed = 0.0;
        let parts = self.segments.iter().map(|segment| {
            let begin: f64 = passed;
            passed += segment.stations();
            let kept = (passed.min(station) - begin).max(0.0);
            let kept = if segment.is_turn() { kept / ON_THE_SPOT } else { kept };
            Segment::new(segment.curvature, kept.copysign(segment.length))
        });
        Curve::new(self.start, parts)
    }

    pub fn end(&self) -> Pose {
        let advance = |at: Frame, s: &Segment| at.advance(s.curvature, s.length);
        self.segments.iter().fold(Frame::new(self.start), advance).pose()
    }

    /// The stretches between stops: each is in one gear, or is a turn on the spot.
    pub fn strokes(&self) -> Vec<Curve> {
        let mut start = self.start;
        let strokes = self.segments.chunk_by(|a, b| a.movement() == b.movement()).map(|segments| {
            let stroke = Curve { start, segments: segments.to_vec() };
            start = stroke.end();
            stroke
        });
        strokes.collect()
    }

    /// The frames at ascending distances along the curve.
    pub fn frames(&self, distances: impl IntoIterator<Item = f64>) -> impl Iterator<Item = Frame> {
        let mut index = 0;
        let mut passed = 0.0;
        let mut at = Frame::new(self.start);
        distances.into_iter().map(move |distance| {
            while let Some(segment) = self.segments.get(index) {
                let left = distance - passed;
                if left <= segment.length.abs() {
                    return at.advance(segment.curvature, left.copysign(segment.length));
                }
                at = at.advance(segment.curvature, segment.length);
                passed += segment.length.abs();
                index += 1;
            }
            at
        })
    }

    /// The part between two distances along the curve.
    #[cfg(test)]
    pub fn slice(&self, from: f64, to: f64) -> Curve {
        let start = self.frames([from]).next().map_or(self.start, |frame| frame.pose());
        let mut passed = 0.0;
        let parts = self.segments.iter().map(|segment| {
            let begin: f64 = passed;
            passed += segment.length.abs();
            let kept = (passed.min(to) - begin.max(from)).max(0.0);
            Segment::new(segment.curvature, kept.copysign(segment.length))
        });
        Curve::new(start, parts)
    }

    /// Poses at most `spacing` apart and evenly spaced within each gear, with each cusp once.
    pub fn sample(&self, spacing: f64) -> Path {
        let mut poses = vec![self.start];
        for stroke in self.strokes() {
            poses.extend(stroke.sample_frames(spacing)[1..].iter().map(Frame::pose));
        }
        Path::new(poses)
    }

    /// The frames of one stroke, evenly spaced from end to end, at most `spacing` apart.
    pub fn sample_frames(&self, spacing: f64) -> Vec<Frame> {
        let length = self.length();
        let is_turn = self.segments.first().is_some_and(|first| first.is_turn());
        let spacing = if is_turn { TURN_SPACING / ON_THE_SPOT } else { spacing };
        let steps = Motion::step_count(length, spacing);
        self.frames((0..=steps).map(|step| length * step as f64 / steps as f64)).collect()
    }
}

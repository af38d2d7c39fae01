//! The links between frames, and their recent history.

use std::collections::{BTreeMap, VecDeque};

use super::dating::{Dated, OTHER_CLOCK};
use crate::messages::{Placement, PoseError, Time, TransformStamped, placement, planar};

/// Seconds of history that each link keeps, as in tf2.
const HISTORY: f64 = 10.0;
const MAX_SAMPLES: usize = 4096;
const MAX_FRAMES: usize = 1000;

/// Why a transform was refused, or cannot be looked up.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum TransformError {
    #[error("a transform from '{parent}' to '{child}' lacks a frame name; set both")]
    Unnamed { parent: String, child: String },
    #[error("the transform from '{parent}' to '{child}' {cause}")]
    Invalid { parent: String, child: String, cause: PoseError },
    #[error(
        "the transform from '{parent}' to '{child}' would close a loop; publish each link of the tree in one direction only"
    )]
    Loop { parent: String, child: String },
    #[error("the transform to '{0}' is dropped: the limit is {MAX_FRAMES} frames")]
    TooMany(String),
    #[error(
        "no transform joins '{from}' to '{to}': none names '{unknown}'; publish one on /tf or /tf_static"
    )]
    UnknownFrame { from: String, to: String, unknown: String },
    #[error(
        "no transform joins '{from}' to '{to}': they are in two trees, under '{}' and '{}'; publish a link between those on /tf or /tf_static",
        roots[0], roots[1]
    )]
    Unconnected { from: String, to: String, roots: [String; 2] },
    #[error(
        "the links between '{from}' and '{to}' have no time in common: one ends at {ends:.3} s, and another begins at {begins:.3} s; check their publishers"
    )]
    NoCommonTime { from: String, to: String, ends: f64, begins: f64 },
    #[error(
        "its stamp of {stamp:.3} s is before the transforms from '{from}' to '{to}', which span {:.3} to {:.3} s; stamp it with the present, or with zero",
        span[0], span[1]
    )]
    BeforeSpan { from: String, to: String, stamp: f64, span: [f64; 2] },
}

/// A frame's name without the leading slash that ROS 1 publishers give it.
pub(crate) fn frame_name(frame_id: &str) -> &str {
    frame_id.trim_start_matches('/')
}

/// Where a frame lies in its parent, over time.
#[derive(Debug)]
struct Link {
    parent: String,
    child: String,
    /// Of its newest sample. A static link never ages.
    received: Option<Dated>,
    /// By ascending stamp, and never empty.
    samples: VecDeque<(f64, Placement)>,
}

impl Link {
    fn newest(&self) -> (f64, Placement) {
        self.samples[self.samples.len() - 1]
    }

    fn age(&self) -> Option<LinkAge<'_>> {
        Some(LinkAge { parent: &self.parent, child: &self.child, time: self.received?.time })
    }

    fn record(&mut self, time: Time, placement: Placement, now: Option<f64>) {
        let stamp = time.seconds();
        if self.received.is_none() || stamp < self.newest().0 - HISTORY {
            // For a moving link: its publisher's clock has started again.
            self.samples.clear();
            self.received = None;
        }
        if let Some(now) = now {
            Dated::advance(&mut self.received, time, now);
        }
        let index = self.samples.partition_point(|sample| sample.0 < stamp);
        match self.samples.get_mut(index) {
            Some(same) if same.0 == stamp => same.1 = placement,
            _ => self.samples.insert(index, (stamp, placement)),
        }
        while self.samples.len() > MAX_SAMPLES || self.samples[0].0 < self.newest().0 - HISTORY {
            self.samples.pop_front();
        }
    }

    /// A stamp whose transform is still on its way gets the newest, as does one of another clock.
    fn at(&self, stamp: f64) -> Placement {
        let oldest = self.samples[0];
        let newest = self.newest();
        if stamp == 0.0 || stamp >= newest.0 || stamp < oldest.0 - HISTORY {
            return newest.1;
        }
        if stamp <= oldest.0 {
            return oldest.1;
        }
        let index = self.samples.partition_point(|sample| sample.0 < stamp);
        let (from, before) = self.samples[index - 1];
        let (to, after) = self.samples[index];
        before.try_lerp_slerp(&after, (stamp - from) / (to - from), 1e-12).unwrap_or(after)
    }
}

/// When a moving link was last measured, by the receiver's clock.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct LinkAge<'a> {
    parent: &'a str,
    child: &'a str,
    pub time: f64,
}

impl std::fmt::Display for LinkAge<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "the transform {} -> {}", self.parent, self.child)
    }
}

/// The newest that the transforms tell of a frame's movement.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Motion<'a> {
    /// The link that has the stamp.
    pub link: Option<LinkAge<'a>>,
    pub stamp: f64,
    /// Along the frame's x axis.
    pub speed: f64,
    pub yaw_rate: f64,
}

/// Every frame's link to its parent. It never holds a loop.
#[derive(Debug, Default)]
pub(crate) struct TransformBuffer {
    links: BTreeMap<String, Link>,
}

impl TransformBuffer {
    /// `received` is when a transform of /tf arrived, and `None` for one of /tf_static.
    /// A refused transform leaves the tree as it was.
    pub fn insert(
        &mut self,
        new: &TransformStamped,
        received: Option<f64>,
    ) -> Result<(), TransformError> {
        let parent = frame_name(&new.header.frame_id);
        let child = frame_name(&new.child_frame_id);
        if parent.is_empty() || child.is_empty() {
            return Err(TransformError::Unnamed { parent: parent.into(), child: child.into() });
        }
        let invalid =
            |cause| TransformError::Invalid { parent: parent.into(), child: child.into(), cause };
        let stamp = new.header.stamp.seconds();
        let placement = placement(new.transform).map_err(invalid)?;
        if let Some(link) = self.links.get_mut(child)
            && link.parent == parent
            && link.received.is_some() == received.is_some()
        {
            link.record(new.header.stamp, placement, received);
            return Ok(());
        }
        if self.ancestry(parent).any(|frame| frame == child) {
            return Err(TransformError::Loop { parent: parent.into(), child: child.into() });
        }
        if self.links.len() >= MAX_FRAMES && !self.links.contains_key(child) {
            return Err(TransformError::TooMany(child.into()));
        }
        let samples = VecDeque::from([(stamp, placement)]);
        let received = received.map(|now| Dated::new(new.header.stamp, now, None));
        let link = Link { parent: parent.into(), child: child.into(), received, samples };
        self.links.insert(child.into(), link);
        Ok(())
    }

    /// For when the clock jumps back. Static transforms are sent once, so they stay.
    pub fn forget_history(&mut self) {
        self.links.retain(|_, link| link.received.is_none());
    }

    /// Where the frame `from` lies in the frame `to` at `stamp`. As in tf2, stamp zero asks for the
    /// latest time that every moving link between them has. So does a stamp that is far from all of
    /// theirs, such as RViz's wall time beside a simulation.
    pub fn lookup(&self, from: &str, to: &str, stamp: Time) -> Result<Placement, TransformError> {
        let route = self.route(from, to)?;
        let mut stamp = stamp.seconds();
        let spans = || {
            let moving = route.iter().flatten().filter(|link| link.received.is_some());
            moving.map(|link| (link.samples[0].0, link.newest().0)).filter(|span| span.1 != 0.0)
        };
        // A link that has only just begun is taken as it first was.
        let is_forgotten = |&(first, last): &(f64, f64)| {
            (HISTORY + 1.0..OTHER_CLOCK).contains(&(last - stamp)) && last - first > HISTORY - 1.0
        };
        if let Some((first, last)) = spans().find(is_forgotten).filter(|_| stamp != 0.0) {
            let (from, to) = (from.into(), to.into());
            return Err(TransformError::BeforeSpan { from, to, stamp, span: [first, last] });
        }
        let is_near = |(first, last)| (first - HISTORY..=last + HISTORY).contains(&stamp);
        if stamp == 0.0 || !spans().any(is_near) {
            let ends = spans().map(|span| span.1).fold(f64::INFINITY, f64::min);
            let begins = spans().map(|span| span.0).fold(0.0, f64::max);
            let has_dropped = |(first, last): (f64, f64)| first > ends && last - ends > HISTORY;
            if begins - ends < OTHER_CLOCK && spans().any(has_dropped) {
                let (from, to) = (from.into(), to.into());
                return Err(TransformError::NoCommonTime { from, to, ends, begins });
            }
            stamp = ends;
        }
        let in_ancestor = |links: Vec<&Link>| {
            links.iter().fold(Placement::identity(), |below, link| link.at(stamp) * below)
        };
        let [up, down] = route.map(in_ancestor);
        Ok(down.inv_mul(&up))
    }

    /// The moving link that was measured longest ago, on the ways between these pairs of frames.
    pub fn oldest_link<'a>(
        &self,
        pairs: impl IntoIterator<Item = [&'a str; 2]>,
    ) -> Option<LinkAge<'_>> {
        let links =
            pairs.into_iter().flat_map(|[from, to]| self.route(from, to)).flatten().flatten();
        links.filter_map(Link::age).min_by(|a, b| a.time.total_cmp(&b.time))
    }

    /// Whether the link that moves `body` has yet to reach a stamp. Links nearer to `world`, such as a
    /// localiser's, change slowly and may always lag.
    pub fn is_behind(&self, body: &str, world: &str, stamp: Time) -> bool {
        let Ok([up, _]) = self.route(body, world) else { return false };
        let moving = up.into_iter().find(|link| link.received.is_some());
        moving.is_some_and(|link| (1e-6..HISTORY).contains(&(stamp.seconds() - link.newest().0)))
    }

    /// Whether `frame` is `other`, or one of its ancestors.
    pub fn carries(&self, frame: &str, other: &str) -> bool {
        self.ancestry(other).any(|ancestor| ancestor == frame)
    }

    /// How `body` moves on its way to `world`, or `None` if every link is static.
    pub fn motion(&self, body: &str, world: &str) -> Result<Option<Motion<'_>>, TransformError> {
        const BASELINE: f64 = 0.2;
        let [up, down] = self.route(body, world)?;
        let moves = |link: &&Link| link.received.is_some();
        let mut links: Vec<&Link> = up.into_iter().filter(moves).collect();
        // The last of several is the localiser's, which jumps, and is often stamped ahead.
        links.truncate(links.len().saturating_sub(1).max(1));
        let ground = links.last().map_or(world, |link| &link.parent);
        if links.is_empty() {
            links.extend(down.into_iter().filter(moves));
        }
        let Some(slowest) = links.iter().min_by(|a, b| a.newest().0.total_cmp(&b.newest().0))
        else {
            return Ok(None);
        };
        let stamp = slowest.newest().0;
        let earlier = (stamp - BASELINE).max(slowest.samples[0].0).max(1e-9);
        let pose = |stamp| self.lookup(body, ground, Time::from_seconds(stamp));
        let step = planar(&pose(stamp)?).relative_to(planar(&pose(earlier)?));
        let rate = if stamp - earlier > 1e-3 { 1.0 / (stamp - earlier) } else { 0.0 };
        Ok(Some(Motion {
            link: slowest.age(),
            stamp,
            speed: step.x * rate,
            yaw_rate: step.yaw * rate,
        }))
    }

    /// The links from each of two frames up to their nearest common ancestor.
    fn route(&self, from: &str, to: &str) -> Result<[Vec<&Link>; 2], TransformError> {
        let (from, to) = (frame_name(from), frame_name(to));
        let [up, down] = [from, to].map(|frame| self.ancestry(frame).collect::<Vec<_>>());
        let shared = up.iter().rev().zip(down.iter().rev()).take_while(|(a, b)| a == b).count();
        if shared == 0 {
            let is_known =
                |frame: &str| self.links.values().any(|l| l.parent == frame || l.child == frame);
            let unknown = [from, to].into_iter().find(|frame| !is_known(frame)).map(str::to_owned);
            let (from, to) = (from.into(), to.into());
            return Err(match unknown {
                Some(unknown) => TransformError::UnknownFrame { from, to, unknown },
                None => {
                    let roots = [&up, &down].map(|frames| frames[frames.len() - 1].into());
                    TransformError::Unconnected { from, to, roots }
                }
            });
        }
        Ok([up, down].map(|frames| {
            frames[..frames.len() - shared].iter().map(|&frame| &self.links[frame]).collect()
        }))
    }

    /// A frame, its parent, and so on to the root.
    fn ancestry<'a>(&'a self, frame: &'a str) -> impl Iterator<Item = &'a str> {
        std::iter::successors(Some(frame), |&frame| Some(self.links.get(frame)?.parent.as_str()))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, PI};

    use proptest::prelude::*;

    use super::*;
    use crate::geometry::Pose;
    use crate::messages::{self, Header};
    use crate::testing::{any_pose, assert_near, seeded};

    fn link(parent: &str, child: &str, stamp: f64, pose: Pose) -> TransformStamped {
        TransformStamped {
            header: Header::new(Time::from_seconds(stamp), parent),
            child_frame_id: child.into(),
            transform: messages::Pose::from(pose).into(),
        }
    }

    fn at(frames: &TransformBuffer, from: &str, to: &str, stamp: f64) -> Pose {
        planar(&frames.lookup(from, to, Time::from_seconds(stamp)).unwrap())
    }

    /// `base` moves along `odom`'s x axis, and is at x = stamp.
    fn moving(stamps: impl IntoIterator<Item = f64>) -> TransformBuffer {
        let mut frames = TransformBuffer::default();
        for stamp in stamps {
            frames
                .insert(&link("odom", "base", stamp, Pose::new(stamp, 0.0, 0.0)), Some(0.0))
                .unwrap();
        }
        frames
    }

    proptest! {
        #![proptest_config(seeded(200))]
        #[test]
        fn branches_meet_at_their_ancestor(a in any_pose(50.0), b in any_pose(50.0), c in any_pose(50.0)) {
            let mut frames = TransformBuffer::default();
            frames.insert(&link("odom", "/base", 1.0, b), Some(0.0)).unwrap();
            frames.insert(&link("/earth", "odom", 1.0, a), Some(0.0)).unwrap();
            frames.insert(&link("earth", "map", 0.0, c), None).unwrap();
            assert_near(at(&frames, "base", "/map", 1.0), a.compose(b).relative_to(c), 1e-9);
            assert_near(at(&frames, "map", "base", 1.0), c.relative_to(a.compose(b)), 1e-9);
        }
    }

    #[test]
    fn an_upside_down_frame_mirrors_y_and_yaw() {
        let mut flipped = link("map", "ned", 0.0, Pose::default());
        flipped.transform.rotation = messages::Quaternion { x: 1.0, y: 0.0, z: 0.0, w: 0.0 };
        let mut frames = TransformBuffer::default();
        frames.insert(&flipped, None).unwrap();
        frames.insert(&link("ned", "base", 0.0, Pose::new(1.0, 2.0, FRAC_PI_2)), None).unwrap();
        assert_near(at(&frames, "base", "map", 5.0), Pose::new(1.0, -2.0, -FRAC_PI_2), 1e-12);
    }

    #[test]
    fn interpolation_turns_the_short_way_whatever_the_order_of_arrival() {
        let mut frames = TransformBuffer::default();
        frames
            .insert(&link("odom", "base", 2.0, Pose::new(4.0, 0.0, 0.1 - PI)), Some(0.0))
            .unwrap();
        frames
            .insert(&link("odom", "base", 1.0, Pose::new(0.0, 0.0, PI - 0.1)), Some(0.0))
            .unwrap();
        assert_near(at(&frames, "base", "odom", 1.25), Pose::new(1.0, 0.0, PI - 0.05), 1e-9);
    }

    #[test]
    fn stamps_of_another_clock_get_the_newest_transform() {
        let frames = moving([100.0, 101.0, 102.0]);
        for stamp in [0.0, 3.0, 102.01, 1.7e9] {
            assert_eq!(at(&frames, "base", "odom", stamp).x, 102.0);
        }
        assert_eq!(at(&frames, "base", "odom", 99.5).x, 100.0);
    }

    #[test]
    fn stamp_zero_is_the_latest_time_that_the_whole_chain_has() {
        let mut frames = moving([100.0, 101.0, 102.0, 103.0]);
        for (stamp, y) in [(100.0, 0.0), (101.0, 5.0)] {
            frames.insert(&link("map", "odom", stamp, Pose::new(0.0, y, 0.0)), Some(0.0)).unwrap();
        }
        frames.insert(&link("base", "laser", 3.0, Pose::default()), None).unwrap();
        for stamp in [0.0, 1.7e9] {
            assert_eq!(at(&frames, "laser", "map", stamp), Pose::new(101.0, 5.0, 0.0));
        }
        assert_eq!(at(&frames, "laser", "odom", 0.0).x, 103.0);
        assert_eq!(at(&frames, "laser", "map", 103.0).x, 103.0);

        for stamp in 104..120 {
            frames.insert(&link("odom", "base", stamp.into(), Pose::default()), Some(0.0)).unwrap();
        }
        let refusal = frames.lookup("laser", "map", Time::default()).unwrap_err().to_string();
        assert!(
            refusal.contains("ends at 101.000 s, and another begins at 109.000 s"),
            "{refusal}"
        );
    }

    #[test]
    fn a_stamp_that_the_history_no_longer_holds_is_refused_with_the_times() {
        let frames = moving((100..130).map(f64::from));
        let refusal =
            frames.lookup("base", "odom", Time::from_seconds(105.0)).unwrap_err().to_string();
        assert!(
            refusal.contains("105.000 s") && refusal.contains("119.000 to 129.000"),
            "{refusal}"
        );
    }

    #[test]
    fn an_unknown_frame_is_told_from_two_trees() {
        let mut frames = moving([1.0]);
        frames.insert(&link("earth", "map", 0.0, Pose::default()), None).unwrap();
        let refusal = |from| frames.lookup(from, "map", Time::default()).unwrap_err().to_string();
        assert!(refusal("bass").contains("none names 'bass'"));
        assert!(refusal("base").contains("two trees, under 'odom' and 'earth'"));
    }

    #[test]
    fn history_is_bounded_in_time_and_in_count() {
        assert_eq!(moving((0..100).map(f64::from)).links["base"].samples.len(), 11);
        let flood = moving((0..10_000).map(|count| f64::from(count) * 1e-4));
        assert_eq!(flood.links["base"].samples.len(), MAX_SAMPLES);
    }

    #[test]
    fn a_clock_that_starts_again_leaves_no_future_behind() {
        let mut frames = moving([100.0, 101.0, 2.0]);
        assert_eq!(at(&frames, "base", "odom", 0.0).x, 2.0);
        frames.insert(&link("base", "laser", 0.0, Pose::default()), None).unwrap();
        frames.forget_history();
        assert!(frames.lookup("base", "odom", Time::default()).is_err());
        assert!(frames.lookup("laser", "base", Time::default()).is_ok());
    }

    #[test]
    fn bad_transforms_are_refused_and_change_nothing() {
        let mut frames = moving([1.0]);
        frames.insert(&link("map", "odom", 1.0, Pose::default()), Some(0.0)).unwrap();
        let mut zero = link("odom", "base", 2.0, Pose::default());
        zero.transform.rotation.w = 0.0;
        for (bad, words) in [
            (link("base", "map", 2.0, Pose::default()), "loop"),
            (link("base", "/base", 2.0, Pose::default()), "loop"),
            (link("/", "base", 2.0, Pose::default()), "lacks a frame name"),
            (link("odom", "base", 2.0, Pose::new(f64::NAN, 0.0, 0.0)), "NaN"),
            (zero, "all-zero"),
        ] {
            assert!(frames.insert(&bad, Some(0.0)).unwrap_err().to_string().contains(words));
            assert_eq!(at(&frames, "base", "map", 2.0).x, 1.0);
        }
    }

    #[test]
    fn the_number_of_frames_is_bounded() {
        let mut frames = TransformBuffer::default();
        let mut add =
            |index| frames.insert(&link("map", &format!("f{index}"), 1.0, Pose::default()), None);
        assert!((0..MAX_FRAMES).all(|index| add(index).is_ok()));
        assert!(matches!(add(MAX_FRAMES), Err(TransformError::TooMany(_))));
    }
}

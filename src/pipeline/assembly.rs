//! Putting a path together from its pieces, raw and smoothed side by side, and checking both.

use super::Plan;
use crate::geometry::{Curve, Frame, Gear, Path, Pose, Step};
use crate::map::{Allowance, CheckedPath, Goal, Map};
use crate::params::Parameters;
use crate::planners::{Cancel, Failure, Solution, Status};
use crate::smoothing;

/// Poses are in the grid's own frame until [`Assembly::finish`].
pub(super) struct Assembly<'a> {
    map: &'a Map,
    parameters: &'a Parameters,
    cancel: &'a Cancel,
    allowance: Option<Allowance>,
    spacing: f64,
    raw: Vec<Run>,
    smoothed: Vec<Run>,
    end: Pose,
    searched: bool,
    unsmoothed_length: f64,
}

/// A stretch in one gear.
struct Run {
    gear: Gear,
    path: Path,
    /// Its poses are evenly spaced, and were found free as they are.
    settled: bool,
}

impl<'a> Assembly<'a> {
    pub fn new(
        map: &'a Map,
        parameters: &'a Parameters,
        start: Pose,
        allowance: Option<Allowance>,
        cancel: &'a Cancel,
    ) -> Self {
        let (spacing, raw, smoothed) = (map.pose_spacing(parameters), Vec::new(), Vec::new());
        Self {
            map,
            parameters,
            cancel,
            allowance,
            spacing,
            raw,
            smoothed,
            end: start,
            searched: false,
            unsmoothed_length: 0.0,
        }
    }

    pub fn end(&self) -> Pose {
        self.end
    }

    /// The gear at the end, once there is more than the committed stretch.
    pub fn searched_gear(&self) -> Option<Gear> {
        self.raw.last().filter(|_| self.searched).map(|run| run.gear)
    }

    /// The curvature of the last step, if there is one.
    pub fn steering(&self) -> Option<f64> {
        let &[from, to] = self.smoothed.last()?.path.poses.last_chunk()?;
        Some(Step::between(from, to).curvature)
    }

    /// Adds poses whose shape is final.
    pub fn keep(&mut self, path: &Path) {
        let steps: Vec<Step> = path.steps().filter(|step| step.length > 0.0).collect();
        for steps in steps.chunk_by(|a, b| a.gear == b.gear) {
            let path = Path::new(
                [steps[0].from].into_iter().chain(steps.iter().map(|step| step.to)).collect(),
            );
            self.end = steps[steps.len() - 1].to;
            extend(&mut self.raw, Run { gear: steps[0].gear, path: path.clone(), settled: false });
            extend(&mut self.smoothed, Run { gear: steps[0].gear, path, settled: false });
        }
    }

    pub fn add_way_out(&mut self, curve: &Curve) -> Result<(), Failure> {
        self.searched |= !curve.segments.is_empty();
        self.add_curve(curve, false)
    }

    pub fn add(&mut self, solution: Solution) -> Result<(), Failure> {
        self.searched = true;
        match solution {
            Solution::Arcs(curve) => self.add_curve(&curve, self.parameters.smoother.enabled),
            Solution::Motions(motions) => {
                let poses = motions
                    .first()
                    .map(|m| m.start)
                    .into_iter()
                    .chain(motions.iter().map(|m| m.end));
                self.keep(&Path::new(poses.map(|f| f.pose()).collect()));
                Ok(())
            }
        }
    }

    fn add_curve(&mut self, curve: &Curve, smooth: bool) -> Result<(), Failure> {
        for run in curve.runs() {
            let gear = run.segments[0].gear();
            let settled = |frames: &[Frame]| Run {
                gear,
                path: Path::new(frames.iter().map(Frame::pose).collect()),
                settled: true,
            };
            let goes_on = self.smoothed.last().is_some_and(|before| before.gear == gear);
            let steering = self.steering().filter(|_| goes_on);
            let stretch = smoothing::Stretch {
                curve: &run,
                steering,
                spacing: self.spacing,
                cancel: self.cancel,
            };
            let smoothed =
                smooth.then(|| smoothing::smooth(self.map, self.parameters, &stretch)).flatten();
            if self.cancel.is_canceled() {
                return Err(Failure::canceled());
            }
            let sample = |spacing| run.sample_frames(spacing);
            let raw = match smoothed {
                // Only for show, and left out if it fails the final check.
                Some(_) => Some(sample(self.spacing)),
                None => {
                    self.map.sample_free(self.spacing, self.allowance_after(&self.smoothed), sample)
                }
            };
            let raw = raw.ok_or_else(|| refused("no spacing of its poses is free"))?;
            self.unsmoothed_length +=
                smoothed.as_ref().map_or(run.length(), |smoothed| smoothed.unsmoothed_length);
            extend(
                &mut self.smoothed,
                settled(smoothed.as_ref().map_or(&raw, |smoothed| &smoothed.frames)),
            );
            extend(&mut self.raw, settled(&raw));
            self.end = run.end();
        }
        Ok(())
    }

    /// Checks both paths in the map frame, where the arguments are given.
    pub fn finish(self, start: Pose, wanted: Pose, goal: &Goal) -> Result<Plan, Failure> {
        let check = |runs: &[Run]| -> Result<CheckedPath, Failure> {
            let mut path = Path::new(vec![start]);
            for (index, run) in runs.iter().enumerate() {
                let evened = self.evened(run, self.allowance_after(&runs[..index]));
                path.append(&evened.map(|pose| self.map.origin.compose(pose)));
            }
            // The last pose is the very numbers that were asked for, wherever only rounding tells them apart.
            if let [_, .., last] = &mut path.poses[..]
                && let (distance, turn) = Goal::exactly(wanted).miss(*last)
                && distance.max(turn) <= self.map.skin
            {
                *last = wanted;
            }
            self.map.check(path, start, goal, self.allowance).map_err(refused)
        };
        let raw_path = check(&self.raw);
        let (path, unsmoothed_length) = match (check(&self.smoothed), &raw_path) {
            (Ok(path), _) => (path, self.unsmoothed_length),
            (Err(_), Ok(raw)) => (raw.clone(), raw.path().length()),
            (Err(failure), Err(_)) => return Err(failure),
        };
        let ok = Plan::without_path(Status::Ok, "");
        Ok(Plan {
            path: Some(path),
            raw_path: raw_path.ok(),
            leads_out: self.allowance.is_some(),
            unsmoothed_length,
            ..ok
        })
    }

    fn allowance_after(&self, runs: &[Run]) -> Option<Allowance> {
        self.allowance?.after(runs.iter().map(|run| run.path.length()).sum())
    }

    /// A run that cannot be evened out stays as it is, for the check to name its fault.
    fn evened(&self, run: &Run, allowance: Option<Allowance>) -> Path {
        let sample =
            |spacing| run.path.resample(spacing).poses.into_iter().map(Frame::new).collect();
        let frames =
            (!run.settled).then(|| self.map.sample_free(self.spacing, allowance, sample)).flatten();
        frames.map_or_else(
            || run.path.clone(),
            |frames| Path::new(frames.iter().map(Frame::pose).collect()),
        )
    }
}

fn extend(runs: &mut Vec<Run>, next: Run) {
    match runs.last_mut() {
        Some(last) if last.gear == next.gear => {
            last.path.append(&next.path);
            last.settled = false;
        }
        _ => runs.push(next),
    }
}

fn refused(fault: impl std::fmt::Display) -> Failure {
    Failure::new(Status::Failed, format!("the path that was found failed the exact check: {fault}"))
}

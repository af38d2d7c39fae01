//! The rule for a path's two ends: a straight departure, a straight approach, and the final gear.

use super::PathFault;
use crate::geometry::{Gear, Path, Step, wrap_angle};

/// Radians by which the heading may vary on a straight.
const STRAIGHT: f64 = 1e-4;

/// In metres. A shorter path is straight all along.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Straights {
    pub departure: f64,
    pub approach: f64,
    pub final_gear: Option<Gear>,
}

impl Straights {
    pub(super) fn check(&self, path: &Path) -> Result<(), PathFault> {
        if *self == Self::default() {
            return Ok(());
        }
        let steps: Vec<(usize, Step)> = path.steps().enumerate().collect();
        let bent = first_bend(steps.iter(), self.departure);
        if let Some(index) = bent.or_else(|| first_bend(steps.iter().rev(), self.approach)) {
            return Err(PathFault::Bends(index));
        }
        match steps.last().zip(self.final_gear) {
            Some(((_, step), gear)) if step.gear != gear => Err(PathFault::EndsInWrongGear),
            _ => Ok(()),
        }
    }
}

/// The index of a step that begins within `metres`, and differs from the first in heading or gear.
fn first_bend<'a>(
    steps: impl Iterator<Item = &'a (usize, Step)>,
    mut metres: f64,
) -> Option<usize> {
    let mut steps = steps.peekable();
    let (_, first) = **steps.peek()?;
    let mut within = steps.take_while(|(_, step)| {
        metres -= step.length;
        metres + step.length > 0.0
    });
    let bends = |step: &Step| {
        let turns = [step.from, step.to].map(|pose| wrap_angle(pose.yaw - first.from.yaw).abs());
        step.gear != first.gear || turns[0].max(turns[1]) > STRAIGHT
    };
    within.find(|(_, step)| bends(step)).map(|(index, _)| *index)
}

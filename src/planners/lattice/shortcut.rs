//! Longer spirals in place of several motions.
//!
//! They are edges of the full lattice that the control set leaves out. Where the way runs between two
//! of the 16 headings, they take out the weaving from one to the other.

use super::control_set::length;
use super::drive::{Drive, STRAY};
use super::generate::LOCK;
use super::terrain::Terrain;
use super::way::{Run, Way};
use crate::geometry::Frame;
use crate::geometry::spiral::Spiral;
use crate::planners::Query;

/// The longest shortcut, in turning radii or, if that is more, in twice the vehicle's widths.
const LONGEST: f64 = 10.0;

/// The way with each stretch replaced that a cheaper free spiral spans, the longest first.
pub(super) fn shorten(terrain: &mut Terrain, query: &Query, way: Way) -> Way {
    let longest = LONGEST * terrain.cost_model.radius.max(2.0 * terrain.map.shape.scale);
    let mut shorter = Way { cost: way.cost, runs: Vec::new() };
    for mut rest in way.runs.chunk_by(|a, b| a.gear().is_some() && a.gear() == b.gear()) {
        while let Some(first) = rest.first() {
            // Out of time, the rest of the way is still a way.
            let in_time = query.go_on().is_ok();
            let mut driven = 0.0;
            let within = rest.iter().take_while(|run| {
                driven += length(&run.pieces);
                driven <= longest && in_time
            });
            let counts = std::iter::successors(Some(within.count()), |count| Some(count * 2 / 3));
            let found = counts
                .take_while(|&count| count >= 2)
                .find_map(|count| Some((count, span(terrain, &rest[..count])?)));
            let (count, run) = found.unwrap_or_else(|| (1, first.clone()));
            shorter.cost += run.cost - rest[..count].iter().map(|run| run.cost).sum::<f64>();
            shorter.runs.push(run);
            rest = &rest[count..];
        }
    }
    shorter
}

/// One spiral with the same ends and the same steering at them, if it is free and cheaper.
fn span(terrain: &mut Terrain, runs: &[Run]) -> Option<Run> {
    let (first, last) = (runs.first()?, runs.last()?);
    let (leaving, arriving) = (first.pieces.first()?, last.pieces.last()?);
    let ends = [Some(leaving.curvature(0.0)), Some(arriving.curvature(1.0))];
    let (cost_model, shape) = (terrain.cost_model, &terrain.map.shape);
    let target = first.start.relative(last.end.pose());
    let spiral = Spiral::solve(target, leaving.gear(), ends, LOCK / cost_model.radius)?;
    let start = Frame::new(terrain.anchor.relative(first.start.pose()));
    let drive = Drive::new(start, vec![spiral], cost_model, shape, STRAY * shape.scale);
    let dearest: f64 = runs.iter().map(|run| run.cost).sum();
    if drive.cost >= dearest - 1e-6 || !terrain.is_free([0, 0], &drive.frames, None) {
        return None;
    }
    let cost = drive.cost + terrain.toll([0, 0], &drive);
    (cost < dearest).then_some(Run {
        start: first.start,
        end: last.end,
        pieces: drive.pieces,
        cost,
    })
}

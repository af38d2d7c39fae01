//! The objective's terms that come from the map: the paper's obstacle and Voronoi terms, the cells and the site's rules.

use super::lane_terms::{LaneGuard, Spring};
use super::penalty::{Penalty, Quadratic};
use super::pieces::{BENDING_VARIABLES, Pieces, Points};
use super::spline::{LENGTH, Spline};
use super::stations::{Batch, Stations};
use super::surroundings::Surroundings;
use super::tuning::TUNING;
use crate::cost::CostModel;
use crate::geometry::{Frame, Point};
use crate::map::Map;
use crate::params::planning::Smoother as Weights;
use crate::simd::*;

pub(super) struct MapTerms<'a> {
    map: &'a Map,
    /// In metres: a smaller gap counts as contact.
    least_gap: f32,
    /// Each for a metre of path.
    obstacle_weight: f32,
    voronoi_weight: f32,
    cell_weight: f32,
}

/// One station on each of eight pieces, and the sum of its terms by x, y and yaw.
struct Here<'a, S: Simd> {
    batch: &'a Batch,
    /// From the pieces' anchors.
    position: Points<S>,
    axis: Points<S>,
    sum: Quadratic<S, 3>,
}

impl<'a> MapTerms<'a> {
    pub fn new(map: &'a Map, cost_model: &CostModel, weights: &Weights, least_gap: f64) -> Self {
        Self {
            map,
            least_gap: least_gap as f32,
            obstacle_weight: (TUNING.obstacle * weights.obstacle_weight) as f32,
            voronoi_weight: weights.voronoi_weight as f32,
            cell_weight: (0.5 * TUNING.cells * cost_model.cell) as f32,
        }
    }

    /// Adds the terms of all stations of the batch with this index.
    #[inline(always)]
    pub fn add<S: Simd>(
        &self,
        surroundings: &Surroundings,
        spline: &Spline,
        index: usize,
        pieces: &Pieces<S>,
        contact_weight: f32x8<S>,
        sum: &mut Quadratic<S, 8>,
    ) {
        let simd = contact_weight.simd;
        let batch = &surroundings.batches[index];
        let mut moved = [[0.0; LANES]; 2];
        for (lane, knot) in spline.knots[LANES * index..].iter().take(LANES).enumerate() {
            let offset = knot.frame.origin - batch.anchors[lane];
            moved[0][lane] = offset.x as f32;
            moved[1][lane] = offset.y as f32;
        }
        let range = f32x8::load_array(simd, batch.ranges);
        for (rank, stations) in batch.stations.iter().enumerate() {
            let has_site = self.map.site.is_some() && stations.in_use != 0;
            if stations.with_contacts[0] | stations.with_cell_costs == 0 && !has_site {
                continue;
            }
            let share = f32x8::load_array(simd, stations.share);
            // The first station of each piece is at its end.
            let at = if rank == 0 { pieces.ends() } else { pieces.at(share) };
            let position = Points::load(simd, &moved) + at.chord;
            let mut here = Here { batch, position, axis: at.axis, sum: Quadratic::zero(simd) };
            let weight = f32x8::load_array(simd, stations.weight);
            let length = pieces.length * weight;
            let mut hard_part =
                self.add_contacts(stations, range, length, contact_weight * weight, &mut here);
            if let Some(guard) = &surroundings.lanes {
                let weight = TUNING.one_way as f32 * contact_weight * weight;
                hard_part += here.add_one_way(guard, LANES * index, stations.in_use, weight);
                if rank == 0 {
                    let springs = &guard.springs[LANES * index..];
                    hard_part += here.add_springs(springs, self.map.shape.scale, contact_weight);
                }
            }
            self.add_fields(stations, range, length, &mut here);

            add_by_variables(&here.sum, &pieces.jacobian(share, at.chord), sum);
            // Unlike the other terms, the penalty on contact does not grow with the piece's length.
            sum.gradient[LENGTH] += here.sum.value - hard_part;
        }
    }

    /// Returns the value of the penalty on contact.
    #[inline(always)]
    fn add_contacts<S: Simd>(
        &self,
        stations: &Stations,
        range: f32x8<S>,
        length: f32x8<S>,
        contact_weight: f32x8<S>,
        here: &mut Here<S>,
    ) -> f32x8<S> {
        let simd = range.simd;
        let least_gap = self.least_gap;
        let mut hard_part = f32x8::splat(simd, 0.0);
        for (contacts, &lanes) in stations.contacts.iter().zip(&stations.with_contacts) {
            if lanes == 0 {
                break;
            }
            let exists = mask32x8::from_bitmask(simd, lanes.into());
            let is_corner = mask32x8::from_bitmask(simd, contacts.at_corners.into());
            let on_body = Points::load(simd, &contacts.on_body).rotated(here.axis);
            let obstacle = Points::load(simd, &contacts.obstacle) - here.position;
            let normal = Points::load(simd, &contacts.normal);
            let normal = Points::select(is_corner, normal, normal.rotated(here.axis));
            let lever = Points::select(is_corner, on_body, obstacle);
            let gap = normal.dot(obstacle - on_body);

            let soft = Penalty::barrier(gap, range, only(exists, self.obstacle_weight * length));
            let weight = only(exists & gap.simd_lt(least_gap), contact_weight);
            let hard = Penalty::square(gap - least_gap, weight);
            hard_part += hard.value;
            here.sum.add([(0, -normal.x), (1, -normal.y), (2, normal.perp(lever))], soft.and(hard));
        }
        hard_part
    }

    #[inline(always)]
    fn add_fields<S: Simd>(
        &self,
        stations: &Stations,
        range: f32x8<S>,
        length: f32x8<S>,
        here: &mut Here<S>,
    ) {
        let map = self.map;
        let shape = &map.shape;
        // Like the obstacle term, the Voronoi term fades out towards the range.
        let gap = f32x8::load_array(range.simd, stations.gap);
        let weight = self.voronoi_weight * length * (2.0 * (1.0 - gap / range)).min(1.0);
        let lanes = stations.with_contacts[0] & weight.simd_gt(0.0).to_bitmask() as u8;
        here.add_field(lanes, (shape.disc_centre + shape.nose) / 2.0, weight, |at| map.voronoi(at));

        for disc in [shape.disc_centre, shape.nose] {
            let weight = self.cell_weight * length;
            here.add_field(stations.with_cell_costs, disc, weight, |at| map.blended_cell_cost(at));
        }
        if let Some(site) = &map.site {
            here.add_field(stations.in_use, site.base(), length, |at| site.off_lane(at));
            let delay = |at| map.blended(at, |node| site.delay(node));
            here.add_field(stations.in_use, site.base(), length, delay);
        }
    }
}

impl<S: Simd> Here<'_, S> {
    /// Adds the penalty on being against a one-way lane, for the pieces from `first` on, and returns its value.
    #[inline(always)]
    fn add_one_way(
        &mut self,
        guard: &LaneGuard,
        first: usize,
        lanes: u8,
        weight: f32x8<S>,
    ) -> f32x8<S> {
        let simd = weight.simd;
        let [x, y] = [self.position.x.to_array(), self.position.y.to_array()];
        let [cos, sin] = [self.axis.x.to_array(), self.axis.y.to_array()];
        let mut depths = [0.0; LANES];
        let mut slopes = [[0.0; LANES]; 3];
        for lane in (0..LANES).filter(|lane| lanes >> lane & 1 == 1) {
            let origin = self.batch.anchors[lane] + Point::new(x[lane].into(), y[lane].into());
            let axis = Point::new(cos[lane].into(), sin[lane].into());
            let at = Frame { origin, axis, yaw: axis.y.atan2(axis.x) };
            if let Some(depth) = guard.depth(first + lane, &at).filter(|it| it.metres > 0.0) {
                depths[lane] = depth.metres as f32;
                for (slope, &part) in slopes.iter_mut().zip(&depth.gradient) {
                    slope[lane] = part as f32;
                }
            }
        }
        let penalty = Penalty::square(f32x8::load_array(simd, depths), weight);
        let by = [
            (0, f32x8::load_array(simd, slopes[0])),
            (1, f32x8::load_array(simd, slopes[1])),
            (2, f32x8::load_array(simd, slopes[2])),
        ];
        self.sum.add(by, penalty);
        penalty.value
    }

    /// Draws the end of each piece to its spring's pose, and returns the value. A radian counts `lever` metres.
    #[inline(always)]
    fn add_springs(
        &mut self,
        springs: &[Spring],
        lever: f64,
        contact_weight: f32x8<S>,
    ) -> f32x8<S> {
        let simd = contact_weight.simd;
        let mut weights = [0.0; LANES];
        let mut positions = [[0.0; LANES]; 2];
        let mut axes = [[0.0; LANES]; 2];
        for (lane, Spring { rest, weight }) in springs.iter().take(LANES).enumerate() {
            weights[lane] = *weight as f32;
            for side in 0..2 {
                positions[side][lane] = (rest.origin[side] - self.batch.anchors[lane][side]) as f32;
                axes[side][lane] = rest.axis[side] as f32;
            }
        }
        let weight = f32x8::load_array(simd, weights) * contact_weight;
        let moved = self.position - Points::load(simd, &positions);
        let axis = Points::load(simd, &axes);
        let one = f32x8::splat(simd, 1.0);
        let by_x = Penalty::square(moved.x, weight);
        let by_y = Penalty::square(moved.y, weight);
        let by_yaw = Penalty::square(axis.perp(self.axis), weight * (lever * lever) as f32);
        self.sum.add([(0, one)], by_x);
        self.sum.add([(1, one)], by_y);
        self.sum.add([(2, axis.dot(self.axis))], by_yaw);
        by_x.value + by_y.value + by_yaw.value
    }

    /// Adds a field's value at a point of the body, in the lanes whose bits are set.
    #[inline(always)]
    fn add_field(
        &mut self,
        lanes: u8,
        on_body: Point,
        weight: f32x8<S>,
        field: impl Fn(Point) -> (f64, Point),
    ) {
        if lanes == 0 {
            return;
        }
        let simd = weight.simd;
        let lever = Points::splat(simd, on_body).rotated(self.axis);
        let at = self.position + lever;
        let [x, y] = [at.x.to_array(), at.y.to_array()];
        let mut values = [0.0; LANES];
        let mut slopes = [[0.0; LANES]; 2];
        for lane in (0..LANES).filter(|lane| lanes >> lane & 1 == 1) {
            let (value, slope) =
                field(self.batch.anchors[lane] + Point::new(x[lane].into(), y[lane].into()));
            values[lane] = value as f32;
            slopes[0][lane] = slope.x as f32;
            slopes[1][lane] = slope.y as f32;
        }
        let value = f32x8::load_array(simd, values);
        let slope = Points::load(simd, &slopes);
        // As if the field were the square of a distance.
        let stiffness = weight * 0.5 / value.max(0.01);
        let by = [(0, slope.x), (1, slope.y), (2, lever.perp(slope))];
        self.sum.add(by, Penalty { value: weight * value, slope: weight, stiffness });
    }
}

/// Adds a quadratic in a pose's x, y and yaw to one in the piece's variables, by the chain rule.
#[inline(always)]
fn add_by_variables<S: Simd>(
    by_pose: &Quadratic<S, 3>,
    jacobian: &[[f32x8<S>; 3]; 4],
    sum: &mut Quadratic<S, 8>,
) {
    sum.value += by_pose.value;
    for axis in 0..2 {
        sum.gradient[axis] += by_pose.gradient[axis];
        sum.hessian[axis][axis] += by_pose.hessian[axis][axis];
    }
    sum.hessian[0][1] += by_pose.hessian[0][1];
    let [[xx, xy, xt], [_, yy, yt], [_, _, tt]] = by_pose.hessian;
    for index in 0..4 {
        let variable = BENDING_VARIABLES[index];
        let column = jacobian[index];
        sum.gradient[variable] += dot(by_pose.gradient, column);
        let product =
            [dot([xx, xy, xt], column), dot([xy, yy, yt], column), dot([xt, yt, tt], column)];
        sum.hessian[0][variable] += product[0];
        sum.hessian[1][variable] += product[1];
        for other in 0..4 {
            if other <= index {
                sum.hessian[BENDING_VARIABLES[other]][variable] += dot(product, jacobian[other]);
            }
        }
    }
}

#[inline(always)]
fn dot<S: Simd>(a: [f32x8<S>; 3], b: [f32x8<S>; 3]) -> f32x8<S> {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

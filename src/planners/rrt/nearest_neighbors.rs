//! A growing set of points that is asked for the nearest few.

use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use crate::geometry::Point;

/// A k-d tree of the older points, and a list of the newer ones. A tree grows along lines, which
/// would unbalance a k-d tree that took its points one by one.
#[derive(Default)]
pub(super) struct NearestNeighbors {
    points: Vec<[f64; 2]>,
    names: Vec<usize>,
    /// Of the first points.
    sorted: Option<ImmutableKdTree<f64, 2>>,
}

impl NearestNeighbors {
    pub fn add(&mut self, point: Point, name: usize) {
        self.points.push(point.into());
        self.names.push(name);
    }

    /// The names of up to `count` points, the nearest first.
    pub fn near(&mut self, to: Point, count: NonZero<usize>) -> Vec<usize> {
        // Here sorting again costs about as much as reading the list has since the last time.
        if self.points.len() - self.sorted_count() > 64 + 12 * self.points.len().isqrt() {
            self.sorted = ImmutableKdTree::new_from_slice(&self.points).ok();
        }
        let query = [to.x, to.y];
        let mut found: Vec<(f64, usize)> = Vec::with_capacity(count.get() + 1);
        if let Some(sorted) = &self.sorted {
            let nearest = sorted.query(&query).nearest_n::<SquaredEuclidean<f64>>(count).execute();
            found.extend(nearest.into_iter().map(|near| (near.distance, near.item as usize)));
        }
        for (index, &point) in self.points.iter().enumerate().skip(self.sorted_count()) {
            let squared = (Point::from(point) - to).norm_squared();
            if found.get(count.get() - 1).is_none_or(|last| squared < last.0) {
                found.insert(found.partition_point(|near| near.0 <= squared), (squared, index));
                found.truncate(count.get());
            }
        }
        found.into_iter().map(|(_, index)| self.names[index]).collect()
    }

    fn sorted_count(&self) -> usize {
        self.sorted.as_ref().map_or(0, |sorted| sorted.size())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_are_found_among_points_in_line_and_on_one_spot() {
        let point = |name: usize| {
            Point::new(if name.is_multiple_of(3) { 0.0 } else { (name * 37 % 1009) as f64 }, 5.0)
        };
        let mut neighbors = NearestNeighbors::default();
        for name in 0..1000 {
            neighbors.add(point(name), name);
            let to = Point::new((name * 91 % 1000) as f64, 2.0);
            let apart = |name| (point(name) - to).norm();
            let mut all: Vec<f64> = (0..=name).map(apart).collect();
            all.sort_by(f64::total_cmp);
            all.truncate(4);
            let found = neighbors.near(to, NonZero::new(4).unwrap());
            assert_eq!(found.into_iter().map(apart).collect::<Vec<_>>(), all);
        }
        assert!(neighbors.sorted_count() > 500);
    }
}

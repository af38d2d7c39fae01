//! At most so many evenly spread items of a stream of any length.

pub(crate) struct Sample<T, const N: usize> {
    pub items: Vec<T>,
    stride: u64,
    seen: u64,
}

impl<T, const N: usize> Sample<T, N> {
    pub fn new() -> Self {
        Self { items: Vec::new(), stride: 1, seen: 0 }
    }

    pub fn add(&mut self, item: T) {
        self.add_with(|| item);
    }

    /// Makes the item only if it is kept.
    pub fn add_with(&mut self, item: impl FnOnce() -> T) {
        if self.items.len() == N {
            self.items = std::mem::take(&mut self.items).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        if self.seen.is_multiple_of(self.stride) {
            self.items.push(item());
        }
        self.seen += 1;
    }

    pub fn is_thinned(&self) -> bool {
        self.stride > 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_stays_small_and_even() {
        let mut sample = Sample::<u32, 8>::new();
        (0..100).for_each(|item| sample.add(item));
        assert_eq!(sample.items, [0, 16, 32, 48, 64, 80, 96]);
    }
}

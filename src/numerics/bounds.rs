//! Boxes whose sides follow the axes.

use super::Vector3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bounds {
    pub low: Vector3,
    pub high: Vector3,
}

impl Bounds {
    /// The least box round the points. With none it holds nothing.
    pub fn of(points: impl IntoIterator<Item = Vector3>) -> Self {
        let empty = Self { low: Vector3::repeat(f64::MAX), high: Vector3::repeat(f64::MIN) };
        let grow = |it: Self, p: Vector3| Self { low: it.low.inf(&p), high: it.high.sup(&p) };
        points.into_iter().fold(empty, grow)
    }

    pub fn size(&self) -> Vector3 {
        self.high - self.low
    }

    pub fn centre(&self) -> Vector3 {
        (self.low + self.high) / 2.0
    }

    pub fn grown(&self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    /// Bits 0, 1 and 2 of a corner's index say whether it is high in x, y and z.
    pub fn corners(&self) -> [Vector3; 8] {
        let ends = [self.low, self.high];
        std::array::from_fn(|k| Vector3::from_fn(|axis, _| ends[k >> axis & 1][axis]))
    }

    #[inline]
    pub fn contains(&self, point: Vector3) -> bool {
        self.low <= point && point <= self.high
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.low <= other.high && other.low <= self.high
    }

    /// Zero inside.
    #[inline]
    pub fn distance(&self, point: Vector3) -> f64 {
        (point.sup(&self.low).inf(&self.high) - point).norm()
    }
}

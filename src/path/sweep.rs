//! The space that the cutter sweeps along a stretch of its path.
//!
//! The distance from a point to the moving cutter falls and rises smoothly, with a few minima. It is
//! sampled at *landmarks*, and each minimum is then closed in on by the sign of its slope.

use super::ClPoint;
use crate::numerics::Vector3;
use crate::tool::{ToolPose, ToolProfile};

/// A cutter and the stretch of CL points along which it moves.
pub(crate) struct PathSweep<'a> {
    points: &'a [ClPoint],
    profile: &'a ToolProfile,
    /// Rising indices of blocks, near enough together that no two minima fall between a pair.
    landmarks: Vec<usize>,
}

/// Distance to the cutter somewhere in a block, and its change over the block at that rate.
#[derive(Clone, Copy)]
struct Sample {
    distance: f64,
    slope: f64,
}

impl<'a> PathSweep<'a> {
    /// The stretch whose contact lies from `behind_mm` before CL point `index` to `ahead_mm` after it.
    pub fn around(
        points: &'a [ClPoint],
        profile: &'a ToolProfile,
        index: usize,
        [behind_mm, ahead_mm]: [f64; 2],
    ) -> Self {
        const LANDMARK_RADII: f64 = 0.5;
        const LANDMARK_RADIANS: f64 = 0.5;
        let last_block = points.len() - 2;
        let index = index.min(last_block);
        let walk = |blocks: &mut dyn Iterator<Item = usize>, reach_mm: f64| {
            let (mut marks, mut walked_mm, mut since_mark) = (Vec::new(), 0.0, 0.0);
            let mut last = None;
            for block in blocks {
                let (from, to) = (&points[block], &points[block + 1]);
                // Half a turn away the path comes round again, as another cut.
                if walked_mm >= reach_mm || (from.station - points[index].station).abs() > 0.45 {
                    break;
                }
                let length = (to.contact - from.contact).norm();
                walked_mm += length;
                since_mark += length / (LANDMARK_RADII * profile.radius_mm())
                    + from.pose.turn_to(&to.pose).abs().sum() / LANDMARK_RADIANS;
                last = Some(block);
                if since_mark >= 1.0 {
                    marks.extend(last.take());
                    since_mark = 0.0;
                }
            }
            marks.extend(last);
            marks
        };
        let mut landmarks = walk(&mut (0..index).rev(), behind_mm);
        landmarks.reverse();
        landmarks.push(index);
        landmarks.extend(walk(&mut (index + 1..=last_block), ahead_mm));
        Self { points, profile, landmarks }
    }

    /// The least distance from a point to the cutter; negative if the cutter passed through it.
    pub fn clearance(&self, point: Vector3) -> f64 {
        let mut least = f64::INFINITY;
        let mut falling_at = None;
        for &block in &self.landmarks {
            let sample = self.sample(block, &self.points[block].pose, point);
            least = least.min(sample.distance);
            if let Some(before) = falling_at.filter(|_| sample.slope >= 0.0) {
                least = least.min(self.minimum(before, block, point));
            }
            falling_at = (sample.slope < 0.0).then_some((block, sample));
        }
        least
    }

    #[inline]
    fn sample(&self, block: usize, pose: &ToolPose, point: Vector3) -> Sample {
        let local = pose.point_to_tool(point);
        let (distance, outward) = self.profile.flutes().distance(local);
        let travel = pose.travel(&self.points[block].pose, &self.points[block + 1].pose, local);
        Sample { distance, slope: -outward.dot(&travel) }
    }

    /// The least distance between a block at whose start it falls and one at whose start it rises.
    fn minimum(&self, mut falling: (usize, Sample), mut rising: usize, point: Vector3) -> f64 {
        const CLOSE_ENOUGH_MM: f64 = 2e-4;
        while rising - falling.0 > 1 {
            let middle = (falling.0 + rising) / 2;
            let sample = self.sample(middle, &self.points[middle].pose, point);
            if sample.slope < 0.0 { falling = (middle, sample) } else { rising = middle }
        }
        // Within a block the distance is convex, so the tangents at a bracket's ends meet below it.
        let block = falling.0;
        let (start, end) = (&self.points[block].pose, &self.points[rising].pose);
        let (mut left, mut right) = ((0.0, falling.1), (1.0, self.sample(block, end, point)));
        for _ in 0..8 {
            let ((a, at_a), (b, at_b)) = (left, right);
            let share = (at_b.distance - at_a.distance + at_a.slope * a - at_b.slope * b)
                / (at_a.slope - at_b.slope);
            let floor = at_a.distance + at_a.slope * (share - a);
            let is_open = at_b.slope > 0.0 && a < share && share < b;
            if !is_open || at_a.distance.min(at_b.distance) - floor < CLOSE_ENOUGH_MM {
                break;
            }
            let sample = self.sample(block, &start.towards(end, share), point);
            *(if sample.slope < 0.0 { &mut left } else { &mut right }) = (share, sample);
        }
        left.1.distance.min(right.1.distance)
    }
}

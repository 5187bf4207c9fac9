//! From a point in space to its parameters on a surface.

use std::sync::OnceLock;

use nalgebra::Matrix2;

use super::surface::Surface;
use crate::numerics::{Vector2, Vector3, spaced};

/// The parameters of a point's foot on a surface, and its distance from it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Projection {
    pub uv: Vector2,
    pub distance: f64,
}

impl Surface {
    /// The nearest foot downhill from `start`, by damped Gauss-Newton steps. A closed parameter
    /// runs on past its domain, so the result is continuous with the start.
    pub fn project_from(&self, start: Vector2, point: Vector3) -> Projection {
        let limits = self
            .directions
            .each_ref()
            .map(|it| if it.is_closed { [f64::MIN, f64::MAX] } else { it.domain() });
        let (mut uv, (mut here, mut slopes)) = (start, self.at(start));
        for _ in 0..40 {
            let (gap, [a, b]) = (point - here, slopes);
            let pull = Vector2::new(a.dot(&gap), b.dot(&gap));
            let mut metric = Matrix2::new(a.dot(&a), a.dot(&b), a.dot(&b), b.dot(&b));
            // A parameter that is pressed against the end of its domain stays there.
            if (0..2).any(|k| uv[k] == limits[k][usize::from(pull[k] > 0.0)]) {
                (metric.m12, metric.m21) = (0.0, 0.0);
            }
            metric += Matrix2::from_diagonal(&metric.diagonal().map(|it| 1e-12 * it + 1e-30));
            let Some(mut step) = metric.try_inverse().map(|inverse| inverse * pull) else { break };
            for (k, direction) in self.directions.iter().enumerate() {
                step *= direction
                    .period()
                    .map_or(1.0, |period| (period / 8.0 / step[k].abs()).min(1.0));
            }
            let better = [1.0, 0.5, 0.2, 0.04].into_iter().find_map(|share| {
                let next = Vector2::from_fn(|k, _| {
                    (uv[k] + share * step[k]).max(limits[k][0]).min(limits[k][1])
                });
                Some((next, self.at(next))).filter(|(_, at)| (point - at.0).norm() < gap.norm())
            });
            let Some((next, at)) = better else { break };
            let moved = (at.0 - here).norm();
            (uv, (here, slopes)) = (next, at);
            if moved < 1e-7 {
                break;
            }
        }
        Projection { uv, distance: (point - here).norm() }
    }
}

/// Projects on a bounded surface with no start given, from the nearest of a grid of its points.
pub(super) struct Projector<'a> {
    surface: &'a Surface,
    grid: OnceLock<Vec<(Vector2, Vector3)>>,
}

impl<'a> Projector<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        Self { surface, grid: OnceLock::new() }
    }

    /// Stops at the first foot within `enough`. On a thin airfoil the nearest grid point may be on
    /// the far side, so several are tried.
    pub fn project(&self, point: Vector3, enough: f64) -> Projection {
        const STARTS: usize = 16;
        let grid = self.grid.get_or_init(|| self.sample());
        let mut starts: Vec<_> =
            grid.iter().map(|(uv, at)| ((at - point).norm_squared(), *uv)).collect();
        starts.select_nth_unstable_by(STARTS, |a, b| a.0.total_cmp(&b.0));
        starts[..STARTS].sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best = Projection { uv: starts[0].1, distance: f64::MAX };
        for (_, start) in &starts[..STARTS] {
            let found = self.surface.project_from(*start, point);
            best = if found.distance < best.distance { found } else { best };
            if best.distance <= enough {
                break;
            }
        }
        best
    }

    /// The middles of from 8 to 96 intervals each way, which keeps the grid off poles and seams.
    fn sample(&self) -> Vec<(Vector2, Vector3)> {
        let [us, vs] = self.surface.directions.each_ref().map(|direction| {
            let breaks =
                if direction.breaks.is_empty() { &[0.0, 1.0] } else { &direction.breaks[..] };
            let pieces = 8usize.div_ceil(breaks.len() - 1);
            let middles = |it: &[f64]| spaced(it[0], it[1], 2 * pieces).skip(1).step_by(2);
            breaks
                .windows(2)
                .flat_map(middles)
                .step_by(breaks.len().div_ceil(96))
                .collect::<Vec<_>>()
        });
        let pairs = us.iter().flat_map(|&u| vs.iter().map(move |&v| Vector2::new(u, v)));
        pairs.map(|uv| (uv, self.surface.point(uv))).collect()
    }
}

//! Moving a path along the surface's normals, and checking it again.

use rayon::prelude::*;

use super::ClPath;
use crate::collision::{Collision, CollisionChecker, Setup};

impl ClPath {
    /// The path with each CL point moved into the surface. `inwards_mm` has a list for each pass.
    pub fn shifted(&self, inwards_mm: &[Vec<f64>]) -> Self {
        let mut path = self.clone();
        for (pass, inwards_mm) in path.passes.iter_mut().zip(inwards_mm) {
            for (cl_point, inwards_mm) in pass.points.iter_mut().zip(inwards_mm) {
                cl_point.pose.tip -= cl_point.normal * *inwards_mm;
            }
        }
        path
    }

    /// The first collision of a shifted path. It may enter the surface by its own shift.
    pub fn collision(&self, setup: Setup, inwards_mm: &[Vec<f64>]) -> Option<Collision> {
        let checker = CollisionChecker::new(setup, &self.grid, self.tip_first);
        self.passes.iter().zip(inwards_mm).find_map(|(pass, inwards_mm)| {
            pass.points.par_iter().zip(inwards_mm).find_map_first(|(cl_point, inwards_mm)| {
                checker.collision(cl_point, self.tolerance_mm + inwards_mm.max(0.0))
            })
        })
    }
}

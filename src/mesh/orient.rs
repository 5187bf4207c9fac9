//! Turning triangles to face out of the metal, whatever their file says.

use super::{Mesh, Neighbours, sides};
use crate::numerics::Vector3;

impl Mesh {
    /// Makes the triangles of each shell agree, and face out; those of a cavity face into it.
    /// Returns which triangles were turned over, by a swap of their first two corners.
    pub fn orient(&mut self) -> Vec<bool> {
        let neighbours = Neighbours::of(self);
        let shells = neighbours.groups(|_, _| true);
        let (mut turned, mut is_seen) =
            (vec![false; self.all().len()], vec![false; self.all().len()]);
        let mut turn = |mesh: &mut Self, triangle: usize| {
            mesh.triangles[triangle].swap(0, 1);
            turned[triangle] ^= true;
        };
        for shell in &shells {
            let mut pending = vec![shell[0]];
            is_seen[shell[0]] = true;
            while let Some(triangle) = pending.pop() {
                let own = sides(&self.triangles[triangle]);
                for other in neighbours.beside(triangle) {
                    if !std::mem::replace(&mut is_seen[other], true) {
                        if sides(&self.triangles[other]).iter().any(|side| own.contains(side)) {
                            turn(self, other);
                        }
                        pending.push(other);
                    }
                }
            }
        }
        let bounds: Vec<_> = shells.iter().map(|it| self.bounds_of(it.iter().copied())).collect();
        for (shell, own) in shells.iter().zip(&bounds) {
            let encloses = |(other, outer): &(&Vec<usize>, &crate::numerics::Bounds)| {
                let probes = shell.iter().step_by(shell.len().div_ceil(8));
                outer.low < own.low
                    && own.high < outer.high
                    && probes
                        .into_iter()
                        .all(|&it| self.winding(other, self.centroid(it)).abs() > 0.75)
            };
            let is_cavity = shells.iter().zip(&bounds).filter(encloses).count() % 2 == 1;
            let own_mesh = self.subset(shell.iter().copied()).capped();
            if (own_mesh.volume_of(own_mesh.all()) < 0.0) != is_cavity {
                shell.iter().for_each(|&triangle| turn(self, triangle));
            }
        }
        turned
    }

    /// The solid angle of the triangles, in whole spheres (Van Oosterom and Strackee, 1983).
    fn winding(&self, triangles: &[usize], point: Vector3) -> f64 {
        let half_angle = |&triangle: &usize| {
            let [a, b, c] = self.corners(triangle).map(|corner| (corner - point).normalize());
            a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
        };
        triangles.iter().map(half_angle).sum::<f64>() / std::f64::consts::TAU
    }
}

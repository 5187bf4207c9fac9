//! Turning triangles to face out of the metal, whatever their file says.

use super::{Mesh, Neighbours, sides};
use crate::numerics::{Bounds, Vector3};

const MOST_NESTED: usize = 64;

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
        // Only the largest shells are tried as cavities, as a scan may have thousands of specks.
        let bounds = |shell: &[usize]| self.bounds_of(shell.iter().copied());
        let mut largest: Vec<(&[usize], Bounds)> =
            shells.iter().map(|it| (&it[..], bounds(it))).collect();
        largest.sort_by(|a, b| b.1.size().norm().total_cmp(&a.1.size().norm()));
        let is_inside_out = |&index: &usize| {
            let (shell, own) = largest[index];
            let encloses = |(other, outer): &&(&[usize], Bounds)| {
                let mut probes = shell.iter().step_by(shell.len().div_ceil(8));
                outer.low < own.low
                    && own.high < outer.high
                    && probes.all(|&it| self.winding(other, self.centroid(it)).abs() > 0.75)
            };
            let is_cavity =
                index < MOST_NESTED && largest[..index].iter().filter(encloses).count() % 2 == 1;
            let closed = self.subset(shell.iter().copied()).capped();
            (closed.volume_of(closed.all()) < 0.0) != is_cavity
        };
        for index in (0..largest.len()).filter(is_inside_out).collect::<Vec<_>>() {
            largest[index].0.iter().for_each(|&triangle| turn(self, triangle));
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

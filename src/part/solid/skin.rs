//! The shape of a surface, triangle by triangle: where it is creased, and how hollow it is.
//!
//! A CAD model's own surfaces tell both. A bare mesh tells them by the angles between its triangles.

use rayon::prelude::*;

use crate::cad::ExactSurface;
use crate::mesh::{Mesh, Neighbours, sides};
use crate::numerics::{Matrix3, Vector3, extent};

/// The least angle of a crease: between two faces, and between two triangles with no faces known.
const FACE_CREASE_DEG: f64 = 8.0;
const MESH_CREASE_DEG: f64 = 35.0;

/// How two neighbouring triangles meet.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Meeting {
    Smooth,
    /// A convex crease.
    Ridge,
    /// A concave one, as where an airfoil with no fillet stands on its hub.
    Valley,
}

/// All but `normals` stay true when the mesh is moved.
pub(super) struct Skin {
    pub neighbours: Neighbours,
    pub areas: Vec<f64>,
    /// The outward normal at each triangle's middle.
    pub normals: Vec<Vector3>,
    /// The greater principal curvature, in 1/mm, counted positive in a hollow.
    pub hollowness: Vec<f64>,
    /// The same, counted positive on a rounded edge.
    pub roundness: Vec<f64>,
    meetings: Vec<[Meeting; 3]>,
}

impl Skin {
    pub fn of(mesh: &Mesh, exact: Option<&ExactSurface>) -> Self {
        let (neighbours, all) = (Neighbours::of(mesh), || mesh.all().into_par_iter());
        let normal = |it: usize| {
            exact.map_or_else(|| mesh.normal(it), |exact| exact.normal(it, [1.0 / 3.0; 3]))
        };
        let normals: Vec<Vector3> = all().map(normal).collect();
        let meeting = |triangle: usize, side: usize| {
            let Some(other) = neighbours.0[triangle][side] else { return Meeting::Ridge };
            let ends = sides(&mesh.triangles[triangle])[side];
            let at_side = |it: usize| {
                mesh.triangles[it].map(|vertex| if ends.contains(&vertex) { 0.4995 } else { 0.001 })
            };
            let ([ours, theirs], least_deg) = match exact {
                Some(exact) if exact.face_of(triangle) != exact.face_of(other) => {
                    ([triangle, other].map(|it| exact.normal(it, at_side(it))), FACE_CREASE_DEG)
                }
                _ => ([normals[triangle], normals[other]], MESH_CREASE_DEG),
            };
            match ours.cross(&theirs).dot(&(mesh.vertices[ends[1]] - mesh.vertices[ends[0]])) {
                _ if ours.angle(&theirs) < least_deg.to_radians() => Meeting::Smooth,
                turn if turn < 0.0 => Meeting::Valley,
                _ => Meeting::Ridge,
            }
        };
        let meetings =
            all().map(|triangle| [0, 1, 2].map(|side| meeting(triangle, side))).collect();
        let areas = mesh.all().map(|triangle| mesh.area_of([triangle])).collect();
        let mut skin = Self {
            neighbours,
            areas,
            normals,
            hollowness: Vec::new(),
            roundness: Vec::new(),
            meetings,
        };
        let curvatures: Vec<[f64; 2]> = match exact {
            Some(exact) => all().map(|triangle| exact.curvatures(triangle)).collect(),
            None => skin.curvatures_of_facets(mesh),
        };
        (skin.roundness, skin.hollowness) =
            curvatures.into_iter().map(|it| (-it[0], it[1])).unzip();
        skin
    }

    /// Each neighbour, and how it meets the triangle.
    pub fn around(&self, triangle: usize) -> impl Iterator<Item = (usize, Meeting)> {
        let across = self.neighbours.0[triangle].into_iter().zip(self.meetings[triangle]);
        across.filter_map(|(other, meeting)| Some((other?, meeting)))
    }

    pub fn meeting(&self, triangle: usize, other: usize) -> Option<Meeting> {
        self.around(triangle).find(|it| it.0 == other).map(|it| it.1)
    }

    pub fn area_of(&self, triangles: &[usize]) -> f64 {
        triangles.iter().map(|&triangle| self.areas[triangle]).sum()
    }

    /// The mean of a value over some triangles, weighted by their areas.
    pub fn mean(&self, triangles: &[usize], value: impl Fn(usize) -> f64) -> f64 {
        triangles.iter().map(|&it| self.areas[it] * value(it)).sum::<f64>()
            / self.area_of(triangles).max(1e-300)
    }

    pub fn middle(&self, mesh: &Mesh, triangles: &[usize]) -> Vector3 {
        Vector3::from_fn(|k, _| self.mean(triangles, |it| mesh.centroid(it)[k]))
    }

    /// About `count` of the triangles, each as likely as it is large.
    pub fn sample(&self, triangles: &[usize], count: usize) -> Vec<usize> {
        let (share, mut passed) = (self.area_of(triangles).max(1e-300) / count as f64, 0.5);
        let mut drawn = Vec::new();
        for &triangle in triangles {
            passed += self.areas[triangle] / share;
            drawn.extend(std::iter::repeat_n(triangle, passed as usize));
            passed = passed.fract();
        }
        drawn
    }

    /// The curvature tensor of Cohen-Steiner and Morvan (2003): each side's angle times its length,
    /// across that side, averaged over the triangles within two steps.
    fn curvatures_of_facets(&self, mesh: &Mesh) -> Vec<[f64; 2]> {
        let bending = |triangle: usize| {
            let (mut sum, normal) = (Matrix3::zeros(), self.normals[triangle]);
            for (side, [from, to]) in sides(&mesh.triangles[triangle]).into_iter().enumerate() {
                let Some(other) = self.neighbours.0[triangle][side]
                    .filter(|_| self.meetings[triangle][side] == Meeting::Smooth)
                else {
                    continue;
                };
                let along = mesh.vertices[to] - mesh.vertices[from];
                let across = normal.cross(&along).try_normalize(0.0).unwrap_or_default();
                sum += across
                    * across.transpose()
                    * (self.normals[other].cross(&normal).dot(&along) / 2.0);
            }
            (sum, self.areas[triangle])
        };
        let mut sums: Vec<(Matrix3, f64)> = mesh.all().map(bending).collect();
        let raw = sums.clone();
        for _ in 0..2 {
            let smooth = |triangle: usize| {
                self.around(triangle).filter(|it| it.1 == Meeting::Smooth).map(|it| sums[it.0])
            };
            sums = mesh
                .all()
                .map(|it| smooth(it).fold(sums[it], |a, b| (a.0 + b.0, a.1 + b.1)))
                .collect();
        }
        let principal = |(sum, area): (Matrix3, f64)| {
            extent((sum / area.max(1e-30)).symmetric_eigenvalues().iter().copied())
        };
        let [raw, mean]: [Vec<[f64; 2]>; 2] =
            [raw, sums].map(|all| all.into_par_iter().map(principal).collect());
        // At a fillet's border the mean is thinned by the large triangles beside it. There a
        // triangle's own figure stands, as far as those near it bear it out.
        let mut most: Vec<f64> = mean.iter().map(|it| it[1]).collect();
        for _ in 0..4 {
            let smooth = |triangle: usize| {
                self.around(triangle).filter(|it| it.1 == Meeting::Smooth).map(|it| most[it.0])
            };
            most = mesh.all().map(|it| smooth(it).fold(most[it], f64::max)).collect();
        }
        mesh.all().map(|it| [mean[it][0], mean[it][1].max(raw[it][1].min(most[it]))]).collect()
    }
}

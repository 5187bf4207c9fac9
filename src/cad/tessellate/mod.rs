//! From a B-rep to a mesh within a tolerance of it.
//!
//! Each edge is divided once, and both of its faces use those points, so a closed solid gives a
//! closed mesh. A face's boundary is projected on its surface ([`boundary`]), laid out in a plane
//! *chart* ([`chart`]), and triangulated there ([`triangulate`]). The file's own parameter curves are
//! not trusted.

mod boundary;
mod chart;
mod divide;
mod triangulate;

use rayon::prelude::*;

use self::boundary::{Boundary, Node};
use self::chart::Chart;
use self::divide::Division;
use super::brep::{Brep, Face};
use super::exact::{ExactSurface, Patch};
use super::projection::Projector;
use super::{FARTHEST_MM, Fault};
use crate::mesh::Mesh;
use crate::numerics::{Bounds, Vector3};

const MOST_TRIANGLES: usize = 5_000_000;
/// How often edges are divided further, where a chart finds their pieces too long or crossing.
const ROUNDS: usize = 4;

/// How finely to mesh.
#[derive(Clone, Copy)]
struct Fineness {
    /// The farthest that a triangle may stray from its surface.
    tolerance_mm: f64,
    /// The longest step along a curved face.
    longest_mm: f64,
}

/// The most that a curve or a surface turns in one step, in radians.
const LARGEST_TURN: f64 = 0.25;

/// 0.01 mm, or on a part over half a metre across, 0.02 mm for each metre.
fn mesh_tolerance_mm(size_mm: f64) -> f64 {
    (2e-5 * size_mm).max(0.01)
}

/// The mesh, whose triangles have yet to be oriented, and the surface that each stands for.
pub(super) fn tessellate(mut brep: Brep) -> Result<(Mesh, ExactSurface), Fault> {
    brep.faces.retain(|face| !face.loops.is_empty());
    let rough = |face: &Face| -> Vec<Vector3> {
        let segments = face.loops.iter().flatten().map(|it| &brep.edges[it.edge].segment);
        segments
            .flat_map(|it| crate::numerics::spaced(0.0, 1.0, 12).map(|share| it.point(share)))
            .collect()
    };
    let outlines: Vec<Vec<Vector3>> = brep.faces.par_iter().map(rough).collect();
    for (face, outline) in brep.faces.iter_mut().zip(&outlines) {
        if !outline.iter().flatten().all(|it| it.abs() <= FARTHEST_MM) {
            return Err(face.entity.fault("it reaches over 100 m from zero"));
        }
        face.surface.bound(outline);
    }
    let size_mm = Bounds::of(outlines.into_iter().flatten()).size().norm();
    let fineness =
        Fineness { tolerance_mm: mesh_tolerance_mm(size_mm), longest_mm: size_mm / 24.0 };
    let mut division = Division::new(&brep, fineness);
    let projectors: Vec<_> = brep.faces.iter().map(|face| Projector::new(&face.surface)).collect();
    let trace = |division: &Division, index: usize| {
        let face = &brep.faces[index];
        Boundary::trace(face, &division.loops(face), &projectors[index])
            .map_err(|why| face.entity.fault(why))
    };
    let all = || (0..brep.faces.len()).into_par_iter();
    let mut boundaries = in_order(all().map(|index| trace(&division, index)))?;
    let chart = |index: usize| Chart::new(&brep.faces[index].surface, &boundaries[index], fineness);
    let charts: Vec<Chart> = all().map(chart).collect();
    let mut cells = 0.0;
    for (chart, face) in charts.iter().zip(&brep.faces) {
        cells += chart.units[0] * chart.units[1];
        if cells.is_nan() || 2.0 * cells > MOST_TRIANGLES as f64 {
            return Err(face
                .entity
                .fault(format!("the mesh would have over {MOST_TRIANGLES} triangles")));
        }
    }
    for _ in 0..ROUNDS {
        let splits: Vec<_> = all().flat_map_iter(|it| charts[it].splits(&boundaries[it])).collect();
        if splits.is_empty() {
            break;
        }
        division.split(&brep, splits);
        boundaries = in_order(all().map(|index| trace(&division, index)))?;
    }
    let face_mesh = |index: usize| {
        let face = &brep.faces[index];
        triangulate::face(&face.surface, &charts[index], &boundaries[index], fineness)
            .map_err(|why| face.entity.fault(why))
    };
    let meshes = in_order(all().map(face_mesh))?;
    let (mut mesh, mut patches) =
        (Mesh { vertices: division.points, triangles: Vec::new() }, Vec::new());
    for (face, (nodes, triangles)) in meshes.into_iter().enumerate() {
        let mut own = std::collections::HashMap::new();
        for corners in triangles.into_iter().map(|it| it.map(|k| nodes[k])) {
            mesh.triangles.push(corners.map(|Node { vertex, point, .. }| match vertex {
                boundary::Vertex::Shared(index) => index,
                boundary::Vertex::Own(key) => *own.entry(key).or_insert_with(|| {
                    mesh.vertices.push(point);
                    mesh.vertices.len() - 1
                }),
            }));
            patches.push(Patch { face, uv: corners.map(|node| node.uv) });
        }
    }
    let surfaces = brep.faces.into_iter().map(|face| face.surface).collect();
    Ok((mesh.subset(mesh.all()), ExactSurface::new(surfaces, patches, fineness.tolerance_mm)))
}

/// The results, or the first fault, whichever thread met it.
fn in_order<T: Send>(
    results: impl ParallelIterator<Item = Result<T, Fault>>,
) -> Result<Vec<T>, Fault> {
    results.collect::<Vec<_>>().into_iter().collect()
}

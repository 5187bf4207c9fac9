//! Casting a grid of rays through closed meshes.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Lattice, Row, Stretch};
use crate::mesh::Mesh;
use crate::numerics::{Vector2, Vector3, extent};

/// A ray's passage through a triangle.
struct Hit {
    ray: usize,
    body: usize,
    along_mm: f64,
    normal: Vector3,
}

/// A point is in a body if the ray has entered that body more often than it has left it, so a mesh
/// may overlap itself.
pub(super) fn rows(lattice: &Lattice, axis: usize, bodies: &[&Mesh]) -> Vec<Arc<Row>> {
    let [in_row, of_rows] = Lattice::across(axis);
    let mut crossing = vec![Vec::new(); lattice.counts[of_rows]];
    for (body, mesh) in bodies.iter().enumerate() {
        for triangle in mesh.all() {
            let rows =
                lattice.between(of_rows, extent(mesh.corners(triangle).map(|it| it[of_rows])));
            crossing[rows].iter_mut().for_each(|row| row.push((body, triangle)));
        }
    }
    let row = |(row, triangles): (usize, Vec<(usize, usize)>)| {
        let (level_mm, mut hits) = (lattice.place_mm(of_rows, row), Vec::new());
        for (body, triangle) in triangles {
            let Some([from, to]) =
                trace(bodies[body].corners(triangle), [in_row, axis, of_rows], level_mm)
            else {
                continue;
            };
            let normal = bodies[body].normal(triangle);
            for ray in lattice.between(in_row, [from.x, to.x]) {
                let share = (lattice.place_mm(in_row, ray) - from.x) / (to.x - from.x);
                hits.push(Hit { ray, body, along_mm: from.lerp(&to, share).y, normal });
            }
        }
        hits.sort_unstable_by(|a, b| {
            (a.ray, a.body).cmp(&(b.ray, b.body)).then(a.along_mm.total_cmp(&b.along_mm))
        });
        let mut groups = hits.chunk_by(|a, b| (a.ray, a.body) == (b.ray, b.body)).peekable();
        Row::new(lattice.counts[in_row], |ray, listed| {
            while let Some(group) = groups.next_if(|group| group[0].ray == ray) {
                let (mut depth, mut entry) = (0, &group[0]);
                for hit in group {
                    let is_entry = hit.normal[axis] < 0.0;
                    depth += if is_entry { 1 } else { -1 };
                    match (is_entry, depth) {
                        (true, 1) => entry = hit,
                        (false, 0) => listed.push(Stretch {
                            ends_mm: [entry, hit].map(|it| it.along_mm),
                            normals: [entry, hit].map(|it| it.normal.cast()),
                        }),
                        _ => {}
                    }
                }
            }
        })
    };
    crossing.into_par_iter().enumerate().map(row).collect()
}

/// The segment in which a plane of the third axis cuts a triangle, in the first two axes and rising
/// in the first. An edge gives the same point in both its triangles, so no ray slips between them.
fn trace(mut corners: [Vector3; 3], [x, y, z]: [usize; 3], level_mm: f64) -> Option<[Vector2; 2]> {
    corners.sort_by(|a, b| a[z].total_cmp(&b[z]));
    let [low, middle, high] = corners;
    let cut = |below: Vector3, above: Vector3| {
        let point =
            below.lerp(&above, ((level_mm - below[z]) / (above[z] - below[z])).clamp(0.0, 1.0));
        Vector2::new(point[x], point[y])
    };
    let (one, other) =
        (cut(low, high), if level_mm < middle[z] { cut(low, middle) } else { cut(middle, high) });
    (one.x != other.x).then_some(if one.x < other.x { [one, other] } else { [other, one] })
}

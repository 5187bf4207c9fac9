//! Six-node triangles that fill a section.

use spade::{AngleLimit, Point2, RefinementParameters, Triangulation};

use crate::numerics::quadrature::TRIANGLE_6;
use crate::numerics::{Vector2, polygon};

type Delaunay = spade::ConstrainedDelaunayTriangulation<Point2<f64>>;

/// Corners counter-clockwise, then the middles of the sides 0-1, 1-2 and 2-0.
pub(super) type Triangle = [usize; 6];

pub(super) struct Mesh {
    pub nodes: Vec<Vector2>,
    pub triangles: Vec<Triangle>,
}

/// The shape functions of a triangle at one integration point.
pub(super) struct Shapes {
    pub point: Vector2,
    pub values: [f64; 6],
    pub gradients: [Vector2; 6],
    /// The area that the point stands for.
    pub area: f64,
}

impl Mesh {
    /// Meshes an outline; `None` if it is not a simple counter-clockwise polygon.
    pub fn fill(outline: &[Vector2]) -> Option<Self> {
        let thickness = polygon::mean_thickness(outline);
        if outline.len() < 3 || thickness.is_nan() || thickness <= 0.0 {
            return None;
        }
        // The weak bending moment goes with thickness cubed: this costs it at most 0.1 %.
        let kept = polygon::douglas_peucker(outline, 2.5e-4 * thickness, f64::INFINITY);
        let outline: Vec<Vector2> = kept.into_iter().map(|i| outline[i]).collect();
        let vertices = outline.iter().map(|p| spade::mitigate_underflow(Point2::new(p.x, p.y)));
        let sides = (0..outline.len()).map(|i| [i, (i + 1) % outline.len()]);
        let mut crosses = false;
        let loaded =
            Delaunay::try_bulk_load_cdt(vertices.collect(), sides.collect(), |_| crosses = true);
        let mut delaunay = loaded.ok().filter(|_| !crosses)?;
        let refinement = RefinementParameters::new()
            .exclude_outer_faces(true)
            .with_angle_limit(AngleLimit::from_deg(20.0))
            .with_max_allowed_area((0.08 * thickness.powi(2)).min(polygon::area(&outline) / 150.0))
            .with_min_required_area(1e-4 * thickness.powi(2))
            .with_max_additional_vertices(20_000);
        let excluded = delaunay.refine(refinement).excluded_faces;
        let mut is_outside = vec![false; delaunay.num_all_faces()];
        excluded.iter().for_each(|face| is_outside[face.index()] = true);

        let mut mesh = Self { nodes: Vec::new(), triangles: Vec::new() };
        let first_side = delaunay.num_vertices();
        let mut numbers = vec![None; first_side + delaunay.num_undirected_edges()];
        for face in delaunay.inner_faces().filter(|face| !is_outside[face.fix().index()]) {
            let mut triangle = [0; 6];
            for (k, side) in face.adjacent_edges().into_iter().enumerate() {
                let [from, to] = side.positions().map(|p| Vector2::new(p.x, p.y));
                let middle = first_side + side.as_undirected().fix().index();
                let corner = side.from().fix().index();
                for (slot, key, point) in [(k, corner, from), (k + 3, middle, (from + to) / 2.0)] {
                    triangle[slot] = *numbers[key].get_or_insert_with(|| {
                        mesh.nodes.push(point);
                        mesh.nodes.len() - 1
                    });
                }
            }
            mesh.triangles.push(triangle);
        }
        (!mesh.triangles.is_empty()).then_some(mesh)
    }

    /// The shape functions at every integration point, each with its triangle.
    pub fn points(&self) -> impl Iterator<Item = (&Triangle, Shapes)> {
        self.triangles.iter().flat_map(|t| TRIANGLE_6.map(|rule| (t, self.shapes(t, rule))))
    }

    /// The shape functions at the integration point with the area coordinates `at`.
    pub fn shapes(&self, triangle: &Triangle, (at, weight): ([f64; 3], f64)) -> Shapes {
        let corner = |k: usize| self.nodes[triangle[k % 3]];
        let twice_area = (corner(1) - corner(0)).perp(&(corner(2) - corner(0)));
        let slope = |k: usize| {
            let opposite = corner(k + 2) - corner(k + 1);
            Vector2::new(-opposite.y, opposite.x) / twice_area
        };
        let (mut values, mut gradients) = ([0.0; 6], [Vector2::zeros(); 6]);
        for k in 0..3 {
            let next = (k + 1) % 3;
            values[k] = at[k] * (2.0 * at[k] - 1.0);
            gradients[k] = slope(k) * (4.0 * at[k] - 1.0);
            values[k + 3] = 4.0 * at[k] * at[next];
            gradients[k + 3] = 4.0 * (slope(k) * at[next] + slope(next) * at[k]);
        }
        let point = (0..3).map(|k| corner(k) * at[k]).sum();
        Shapes { point, values, gradients, area: weight * (twice_area / 2.0) }
    }
}

//! Section properties, from Saint-Venant's warping problem solved by finite elements.
//!
//! The warping function w, the axial displacement for a unit rate of twist, makes
//! `J = integral((dw/dx - y)^2 + (dw/dy + x)^2)` least. Taking from it its part linear in x and y
//! moves its pole to the shear centre (Trefftz).

use nalgebra::{DMatrix, Matrix2, Matrix4, SMatrix, SVector, Vector4};
use nalgebra_sparse::CooMatrix;

use super::mesh::Mesh;
use crate::numerics::quadrature::TRIANGLE_6;
use crate::numerics::sparse::{Cholesky, scatter};
use crate::numerics::{Vector2, polygon};

/// What a rod needs of a section: area, second moments, torsion and warping.
#[derive(Debug, Clone)]
pub(crate) struct SectionProperties {
    pub area_mm2: f64,
    pub centroid_mm: Vector2,
    pub shear_centre_mm: Vector2,
    pub torsion_constant_mm4: f64,
    /// Mean over the section of `p = (y - ys) dw/dx - (x - xs) dw/dy`, the axial strain for unit
    /// pretwist and unit rate of twist.
    pub(super) mean_pretwist_strain: f64,
    /// `integral(g g^T)` with `g = (-x, -y, p - mean p, w)`, x and y from the centroid.
    pub(super) strain_moments: Matrix4<f64>,
    /// w as a cubic in `self.monomials`.
    warping_fit: SVector<f64, 10>,
}

/// The warping function at one integration point.
struct Sample {
    area: f64,
    point: Vector2,
    warping: f64,
    gradient: Vector2,
}

impl SectionProperties {
    /// Analyses an outline; `None` if it is not a simple counter-clockwise polygon.
    pub fn of(outline: &[Vector2]) -> Option<Self> {
        // Real blades lie far from the origin, which would cost the moments their digits.
        let origin = (outline.len() >= 3).then(|| polygon::centroid(outline))?;
        let mesh = Mesh::fill(&outline.iter().map(|point| point - origin).collect::<Vec<_>>())?;
        let mut samples = solve_warping(&mesh)?;
        let torsion_constant_mm4 =
            integral(&samples, |s| (s.gradient + spin(s.point)).norm_squared());

        let area_mm2 = integral(&samples, |_| 1.0);
        let centroid = integral(&samples, |s| s.point) / area_mm2;
        samples.iter_mut().for_each(|sample| sample.point -= centroid);
        let inertia = integral(&samples, |s| s.point * s.point.transpose());
        let mean_warping = integral(&samples, |s| s.warping) / area_mm2;
        let tilt = inertia.try_inverse()? * integral(&samples, |s| s.point * s.warping);
        for sample in &mut samples {
            sample.warping -= mean_warping + tilt.dot(&sample.point);
            sample.gradient -= tilt;
        }
        // A pole at (xs, ys) adds xs y - ys x to w.
        let shear_centre = spin(tilt);
        let pretwist = |s: &Sample| s.gradient.perp(&(s.point + centroid - shear_centre));
        let mean_pretwist_strain = integral(&samples, pretwist) / area_mm2;
        let strain_moments = integral(&samples, |s| {
            let strain = pretwist(s) - mean_pretwist_strain;
            let g = Vector4::new(-s.point.x, -s.point.y, strain, s.warping);
            g * g.transpose()
        });

        let mut section = Self {
            area_mm2,
            centroid_mm: origin + centroid,
            shear_centre_mm: origin + shear_centre,
            torsion_constant_mm4,
            mean_pretwist_strain,
            strain_moments,
            warping_fit: SVector::zeros(),
        };
        let monomials = section.monomials();
        let gram = integral(&samples, |s| monomials(s.point) * monomials(s.point).transpose());
        let moments = integral(&samples, |s| monomials(s.point) * s.warping);
        section.warping_fit = gram.cholesky()?.solve(&moments);
        Some(section)
    }

    /// The second moments `integral((x, y) (x, y)^T)` about the centroid.
    fn inertia(&self) -> Matrix2<f64> {
        self.strain_moments.fixed_view::<2, 2>(0, 0).into()
    }

    /// The principal second moments of area, the greater first.
    pub fn principal_moments_mm4(&self) -> [f64; 2] {
        let inertia = self.inertia();
        let half_gap = ((inertia.m11 - inertia.m22) / 2.0).hypot(inertia.m12);
        [inertia.trace() / 2.0 + half_gap, inertia.trace() / 2.0 - half_gap]
    }

    /// The angle from x to the section's longest direction, counter-clockwise, in radians.
    pub fn long_axis_angle(&self) -> f64 {
        let inertia = self.inertia();
        (2.0 * inertia.m12).atan2(inertia.m11 - inertia.m22) / 2.0
    }

    pub fn warping_constant_mm6(&self) -> f64 {
        self.strain_moments.m44
    }

    /// The warping function at a point in or near the section.
    pub(super) fn warping_mm2(&self, point: Vector2) -> f64 {
        self.warping_fit.dot(&self.monomials()(point - self.centroid_mm))
    }

    /// Cubic monomials of a point given from the centroid, in axes that give the section unit variance.
    fn monomials(&self) -> impl Fn(Vector2) -> SVector<f64, 10> + use<> {
        let inertia = self.inertia() / self.area_mm2;
        let shear = inertia.m12 / inertia.m11;
        let radii = [inertia.m11.sqrt(), (inertia.m22 - shear * inertia.m12).sqrt()];
        move |point| {
            let (a, b) = (point.x / radii[0], (point.y - shear * point.x) / radii[1]);
            [1.0, a, b, a * a, a * b, b * b, a * a * a, a * a * b, a * b * b, b * b * b].into()
        }
    }
}

/// The velocity of a point under unit rotation about the origin.
fn spin(point: Vector2) -> Vector2 {
    Vector2::new(-point.y, point.x)
}

fn integral<T>(samples: &[Sample], of: impl Fn(&Sample) -> T) -> T
where
    T: std::ops::Mul<f64, Output = T> + std::iter::Sum,
{
    samples.iter().map(|sample| of(sample) * sample.area).sum()
}

/// The area `k A` of Timoshenko's beam, for a force that turns through every direction; `None` if
/// the outline is no simple polygon. With Poisson's ratio left out, the shear stress of a unit force
/// along d is `grad f`, where `-div grad f = d . inertia^-1 (x, y)`. Its energy gives `1 / (k A)`.
pub(super) fn shear_area_mm2(outline: &[Vector2]) -> Option<f64> {
    let centroid = polygon::centroid(outline);
    let mesh = Mesh::fill(&outline.iter().map(|point| point - centroid).collect::<Vec<_>>())?;
    let mut moments = DMatrix::<f64>::zeros(mesh.nodes.len(), 2);
    let mut inertia = Matrix2::<f64>::zeros();
    for (triangle, shapes) in mesh.points() {
        let moment = shapes.point * shapes.area;
        inertia += moment * shapes.point.transpose();
        for (&node, value) in triangle.iter().zip(shapes.values) {
            (0..2).for_each(|axis| moments[(node, axis)] += value * moment[axis]);
        }
    }
    let loads = moments * DMatrix::from_column_slice(2, 2, inertia.try_inverse()?.as_slice());
    Some(2.0 / loads.dot(&laplacian(&mesh)?.solve(loads.clone())))
}

/// The factored Laplace operator of a mesh with a free boundary.
fn laplacian(mesh: &Mesh) -> Option<Cholesky> {
    let size = mesh.nodes.len();
    let mut stiffness = CooMatrix::new(size, size);
    for triangle in &mesh.triangles {
        let mut element = SMatrix::<f64, 6, 6>::zeros();
        for shapes in TRIANGLE_6.map(|rule| mesh.shapes(triangle, rule)) {
            let gradients = SMatrix::<f64, 2, 6>::from_columns(&shapes.gradients);
            element += gradients.tr_mul(&gradients) * shapes.area;
        }
        scatter(&mut stiffness, triangle, &element);
    }
    // A solution is known only up to a constant, which a spring at any one node fixes.
    stiffness.push(0, 0, 1.0);
    Cholesky::new(&stiffness)
}

fn solve_warping(mesh: &Mesh) -> Option<Vec<Sample>> {
    let mut load = DMatrix::zeros(mesh.nodes.len(), 1);
    for (triangle, shapes) in mesh.points() {
        for (&node, gradient) in triangle.iter().zip(shapes.gradients) {
            load[node] -= gradient.dot(&spin(shapes.point)) * shapes.area;
        }
    }
    let warping = laplacian(mesh)?.solve(load);

    let samples = mesh.points().map(|(triangle, shapes)| Sample {
        area: shapes.area,
        point: shapes.point,
        warping: (0..6).map(|k| shapes.values[k] * warping[triangle[k]]).sum(),
        gradient: (0..6).map(|k| shapes.gradients[k] * warping[triangle[k]]).sum(),
    });
    Some(samples.collect())
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::numerics::assert_near;
    use crate::part::shapes::{ellipse, rectangle};

    /// The textbook shear coefficients for a Poisson's ratio of zero.
    #[test]
    fn the_shear_coefficient_is_six_sevenths_for_a_circle_and_five_sixths_for_a_rectangle() {
        let on_rim = |k: i32| (f64::from(k) * PI / 64.0).sin_cos();
        let circle: Vec<_> = (0..128).map(on_rim).map(|(y, x)| Vector2::new(x, y)).collect();
        assert_near(shear_area_mm2(&circle).unwrap(), PI * 6.0 / 7.0, 2e-3);
        let oblong = [[0.0, 0.0], [6.0, 0.0], [6.0, 2.0], [0.0, 2.0]].map(Vector2::from);
        assert_near(shear_area_mm2(&oblong).unwrap(), 12.0 * 5.0 / 6.0, 5e-3);
    }

    /// Timoshenko and Goodier, Theory of Elasticity: w = -x y (a^2 - b^2) / (a^2 + b^2).
    #[test]
    fn an_ellipse_far_from_the_origin_matches_the_closed_form() {
        let (a, b, centre): (f64, f64, _) = (30.0, 5.0, Vector2::new(900.0, -400.0));
        let outline: Vec<_> = ellipse(a, b, 2000).iter().map(|point| point + centre).collect();
        let section = SectionProperties::of(&outline).unwrap();
        let ratio = (a * a - b * b) / (a * a + b * b);
        assert_near(section.principal_moments_mm4()[1], PI * a * b.powi(3) / 4.0, 1e-3);
        assert_near(section.torsion_constant_mm4, PI * (a * b).powi(3) / (a * a + b * b), 1e-3);
        assert_near(
            section.warping_constant_mm6(),
            ratio.powi(2) * PI * (a * b).powi(3) / 24.0,
            2e-3,
        );
        assert_near(section.warping_mm2(centre + Vector2::new(20.0, 3.0)), -60.0 * ratio, 1e-3);
        assert!((section.shear_centre_mm - centre).norm() < 0.01);
    }

    /// Saint-Venant's series gives J = 0.1406 a b^3 for a square and 0.2913 a b^3 at 5 : 1.
    #[test]
    fn rectangles_match_the_series() {
        for (width, factor) in [(10.0, 0.1406), (50.0, 0.2913)] {
            let section = SectionProperties::of(&rectangle(width, 10.0)).unwrap();
            assert_near(section.torsion_constant_mm4, factor * width * 1000.0, 1e-3);
        }
    }
}

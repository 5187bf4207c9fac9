//! One element of a pretwisted rod: its shape functions, stiffness and consistent mass.
//!
//! A node has seven dofs on an axis common to the whole rod: u and its slope, v and its slope,
//! the twist t and its rate, and the axial displacement. Rigid offsets carry them to the element's
//! own shear centre and centroid, so elements join properly across a step in the stock. The axial
//! strain, with k the pretwist rate and p and w as in [`SectionProperties`], is
//!
//! ```text
//! e = e0 - x us'' - y vs'' + k p t' + w t''
//! ```
//!
//! The axial dof is kept, not condensed, so that a spanwise force bends a blade whose centroids
//! do not lie on a straight line.

use nalgebra::{RowSVector, SMatrix};

use crate::numerics::quadrature::LINE_4;
use crate::numerics::spline::hermite_shapes;
use crate::numerics::{Vector2, Vector3};
use crate::part::Elasticity;
use crate::structure::SectionProperties;

pub(super) const NODE_DOFS: usize = 7;
pub(super) const DOFS: usize = 2 * NODE_DOFS;
const U: usize = 0;
const V: usize = 2;
const TWIST: usize = 4;
const AXIAL: usize = 6;

/// A quantity as a linear combination of the element's dofs.
pub(super) type Row = RowSVector<f64, DOFS>;
pub(super) type Square = SMatrix<f64, DOFS, DOFS>;

/// A length of rod with one section and one rate of pretwist.
#[derive(Clone)]
pub(crate) struct Element {
    pub z_mm: [f64; 2],
    pub section: SectionProperties,
    /// The pretwist, in radians a millimetre counter-clockwise about z.
    pub twist_rate: f64,
}

/// The motion of one section: `u` and `v` of its shear centre, and `axial` of its centroid. Each
/// array is the value, then its first and second derivatives along z.
pub(super) struct Motion {
    pub u: [Row; 3],
    pub v: [Row; 3],
    pub twist: [Row; 3],
    pub axial: Row,
}

impl Element {
    fn length(&self) -> f64 {
        self.z_mm[1] - self.z_mm[0]
    }

    /// The motion at the fraction `share` of the length. `axis` is where the nodal dofs are taken.
    pub(super) fn motion(&self, share: f64, axis: Vector2) -> Motion {
        let shapes = hermite_shapes(share, self.length());
        let field = |first: usize| {
            shapes.map(|weights| {
                let mut row = Row::zeros();
                let slots = [first, first + 1, NODE_DOFS + first, NODE_DOFS + first + 1];
                slots.into_iter().zip(weights).for_each(|(slot, weight)| row[slot] = weight);
                row
            })
        };
        let (mut u, mut v, twist) = (field(U), field(V), field(TWIST));
        // The offset enters the nodal values only: the nodal slopes are the section's own rotations.
        let offset = self.section.shear_centre_mm - axis;
        for order in 0..3 {
            for slot in [TWIST, NODE_DOFS + TWIST] {
                u[order][slot] = -offset.y * twist[order][slot];
                v[order][slot] = offset.x * twist[order][slot];
            }
        }
        let centroid = self.section.centroid_mm - axis;
        let mut axial = Row::zeros();
        for (node, weight) in [(0, 1.0 - share), (NODE_DOFS, share)] {
            axial[node + AXIAL] = weight;
            axial[node + U + 1] = -weight * centroid.x;
            axial[node + V + 1] = -weight * centroid.y;
        }
        Motion { u, v, twist, axial }
    }

    /// The x, y and z displacement of a point, without warping. A point beyond the element's ends
    /// is joined to the nearer one by a rigid link.
    pub(super) fn rigid_displacement(&self, point: Vector3, axis: Vector2) -> ([Row; 3], Motion) {
        let z = point.z.clamp(self.z_mm[0], self.z_mm[1]);
        let motion = self.motion((z - self.z_mm[0]) / self.length(), axis);
        let Motion { u, v, twist, axial } = &motion;
        let (link, arm) = (point.z - z, point.xy() - self.section.shear_centre_mm);
        let lever = point.xy() - self.section.centroid_mm;
        let x = u[0] + u[1] * link - twist[0] * arm.y;
        let y = v[0] + v[1] * link + twist[0] * arm.x;
        ([x, y, axial - u[1] * lever.x - v[1] * lever.y], motion)
    }

    pub(super) fn displacement(&self, point: Vector3, axis: Vector2) -> SMatrix<f64, 3, DOFS> {
        let (mut rows, motion) = self.rigid_displacement(point, axis);
        rows[2] += motion.twist[1] * self.section.warping_mm2(point.xy());
        SMatrix::from_rows(&rows)
    }

    pub(super) fn stiffness(&self, material: &Elasticity, axis: Vector2) -> Square {
        let section = &self.section;
        let moments = section.strain_moments * material.youngs_modulus_mpa;
        let torsion = material.shear_modulus_mpa() * section.torsion_constant_mm4;
        let flexure = self.integrate(axis, |Motion { u, v, twist, .. }| {
            let strains = SMatrix::from_rows(&[u[2], v[2], twist[1] * self.twist_rate, twist[2]]);
            strains.tr_mul(&(moments * strains)) + outer(twist[1]) * torsion
        });
        // The axial force is constant along an element, so it goes with the mean strain.
        let [start, end] = [0.0, 1.0].map(|share| self.motion(share, axis));
        let untwisting = self.twist_rate * section.mean_pretwist_strain;
        let stretch = end.axial - start.axial + (end.twist[0] - start.twist[0]) * untwisting;
        flexure + outer(stretch) * (material.youngs_modulus_mpa * section.area_mm2 / self.length())
    }

    pub(super) fn mass(&self, material: &Elasticity, axis: Vector2) -> Square {
        let section = &self.section;
        let offset = section.centroid_mm - section.shear_centre_mm;
        let polar_moment: f64 = section.principal_moments_mm4().iter().sum();
        let inertia = self.integrate(axis, |Motion { u, v, twist, axial }| {
            let centroid = [u[0] - twist[0] * offset.y, v[0] + twist[0] * offset.x, axial];
            let rotations = SMatrix::from_rows(&[u[1], v[1], Row::zeros(), twist[1]]);
            centroid.into_iter().map(outer).sum::<Square>() * section.area_mm2
                + outer(twist[0]) * polar_moment
                + rotations.tr_mul(&(section.strain_moments * rotations))
        });
        inertia * material.density()
    }

    fn integrate(&self, axis: Vector2, density: impl Fn(Motion) -> Square) -> Square {
        let term = |(share, weight)| density(self.motion(share, axis)) * (weight * self.length());
        LINE_4.into_iter().map(term).sum()
    }
}

pub(super) fn outer(row: Row) -> Square {
    row.tr_mul(&row)
}

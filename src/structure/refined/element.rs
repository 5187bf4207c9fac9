//! A length of the blade as one solid element: three-dimensional elasticity, cubic along the span.
//!
//! It has four *nodes*: the two ends, then two inner ones for the quadratic and the cubic shape. A
//! node's dofs are the x, y and z displacement for each polynomial *function* of the section.

mod dimple;

use faer::linalg::solvers::{Llt, Solve};
use faer::{Mat, MatRef, Side};

use self::dimple::Plate;
use super::degrees::Degrees;
use super::frame::{Basis, Frame, Slice};
use crate::numerics::quadrature::LINE_4;
use crate::numerics::{Vector3, lerp};
use crate::part::Elasticity;
use crate::structure::{Result, StructureFault, Workpiece};

/// The stiffness and mass of the metal between two frames.
pub(super) struct Element {
    pub frames: [Frame; 2],
    /// The section near its middle, within which the polynomials mean something.
    pub outline: Slice,
    pub material: Elasticity,
    /// The stiffness between the ends, with the inner dofs condensed out.
    pub stiffness: Mat<f64>,
    /// The inner dofs that follow from the ends' when nothing loads them.
    pub inner_from_ends: Mat<f64>,
    pub inner_stiffness: Llt<f64>,
    /// The mass matrix for any one direction; rows run by node, then by function.
    pub mass: Mat<f64>,
}

/// How the displacement of one point follows from an element's dofs.
pub(super) struct Probe {
    degrees: Degrees,
    basis: Basis,
    /// The four nodes' shape functions along the span: their values, then their slopes.
    shapes: [[f64; 4]; 2],
    /// The rigid link from where the shapes are taken to the point, which may lie off the section.
    link: Vector3,
    pub plate: Plate,
}

/// Values and slopes of the four shapes along the span: two linear, and two bubbles.
fn span_shapes(share: f64, length: f64) -> [[f64; 4]; 2] {
    let s = 2.0 * share - 1.0;
    let slopes = [-0.5, 0.5, -2.0 * s, 1.0 - 3.0 * s * s];
    [[1.0 - share, share, 1.0 - s * s, s * (1.0 - s * s)], slopes.map(|d| d * 2.0 / length)]
}

impl Element {
    pub fn new(workpiece: &Workpiece, frames: [Frame; 2], is_machined: bool) -> Result<Self> {
        let material = &workpiece.elasticity;
        let (functions, per_node) = (frames[0].degrees.functions(), frames[0].degrees.node_dofs());
        let ends = 2 * per_node;
        let length = frames[1].z_mm - frames[0].z_mm;
        // At each point along the span, four section matrices, and their weights for each pair of nodes.
        let mut sections = Mat::<f64>::zeros(per_node * per_node, 16);
        let mut weights = Mat::<f64>::zeros(16, 16);
        let mut mass = Mat::<f64>::zeros(4 * functions, 4 * functions);
        let mut slices = Vec::new();
        for (point, (share, weight)) in LINE_4.into_iter().enumerate() {
            let z_mm = lerp(frames[0].z_mm, frames[1].z_mm, share);
            let frame = frames[0].towards(&frames[1], z_mm);
            let offset_mm = workpiece.offset_mm(z_mm, is_machined);
            let slice = Slice::of(&workpiece.blade.coarse_section(z_mm, offset_mm), &frame)
                .ok_or(StructureFault::SectionNotMeshed { z_mm })?;
            let gram = section_products(&slice, &frame, &frames, weight * length);
            let shapes = span_shapes(share, length);
            for (index, orders) in [[0, 0], [0, 1], [1, 0], [1, 1]].into_iter().enumerate() {
                hooke(&gram, orders, material, sections.col_as_slice_mut(4 * point + index));
                for pair in 0..16 {
                    weights[(4 * point + index, pair)] =
                        shapes[orders[0]][pair / 4] * shapes[orders[1]][pair % 4];
                }
            }
            for (k, l) in (0..16).map(|n| (n / 4, n % 4)) {
                let mut block =
                    mass.as_mut().submatrix_mut(k * functions, l * functions, functions, functions);
                block += gram.get(3 * functions.., 3 * functions..) * (shapes[0][k] * shapes[0][l]);
            }
            slices.push(slice);
        }

        let blocks = sections * weights;
        let mut full = Mat::<f64>::zeros(4 * per_node, 4 * per_node);
        for pair in 0..16 {
            let entries = blocks.col_as_slice(pair);
            let block = MatRef::from_column_major_slice(entries, per_node, per_node);
            let (row, column) = (pair / 4 * per_node, pair % 4 * per_node);
            full.as_mut().submatrix_mut(row, column, per_node, per_node).copy_from(block);
        }
        let inner = full.get(ends.., ends..);
        let inner_stiffness = inner.llt(Side::Lower).map_err(|_| StructureFault::IllConditioned)?;
        let inner_from_ends = -inner_stiffness.solve(full.get(ends.., ..ends));
        Ok(Self {
            frames,
            outline: slices.swap_remove(1),
            material: *material,
            stiffness: full.get(..ends, ..ends) + full.get(..ends, ends..) * &inner_from_ends,
            inner_from_ends,
            inner_stiffness,
            mass: mass * material.density(),
        })
    }

    pub fn z_mm(&self) -> [f64; 2] {
        [self.frames[0].z_mm, self.frames[1].z_mm]
    }

    pub fn degrees(&self) -> Degrees {
        self.frames[0].degrees
    }

    /// The probe of a point. One off the section, as in the stock being cut, hangs on a rigid link.
    pub fn probe(&self, point: Vector3) -> Probe {
        let [start, end] = &self.frames;
        let (z_mm, length) = (point.z.clamp(start.z_mm, end.z_mm), end.z_mm - start.z_mm);
        let frame = start.towards(end, z_mm);
        let place = self.outline.confine(frame.place(point.xy()));
        Probe {
            degrees: frame.degrees,
            basis: frame.basis(&self.frames, place),
            shapes: span_shapes((z_mm - start.z_mm) / length, length),
            link: point - frame.point(place).push(z_mm),
            plate: Plate::at(self, &frame, place),
        }
    }
}

impl Probe {
    /// The nodal loads that a force on the point amounts to. The same numbers, times the dofs, give
    /// the point's displacement along that force.
    pub fn loads(&self, force: Vector3) -> Vec<f64> {
        // The link turns by half the curl of the displacement.
        let couple = self.link.cross(&force) / 2.0;
        let Basis { values, gradient: [x, y, z] } = &self.basis;
        let mut loads = Vec::with_capacity(4 * self.degrees.node_dofs());
        for (shape, slope) in self.shapes[0].into_iter().zip(self.shapes[1]) {
            for (a, axis) in [Vector3::x(), Vector3::y(), Vector3::z()].into_iter().enumerate() {
                let turning = axis.cross(&couple);
                let of_value = shape * force[a] + slope * turning.z;
                let of_gradient = turning * shape;
                loads.extend((0..self.degrees.functions()).map(|f| {
                    of_value * values[f] + of_gradient.dot(&Vector3::new(x[f], y[f], z[f]))
                }));
            }
        }
        loads
    }

    /// The point's displacement, from the dofs of the element's four nodes.
    pub fn displacement(&self, nodes: [&[f64]; 4]) -> Vector3 {
        let Basis { values, gradient: [x, y, z] } = &self.basis;
        let count = self.degrees.functions();
        let [shapes, slopes] = self.shapes;
        let (mut moved, mut curl) = (Vector3::zeros(), Vector3::zeros());
        for (a, axis) in [Vector3::x(), Vector3::y(), Vector3::z()].into_iter().enumerate() {
            let mut gradient = Vector3::zeros();
            for f in 0..count {
                let blend = |by: [f64; 4]| -> f64 {
                    nodes.iter().zip(by).map(|(dofs, by)| dofs[a * count + f] * by).sum()
                };
                let here = blend(shapes);
                moved[a] += here * values[f];
                gradient += Vector3::new(x[f], y[f], z[f]) * here;
                gradient.z += blend(slopes) * values[f];
            }
            curl += gradient.cross(&axis);
        }
        moved + curl.cross(&self.link) / 2.0
    }
}

/// `weight * integral(f g^T)` over a section, with f and g the three derivatives, then the values.
fn section_products(slice: &Slice, frame: &Frame, ends: &[Frame; 2], weight: f64) -> Mat<f64> {
    let functions = frame.degrees.functions();
    let mut samples = Mat::<f64>::zeros(4 * functions, slice.points.len());
    for (column, &(place, area)) in slice.points.iter().enumerate() {
        let Basis { values, gradient: [x, y, z] } = frame.basis(ends, place);
        let chunks = samples.col_as_slice_mut(column).chunks_exact_mut(functions);
        for (chunk, field) in chunks.zip([x, y, z, values]) {
            chunk.copy_from_slice(&(field * (area * weight).sqrt()).as_slice()[..functions]);
        }
    }
    &samples * samples.transpose()
}

/// Hooke's law, `K_ab = lambda P_ab + mu P_ba + mu delta_ab trace(P)`, with P the integral of
/// `df/da dg/db`. An order of 0 is the part of the gradient that goes with a spanwise shape's
/// value, and 1 the part that goes with its slope, which lies along z.
fn hooke(gram: &Mat<f64>, orders: [usize; 2], material: &Elasticity, stiffness: &mut [f64]) {
    let (functions, per_node) = (gram.nrows() / 4, gram.nrows() / 4 * 3);
    let shear = material.shear_modulus_mpa();
    let lame = 2.0 * shear * material.poisson_ratio / (1.0 - 2.0 * material.poisson_ratio);
    let field = |side: usize, axis: usize| {
        if orders[side] == 0 { Some(axis) } else { (axis == 2).then_some(3) }
    };
    for (a, b) in (0..9).map(|n| (n / 3, n % 3)) {
        let law = [([a, b], [a, b], lame), ([a, b], [b, a], shear), ([a, a], [b, b], shear)];
        for (to, from, by) in law {
            let Some((left, right)) = field(0, from[0]).zip(field(1, from[1])) else { continue };
            for column in 0..functions {
                let first = (to[1] * functions + column) * per_node + to[0] * functions;
                let sums = &mut stiffness[first..];
                let terms = &gram.col_as_slice(right * functions + column)[left * functions..];
                for (sum, term) in sums[..functions].iter_mut().zip(&terms[..functions]) {
                    *sum += by * term;
                }
            }
        }
    }
}

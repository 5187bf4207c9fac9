//! A rod on springs: assembly, compliance and modes. It serves both blade and cutter.

mod element;

use std::cell::OnceCell;

use nalgebra::{DMatrix, SMatrix};
use nalgebra_sparse::{CooMatrix, CscMatrix};

pub(crate) use self::element::Element;
use self::element::{DOFS, NODE_DOFS, Square, outer};
use super::{ElasticBody, Mode, Result, Springs, StructureFault};
use crate::numerics::sparse::{Cholesky, scatter};
use crate::numerics::{Vector2, Vector3, eigen};
use crate::part::Elasticity;

/// How much stiffer than the element under it a rigid support is.
const RIGID: f64 = 1e6;

/// Rod elements on their supports, with the stiffness matrix factored.
pub(super) struct Rod {
    /// The elements end to end, in rising z.
    elements: Vec<Element>,
    material: Elasticity,
    axis: Vector2,
    factor: Cholesky,
    /// For each node, the response of the rod to unit loads on its dofs. Found on first use.
    responses: Vec<OnceCell<DMatrix<f64>>>,
}

impl Rod {
    pub fn new(
        elements: Vec<Element>,
        material: Elasticity,
        supports: &[(Vector3, Springs)],
    ) -> Result<Self> {
        let axis = elements[0].section.centroid_mm;
        let mut matrices: Vec<Square> =
            elements.iter().map(|element| element.stiffness(&material, axis)).collect();
        let diagonals: Vec<_> = matrices.iter().map(Square::diagonal).collect();
        for (point, springs) in supports {
            let index = element_at(&elements, point.z);
            let ([x, y, axial], motion) = elements[index].rigid_displacement(*point, axis);
            for (row, stiffness) in [
                (x, springs.x_n_mm),
                (y, springs.y_n_mm),
                (axial, springs.axial_n_mm),
                (motion.u[1], springs.tilt_n_mm_rad),
                (motion.v[1], springs.tilt_n_mm_rad),
                (motion.twist[0], springs.twist_n_mm_rad),
                (motion.twist[1], springs.warping_n_mm3),
            ] {
                let compliance = row.component_div(&diagonals[index].transpose()).dot(&row);
                matrices[index] += outer(row) * stiffness.min(RIGID / compliance);
            }
        }
        let factor = Cholesky::new(&assemble(matrices)).ok_or(StructureFault::IllConditioned)?;
        let responses = vec![OnceCell::new(); elements.len() + 1];
        Ok(Self { elements, material, axis, factor, responses })
    }

    fn size(&self) -> usize {
        NODE_DOFS * self.responses.len()
    }

    /// The first node of the element that holds a point, and the point's displacement.
    fn locate(&self, point: Vector3) -> (usize, SMatrix<f64, 3, DOFS>) {
        let index = element_at(&self.elements, point.z);
        (index, self.elements[index].displacement(point, self.axis))
    }

    fn response(&self, node: usize) -> &DMatrix<f64> {
        let unit = |row: usize, column: usize| f64::from(row == NODE_DOFS * node + column);
        self.responses[node]
            .get_or_init(|| self.factor.solve(DMatrix::from_fn(self.size(), NODE_DOFS, unit)))
    }
}

impl ElasticBody for Rod {
    fn displacement(&self, at: Vector3, loaded: Vector3, force: Vector3) -> Vector3 {
        let ((node, displacement), (loaded_node, load)) = (self.locate(at), self.locate(loaded));
        let load = load.tr_mul(&force);
        let through = |end: usize| {
            let response = self.response(loaded_node + end);
            response.fixed_view::<DOFS, NODE_DOFS>(NODE_DOFS * node, 0)
                * load.fixed_rows::<NODE_DOFS>(NODE_DOFS * end)
        };
        displacement * (through(0) + through(1))
    }

    fn modes_within(&self, count: usize, tolerance: f64) -> Result<Vec<Mode<'_>>> {
        let masses = self.elements.iter().map(|e| e.mass(&self.material, self.axis)).collect();
        let mass = CscMatrix::from(&assemble(masses));
        let solve = |loads| self.factor.solve(loads);
        let pairs = eigen::lowest(self.size(), count, tolerance, solve, |x| &mass * x);
        let mode = |pair: eigen::Eigenpair| Mode {
            frequency_hz: pair.value.sqrt() / std::f64::consts::TAU,
            shape: Box::new(move |point| {
                let (node, displacement) = self.locate(point);
                displacement * pair.vector.fixed_rows::<DOFS>(NODE_DOFS * node)
            }),
        };
        Ok(pairs.ok_or(StructureFault::IllConditioned)?.into_iter().map(mode).collect())
    }
}

fn element_at(elements: &[Element], z: f64) -> usize {
    elements.partition_point(|element| element.z_mm[1] < z).min(elements.len() - 1)
}

fn assemble(matrices: Vec<Square>) -> CooMatrix<f64> {
    let size = NODE_DOFS * (matrices.len() + 1);
    let mut global = CooMatrix::new(size, size);
    for (index, matrix) in matrices.iter().enumerate() {
        scatter(&mut global, &std::array::from_fn(|k| NODE_DOFS * index + k), matrix);
    }
    global
}

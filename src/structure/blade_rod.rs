//! The blade as a twisted rod, with a step at the machining front.

use rayon::prelude::*;

use super::rod::{Element, Rod};
use super::support::with_axial_hold;
use super::{
    ElasticBody, Flexibility, Result, SectionProperties, StructureFault, Support, Workpiece,
};
use crate::numerics::{Vector3, lerp, polygon, spaced};
use crate::part::Elasticity;
use crate::stock::StockState;

const ELEMENTS: usize = 60;

/// The rod model of a workpiece, with its sections analysed once for all stock states.
#[derive(Clone)]
pub(super) struct BladeRod {
    span_mm: [f64; 2],
    slices: Vec<Slice>,
    material: Elasticity,
    supports: Vec<Support>,
}

/// One of [`ELEMENTS`] equal lengths of the span, with the sections at its middle.
#[derive(Clone)]
struct Slice {
    machined: SectionProperties,
    blank: SectionProperties,
    twist_rate: f64,
}

impl BladeRod {
    pub fn new(workpiece: &Workpiece) -> Result<Self> {
        let span_mm = workpiece.blade.span_mm();
        let slice = |index: usize| {
            let z_mm = lerp(span_mm[0], span_mm[1], (index as f64 + 0.5) / ELEMENTS as f64);
            let grown = |offset_mm| {
                SectionProperties::of(&workpiece.blade.section(z_mm, offset_mm))
                    .ok_or(StructureFault::SectionNotMeshed { z_mm })
            };
            Ok(Slice {
                machined: grown(workpiece.stock.floor_mm(z_mm))?,
                blank: grown(workpiece.stock.blank_mm(z_mm))?,
                twist_rate: workpiece.blade.twist_rate(z_mm),
            })
        };
        let slices: Vec<_> = (0..ELEMENTS).into_par_iter().map(slice).collect();
        let slices = slices.into_iter().collect::<Result<_>>()?;
        let supports = with_axial_hold(&workpiece.supports);
        Ok(Self { span_mm, slices, material: workpiece.elasticity, supports })
    }

    fn slice_mm(&self) -> f64 {
        (self.span_mm[1] - self.span_mm[0]) / ELEMENTS as f64
    }

    /// Nodes at the ends, at each of `wanted`, and between the slices. A node too near an earlier
    /// one is left out, since a sliver of an element would spoil the matrix's condition.
    fn nodes(&self, wanted: impl Iterator<Item = f64>) -> Vec<f64> {
        let [root, tip] = self.span_mm;
        let regular = spaced(root, tip, ELEMENTS).map(|z| (z, 0.15));
        let mut nodes = vec![root, tip];
        for (z, least_share) in wanted.map(|z| (z, 0.1)).chain(regular) {
            let is_apart = |node: &f64| (node - z).abs() > least_share * self.slice_mm();
            if (root..tip).contains(&z) && nodes.iter().all(is_apart) {
                nodes.push(z);
            }
        }
        nodes.sort_by(f64::total_cmp);
        nodes
    }
}

impl Flexibility for BladeRod {
    fn at(&self, state: StockState) -> Result<Box<dyn ElasticBody + '_>> {
        let supports: Vec<_> = (self.supports.iter())
            .filter_map(|s| Some((s.point_mm.push(s.z_mm(state, self.span_mm)?), s.springs)))
            .collect();
        let nodes = self.nodes(supports.iter().map(|(point, _)| point.z).chain([state.front_z_mm]));
        let element = |ends: &[f64]| {
            let middle = (ends[0] + ends[1]) / 2.0;
            let slice = &self.slices[((middle - self.span_mm[0]) / self.slice_mm()) as usize];
            let section = if state.is_machined(middle) { &slice.machined } else { &slice.blank };
            let z_mm = [ends[0], ends[1]];
            Element { z_mm, section: section.clone(), twist_rate: slice.twist_rate }
        };
        Ok(Box::new(Rod::new(nodes.windows(2).map(element).collect(), self.material, &supports)?))
    }

    fn fronts(&self) -> Vec<f64> {
        self.nodes(self.supports.iter().filter_map(Support::fixed_z_mm))
    }

    fn with_supports(&self, supports: &[Support]) -> Result<Box<dyn Flexibility>> {
        Ok(Box::new(Self { supports: with_axial_hold(supports), ..self.clone() }))
    }
}

/// Whether the blade is slender, and a rod misses little at the thin edge where it is weakest.
///
/// Half the chord is taken as a long cantilever plate of the section's mean thickness. A point load
/// on the edge of one, of width a and rigidity D, moves it by `0.168 P a^2 / D` (Jaramillo, 1950).
pub(crate) fn rod_is_adequate(workpiece: &Workpiece, rod: &dyn Flexibility) -> Result<bool> {
    const FEWEST_CHORDS: f64 = 3.0;
    const LARGEST_PLATE_SHARE: f64 = 0.2;
    let (rod, [root, tip]) = (rod.at(StockState::FINISHED)?, workpiece.blade.span_mm());
    let compliance = |z: f64| {
        let [edge, other] = [0.0, 0.5].map(|station| workpiece.blade.surface(station, z).point);
        let across = (edge - other).cross(&Vector3::z()).normalize();
        (rod.displacement(edge, edge, across).dot(&across), z)
    };
    let weakest = spaced(root, tip, 10).map(compliance).max_by(|a, b| a.0.total_cmp(&b.0));
    let (rod_mm_n, z) = weakest.unwrap_or_default();
    let outline = workpiece.blade.section(z, workpiece.stock.leave_mm);
    let Elasticity { youngs_modulus_mpa, poisson_ratio, .. } = workpiece.elasticity;
    let rigidity = youngs_modulus_mpa * polygon::mean_thickness(&outline).powi(3)
        / (12.0 * (1.0 - poisson_ratio.powi(2)));
    let chord_mm = polygon::chord(&outline);
    let plate_mm_n = 0.168 * (chord_mm / 2.0).powi(2) / rigidity;
    let is_slender = tip - root >= FEWEST_CHORDS * chord_mm;
    Ok(is_slender && plate_mm_n <= LARGEST_PLATE_SHARE * (rod_mm_n + plate_mm_n))
}

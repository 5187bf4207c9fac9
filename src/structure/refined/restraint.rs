//! A *restraint*: a support as a stiffness on the dofs of one node.
//!
//! Its springs act on the rigid motion that best fits the section's displacement. A clamp also
//! keeps the section from deforming; a centre and a steady rest leave it free to.

use std::sync::Arc;

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Side};

use super::chain::Link;
use super::degrees::Functions;
use super::frame::{Frame, Slice};
use crate::numerics::{Vector2, Vector3};
use crate::stock::StockState;
use crate::structure::{
    Result, SectionProperties, StructureFault, Support, SupportKind, Workpiece,
};

/// How much stiffer than the element under it a rigid support is.
const RIGID: f64 = 1e5;

/// Adds a support to the node nearest to it.
pub(super) fn attach(
    workpiece: &Workpiece,
    links: &mut [Link],
    support: &Support,
    state: StockState,
) -> Result<()> {
    let Some(z_mm) = support.z_mm(state, workpiece.blade.span_mm()) else { return Ok(()) };
    let gap = |&(index, end): &(usize, usize)| (links[index].element.z_mm()[end] - z_mm).abs();
    let ends = (0..links.len()).flat_map(|index| [(index, 0), (index, 1)]);
    let (index, end) = ends.min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or_default();
    let link = &mut links[index];
    let frame = &link.element.frames[end];
    let offset_mm = workpiece.offset_mm(frame.z_mm, state.is_machined(z_mm));
    let outline = workpiece.blade.section(frame.z_mm, offset_mm);
    let beside = link.element.stiffness.get(link.dofs(end), link.dofs(end));
    let mut stiffness = stiffness(support, z_mm, frame, &outline, beside)
        .ok_or(StructureFault::SectionNotMeshed { z_mm })?;
    if let Some(other) = &link.restraints[end] {
        stiffness += &**other;
    }
    link.restraints[end] = Some(Arc::new(stiffness));
    Ok(())
}

/// The restraint of a support at `z_mm`; beyond the blade's end it holds the section by a rigid
/// link. `beside` is the stiffness of a neighbouring element on the same node.
fn stiffness(
    support: &Support,
    z_mm: f64,
    frame: &Frame,
    outline: &[Vector2],
    beside: MatRef<f64>,
) -> Option<Mat<f64>> {
    let (functions, dofs) = (frame.degrees.functions(), frame.degrees.node_dofs());
    let points = Slice::of(outline, frame)?.points;
    let samples: Vec<Functions> =
        points.into_iter().map(|(place, area)| frame.values(place) * area.sqrt()).collect();
    let samples = Mat::from_fn(functions, samples.len(), |i, j| samples[j][i]);
    let gram = &samples * samples.transpose();
    let area_weights = |axes: std::ops::Range<usize>| {
        Mat::from_fn(dofs, dofs, |i, j| {
            let is_kept = i / functions == j / functions && axes.contains(&(i / functions));
            if is_kept { gram[(i % functions, j % functions)] } else { 0.0 }
        })
    };
    let motions = rigid_motions(frame, support.point_mm.push(z_mm));
    let weighted = motions.transpose() * area_weights(0..3);
    let best_fit = (&weighted * &motions).llt(Side::Lower).ok()?.solve(weighted);

    let springs = &support.springs;
    let (tilt, twist) = (springs.tilt_n_mm_rad, springs.twist_n_mm_rad);
    let rates = [springs.x_n_mm, springs.y_n_mm, springs.axial_n_mm, tilt, tilt, twist];
    let mut total = Mat::zeros(dofs, dofs);
    for (row, rate) in best_fit.row_iter().zip(rates) {
        let compliance: f64 = (0..dofs).map(|i| row[i] * row[i] / beside[(i, i)]).sum();
        total += row.transpose() * row * rate.min(RIGID / compliance);
    }
    if support.kind == SupportKind::Clamp {
        // In N/mm^3: far stiffer than the element is in stretching.
        let rigid_bedding = RIGID * beside[(2 * functions, 2 * functions)] / gram[(0, 0)];
        // A bed of modulus c resists a rate of twist with c times the warping constant.
        let mut bedding = springs.warping_n_mm3;
        if bedding.is_finite() {
            bedding /= SectionProperties::of(outline)?.warping_constant_mm6();
        }
        let mut grip = area_weights(0..2) * rigid_bedding;
        grip += area_weights(2..3) * bedding.min(rigid_bedding);
        let deformation = Mat::<f64>::identity(dofs, dofs) - motions * best_fit;
        total += deformation.transpose() * grip * deformation;
    }
    Some(total)
}

/// The node's dofs for unit translations along x, y and z, then unit rotations about `pivot`.
fn rigid_motions(frame: &Frame, pivot: Vector3) -> Mat<f64> {
    let [one, x, y] = frame.linear_fields();
    let (x, y, z) = (x - one * pivot.x, y - one * pivot.y, one * (frame.z_mm - pivot.z));
    let none = Functions::zeros();
    let translations = [[one, none, none], [none, one, none], [none, none, one]];
    let rotations = [[none, -z, y], [z, none, -x], [-y, x, none]];
    let fields = [translations, rotations].concat();
    let functions = frame.degrees.functions();
    Mat::from_fn(3 * functions, 6, |i, motion| fields[motion][i / functions][i % functions])
}

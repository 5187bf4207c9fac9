//! The *study* that a report shows of the structure: stiffness and modes as stock comes off, and
//! stability maps. The *front* is the z up to which the blade has been machined.

use super::{
    Block, ChatterPolicy, CutModel, MapParameter, MapSite, PlanFault, StabilityMap, WorkpieceModel,
};
use crate::numerics::{Vector3, lerp, spaced};
use crate::path::Phase;
use crate::physics::stability::{ModeKind, TabledMode};
use crate::progress::Silent;
use crate::stock::StockState;
use crate::strategy::{LayerLayout, Survey};

/// The most fronts at which stiffness is shown.
const LEVELS: usize = 12;
/// How many points a map has along the speed, where the lobes are, and along its other axis.
const MAP_POINTS: [usize; 2] = [24, 8];

/// One mode of the blade, as the motion of its two edges.
pub(crate) struct ModeShape {
    pub frequency_hz: f64,
    pub kind: ModeKind,
    /// z, then the motion across the chord of the thin edge and of the thick one. The largest is one.
    pub edges: Vec<[f64; 3]>,
}

/// The figures of the structure behind one plan or program.
pub(crate) struct StructureStudy {
    /// z, then the stiffness across the chord at the thin edge, at mid chord and at the thick edge,
    /// with the front there.
    pub stiffness_n_mm: Vec<[f64; 4]>,
    /// The front's z, and the frequencies then.
    pub frequencies_hz: Vec<(f64, Vec<f64>)>,
    /// The modes with the front at the end of the cut.
    pub modes: Vec<ModeShape>,
    /// The maps about the block with the least chatter margin.
    pub maps: Vec<StabilityMap>,
}

impl StructureStudy {
    pub fn of<'a>(
        survey: &Survey,
        cut_model: &CutModel,
        model: &WorkpieceModel,
        blocks: impl Iterator<Item = &'a Block> + Clone,
        layer: Option<&LayerLayout>,
    ) -> Result<Self, PlanFault> {
        let (blade, dynamics) = (&model.workpiece.blade, &model.dynamics);
        let ([root, tip], tip_first) = (blade.span_mm(), survey.parameters.tip_first);
        let cuts = || blocks.clone().filter(|block| block.loads.force_n > 0.0);
        let [low, high] = [f64::min, f64::max].map(|pick| {
            cuts().map(|block| block.contact.z).reduce(pick).unwrap_or(root).clamp(root, tip)
        });
        let across = |z: f64| {
            let [thin, thick] = blade.edges(z);
            let chord = (thin - thick).normalize();
            Vector3::new(-chord.y, chord.x, 0.0)
        };

        // Only fronts that the model has ready, and only modes that the plan has needed.
        let mut fronts = model.flexibility.fronts();
        fronts.retain(|z| (low..=high).contains(z));
        let levels = fronts.iter().copied().step_by(fronts.len().div_ceil(LEVELS).max(1));
        let stiffness = |z: f64| {
            let body = model.flexibility.at(StockState { front_z_mm: z, tip_first })?;
            let [thin, middle, thick] = [0.0, 0.25, 0.5].map(|station| {
                let point = blade.surface(station, z).point;
                1.0 / body.displacement(point, point, across(z)).dot(&across(z))
            });
            Ok([z, thin, middle, thick])
        };
        let stiffness_n_mm = levels.map(stiffness).collect::<Result<_, PlanFault>>()?;
        let first = dynamics.fronts.partition_point(|&z| z <= low).max(1) - 1;
        let last = dynamics.fronts.partition_point(|&z| z < high).min(dynamics.fronts.len() - 1);
        let frequencies = |stage: usize| {
            let modes = dynamics.stage(stage, tip_first)?;
            Ok((dynamics.fronts[stage], modes.iter().map(|mode| mode.frequency_hz).collect()))
        };
        let frequencies_hz = (first..=last).map(frequencies).collect::<Result<_, PlanFault>>()?;
        let shape = |mode: &TabledMode| {
            let at = |along: f64| {
                let z = lerp(root, tip, along);
                [z, mode.at(0.0, along).dot(&across(z)), mode.at(0.5, along).dot(&across(z))]
            };
            ModeShape::new(mode.frequency_hz, mode.kind, spaced(0.0, 1.0, 32).map(at).collect())
        };
        let end_stage = if tip_first { first } else { last };
        let modes = dynamics.stage(end_stage, tip_first)?.iter().map(shape).collect();

        let mut maps = Vec::new();
        let steady = cuts().filter(|block| block.phase == Phase::Cut);
        let worst = steady.max_by(|a, b| a.loads.chatter_risk.total_cmp(&b.loads.chatter_risk));
        let tests_chatter = cut_model.process.chatter != ChatterPolicy::Off;
        if let Some(block) = worst.filter(|block| tests_chatter && block.spindle_rpm > 0.0) {
            let z_mm = block.contact.z.clamp(root, tip);
            let zone = layer.map(|layer| layer.zone_at(z_mm));
            let lead_deg = zone.map_or_else(|| survey.lead_deg(), |zone| zone.lead_deg);
            let stepover_mm = match zone {
                Some(zone) => zone.stepover_mm,
                None => survey.stepover_mm(lead_deg, [root, tip])?,
            };
            let stock = layer.map_or(&model.workpiece.stock, |layer| &layer.stock);
            let feed_mm = block.feed_per_tooth_mm.max(1e-3);
            let chosen = [block.spindle_rpm, feed_mm, stock.allowance.at(z_mm), lead_deg];
            let (station, is_exact) = (Some(block.station), false);
            let site =
                MapSite { survey, cut_model, model, z_mm, station, stepover_mm, chosen, is_exact };
            let axis = |parameter, points| (parameter, site.values(parameter, None, points));
            for other in [MapParameter::Depth, MapParameter::Lead] {
                let axes = [axis(MapParameter::Speed, MAP_POINTS[0]), axis(other, MAP_POINTS[1])];
                maps.push(site.map(axes, &Silent)?);
            }
        }
        Ok(Self { stiffness_n_mm, frequencies_hz, modes, maps })
    }
}

impl ModeShape {
    pub fn new(frequency_hz: f64, kind: ModeKind, mut edges: Vec<[f64; 3]>) -> Self {
        let motions = edges.iter().flat_map(|row| &row[1..]).copied();
        let largest = motions.max_by(|a, b| a.abs().total_cmp(&b.abs()));
        let scale = largest.filter(|size| size.is_normal()).unwrap_or(1.0);
        edges.iter_mut().flat_map(|row| &mut row[1..]).for_each(|moved| *moved /= scale);
        Self { frequency_hz, kind, edges }
    }
}

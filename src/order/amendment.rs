//! Changes to a work order that the planner may try, each with the `--set` that gives it to a job.

use std::ops::RangeInclusive;

use super::{
    CuttingSpeed, FEED_PER_TOOTH_MM, GREATEST_LEAD_DEG, LEAST_STEPOVER_MM, MOST_PASSES, SCALLOP_MM,
    SPEED_M_MIN, WorkOrder, support_reach_mm,
};
use crate::evaluate::{ChatterPolicy, Limit};
use crate::strategy::Spacing;
use crate::structure::{Support, SupportPosition};

/// Each changes the job's own tool, its finishing operation, its supports or a limit.
#[derive(Debug, Clone)]
pub(crate) enum Amendment {
    FeedRange([f64; 2]),
    Speed(CuttingSpeed),
    Passes(usize),
    Spacing(Spacing),
    Lead {
        deg: f64,
    },
    Reverse,
    Compensate(bool),
    EdgeRadius {
        mm: f64,
    },
    /// More steady rests, on the rotary axis.
    Rests(Vec<Support>),
    /// A new bound on a load. Chatter has none, and is only warned of.
    Bound(Limit, f64),
    StockLeft {
        mm: f64,
    },
}

impl Amendment {
    /// The order as amended; `None` if a job could not state this value.
    pub fn applied_to(&self, order: &WorkOrder) -> Option<WorkOrder> {
        if !self.is_valid_in(order) {
            return None;
        }
        let mut order = order.clone();
        let (tool, operation) = (&mut order.tools[0], order.operations.last_mut()?);
        let process = &mut tool.process;
        match *self {
            Self::FeedRange(range_mm) => process.feed_per_tooth_mm = range_mm,
            Self::Speed(speed) => tool.speed = speed,
            Self::Passes(count) => operation.passes = Some([count; 2]),
            Self::Spacing(spacing) => operation.path.spacing = spacing,
            Self::Lead { deg } => operation.lead_deg = Some([deg; 2]),
            Self::Reverse => operation.may_reverse = Some(true),
            Self::Compensate(is_on) => process.compensation = tool.compensation.filter(|_| is_on),
            Self::EdgeRadius { mm } => {
                tool.edge.radius_mm = mm;
                process.law.edge = tool.edge.forces_n_mm();
                process.uneven.least_chip_mm = tool.edge.least_chip_mm();
                if !tool.is_damping_stated {
                    process.damping.process_n_mm = tool.edge.process_damping_n_mm();
                }
            }
            Self::Rests(ref rests) => order.clamping.workpiece.supports.extend_from_slice(rests),
            Self::Bound(Limit::Chatter, _) => {
                (process.chatter, process.limits.enforces_chatter) = (ChatterPolicy::Warn, false)
            }
            Self::Bound(Limit::Force, bound) => process.limits.force_n = Some(bound),
            Self::Bound(Limit::Power, bound) => process.limits.power_kw = Some(bound),
            Self::Bound(Limit::Torque, bound) => process.limits.torque_nm = Some(bound),
            Self::Bound(Limit::Strength, bound) => process.limits.stress_mpa = Some(bound),
            Self::Bound(Limit::Distortion, bound) => process.limits.distortion_mm = Some(bound),
            Self::Bound(Limit::Deflection, bound) => process.limits.deviation_mm = Some(bound),
            Self::Bound(..) => return None,
            Self::StockLeft { mm } => order.stock_left_mm = Some(mm),
        }
        Some(order)
    }

    fn is_valid_in(&self, order: &WorkOrder) -> bool {
        let reach_mm = support_reach_mm(order.clamping.workpiece.blade.span_mm());
        let is_within = |[least, greatest]: [f64; 2], range: RangeInclusive<f64>| {
            least <= greatest && range.contains(&least) && range.contains(&greatest)
        };
        match *self {
            Self::FeedRange(range_mm) => is_within(range_mm, FEED_PER_TOOTH_MM),
            Self::Speed(speed) => is_within(speed.m_min, SPEED_M_MIN),
            Self::Passes(count) => count <= MOST_PASSES,
            Self::Spacing(Spacing::Stepover { mm }) => mm >= LEAST_STEPOVER_MM,
            Self::Spacing(Spacing::Scallop { mm }) => SCALLOP_MM.contains(&mm),
            Self::Lead { deg } => deg <= GREATEST_LEAD_DEG,
            Self::Compensate(is_on) => !is_on || order.tool().compensation.is_some(),
            Self::Rests(ref rests) => {
                rests.iter().filter_map(Support::fixed_z_mm).all(|z| reach_mm.contains(&z))
            }
            Self::Reverse | Self::EdgeRadius { .. } | Self::Bound(Limit::Chatter, _) => true,
            Self::Bound(_, bound) | Self::StockLeft { mm: bound } => bound.is_finite(),
        }
    }

    /// The `--set` arguments that make the same change to the order's job.
    pub fn settings(&self, order: &WorkOrder) -> Vec<String> {
        vec![match *self {
            Self::FeedRange([least, greatest]) => {
                format!("operation.feed_per_tooth_mm=[{least}, {greatest}]")
            }
            Self::Speed(CuttingSpeed { basis, m_min: [least, greatest] }) => {
                match least == greatest {
                    true => format!("{}={greatest}", basis.key()),
                    false => format!("{}=[{least}, {greatest}]", basis.key()),
                }
            }
            Self::Passes(count) => format!("operation.passes={count}"),
            Self::Spacing(Spacing::Stepover { mm }) => format!("operation.stepover_mm={mm}"),
            Self::Spacing(Spacing::Scallop { mm }) => format!("operation.scallop_mm={mm}"),
            Self::Lead { deg } => format!("operation.lead_deg={deg}"),
            Self::Reverse => "operation.reverse=true".into(),
            Self::Compensate(is_on) => format!("operation.compensate={is_on}"),
            Self::EdgeRadius { mm } => format!("tool.edge_radius_mm={mm}"),
            Self::Rests(ref rests) => return rest_settings(rests, order.clamping.listed_supports),
            Self::Bound(Limit::Chatter, _) => "limits.chatter=warn".into(),
            Self::Bound(limit, bound) => format!("{}={bound}", limit.key()),
            Self::StockLeft { mm } => format!("limits.stock_left_mm={mm}"),
        }]
    }
}

/// A job that lists no supports must be given its usual two along with the rests.
fn rest_settings(rests: &[Support], listed: usize) -> Vec<String> {
    let tables = rests.iter().map(|rest| {
        let place = match rest.place {
            SupportPosition::Fixed { z_mm } => format!("z_mm={z_mm}"),
            SupportPosition::Travelling { behind_mm } => format!("behind_cutter_mm={behind_mm}"),
        };
        let rate = Some(rest.springs.x_n_mm).filter(|rate| rate.is_finite());
        let springs = rate.map_or(String::new(), |rate| format!(", stiffness_n_mm={rate}"));
        format!("{{kind='steady', {place}{springs}}}")
    });
    if listed == 0 && !rests.is_empty() {
        let rests = tables.collect::<Vec<_>>().join(", ");
        return vec![format!("support=[{{kind='clamp'}}, {{kind='centre'}}, {rests}]")];
    }
    tables.zip(listed..).map(|(rest, index)| format!("support.{index}={rest}")).collect()
}

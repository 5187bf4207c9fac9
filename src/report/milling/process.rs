//! The parts of the summary that tell of the whole process: passes, zones, chatter, wear and cost.

use serde::Serialize;

use crate::evaluate::{Block, ChatterPolicy};
use crate::numerics::spaced;
use crate::path::Phase;
use crate::physics::stability::{GREATEST_MARGIN, MeasuredMode, margin};
use crate::pipeline::{JobSetup, Planned};
use crate::report::{rounded, significant};
use crate::strategy::LayerLayout;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct PassSummary {
    pub from_z_mm: f64,
    pub to_z_mm: f64,
    pub feed_time_s: f64,
    /// `[z, mm]` along the cut: what the pass takes, and what it keeps for later ones.
    pub depth_mm: Vec<[f64; 2]>,
    pub keeps_mm: Vec<[f64; 2]>,
    pub zones: Vec<Zone>,
}

/// A stretch of a pass with one spindle speed, lead and stepover.
#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Zone {
    pub from_z_mm: f64,
    pub to_z_mm: f64,
    pub spindle_rpm: f64,
    /// At the nominal diameter.
    pub cutting_speed_m_min: f64,
    /// This and the next two are the greatest of the zone's blocks.
    pub engaged_diameter_mm: f64,
    pub engaged_speed_m_min: f64,
    pub chip_mm: f64,
    pub lead_deg: f64,
    pub stepover_mm: f64,
}

impl Zone {
    fn include(&mut self, block: &Block) {
        for (greatest, value, decimals) in [
            (&mut self.engaged_diameter_mm, block.loads.engaged_diameter_mm, 2),
            (&mut self.engaged_speed_m_min, block.speed_m_min(), 1),
            (&mut self.chip_mm, block.loads.chip_mm, 4),
        ] {
            *greatest = greatest.max(rounded(value, decimals));
        }
    }
}

impl PassSummary {
    pub(super) fn of(planned: &Planned, index: usize, layer: &LayerLayout) -> Self {
        let (from_z, to_z) = (layer.spans[0][0], layer.spans[layer.spans.len() - 1][1]);
        let blocks = || planned.blocks.iter().filter(|block| block.layer == index);
        let mut zones: Vec<Zone> = Vec::new();
        for block in blocks().filter(|block| matches!(block.phase, Phase::FirstTurn | Phase::Cut)) {
            let (span_zone, z) = (layer.zone_at(block.contact.z), rounded(block.contact.z, 1));
            let (spindle_rpm, lead_deg) = (block.spindle_rpm, span_zone.lead_deg);
            let stepover_mm = rounded(span_zone.stepover_mm, 4);
            let setting = |zone: &Zone| (zone.spindle_rpm, zone.lead_deg, zone.stepover_mm);
            if zones.last().map(setting) != Some((spindle_rpm, lead_deg, stepover_mm)) {
                let cutting_speed_m_min = rounded(planned.setup.cutter.speed_m_min(spindle_rpm), 1);
                let start = Zone { from_z_mm: z, ..Zone::default() };
                zones.push(Zone {
                    spindle_rpm,
                    cutting_speed_m_min,
                    lead_deg,
                    stepover_mm,
                    ..start
                });
            }
            if let Some(zone) = zones.last_mut() {
                zone.to_z_mm = z;
                zone.include(block);
            }
        }
        let along = |of: &dyn Fn(f64) -> f64| {
            spaced(from_z, to_z, 6).map(|z| [rounded(z, 1), rounded(of(z), 2)]).collect()
        };
        Self {
            from_z_mm: rounded(from_z, 3),
            to_z_mm: rounded(to_z, 3),
            feed_time_s: rounded(blocks().map(|block| block.duration_s).sum(), 2),
            depth_mm: along(&|z| layer.stock.allowance.at(z)),
            keeps_mm: along(&|z| layer.stock.kept.at(z)),
            zones,
        }
    }
}

/// The block that is nearest to chatter, and how many are past it.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct ChatterSummary {
    pub mode: ChatterPolicy,
    /// By the worse of the two tests; below 1 is unstable.
    pub min_margin: f64,
    pub min_routh_margin: f64,
    pub at_mm: [f64; 3],
    pub frequency_hz: f64,
    pub unstable_blocks: usize,
    pub process_damping_n_mm: f64,
    pub measured_modes: Vec<MeasuredMode>,
}

impl ChatterSummary {
    pub(super) fn least_margin(&self) -> String {
        let (Self { min_margin, frequency_hz, .. }, z) = (self, self.at_mm[2]);
        if min_margin == &self.min_routh_margin && *min_margin < GREATEST_MARGIN {
            format!("least margin {min_margin:.2}, at z = {z:.1}, by the two-frequency test")
        } else if *frequency_hz > 0.0 {
            format!("least margin {min_margin:.2}, at z = {z:.1} and {frequency_hz:.0} Hz")
        } else {
            format!("every margin is {min_margin:.2} or more")
        }
    }

    pub(super) fn of(blocks: &[Block], setup: &JobSetup) -> Option<Self> {
        let process = &setup.process;
        let worst =
            blocks.iter().max_by(|a, b| a.loads.chatter_risk.total_cmp(&b.loads.chatter_risk));
        let worst = worst.filter(|_| process.chatter != ChatterPolicy::Off)?;
        let lag_risk = blocks.iter().map(|block| block.loads.lag_risk).fold(0.0, f64::max);
        Some(Self {
            mode: process.chatter,
            min_margin: rounded(margin(worst.loads.chatter_risk), 3),
            min_routh_margin: rounded(margin(lag_risk), 3),
            at_mm: worst.contact.map(|mm| rounded(mm, 3)).into(),
            frequency_hz: rounded(worst.loads.chatter_hz, 0),
            unstable_blocks: blocks.iter().filter(|block| block.loads.chatter_risk > 1.0).count(),
            process_damping_n_mm: process.damping.process_n_mm,
            measured_modes: process.measured.clone(),
        })
    }
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Wear {
    /// In tool lives.
    pub used_life: f64,
    pub baseline_used_life: f64,
    pub tool_changes: usize,
    /// From the least output to the greatest.
    pub least_wear_curve: Vec<WearPoint>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct WearPoint {
    pub cutting_speed_m_min: f64,
    pub feed_per_tooth_mm: f64,
    pub tool_life_min: f64,
}

impl Wear {
    pub(super) fn of(planned: &Planned) -> Option<Self> {
        let law = planned.setup.process.wear?.law;
        let point = |&[speed, feed]: &[f64; 2]| WearPoint {
            cutting_speed_m_min: rounded(speed, 1),
            feed_per_tooth_mm: rounded(feed, 4),
            tool_life_min: significant(1.0 / law.rate(speed, feed), 4),
        };
        Some(Self {
            used_life: significant(planned.blocks.iter().map(|block| block.used_life).sum(), 4),
            baseline_used_life: significant(planned.baseline.used_life, 4),
            tool_changes: planned.tool_changes,
            least_wear_curve: planned.setup.least_wear.iter().map(point).collect(),
        })
    }
}

/// What a blade costs with this plan and with the baseline.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Cost {
    pub per_blade: f64,
    pub baseline_per_blade: f64,
    pub machine: f64,
    pub tools: f64,
    pub capital: f64,
    pub blades_per_year: f64,
    pub baseline_blades_per_year: f64,
    /// Both for the blades that one machine makes in a year with this plan.
    pub per_year: f64,
    pub baseline_per_year: f64,
    pub saving_per_year: f64,
}

impl Cost {
    pub(super) fn of(planned: &Planned) -> Option<Self> {
        let prices = planned.setup.process.prices?;
        let used_life = planned.blocks.iter().map(|block| block.used_life).sum();
        let [machine, tools, capital] = prices.of_blade(planned.cycle_time_s, used_life);
        let own = machine + tools + capital;
        let baseline: f64 =
            prices.of_blade(planned.baseline_time_s, planned.baseline.used_life).iter().sum();
        let [blades, baseline_blades] =
            [planned.cycle_time_s, planned.baseline_time_s].map(|time_s| {
                (3600.0 * prices.hours_a_year / (time_s + prices.handling_s).max(1e-3)).floor()
            });
        let money = |amount: f64| rounded(amount, 2);
        Some(Self {
            per_blade: money(own),
            baseline_per_blade: money(baseline),
            machine: money(machine),
            tools: money(tools),
            capital: money(capital),
            blades_per_year: blades,
            baseline_blades_per_year: baseline_blades,
            per_year: money(own * blades),
            baseline_per_year: money(baseline * blades),
            saving_per_year: money((baseline - own) * blades),
        })
    }
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Distortion {
    pub clamped_mm: f64,
    pub released_mm: f64,
}

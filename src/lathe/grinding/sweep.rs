//! Stability swept over two of a grinding system's parameters, and over the time after dressing.

use rayon::prelude::*;

use super::stability::GrindingSystem;
use crate::lathe::log_spaced;
use crate::numerics::spaced;

/// Margins are capped at this, since some are infinite.
pub(crate) const GREATEST_MARGIN: f64 = 1000.0;
/// The values along each axis of the map.
pub(crate) const POINTS: usize = 30;

/// A number of the system that can be swept.
#[derive(Clone, Copy)]
pub(crate) struct Parameter {
    pub key: &'static str,
    pub label: &'static str,
    field: Field,
}

type Field = fn(&mut GrindingSystem) -> &mut f64;

impl Parameter {
    pub const ALL: [Self; 9] = {
        const fn of(key: &'static str, label: &'static str, field: Field) -> Parameter {
            Parameter { key, label, field }
        }
        [
            of("spindle_time_constant_s", "Spindle time constant, s", |s| {
                &mut s.spindle_time_constant_s
            }),
            of("damping_ratio", "Damping ratio", |s| &mut s.damping_ratio),
            of("tool_compliance_um_n", "Wheel spindle compliance, µm/N", |s| {
                &mut s.tool_compliance_um_n
            }),
            of("work_compliance_um_n", "Work spindle compliance, µm/N", |s| {
                &mut s.work_compliance_um_n
            }),
            of("revolution_s", "Work revolution, s", |s| &mut s.revolution_s),
            of("cutting_stiffness_n_um", "Cutting stiffness, N/µm", |s| {
                &mut s.cutting_stiffness_n_um
            }),
            of("force_lag_s", "Force lag, s", |s| &mut s.force_lag_s),
            of("decay_per_s", "Decay of cutting, 1/s", |s| &mut s.decay_per_s),
            of("wear_um_n_s", "Wear coefficient, µm/(N s)", |s| &mut s.wear_um_n_s),
        ]
    };
    /// Cutting stiffness and the time of a revolution.
    pub const USUAL_AXES: [Self; 2] = [Self::ALL[5], Self::ALL[4]];

    pub fn value(self, mut system: GrindingSystem) -> f64 {
        *(self.field)(&mut system)
    }
}

/// One axis of the map.
pub(crate) struct MapAxis {
    pub parameter: Parameter,
    pub range: [f64; 2],
    pub values: Vec<f64>,
    /// The job's own value.
    pub chosen: f64,
}

/// The verdicts of the cubic and of the exact delay.
#[derive(Clone, Copy)]
pub(crate) struct Verdict {
    pub margin: f64,
    pub is_stable_with_delay: bool,
}

/// The wearing wheel at one time after dressing.
pub(crate) struct WornWheel {
    pub time_s: f64,
    pub verdict: Verdict,
    /// The margins of Hurwitz's test and against dulling, neither of them capped.
    pub margins: [f64; 2],
}

/// All that is found of a system's stability. The verdict and the map hold just after dressing.
pub(crate) struct StabilitySweep {
    pub verdict: Verdict,
    pub fresh_margin: f64,
    pub dress_after_s: Option<f64>,
    pub over_time: Vec<WornWheel>,
    pub axes: [MapAxis; 2],
    /// By the first axis, then by the second.
    pub map: Vec<Vec<Verdict>>,
}

impl GrindingSystem {
    /// The worse of the fresh wheel's equation and, if it dulls, the wearing wheel's at its start.
    fn verdict(&self) -> Verdict {
        let (fresh, wearing) = (self.fresh(), (self.decay_per_s > 0.0).then(|| self.wearing(0.0)));
        let equations = || [&fresh].into_iter().chain(&wearing);
        Verdict {
            margin: equations().map(|equation| equation.margin()).fold(GREATEST_MARGIN, f64::min),
            is_stable_with_delay: equations().all(|equation| equation.is_stable_with_delay()),
        }
    }

    pub fn sweep(self, parameters: [Parameter; 2], ranges: [[f64; 2]; 2]) -> StabilitySweep {
        let axes = [0, 1].map(|k| {
            let (parameter, range) = (parameters[k], ranges[k]);
            let values = log_spaced(range, POINTS - 1);
            MapAxis { parameter, range, values, chosen: parameter.value(self) }
        });
        let cell = |x: f64, y: f64| {
            let mut changed = self;
            *(parameters[0].field)(&mut changed) = x;
            *(parameters[1].field)(&mut changed) = y;
            changed.verdict()
        };
        let column = |&x: &f64| axes[1].values.iter().map(|&y| cell(x, y)).collect();
        let worn = |time_s: f64| {
            let equation = self.wearing(time_s);
            let margin = equation.margin().min(GREATEST_MARGIN);
            let verdict = Verdict { margin, is_stable_with_delay: equation.is_stable_with_delay() };
            WornWheel { time_s, verdict, margins: equation.margins() }
        };
        let times_s = self.horizon_s().into_iter().flat_map(|end_s| spaced(0.0, end_s, 100));
        let verdict = self.verdict();
        StabilitySweep {
            verdict,
            fresh_margin: self.fresh().margin().min(GREATEST_MARGIN),
            dress_after_s: if verdict.margin > 1.0 { self.dress_after_s() } else { Some(0.0) },
            over_time: times_s.map(worn).collect(),
            map: axes[0].values.par_iter().map(column).collect(),
            axes,
        }
    }
}

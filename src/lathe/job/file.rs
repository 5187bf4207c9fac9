//! A turning or grinding job as it is written. `docs/turning.md` and `docs/grinding.md` give each key's meaning.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::input::{Finite, Interval, Name, NotNegative, Positive};
use crate::lathe::grinding::cycle::Stage;
use crate::lathe::turning::law::{PowerLaw, SpeedLaw, Term};
use crate::lathe::turning::wear::{LifeLaw, RateLaw};
use crate::nc::Units;

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct LatheFile {
    pub name: Option<Name>,
    pub turning: TurningTable,
    pub grinding: GrindingTable,
    pub limits: LimitsTable,
    pub machine: MachineTable,
    pub setup: SetupTable,
    pub cost: Option<CostTable>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default, expecting = "a [turning] table")]
pub(crate) struct TurningTable {
    pub profile: Option<Name>,
    pub description: Option<String>,
    pub source: Option<String>,
    pub method: Option<Methods>,
    pub depth_mm: Option<Positive>,
    pub steps: Vec<Step>,
    pub speed_m_min: Option<Interval>,
    pub feed_mm_rev: Option<Interval>,
    pub table_feed_mm_rev: Option<Positive>,
    pub speed_law: Option<SpeedLaw>,
    pub force_law: Option<PowerLaw>,
    pub roughness_law: Option<PowerLaw>,
    pub tested: Tested,
    pub initial_wear_mm: Option<Positive>,
    pub wear_polynomial: Option<Vec<Term>>,
    pub wear_tests: Option<Vec<[Positive; 5]>>,
    pub wear_tests_file: Option<String>,
    pub wear_degree: Option<u8>,
    pub spindle_rpm: Option<Positive>,
    pub max_rpm: Option<Positive>,
    pub life_law: Option<LifeLaw>,
    pub wear_rate_law: Option<RateLaw>,
    pub contour: Vec<Point>,
    pub initial_wear_um: Option<NotNegative>,
    pub correct_for_wear: bool,
    pub parts_done: u32,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "give a method's name, \"all\", or a list of names")]
pub(crate) enum Methods {
    One(String),
    Several(Vec<String>),
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Step {
    pub diameter_mm: Positive,
    pub length_mm: Positive,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Tested {
    pub speed_m_min: Option<Interval>,
    pub depth_mm: Option<Interval>,
    pub feed_mm_rev: Option<Interval>,
    pub wear_mm: Option<Interval>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Point {
    pub z_mm: Option<Finite>,
    pub diameter_mm: Option<NotNegative>,
    pub radius_mm: Option<Finite>,
    pub ellipse_mm: Option<[Positive; 2]>,
    pub hyperbola_mm: Option<[Positive; 2]>,
    pub polynomial: Option<Vec<Finite>>,
    pub through: Option<Vec<[Finite; 2]>>,
    pub feed_mm_rev: Option<Positive>,
    pub depth_mm: Option<Positive>,
    pub spindle_rpm: Option<Positive>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default, expecting = "a [grinding] table")]
pub(crate) struct GrindingTable {
    pub source: Option<String>,
    pub stock_um: Option<Positive>,
    pub stock_spread_um: Option<NotNegative>,
    pub stages: Vec<Stage>,
    pub time_constant_s: Option<Positive>,
    pub noise: Option<NotNegative>,
    pub fit: Option<String>,
    pub by_revolutions: bool,
    pub design: bool,
    pub force_ratio: Option<Positive>,
    pub specific_energy_j_mm3: Option<Positive>,
    pub work_speed_m_s: Option<Positive>,
    pub wheel_speed_m_s: Option<Positive>,
    pub width_mm: Option<Positive>,
    pub diameter_mm: Option<Positive>,
    pub stiffness_n_um: Option<Positive>,
    pub roughness_law: Option<RoughnessLaw>,
    pub stability: Option<StabilityTable>,
}

/// `Ra = c (removal rate in um/s)^n`, in micrometres.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RoughnessLaw {
    pub c: Positive,
    pub n: Positive,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a [grinding.stability] table")]
pub(crate) struct StabilityTable {
    pub spindle_time_constant_s: Positive,
    pub damping_ratio: Positive,
    pub tool_compliance_um_n: Positive,
    pub work_compliance_um_n: NotNegative,
    pub revolution_s: Positive,
    pub cutting_stiffness_n_um: Positive,
    pub force_lag_s: Positive,
    pub decay_per_s: Option<NotNegative>,
    pub wear_um_n_s: Option<NotNegative>,
    pub wear_falls_s: Option<Interval>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a [limits] table")]
pub(crate) struct LimitsTable {
    pub tool_life_min: Option<Positive>,
    pub roughness_ra_um: Option<Positive>,
    pub flank_wear_mm: Option<Positive>,
    pub deflection_um: Option<Positive>,
    pub probability: Option<Positive>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a [machine] table")]
pub(crate) struct MachineTable {
    #[serde(rename = "profile")]
    _profile: Option<Name>,
    #[serde(rename = "description")]
    _description: Option<String>,
    #[serde(rename = "source")]
    _source: Option<String>,
    pub post: Option<String>,
    pub units: Option<Units>,
    pub line_numbers: Option<bool>,
    pub spindle_rpm: Option<Interval>,
    pub base_speed_rpm: Option<Positive>,
    pub max_torque_nm: Option<Positive>,
    pub max_power_kw: Option<Positive>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a [setup] table")]
pub(crate) struct SetupTable {
    pub work_offset: Option<u32>,
    pub program_number: Option<u32>,
    pub tool_number: Option<u32>,
    pub coolant: Option<bool>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a [cost] table")]
pub(crate) struct CostTable {
    pub time_factor: Option<Positive>,
    pub tool_change_min: Option<NotNegative>,
    pub machine_per_min: Positive,
    pub energy_per_min: Option<NotNegative>,
    pub tool_per_edge: Option<NotNegative>,
}

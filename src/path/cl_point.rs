//! *Cutter locations* (CL points): the tool poses that a strategy lays, each with its contact.

use crate::numerics::Vector3;
use crate::tool::ToolPose;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Milling {
    Climb,
    Conventional,
}

/// The part of a pass to which a block belongs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    Approach,
    Ramp,
    /// The cutter's full width is in the metal.
    FirstTurn,
    #[default]
    Cut,
    Retract,
}

impl Phase {
    pub fn name(self) -> &'static str {
        match self {
            Self::Approach => "approach",
            Self::Ramp => "ramp",
            Self::FirstTurn => "first_turn",
            Self::Cut => "cut",
            Self::Retract => "retract",
        }
    }
}

/// The end of one feed block and the start of the next.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ClPoint {
    pub pose: ToolPose,
    /// The point of the machined surface that the cutter touches, or stands over.
    pub contact: Vector3,
    pub normal: Vector3,
    /// The contact's place round the section, in turns; it runs on past whole turns.
    pub station: f64,
    /// The phase of the block that ends here.
    pub phase: Phase,
    /// The CL point of the neighbouring earlier cut that lies beside this one.
    pub beside: Option<usize>,
}

impl ClPoint {
    /// The length of the block between two CL points, to which its feed refers where nothing is cut.
    pub fn travel_mm(ends: &[Self]) -> f64 {
        (ends[1].pose.tip - ends[0].pose.tip).norm().max((ends[1].contact - ends[0].contact).norm())
    }
}

//! The machine tool: its kinematic chain, how the part moves past the tool, and what its drives can do.
//!
//! A *joint* is one of the machine's axes. Only this module, and the readers and writers of
//! programs, know which joints there are.

mod drives;
mod kinematics;
mod motion;

pub(crate) use self::drives::Machine;
pub(crate) use self::kinematics::{JointVector, Joints, Kinematics, RotaryLetter, turned};
pub(crate) use self::motion::RelativeMotion;

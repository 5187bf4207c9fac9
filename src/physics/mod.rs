//! What a cut does: its forces, the vibration and chatter that they excite, the tool's wear, and
//! the distortion by residual stress. Each model takes one cut's conditions, and plans nothing.

pub(crate) mod cutting;
mod distortion;
mod edge;
pub(crate) mod stability;
mod wear;

pub(crate) use self::distortion::{Beam, Bow, SkinLaw};
pub(crate) use self::edge::{Edge, at_other_rake, oblique_axial_ratio};
pub(crate) use self::wear::WearLaw;

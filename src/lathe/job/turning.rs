//! Turning jobs, for a shaft or for a contour, and the checks on their laws that both share.

mod contour;
mod life;
mod shaft;

pub(crate) use self::contour::{ContourWear, Stretch};
pub(crate) use self::shaft::ShaftRegimes;
use super::LatheJob;
use super::file::Tested;
use crate::input::Result;

/// The tool starts and ends this far off the metal, on the radius and along z.
const GAP_MM: f64 = 2.0;

/// The ranges of v, t, s and h over which a law was tested, where those are known.
type TestedRanges = [Option<[f64; 2]>; 4];

impl Tested {
    fn ranges(&self) -> TestedRanges {
        [self.speed_m_min, self.depth_mm, self.feed_mm_rev, self.wear_mm].map(|it| Some(it?.0))
    }
}

impl LatheJob {
    /// A law's constants must be above zero, and its exponents within reason.
    fn check_law(&self, name: &str, constants: &[f64], exponents: &[f64]) -> Result<()> {
        let is_sound = constants.iter().all(|c| (1e-30..1e30).contains(c))
            && exponents.iter().all(|exponent| exponent.abs() <= 20.0);
        is_sound.then_some(()).ok_or_else(|| {
            let key = format!("turning.{name}");
            (self.document.error(&key, format!("`{key}` has a constant that cannot be used")))
                .cure("give `c` above zero, and exponents between -20 and 20")
        })
    }
}

/// A warning for each `used` range, of v, t, s and h in turn, that leaves the tested one.
fn untested(used: &[[f64; 2]], tested: TestedRanges) -> impl Iterator<Item = String> {
    let factors = [("speed", "m/min"), ("depth", "mm"), ("feed", "mm/rev"), ("flank wear", "mm")];
    factors.into_iter().zip(used).zip(tested).filter_map(|(((name, unit), used), tested)| {
        let [low, high] = tested?;
        let outside = used.iter().find(|value| !(0.999 * low..=1.001 * high).contains(*value))?;
        Some(format!(
            "a {name} of {outside:.3} {unit} is outside the range over which the law was tested, \
             {low} to {high}"
        ))
    })
}

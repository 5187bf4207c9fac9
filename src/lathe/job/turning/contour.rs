//! `turn wear`: a job into its contour, the tool's life and wear along that, and its program.

use super::{GAP_MM, untested};
use crate::input::{Finite, Interval, Positive, Result};
use crate::lathe::extent;
use crate::lathe::job::file::Point;
use crate::lathe::job::{LatheJob, Solution};
use crate::lathe::program::{LatheMove, LatheProgram};
use crate::lathe::turning::contour::Curve;
use crate::lathe::turning::wear::{Laws, Segment, Spindle, Usage, WearHistory};
use crate::numerics::Vector2;

/// What cutting one segment, or the whole contour, does to the tool.
pub(crate) struct Stretch {
    pub usage: Usage,
    pub equivalent_diameter_mm: f64,
}

/// The tool's life and wear along a contour.
pub(crate) struct ContourWear {
    pub segments: Vec<(Segment, Stretch)>,
    pub total: Stretch,
    pub history: WearHistory,
    /// Without a law of the wear rate, every wear here is meaningless.
    pub has_wear: bool,
    pub wear_at_life_um: f64,
}

impl LatheJob {
    /// The curve that ends at a point of the job, whose dotted key is `key`.
    fn curve(&self, key: &str, point: &Point) -> Result<Curve> {
        let keys = self.document.keys(key);
        let z = || Ok(keys.require("z_mm", point.z_mm)?.0);
        let radius = || Ok(keys.require("diameter_mm", point.diameter_mm)?.0 / 2.0);
        let to = || -> Result<Vector2> { Ok(Vector2::new(z()?, radius()?)) };
        let conic = |half_axes: [Positive; 2], is_hyperbola| {
            let half_axes_mm = half_axes.map(f64::from);
            Ok(Curve::Conic { to_radius_mm: radius()?, half_axes_mm, is_hyperbola })
        };
        let Point { radius_mm, ellipse_mm, hyperbola_mm, polynomial, through, .. } = point;
        match (radius_mm, ellipse_mm, hyperbola_mm, polynomial, through) {
            (None, None, None, None, None) => Ok(Curve::Line { to: to()? }),
            (Some(mm), None, None, None, None) => Ok(Curve::Arc { to: to()?, radius_mm: mm.0 }),
            (None, Some(half_axes), None, None, None) => conic(*half_axes, false),
            (None, None, Some(half_axes), None, None) => conic(*half_axes, true),
            (None, None, None, Some(terms), None) => {
                let coefficients = terms.iter().map(|term| term.0).collect();
                Ok(Curve::Polynomial { to_z_mm: z()?, coefficients })
            }
            (None, None, None, None, Some(inner)) => {
                let point = |[z, diameter]: &[Finite; 2]| Vector2::new(z.0, diameter.0 / 2.0);
                Ok(Curve::Spline { points: inner.iter().map(point).chain([to()?]).collect() })
            }
            _ => Err(self.document.error(key, "this point ends two kinds of curve").cure(
                "keep one of `radius_mm`, `ellipse_mm`, `hyperbola_mm`, `polynomial` and `through`",
            )),
        }
    }

    fn spindle(&self) -> Result<Spindle> {
        let (table, keys) = (&self.file.turning, self.document.keys("turning"));
        match (table.spindle_rpm, table.speed_m_min) {
            (Some(rpm), None) => Ok(Spindle::Rpm(rpm.0)),
            (None, Some(Interval([low, high]))) if low == high => {
                let of_machine = self.file.machine.spindle_rpm.map(|range| range.0[1]);
                let caps = table.max_rpm.map(f64::from).into_iter().chain(of_machine);
                Ok(Spindle::Surface {
                    largest_rpm: keys.needed("max_rpm", caps.reduce(f64::min), 1.0..=1e6)?,
                    speed_m_min: keys.within("speed_m_min", low, 1.0..=1e4)?,
                })
            }
            _ => Err((keys.error("spindle_rpm", "the contour needs one speed"))
                .cure("give `spindle_rpm`, or one `speed_m_min` and `max_rpm`")),
        }
    }

    /// The segment that runs from `from` to the job's point of this index.
    fn segment(&self, index: usize, from: Vector2, spindle: Spindle) -> Result<Segment> {
        let (table, keys) = (&self.file.turning, self.document.keys("turning"));
        let (point, key) = (&table.contour[index], format!("turning.contour.{index}"));
        let error = |cause: &str, cure: &str| self.document.error(&key, cause).cure(cure);
        let curve = self.curve(&key, point)?;
        let name = curve.name();
        let points = curve.points(from).ok_or_else(|| {
            let cure =
                "check its size against its ends, and that it stays off the far side of the axis";
            error(&format!("no {name} joins this point to the one before"), cure)
        })?;
        let end = points[points.len() - 1];
        let stated_radius_mm = point.diameter_mm.map_or(end.y, |diameter| diameter.0 / 2.0);
        if (Vector2::new(point.z_mm.map_or(end.x, f64::from), stated_radius_mm) - end).norm() > 0.02
        {
            let (z, diameter) = (end.x, 2.0 * end.y);
            let cause =
                format!("this {name} ends at z = {z:.3} with a diameter of {diameter:.3} mm");
            return Err(error(
                &cause,
                "give those, or leave out the one that follows from the curve",
            ));
        }
        let spindle = match (point.spindle_rpm, spindle) {
            (Some(_), Spindle::Surface { .. }) => {
                let cause = "a segment cannot leave the surface speed";
                return Err(error(cause, "give `spindle_rpm` for the whole contour"));
            }
            (given, Spindle::Rpm(rpm)) => {
                let [low, high] = self.file.machine.spindle_rpm.map_or([1.0, 1e6], |range| range.0);
                Spindle::Rpm(keys.or("spindle_rpm", given, rpm, low.max(1.0)..=high)?)
            }
            (None, surface) => surface,
        };
        let feed = point.feed_mm_rev.map(f64::from).or(table.feed_mm_rev.map(|range| range.0[1]));
        let feed_mm_rev = keys.needed("feed_mm_rev", feed, 1e-3..=10.0)?;
        let depth_mm = keys.needed("depth_mm", point.depth_mm.or(table.depth_mm), 1e-3..=100.0)?;
        Ok(Segment { name, points, spindle, feed_mm_rev, depth_mm })
    }

    fn segments(&self) -> Result<Vec<Segment>> {
        let (contour, spindle) = (&self.file.turning.contour, self.spindle()?);
        let start = contour.first().map(|first| self.curve("turning.contour.0", first));
        let (Some(Curve::Line { to: mut from }), 2..) = (start.transpose()?, contour.len()) else {
            return Err(self.document.error("turning.contour", "the contour has no curve").cure(
                "give its start as `{ z_mm = 0, diameter_mm = 50 }`, and one or more points \
                 after it",
            ));
        };
        let segment = |index| {
            self.segment(index, from, spindle).inspect(|it| from = it.points[it.points.len() - 1])
        };
        (1..contour.len()).map(segment).collect()
    }

    fn laws(&self) -> Result<Laws> {
        let (table, keys) = (&self.file.turning, self.document.keys("turning"));
        let life = keys.require("life_law", table.life_law)?;
        self.check_law("life_law", &[life.c, -life.mu], &[life.x, life.y, life.mu])?;
        match table.wear_rate_law {
            Some(law) => {
                self.check_law("wear_rate_law", &[law.c, law.m], &[law.q, law.u, law.m])?
            }
            None => keys.require("wear_rate_law", (!table.correct_for_wear).then_some(()))?,
        }
        Ok(Laws { life, rate: table.wear_rate_law })
    }

    pub fn contour_wear(&self, post: Option<&str>) -> Result<Solution<ContourWear>> {
        let (table, laws, segments) = (&self.file.turning, self.laws()?, self.segments()?);
        let usages: Vec<Usage> = segments.iter().map(|segment| laws.along(segment)).collect();
        let total: Usage = usages.iter().copied().sum();
        let life_min = total.life_min();
        if !life_min.is_normal() {
            let error = self.document.error("turning.contour", "the contour gives no tool life");
            return Err(error.cure("check that it lies off the axis, and the law's constants"));
        }
        let speeds = segments.iter().flat_map(|segment| {
            segment.points.iter().map(|point| segment.spindle.speed_m_min(2.0 * point.y))
        });
        let depths_mm = extent(segments.iter().map(|segment| segment.depth_mm));
        let used = [extent(speeds), depths_mm, extent(segments.iter().map(|it| it.feed_mm_rev))];
        let mut warnings: Vec<String> = untested(&used, table.tested.ranges()).collect();
        if total.life * f64::from(table.parts_done.saturating_add(1)) > 1.0 {
            warnings.push("the edge does not last to the end of this part".into());
        }
        let unmet = self.file.limits.tool_life_min.filter(|least| life_min < least.0);
        let violations = Vec::from_iter(unmet.map(|Positive(least)| {
            format!(
                "the tool life is {life_min:.1} min, below the limit of {least}; \
                 lower the speed or the feed"
            )
        }));

        let initial_um = table.initial_wear_um.map_or(0.0, f64::from);
        let worn_um = initial_um + total.wear_um * f64::from(table.parts_done);
        let program = contour_program(
            &segments,
            &laws,
            table.correct_for_wear.then_some(worn_um),
            depths_mm[1],
        );
        let tool = "turning tool, tip programmed, no nose radius allowed for";
        let program =
            Some(self.posted(post, &program, tool, "on the axis, at z=0 of the contour")?);
        let stretch = |segment: &Segment, usage| Stretch {
            usage,
            equivalent_diameter_mm: laws.equivalent_diameter_mm(segment, &usage),
        };
        let stretches: Vec<_> =
            segments.iter().zip(usages).map(|(it, used)| stretch(it, used)).collect();
        let results = ContourWear {
            total: stretch(&segments[0], total),
            history: laws.history(&segments),
            segments: segments.into_iter().zip(stretches).collect(),
            has_wear: laws.rate.is_some(),
            wear_at_life_um: initial_um + total.wear_um / total.life,
        };
        Ok(Solution { program, warnings, violations, ..self.solution(results, post) })
    }
}

/// A worn tool is shorter, so with `worn_um` each diameter is less by twice the wear until then.
fn contour_program(
    segments: &[Segment],
    laws: &Laws,
    mut worn_um: Option<f64>,
    depth_mm: f64,
) -> LatheProgram {
    const LONGEST_CORRECTED_MM: f64 = 10.0;
    let speed = |segment: &Segment| match segment.spindle {
        Spindle::Rpm(speed) | Spindle::Surface { speed_m_min: speed, .. } => speed,
    };
    let points = segments.iter().flat_map(|segment| &segment.points);
    let [top_z_mm, top_radius_mm] = [0, 1].map(|k| extent(points.clone().map(|at| at[k]))[1]);
    let clear_mm = 2.0 * (top_radius_mm + depth_mm + GAP_MM);
    let front_mm = top_z_mm + depth_mm + GAP_MM;
    let cut = |segment: &Segment, to: Vector2, worn_um: Option<f64>| {
        let diameter_mm = 2.0 * (to.y - worn_um.unwrap_or(0.0) / 1e3);
        LatheMove::cut([diameter_mm, to.x], segment.feed_mm_rev, Some(speed(segment)))
    };
    let (first, last) = (&segments[0], &segments[segments.len() - 1]);
    let (start, end) = (first.points[0], last.points[last.points.len() - 1]);
    // A contour that starts at the front is entered along z, and any other from outside.
    let entry =
        if start.x >= top_z_mm - 1e-9 { [2.0 * start.y, front_mm] } else { [clear_mm, start.x] };
    let retract = LatheMove::rapid([clear_mm, front_mm]);
    let mut moves = vec![retract.clone(), LatheMove::rapid(entry), cut(first, start, worn_um)];
    for segment in segments {
        for ends in segment.points.windows(2) {
            let corrected = ((ends[1] - ends[0]).norm() / LONGEST_CORRECTED_MM).ceil().max(1.0);
            let pieces = if worn_um.is_some() { corrected } else { 1.0 };
            for k in 0..pieces as u32 {
                let [from, to] = [k, k + 1].map(|k| ends[0].lerp(&ends[1], f64::from(k) / pieces));
                worn_um = worn_um.map(|worn_um| worn_um + laws.between(segment, from, to).wear_um);
                moves.push(cut(segment, to, worn_um));
            }
        }
    }
    moves.extend([cut(last, Vector2::new(end.x, clear_mm / 2.0), None), retract]);
    let largest_rpm = match first.spindle {
        Spindle::Surface { largest_rpm, .. } => Some(largest_rpm),
        Spindle::Rpm(_) => None,
    };
    LatheProgram { is_grinding: false, largest_rpm, speed: speed(first), stock_mm: depth_mm, moves }
}

//! A job's tables, put together into its work order. `post`, where it is given, overrides the
//! machine's postprocessor: a built-in name, or a path from the working folder.

use std::path::PathBuf;

use super::cutting::source_line;
use super::{Found, Job, JobFile, machine, operation, posts, process, workpiece};
use crate::input::{Result, file_name};
use crate::nc::read::Source;
use crate::order::{WorkOrder, Writer};
use crate::part::read::BladeFile;

impl Job {
    /// The order, and how its program is to be written.
    pub(crate) fn order_to_plan(&self, post: Option<&str>) -> Result<(WorkOrder, Writer)> {
        let order = self.order(post)?;
        let writer = machine::writer(self, &order)?;
        Ok((order, writer))
    }

    /// The order with all of the job's tools, and a control that can read this program.
    pub(crate) fn order_to_run(&self, source: &Source, post: Option<&str>) -> Result<WorkOrder> {
        let mut order = self.order_on(posts::to_read(self, post, source)?)?;
        for index in 0..self.file.tools.len() {
            let job = self.with_other_tool(index)?;
            order.tools.push(process::tool_spec(&job, job.cutting().cutter()?, &order.control)?);
        }
        order.inputs.push(source.name.clone().into());
        Ok(order)
    }

    pub(crate) fn order(&self, post: Option<&str>) -> Result<WorkOrder> {
        self.order_on(posts::of_job(self, post)?)
    }

    /// The user's own postprocessor, if that is what the job would use.
    pub(crate) fn post_file(&self, post: Option<&str>) -> Option<PathBuf> {
        posts::of_job(self, post).ok()?.1
    }

    fn order_on(&self, (post, post_file): Found) -> Result<WorkOrder> {
        let file = &self.file;
        self.blade()?;
        let control = machine::controller(self, post)?;
        let cutter = self.cutting().cutter()?;
        let operation = operation::spec(self, &cutter.profile)?;
        let tool = process::tool_spec(self, cutter, &control)?;
        workpiece::require_allowance(self)?;
        let air_feed = file.optimize.air_feed_mm_min.or(file.machine.max_linear_feed_mm_min);
        Ok(WorkOrder {
            name: self.name.clone(),
            kinematics: workpiece::kinematics(self)?,
            clamping: self.clamping()?,
            operations: vec![operation],
            tools: vec![tool],
            travel: machine::travel(&file.machine),
            control,
            stock_left_mm: file.limits.stock_left_mm.map(f64::from),
            is_proved: file.model.prove.unwrap_or(true),
            seeks_remedies: file.model.remedies.unwrap_or(true),
            air_feed_mm_min: air_feed.map(f64::from),
            may_split: file.optimize.split.unwrap_or(false),
            sources: self.sources(),
            inputs: self.inputs.iter().cloned().chain(post_file).collect(),
            origins: self.origins().clone(),
        })
    }

    /// The job as it is with one of its `[[tools]]` in the spindle.
    fn with_other_tool(&self, index: usize) -> Result<Self> {
        let (table, mut written) = (&self.file.tools[index], self.written.clone());
        if table.number.is_none() && table.name.is_none() {
            let cause = "this tool cannot be found in a program";
            return Err(self
                .document
                .error(&format!("tools.{index}"), cause)
                .cure("give its `number`, or its `name`"));
        }
        written.promote("tools", index, "tool");
        written.table.remove("wear");
        if let Some(feeds) = table.feed_per_tooth_mm {
            written.set(&format!("operation.feed_per_tooth_mm={:?}", feeds.0))?;
        }
        Self::new(&self.path, written, Some(&self.blade_file))
    }

    fn sources(&self) -> Vec<(&'static str, String)> {
        let JobFile { machine, wear, residual_stress, .. } = &self.file;
        let BladeFile { files, format, blade, units, .. } = &self.blade_file;
        let (name, count) =
            (file_name(&files[0]), blade.as_ref().map_or(0, |loft| loft.section_count));
        let mut sources =
            vec![("blade", format!("{name}: {format}, {count} sections, in {units}."))];
        sources.extend(self.cutting().sources());
        sources.push((
            "machine",
            source_line(&machine.profile, &machine.description, &machine.source),
        ));
        let own = |name, source| (name, source_line(&None, &None, source));
        sources.extend(wear.as_ref().map(|table| own("wear", &table.source)));
        sources.extend(residual_stress.as_ref().map(|table| own("residual_stress", &table.source)));
        sources
    }
}

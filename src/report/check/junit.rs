//! The result of `check` as JUnit XML, which CI systems read: one test case for each job.

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::Difference;
// quick-junit alone would drop the text that follows an escape character, and let U+FFFF through.
use crate::report::draw::svg::printable;

/// A job's name, with its differences from the baseline or the reason why it could not be run.
pub(crate) type Case = (String, Result<Vec<Difference>, String>);

pub(crate) fn xml(cases: &[Case]) -> String {
    let mut suite = TestSuite::new("vanecut check");
    suite.add_test_cases(cases.iter().map(test_case));
    Report::unnamed().add_test_suite(suite).to_string().expect("writing to memory cannot fail")
}

fn test_case((name, outcome): &Case) -> TestCase {
    let status = match outcome.as_deref() {
        Ok([]) => TestCaseStatus::success(),
        Ok(differences) => {
            let messages: Vec<_> = differences.iter().map(|it| it.message.as_str()).collect();
            non_success(NonSuccessKind::Failure, &messages.join("\n"))
        }
        Err(error) => non_success(NonSuccessKind::Error, error),
    };
    let mut case = TestCase::new(printable(name), status);
    case.set_classname("vanecut");
    case
}

fn non_success(kind: NonSuccessKind, text: &str) -> TestCaseStatus {
    let first_line = text.lines().next().unwrap_or_default();
    let mut status = TestCaseStatus::non_success(kind);
    status.set_message(printable(first_line)).set_description(printable(text));
    status
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_outcome_has_its_element_and_users_text_stays_text() {
        let difference = |message: &str| Difference::new("time", (), (), message.to_owned());
        let cases = [
            ("sound".into(), Ok(Vec::new())),
            ("<a>\t\u{1b}]b\u{ffff}".into(), Ok(vec![difference("1 & 2"), difference("3")])),
            ("broken".into(), Err("no \"file\"\nhere\r\0".into())),
        ];
        let expected = r#"<?xml version="1.0" encoding="UTF-8"?>
<testsuites tests="3" skipped="0" failures="1" errors="1">
    <testsuite name="vanecut check" tests="3" skipped="0" errors="1" failures="1">
        <testcase name="sound" classname="vanecut"/>
        <testcase name="&lt;a&gt;  ]b " classname="vanecut">
            <failure message="1 &amp; 2">1 &amp; 2
3</failure>
        </testcase>
        <testcase name="broken" classname="vanecut">
            <error message="no &quot;file&quot;">no &quot;file&quot;
here  </error>
        </testcase>
    </testsuite>
</testsuites>
"#;
        assert_eq!(xml(&cases), expected);
    }
}

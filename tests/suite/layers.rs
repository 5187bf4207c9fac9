//! The source keeps to `docs/architecture.md`: data flows one way, and each idea has one home.

use std::collections::BTreeSet;
use std::path::Path;

use crate::harness::project;

/// A file's path under `src`, and its code without tests or comments.
struct Source {
    path: String,
    code: String,
}

fn sources(folder: &Path) -> Vec<Source> {
    let mut found = Vec::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.file_stem().unwrap() == "tests" {
            continue;
        } else if path.is_dir() {
            found.extend(sources(&path));
        } else if path.extension().unwrap() == "rs" {
            let text = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code = code.filter(|line| !line.trim_start().starts_with("//"));
            let name = path.strip_prefix(project("src")).unwrap().to_str().unwrap();
            found.push(Source {
                path: name.replace('\\', "/"),
                code: code.collect::<Vec<_>>().join("\n"),
            });
        }
    }
    found
}

fn all_sources() -> Vec<Source> {
    sources(project("src").as_ref())
}

fn is_in_a_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

impl Source {
    fn module(&self) -> &str {
        self.path.split(['/', '.']).next().unwrap()
    }

    fn words(&self) -> impl Iterator<Item = &str> {
        self.code.split(|letter| !is_in_a_name(letter))
    }

    /// Its module's path.
    fn place(&self) -> Vec<&str> {
        self.path.trim_end_matches(".rs").trim_end_matches("/mod").split('/').collect()
    }

    /// The names that it defines for other modules.
    fn items(&self) -> impl Iterator<Item = &str> {
        let shared = self.code.lines().filter(|line| line.starts_with("pub"));
        shared.filter_map(|line| {
            let mut words = line.split(|it| !is_in_a_name(it)).filter(|word| !word.is_empty());
            words.find(|word| ["struct", "enum", "trait", "type", "const", "fn"].contains(word))?;
            words.next()
        })
    }

    /// Each name that it imports from this crate, with the module that it is taken from.
    fn imports(&self) -> Vec<(Vec<&str>, &str)> {
        let mut imports = Vec::new();
        for statement in self.code.split("\nuse ").skip(1).map(|it| it.split(';').next().unwrap()) {
            let (path, names) = statement.rsplit_once("::").unwrap();
            let (mut under, mut steps) = (self.place(), path.split("::"));
            match steps.next() {
                Some("crate") => under.clear(),
                Some("super") => under.truncate(under.len() - 1),
                _ => continue,
            }
            under.extend(steps);
            let names = names.split(|it| !is_in_a_name(it)).filter(|name| !name.is_empty());
            imports.extend(names.map(|name| (under.clone(), name)));
        }
        imports
    }

    /// The first name of each path that starts at the crate's root.
    fn used_modules(&self) -> impl Iterator<Item = &str> {
        let depth = self.path.matches('/').count() + usize::from(!self.path.ends_with("mod.rs"));
        let paths = self.code.split("crate::").skip(1);
        let climbing: Vec<_> = self.code.split(&"super::".repeat(depth)).skip(1).collect();
        paths.chain(climbing).map(|rest| rest.split(|it| !is_in_a_name(it)).next().unwrap())
    }
}

/// The files that are to blame, of those outside `homes`.
fn strays(homes: &[&str], is_to_blame: impl Fn(&Source) -> bool) -> Vec<String> {
    let (inside, outside): (Vec<_>, Vec<_>) = (all_sources().into_iter().filter(is_to_blame))
        .partition(|source| homes.iter().any(|home| source.path.starts_with(home)));
    assert!(!inside.is_empty(), "the search finds nothing even in {homes:?}");
    outside.into_iter().map(|source| source.path).collect()
}

#[test]
fn a_module_uses_only_those_above_it() {
    let sources = all_sources();
    let root = sources.iter().find(|source| source.path == "lib.rs").unwrap();
    let declared = root.code.lines().filter_map(|line| line.split_once("mod "));
    let order: Vec<_> = declared.map(|(_, name)| name.trim_end_matches(';')).collect();
    let rank = |module: &str| order.iter().position(|known| *known == module);
    let mut count = 0;
    for source in sources.iter().filter(|source| !["lib", "main"].contains(&source.module())) {
        for used in source.used_modules() {
            let is_above = rank(used).is_some_and(|it| it <= rank(source.module()).unwrap());
            assert!(is_above, "{} uses `crate::{used}`", source.path);
            count += 1;
        }
    }
    assert!(count > 500);

    let page = std::fs::read_to_string(project("docs/architecture.md")).unwrap();
    let rows = page.lines().filter_map(|row| row.strip_prefix("| `")?.split_once("/` |"));
    let listed: Vec<_> = rows.map(|(module, _)| module).collect();
    let folders = order.iter().filter(|name| Path::new(&project(&format!("src/{name}"))).is_dir());
    assert_eq!(listed, folders.copied().collect::<Vec<_>>());
}

/// A module and its own children may use each other, as a whole and its parts.
#[test]
fn no_modules_of_one_folder_import_each_other_in_a_circle() {
    let sources = all_sources();
    let homes: Vec<(&str, Vec<&str>)> =
        sources.iter().flat_map(|it| it.items().map(|item| (item, it.place()))).collect();
    let mut imports = BTreeSet::new();
    for source in &sources {
        let from = source.place();
        for (under, name) in source.imports() {
            let homes =
                homes.iter().filter(|(item, home)| *item == name && home.starts_with(&under));
            let homes: Vec<_> = homes.map(|(_, home)| home.clone()).collect();
            let to =
                if let [only] = &homes[..] { only.clone() } else { [&under[..], &[name]].concat() };
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            imports.extend(
                from.get(..=shared).zip(to.get(..=shared)).map(|(a, b)| (a.join("/"), b.join("/"))),
            );
        }
    }
    assert!(imports.len() > 300);
    // Modules that import nothing that is left drop out, until only circles remain.
    while let Some((_, leaf)) =
        imports.iter().find(|(_, to)| imports.iter().all(|it| it.0 != *to)).cloned()
    {
        imports.retain(|(_, to)| *to != leaf);
    }
    assert_eq!(imports, BTreeSet::new());
}

#[test]
fn only_job_and_cli_name_the_milling_job_s_types() {
    let sources = all_sources();
    let words_in = |folder: &str| -> Vec<&str> {
        sources.iter().filter(|it| it.path.starts_with(folder)).flat_map(Source::words).collect()
    };
    let types_in = |folder: &str| -> BTreeSet<&str> {
        let words: Vec<_> = words_in(folder).into_iter().filter(|it| !it.is_empty()).collect();
        words.windows(2).filter(|it| ["struct", "enum"].contains(&it[0])).map(|it| it[1]).collect()
    };
    let mut types = types_in("job/file");
    types.extend(["Job", "CutFile", "CuttingTables"]);
    let names_one = |source: &Source| {
        // Other modules have types of their own with some of these names.
        let own =
            if source.module() == "job" { BTreeSet::new() } else { types_in(source.module()) };
        let code = source.code.split('"').step_by(2).collect::<String>();
        code.split(|it| !is_in_a_name(it)).any(|word| types.contains(word) && !own.contains(word))
    };
    assert_eq!(strays(&["job/", "cli/", "lib.rs"], names_one), [""; 0]);
}

/// The job states the corner's radius, and the report and a remedy print it.
#[test]
fn only_tool_computes_with_the_cutter_s_outline() {
    let homes =
        ["tool/", "job/", "report/milling/", "strategy/layout/remedy.rs", "pipeline/explain.rs"];
    let reads_corner = |source: &Source| source.words().any(|word| word == "corner_radius_mm");
    assert_eq!(strays(&homes, reads_corner), [""; 0]);
}

#[test]
fn only_machine_and_nc_name_a_rotary_axis_s_letter() {
    let names_one = |source: &Source| {
        let quoted = ["A", "B", "C"].map(|it| [format!("'{it}'"), format!("\"{it}\"")]);
        quoted.concat().iter().any(|letter| source.code.contains(letter))
            || source.words().any(|word| ["a_deg", "b_deg", "c_deg"].contains(&word))
    };
    assert_eq!(strays(&["machine/", "nc/"], names_one), [""; 0]);
}

#[test]
fn every_module_starts_with_a_header() {
    for source in all_sources() {
        let text = std::fs::read_to_string(project(&format!("src/{}", source.path))).unwrap();
        assert!(text.starts_with("//! "), "{} has no header", source.path);
    }
}

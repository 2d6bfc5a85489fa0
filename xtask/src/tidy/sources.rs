//! What a crate's code may do, and that it needs each dependency it lists.

use std::fs;

use anyhow::{Context, Result};

use super::workspace::{Package, files_below};

/// Something that libraries must leave to the program.
struct Ban {
    marks: &'static [&'static str],
    what: &'static str,
    except_in: &'static [&'static str],
}

const BANS: &[Ban] = &[
    Ban {
        marks: &["print!(", "println!(", "dbg!("],
        what: "prints",
        except_in: &[],
    },
    Ban {
        marks: &["env::var", "static mut ", "thread_local!"],
        what: "uses global state",
        except_in: &[],
    },
    Ban {
        marks: &["std::fs", "File::"],
        what: "uses files",
        except_in: &["warmfront-io", "warmfront-dispatch"],
    },
];

const PROGRAMS: &[&str] = &["warmfront-cli", "xtask", "warmfront-benches"];

pub(super) fn check(package: &Package) -> Result<Vec<String>> {
    let folder = package.manifest_path.parent().context("no crate folder")?;
    let mut faults = Vec::new();
    let (mut product, mut everything) = (String::new(), String::new());
    for path in files_below(folder, "rs")? {
        let text = fs::read_to_string(&path)?;
        everything += &text;
        if path.starts_with(folder.join("src")) && !path.ends_with("tests.rs") {
            product += &text;
            if text.lines().any(|line| line.starts_with("#[path")) {
                faults.push(format!(
                    "{}: a module by #[path] may be missing from the package",
                    path.display()
                ));
            }
            for (line, what) in banned_lines(&package.name, &text) {
                faults.push(format!("{}:{line}: a library {what}", path.display()));
            }
        }
    }
    for used in &package.dependencies {
        let in_product = used.kind.is_none() && !PROGRAMS.contains(&package.name.as_str());
        let text = if in_product { &product } else { &everything };
        let name = used.rename.as_ref().unwrap_or(&used.name);
        if !mentions(text, &name.replace('-', "_")) {
            faults.push(format!(
                "{} lists {name}, but does not use it",
                package.name
            ));
        }
    }
    Ok(faults)
}

/// The number of each line that breaks a ban, outside comments and the file's closing test module.
fn banned_lines(package: &str, text: &str) -> Vec<(usize, &'static str)> {
    if PROGRAMS.contains(&package) {
        return Vec::new();
    }
    let product = text
        .split("#[cfg(test)]\nmod tests {")
        .next()
        .unwrap_or(text);
    let code = (1..)
        .zip(product.lines())
        .filter(|(_, line)| !line.trim_start().starts_with("//"));
    code.filter_map(|(number, line)| {
        let mut applying = BANS.iter().filter(|ban| !ban.except_in.contains(&package));
        let broken = applying.find(|ban| ban.marks.iter().any(|mark| line.contains(mark)))?;
        Some((number, broken.what))
    })
    .collect()
}

fn mentions(text: &str, name: &str) -> bool {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .any(|word| word == name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solver_may_print_only_in_examples_and_tests() {
        let text = "/// println!(\"a\");\neprintln!(\"b\");\n#[cfg(test)]\nmod tests {\ndbg!(1);";
        assert_eq!(banned_lines("warmfront-qp", text), [(2, "prints")]);
        assert_eq!(banned_lines("warmfront-cli", text), []);
    }

    #[test]
    fn a_longer_name_is_no_mention() {
        assert!(mentions("use serde::Serialize;", "serde"));
        assert!(!mentions("serde_json::to_string", "serde"));
    }
}

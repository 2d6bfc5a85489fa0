//! A workspace build unites the features of all crates, which hides what one alone is missing.

use anyhow::Result;

use super::workspace::{Workspace, cargo};

const FACADE: &str = "warmfront";

/// Left out, because it links a system library.
const LAPACK: &str = "lapack";

pub(super) fn check(workspace: &Workspace) -> Result<Vec<String>> {
    let mut selections = Vec::new();
    for package in &workspace.packages {
        selections.push(format!("--package {}", package.name));
        if package.name == FACADE {
            let bare = format!("--package {FACADE} --no-default-features");
            let features = package.features.keys();
            let alone = features.filter(|feature| !["default", LAPACK].contains(&feature.as_str()));
            selections.extend(alone.map(|feature| format!("{bare} --features {feature}")));
            selections.push(bare);
        }
    }
    let mut faults = Vec::new();
    for selection in selections {
        println!("cargo check {selection}");
        let mut check = cargo();
        check.args(["check", "--quiet"]).args(selection.split(' '));
        if !check.status()?.success() {
            faults.push(format!("`cargo check {selection}` fails"));
        }
    }
    Ok(faults)
}

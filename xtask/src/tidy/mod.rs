//! `cargo xtask tidy`: the invariants of `docs/architecture.md` that the compiler does not check.

mod builds;
mod layers;
mod links;
mod sources;
mod workspace;

use anyhow::{Result, ensure};

use workspace::Workspace;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Also compile each crate alone, and the facade with each feature alone
    #[arg(long)]
    builds: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let workspace = Workspace::load()?;
    let mut faults = layers::check(&workspace.packages);
    for package in &workspace.packages {
        faults.extend(sources::check(package)?);
    }
    faults.extend(links::check(&workspace.root)?);
    if arguments.builds {
        faults.extend(builds::check(&workspace)?);
    }
    for fault in &faults {
        eprintln!("{fault}");
    }
    ensure!(faults.is_empty(), "faults found: {}", faults.len());
    println!("{} crates are tidy", workspace.packages.len());
    Ok(())
}

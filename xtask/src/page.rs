//! `cargo xtask page`.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, ensure};

/// It drives a browser that is installed already, and downloads none.
const DRIVER: &str = "puppeteer-core@24";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The program of Chromium or Chrome
    #[arg(long, value_name = "PATH", default_value = "/usr/bin/chromium")]
    browser: PathBuf,
    /// The warmfront program to test [default: builds it]
    #[arg(long, value_name = "PATH")]
    program: Option<PathBuf>,
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let root = crate::repository::root();
    let browser = &arguments.browser;
    ensure!(
        browser.is_file(),
        "there is no browser at {}; install Chromium, or name one with --browser",
        browser.display()
    );
    let (target, folder) = (root.join("target"), root.join("target/page"));
    std::fs::create_dir_all(&folder)?;
    if !folder.join("node_modules/puppeteer-core").is_dir() {
        let install = ["install", "--no-audit", "--no-fund", DRIVER, "--prefix"];
        complete(Command::new("npm").args(install).arg(&folder))?;
    }
    let program = match &arguments.program {
        Some(given) => std::path::absolute(given)?,
        None => {
            let build = ["build", "--package", "warmfront-cli", "--target-dir"];
            complete(
                Command::new(env!("CARGO"))
                    .args(build)
                    .arg(&target)
                    .current_dir(root),
            )?;
            target.join("debug/warmfront")
        }
    };
    let script = root.join("xtask/page/check.mjs");
    complete(Command::new("node").args([&script, &program, browser, &folder]))?;
    println!("The pages and their screenshots are in target/page.");
    Ok(())
}

fn complete(command: &mut Command) -> anyhow::Result<()> {
    let name = command.get_program().to_string_lossy().into_owned();
    let status =
        (command.status()).with_context(|| format!("cannot run {name}; is it installed?"))?;
    ensure!(status.success(), "{name} failed");
    Ok(())
}

//! Each relative link in the README and the manual leads to a file.

use std::fs;
use std::path::Path;

use anyhow::Result;

use super::workspace::files_below;

pub(super) fn check(root: &Path) -> Result<Vec<String>> {
    let mut pages = files_below(&root.join("docs"), "md")?;
    pages.extend(Some(root.join("README.md")).filter(|readme| readme.exists()));
    let mut faults = Vec::new();
    for page in pages {
        for target in linked_files(&fs::read_to_string(&page)?) {
            if !page.with_file_name(target).exists() {
                faults.push(format!("{} links to the missing {target}", page.display()));
            }
        }
    }
    Ok(faults)
}

fn linked_files(markdown: &str) -> Vec<&str> {
    // Backticks open and close code, so every other piece between them is prose.
    let prose = markdown.split('`').step_by(2);
    prose
        .flat_map(|piece| piece.split("](").skip(1))
        .filter_map(|link| link.split([')', '#']).next())
        .filter(|target| !target.is_empty() && !target.contains("://"))
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_relative_links_outside_code() {
        let page = "[`a`](a.md#top), [b](https://b.example), [c](#c), `f[0](x)`, ![d](img/d.svg)";
        assert_eq!(super::linked_files(page), ["a.md", "img/d.svg"]);
    }
}

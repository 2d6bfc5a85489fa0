//! Nonlinear problems from `.nl`.

use anyhow::Context;
use warmfront::io::{Text, read_nl};

use super::{Arguments, Method, nonsmooth};
use crate::Verdict;
use crate::options::Common;
use crate::output::warn;

/// Whether the file's name, or else its first word, is that of a `.nl` file.
pub(crate) fn is_nl(text: &Text) -> bool {
    let header = matches!(text.as_str().as_bytes(), [b'g' | b'b', b'0'..=b'9', ..]);
    header
        || text
            .name()
            .to_lowercase()
            .trim_end_matches(".gz")
            .ends_with(".nl")
}

pub(super) fn run(text: Text, arguments: &Arguments, common: &Common) -> anyhow::Result<Verdict> {
    let model = read_nl(&text)?;
    let name = text.name().to_owned();
    drop(text);
    warn(&model.warnings);
    if let count @ 2.. = model.problem.objective_count() {
        warn(&[format!(
            "the file has {count} objectives, and only the first is used; `front` takes all"
        )]);
    }
    let problem = &model.first_objective;
    let method = arguments.method.unwrap_or(Method::Bundle);
    arguments.check_options(method)?;
    nonsmooth::run(problem, method, arguments, common).context(name)
}

//! `warmfront front`.

mod arguments;
mod nonlinear;
mod quadratic;
mod question;
mod report;

use warmfront::io::Text;

pub(crate) use self::arguments::Arguments;
use self::report::Outputs;
use crate::options::Common;
use crate::verdict::Verdict;

pub(crate) fn run(arguments: &Arguments, common: &Common) -> anyhow::Result<Verdict> {
    let text = Text::open(&arguments.file)?;
    let outputs = Outputs::prepare(arguments)?;
    if crate::solve::is_nl(&text) {
        nonlinear::run(text, arguments, common, outputs)
    } else {
        quadratic::run(text, arguments, common, outputs)
    }
}

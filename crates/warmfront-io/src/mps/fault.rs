//! Trouble with one line, before it is tied to its file.

use crate::ReadErrorKind;

/// A [`ReadError`](crate::ReadError) without its file. No line means the present one.
pub(super) struct Fault {
    pub kind: ReadErrorKind,
    pub cause: String,
    pub line: Option<usize>,
}

impl Fault {
    pub(super) fn invalid(cause: impl Into<String>) -> Self {
        Self {
            kind: ReadErrorKind::Invalid,
            cause: cause.into(),
            line: None,
        }
    }

    pub(super) fn unsupported(what: &str) -> Self {
        Self {
            kind: ReadErrorKind::Unsupported,
            ..Self::invalid(format!("warmfront cannot solve models with {what}"))
        }
    }

    pub(super) fn at(self, line: usize) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }
}

impl From<String> for Fault {
    fn from(cause: String) -> Self {
        Self::invalid(cause)
    }
}

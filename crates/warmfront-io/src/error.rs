//! Why a file was refused.

use std::fmt;

/// The kind of trouble with a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// It could not be opened, unpacked or decoded.
    Unreadable,
    /// It breaks its format, or its numbers make no sense.
    Invalid,
    /// It asks for something that warmfront cannot solve, such as integer variables.
    Unsupported,
    /// It is past one of the stated limits.
    TooLarge,
    /// It has a Hessian that is too far from semidefinite for the repair that was allowed.
    Indefinite,
}

/// A file that could not be read. It prints as `file, line 3: cause`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadError {
    /// The kind of trouble.
    pub kind: ReadErrorKind,
    /// The file's name.
    pub file: String,
    /// The line, counted from 1, if the trouble has one.
    pub line: Option<usize>,
    /// The cause, in words.
    pub cause: String,
}

impl ReadError {
    /// An error about a file as a whole.
    pub fn new(kind: ReadErrorKind, file: impl Into<String>, cause: impl Into<String>) -> Self {
        Self {
            kind,
            file: file.into(),
            line: None,
            cause: cause.into(),
        }
    }

    /// Ties the error to a line.
    #[must_use]
    pub fn at(self, line: usize) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}, line {line}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

impl std::error::Error for ReadError {}

/// A word from a file, fit for a message: quoted, cut short, and without control characters.
pub(crate) fn quoted(word: &str) -> String {
    const MOST_CHARACTERS: usize = 60;
    let mut characters = word.chars().map(|c| {
        if c.is_control() {
            char::REPLACEMENT_CHARACTER
        } else {
            c
        }
    });
    let shown: String = characters.by_ref().take(MOST_CHARACTERS).collect();
    format!(
        "\"{shown}{}\"",
        if characters.next().is_some() {
            "…"
        } else {
            ""
        }
    )
}

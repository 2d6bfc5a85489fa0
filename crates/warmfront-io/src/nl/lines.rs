//! The lines of a `.nl` file, without comments.

use std::str::SplitWhitespace;

use crate::error::quoted;
use crate::number::{parse_finite, parse_number};
use crate::{ReadError, ReadErrorKind, Text};

pub(super) struct Lines<'a> {
    pub text: &'a Text,
    rest: std::str::Lines<'a>,
    number: usize,
    words: SplitWhitespace<'a>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a Text) -> Self {
        Self {
            text,
            rest: text.as_str().lines(),
            number: 0,
            words: "".split_whitespace(),
        }
    }

    fn next_content(&mut self) -> Option<&'a str> {
        self.rest.find_map(|line| {
            self.number += 1;
            let content = line.split('#').next().unwrap_or(line).trim();
            (!content.is_empty()).then_some(content)
        })
    }

    /// Moves to the next line, and takes the letter that it begins with.
    pub(super) fn next_keyed(&mut self) -> Option<char> {
        let mut characters = self.next_content()?.chars();
        let key = characters.next();
        self.words = characters.as_str().split_whitespace();
        key
    }

    /// Moves to the next line, which must exist.
    pub(super) fn advance(&mut self) -> Result<(), ReadError> {
        self.words = self
            .next_content()
            .ok_or_else(|| self.cut_short())?
            .split_whitespace();
        Ok(())
    }

    pub(super) fn word(&mut self) -> Result<&'a str, ReadError> {
        self.words
            .next()
            .ok_or_else(|| self.invalid("a number is missing"))
    }

    pub(super) fn count(&mut self) -> Result<usize, ReadError> {
        let word = self.word()?;
        word.parse()
            .map_err(|_| self.invalid(format!("{} is not a count or an index", quoted(word))))
    }

    /// All counts left on the line, of which there must be `least`.
    pub(super) fn counts(&mut self, least: usize) -> Result<Vec<usize>, ReadError> {
        let mut counts = Vec::new();
        while counts.len() < least || self.words.clone().next().is_some() {
            counts.push(self.count()?);
        }
        Ok(counts)
    }

    /// The index of one of `count` things of this kind.
    pub(super) fn index(&mut self, kind: &str, count: usize) -> Result<usize, ReadError> {
        match self.count()? {
            index if index < count => Ok(index),
            index => Err(self.invalid(format!(
                "there is no {kind} {index}: the header declares {count}"
            ))),
        }
    }

    pub(super) fn finite(&mut self) -> Result<f64, ReadError> {
        parse_finite(self.word()?).map_err(|cause| self.invalid(cause))
    }

    pub(super) fn number(&mut self) -> Result<f64, ReadError> {
        parse_number(self.word()?).map_err(|cause| self.invalid(cause))
    }

    /// Refuses words that are left on the line.
    pub(super) fn finish(&mut self) -> Result<(), ReadError> {
        match self.words.next() {
            Some(word) => Err(self.invalid(format!("{} is one word too many", quoted(word)))),
            None => Ok(()),
        }
    }

    pub(super) fn error(&self, kind: ReadErrorKind, cause: impl Into<String>) -> ReadError {
        self.text.error(kind, cause).at(self.number.max(1))
    }

    pub(super) fn invalid(&self, cause: impl Into<String>) -> ReadError {
        self.error(ReadErrorKind::Invalid, cause)
    }

    pub(super) fn unsupported(&self, things: &str) -> ReadError {
        self.error(
            ReadErrorKind::Unsupported,
            format!("{things} are not supported"),
        )
    }

    pub(super) fn cut_short(&self) -> ReadError {
        self.invalid("the file is cut short")
    }
}

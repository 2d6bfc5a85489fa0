//! The one place where input is opened, unpacked and decoded.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use crate::{ReadError, ReadErrorKind};

/// The most bytes that a file may have, once unpacked.
pub const MOST_BYTES: usize = 512 << 20;
/// The most bytes that a line may have.
pub const MOST_LINE_BYTES: usize = 1 << 20;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The contents of a text file, with `\n` for every line end.
///
/// It may have been gzipped, and in UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.
///
/// ```
/// use warmfront_io::Text;
///
/// let text = Text::from_reader("menu.txt", &b"caf\xe9\r\ntea"[..])?;
/// assert_eq!(text.as_str(), "café\ntea");
/// # Ok::<(), warmfront_io::ReadError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Text {
    name: String,
    content: String,
}

impl Text {
    /// Reads a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        Self::from_reader(name, file)
    }

    /// Reads anything. `name` stands for the file in messages.
    pub fn from_reader(name: impl Into<String>, source: impl Read) -> Result<Self, ReadError> {
        let name = name.into();
        let bytes = unpack(source).map_err(|error| unreadable(&name, &error))?;
        if bytes.len() > MOST_BYTES {
            let cause = format!(
                "the file is larger than the limit of {} MiB, unpacked",
                MOST_BYTES >> 20
            );
            return Err(ReadError::new(ReadErrorKind::TooLarge, name, cause));
        }
        let Some(mut content) = decode(bytes) else {
            return Err(ReadError::new(
                ReadErrorKind::Unreadable,
                name,
                "its bytes are not in the encoding that its first ones declare",
            ));
        };
        // DOS programs end a file with Ctrl-Z.
        content.truncate(content.trim_end_matches('\x1a').len());
        let text = Self {
            name,
            content: with_plain_line_ends(content),
        };
        text.check_lines()?;
        Ok(text)
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn as_str(&self) -> &str {
        &self.content
    }

    /// Each line with its number, counted from 1.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        (1..).zip(self.content.lines())
    }

    pub(crate) fn error(&self, kind: ReadErrorKind, cause: impl Into<String>) -> ReadError {
        ReadError::new(kind, &self.name, cause)
    }

    pub(crate) fn invalid(&self, line: usize, cause: impl Into<String>) -> ReadError {
        self.error(ReadErrorKind::Invalid, cause).at(line)
    }

    fn check_lines(&self) -> Result<(), ReadError> {
        if self.content.contains('\0') {
            return Err(self.error(
                ReadErrorKind::Unreadable,
                "it holds binary data, where text is needed",
            ));
        }
        match self.lines().find(|(_, line)| line.len() > MOST_LINE_BYTES) {
            Some((number, _)) => {
                let cause = format!(
                    "the line is longer than the limit of {} MiB",
                    MOST_LINE_BYTES >> 20
                );
                Err(self.error(ReadErrorKind::TooLarge, cause).at(number))
            }
            None => Ok(()),
        }
    }
}

fn unreadable(name: &str, error: &io::Error) -> ReadError {
    ReadError::new(
        ReadErrorKind::Unreadable,
        name,
        format!("cannot be read: {error}"),
    )
}

/// Reads at most one byte past the limit.
fn unpack(mut source: impl Read) -> io::Result<Vec<u8>> {
    let (mut start, mut bytes) = (Vec::new(), Vec::new());
    source
        .by_ref()
        .take(GZIP_MAGIC.len() as u64)
        .read_to_end(&mut start)?;
    let (whole, most) = (start.as_slice().chain(source), MOST_BYTES as u64 + 1);
    if start == GZIP_MAGIC {
        MultiGzDecoder::new(whole)
            .take(most)
            .read_to_end(&mut bytes)?;
    } else {
        whole.take(most).read_to_end(&mut bytes)?;
    }
    bytes.shrink_to_fit();
    Ok(bytes)
}

fn decode(bytes: Vec<u8>) -> Option<String> {
    // Our formats begin with ASCII, so zero bytes give away UTF-16 that has no mark.
    let unmarked = match bytes[..] {
        [1..=255, 0, 1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, 0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    if let Some((encoding, mark)) = Encoding::for_bom(&bytes).or(unmarked) {
        return Some(
            encoding
                .decode_without_bom_handling_and_without_replacement(&bytes[mark..])?
                .into_owned(),
        );
    }
    let legacy = |bytes: &[u8]| {
        WINDOWS_1252
            .decode_without_bom_handling(bytes)
            .0
            .into_owned()
    };
    Some(String::from_utf8(bytes).unwrap_or_else(|error| legacy(error.as_bytes())))
}

fn with_plain_line_ends(content: String) -> String {
    if !content.contains('\r') {
        return content;
    }
    let mut bytes = content.into_bytes();
    if bytes.contains(&b'\n') {
        bytes.retain(|&byte| byte != b'\r');
    } else {
        bytes
            .iter_mut()
            .filter(|byte| **byte == b'\r')
            .for_each(|byte| *byte = b'\n');
    }
    // Only ASCII bytes changed, so it is still UTF-8.
    String::from_utf8(bytes).unwrap_or_default()
}

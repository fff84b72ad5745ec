//! The one place where bytes become text, and where formatted text becomes the same kind of bytes again.

use quantale_syntax::Parse;

use crate::lines::{LineIndex, Unit};

/// How a file was saved.
#[derive(Debug)]
pub(crate) struct Encoding {
    form: Form,
    /// What each U+FFFD of the text was in the file, in order.
    replaced: Vec<Replaced>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Utf8,
    Utf8WithMark,
    Utf16Little,
    Utf16Big,
}

#[derive(Debug)]
struct Replaced {
    offset: usize,
    /// The byte or UTF-16 unit that stands for no character; none if the file really holds U+FFFD.
    invalid: Option<u16>,
}

/// The text of a file, or why it has none. What is not Unicode becomes U+FFFD, and is accepted in comments only.
pub(crate) fn decode(mut bytes: Vec<u8>) -> Result<(String, Encoding), String> {
    let (form, mark) = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err("it is UTF-32; save it as UTF-8".to_owned()),
        [0xEF, 0xBB, 0xBF, ..] => (Form::Utf8WithMark, 3),
        [0xFF, 0xFE, ..] => (Form::Utf16Little, 2),
        [0xFE, 0xFF, ..] => (Form::Utf16Big, 2),
        [0, _, 0, ..] | [_, 0, _, 0, ..] => {
            return Err("it looks like UTF-16 without a byte-order mark, or is not text; save it as UTF-8".to_owned());
        }
        _ => (Form::Utf8, 0),
    };
    bytes.drain(..mark);
    let (text, replaced) = match form {
        Form::Utf8 | Form::Utf8WithMark => from_utf8(bytes),
        Form::Utf16Little => from_utf16(&bytes, u16::from_le_bytes)?,
        Form::Utf16Big => from_utf16(&bytes, u16::from_be_bytes)?,
    };
    if let Some((offset, invalid)) = first_outside_comments(&text, &replaced) {
        let (line, column) = LineIndex::new(&text, Unit::Character).line_column(&text, offset);
        let cause = match form {
            Form::Utf8 | Form::Utf8WithMark => {
                format!("the byte 0x{invalid:02X}, which is not UTF-8; the file seems to be in a legacy code page")
            }
            Form::Utf16Little | Form::Utf16Big => format!("0x{invalid:04X}, which is half of a UTF-16 character"),
        };
        return Err(format!("line {}, column {} has {cause}; save it as UTF-8", line + 1, column + 1));
    }
    Ok((text, Encoding { form, replaced }))
}

/// The text of a C file, which may have any bytes: one that is not UTF-8 is read as Latin-1.
pub(crate) fn decode_c(mut bytes: Vec<u8>) -> Result<String, String> {
    match bytes[..] {
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, _, 0, ..] | [_, 0, _, 0, ..] => return Ok(decode(bytes)?.0),
        [0xEF, 0xBB, 0xBF, ..] => _ = bytes.drain(..3),
        _ => {}
    }
    Ok(String::from_utf8(bytes).unwrap_or_else(|error| {
        let chunks = error.as_bytes().utf8_chunks();
        chunks
            .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| char::from(byte))))
            .collect()
    }))
}

/// A C file's bytes with ASCII put in at offsets of its `text`, which ascend. `None` if that is not its text.
pub(crate) fn insert_c<'a>(bytes: &[u8], text: &str, edits: impl Iterator<Item = (usize, &'a str)>) -> Option<Vec<u8>> {
    decode_c(bytes.to_vec()).ok().filter(|decoded| decoded == text)?;
    type Encode = fn(u16) -> [u8; 2];
    let (unit, mut read): (Option<Encode>, usize) = match bytes {
        [0xFF, 0xFE, ..] => (Some(u16::to_le_bytes), 2),
        [0xFE, 0xFF, ..] => (Some(u16::to_be_bytes), 2),
        [0xEF, 0xBB, 0xBF, ..] => (None, 3),
        _ => (None, 0),
    };
    let (mut result, mut done) = (bytes[..read].to_vec(), 0);
    for (offset, added) in edits {
        let start = read;
        for character in text[done..offset].chars() {
            read += match unit {
                Some(_) => 2 * character.len_utf16(),
                None if bytes[read..].starts_with(character.encode_utf8(&mut [0; 4]).as_bytes()) => {
                    character.len_utf8()
                }
                None => 1,
            };
        }
        result.extend(&bytes[start..read]);
        match unit {
            Some(unit) => result.extend(added.encode_utf16().flat_map(unit)),
            None => result.extend(added.bytes()),
        }
        done = offset;
    }
    Some([&result, &bytes[read..]].concat())
}

impl Encoding {
    /// Saves an edited text as the original was saved, or not at all if it has lost or gained a U+FFFD.
    pub(crate) fn encode(&self, text: &str) -> Option<Vec<u8>> {
        let mut bytes = Vec::with_capacity(text.len());
        let mut replaced = self.replaced.iter();
        let mark = (self.form != Form::Utf8).then_some('\u{FEFF}');
        for character in mark.into_iter().chain(text.chars()) {
            let stands_in = character == char::REPLACEMENT_CHARACTER && !self.replaced.is_empty();
            let invalid = if stands_in { replaced.next()?.invalid } else { None };
            let mut buffer = [0; 2];
            let units = invalid.as_ref().map_or(&*character.encode_utf16(&mut buffer), std::slice::from_ref).iter();
            match (self.form, invalid) {
                (Form::Utf16Little, _) => bytes.extend(units.flat_map(|unit| unit.to_le_bytes())),
                (Form::Utf16Big, _) => bytes.extend(units.flat_map(|unit| unit.to_be_bytes())),
                (_, Some(byte)) => bytes.push(u8::try_from(byte).ok()?),
                (_, None) => bytes.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
            }
        }
        replaced.next().is_none().then_some(bytes)
    }
}

fn from_utf8(bytes: Vec<u8>) -> (String, Vec<Replaced>) {
    match String::from_utf8(bytes) {
        Ok(text) => (text, Vec::new()),
        Err(error) => collect(error.as_bytes().utf8_chunks().flat_map(|chunk| {
            chunk.valid().chars().map(Ok).chain(chunk.invalid().iter().map(|&byte| Err(byte.into())))
        })),
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<(String, Vec<Replaced>), String> {
    let (pairs, []) = bytes.as_chunks() else {
        return Err("it is UTF-16 and ends in the middle of a character; save it again as UTF-8".to_owned());
    };
    let characters = char::decode_utf16(pairs.iter().copied().map(unit));
    Ok(collect(characters.map(|character| character.map_err(|error| error.unpaired_surrogate()))))
}

fn collect(characters: impl Iterator<Item = Result<char, u16>>) -> (String, Vec<Replaced>) {
    let (mut text, mut replaced) = (String::new(), Vec::new());
    for decoded in characters {
        let character = decoded.unwrap_or(char::REPLACEMENT_CHARACTER);
        if character == char::REPLACEMENT_CHARACTER {
            replaced.push(Replaced { offset: text.len(), invalid: decoded.err() });
        }
        text.push(character);
    }
    (text, replaced)
}

fn first_outside_comments(text: &str, replaced: &[Replaced]) -> Option<(usize, u16)> {
    let mut invalid = replaced.iter().filter_map(|place| Some((place.offset, place.invalid?))).peekable();
    invalid.peek()?;
    let tree = Parse::new(text).syntax();
    for token in tree.descendants_with_tokens().filter_map(|element| element.into_token()) {
        while let Some(place) = invalid.next_if(|&(offset, _)| offset < token.text_range().end().into()) {
            if !token.kind().is_comment() {
                return Some(place);
            }
        }
    }
    None
}

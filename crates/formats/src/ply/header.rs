//! The text that opens a PLY file.

use std::io::{BufRead, Read};

use icetree_data::{Result, text};

use crate::binary::Number;
use crate::fields::Declared;
use crate::flatten::parse_type_word;
use crate::number::quoted;
use crate::reading::{Input, Reading};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Ascii,
    LittleEndian,
    BigEndian,
}

pub(super) fn type_name(number: Number) -> &'static str {
    match number {
        Number::I8 => "char",
        Number::U8 => "uchar",
        Number::I16 => "short",
        Number::U16 => "ushort",
        Number::I32 => "int",
        Number::U32 => "uint",
        Number::I64 => "int64",
        Number::U64 => "uint64",
        Number::F32 => "float",
        Number::F64 => "double",
    }
}

fn number_type(name: &str) -> Result<Number, String> {
    Ok(match &*name.to_ascii_lowercase() {
        "char" | "int8" => Number::I8,
        "uchar" | "uint8" => Number::U8,
        "short" | "int16" => Number::I16,
        "ushort" | "uint16" => Number::U16,
        "int" | "int32" => Number::I32,
        "uint" | "uint32" => Number::U32,
        "int64" => Number::I64,
        "uint64" => Number::U64,
        "float" | "float32" => Number::F32,
        "double" | "float64" => Number::F64,
        _ => return Err(format!("{} is not a PLY type", quoted(name))),
    })
}

pub(super) struct Property {
    pub name: String,
    pub number: Number,
    /// Of a list: the type of its length.
    pub length: Option<Number>,
}

pub(super) struct Element {
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
    pub declared: Vec<Declared>,
    /// The properties that only repeat an attribute, in the way that other programs look for it.
    pub copies: Vec<String>,
}

#[derive(Default)]
pub(super) struct Header {
    pub encoding: Option<Encoding>,
    pub elements: Vec<Element>,
    /// Other programs' `comment` and `obj_info` lines.
    pub remarks: Vec<String>,
    pub lines: usize,
}

const MAX_LINE: u64 = 16 << 20;

impl Header {
    /// Reads up to the end of the line `end_header`, and no further: data may start with any byte.
    pub fn read(input: &mut dyn Input, reading: &mut Reading) -> Result<Self> {
        let mut header = Self::default();
        let mut has_started = false;
        let mut bytes = Vec::new();
        let start = input.fill_buf().map_err(|cause| reading.failure(&cause))?;
        let line_end = if matches!(start, [b'p', b'l', b'y', b'\r', b'a'..=b'z', ..]) { b'\r' } else { b'\n' };
        loop {
            bytes.clear();
            header.lines += 1;
            input.take(MAX_LINE).read_until(line_end, &mut bytes).map_err(|cause| reading.failure(&cause))?;
            let line = text::decode(&bytes);
            let words: Vec<&str> = line.split_whitespace().collect();
            match &*words.first().map(|word| word.to_ascii_lowercase()).unwrap_or_default() {
                "" if !bytes.is_empty() => {}
                "ply" => has_started = true,
                _ if !has_started => return Err(reading.error("this is not a PLY file: it does not start with `ply`")),
                "" => return Err(reading.error("the file ends before `end_header`")),
                "end_header" if header.encoding.is_none() => return Err(reading.error("the header has no `format`")),
                "end_header" => return Ok(header),
                "comment" | "obj_info" if words.get(1) != Some(&"icetree") => {
                    header.remarks.push(line.trim().to_owned())
                }
                // Old exporters sign their files without the word `comment`.
                _ if header.encoding.is_some()
                    && header.elements.is_empty()
                    && words.len() > 3
                    && words[0] != "property" =>
                {
                    header.remarks.push(format!("comment {}", line.trim()));
                }
                keyword => header.add(keyword, &words[1..]).map_err(|cause| reading.error_at(header.lines, cause))?,
            }
        }
    }

    fn add(&mut self, keyword: &str, words: &[&str]) -> Result<(), String> {
        match (keyword, words, self.elements.last_mut()) {
            ("format", [name, ..], _) => {
                self.encoding = Some(match &*name.to_ascii_lowercase() {
                    "ascii" => Encoding::Ascii,
                    "binary_little_endian" => Encoding::LittleEndian,
                    "binary_big_endian" => Encoding::BigEndian,
                    _ => return Err(format!("{} is not a PLY format", quoted(name))),
                });
            }
            ("element", [name, count], _) => {
                let count: u32 = count.parse().map_err(|_| format!("{} is not a 32-bit count", quoted(count)))?;
                let name = name.to_lowercase();
                self.elements.push(Element {
                    name,
                    count: count as usize,
                    properties: Vec::new(),
                    declared: Vec::new(),
                    copies: Vec::new(),
                });
            }
            ("property", [list, length, number, name @ ..], Some(element))
                if list.eq_ignore_ascii_case("list") && !name.is_empty() =>
            {
                let length = Some(number_type(length)?);
                let number = number_type(number)?;
                element.properties.push(Property { name: name.join(" "), number, length });
            }
            ("property", [number, name @ ..], Some(element)) if !name.is_empty() => {
                element.properties.push(Property { name: name.join(" "), number: number_type(number)?, length: None });
            }
            ("comment", ["icetree", "attribute", ty, name, fields @ ..], Some(element)) => {
                let ty = parse_type_word(ty);
                let fields = fields.iter().map(|&field| field.to_owned()).collect();
                element.declared.extend(ty.map(|ty| Declared { name: unescape(name), ty, fields, labels: Vec::new() }));
            }
            ("comment", ["icetree", "string", label @ ..], Some(element)) => {
                if let Some(declared) = element.declared.last_mut() {
                    declared.labels.push(unescape(&label.concat()));
                }
            }
            ("comment", ["icetree", "copy", fields @ ..], Some(element)) => {
                element.copies.extend(fields.iter().map(|&field| field.to_owned()));
            }
            ("comment" | "obj_info", ..) => {}
            ("format" | "element" | "property", ..) => {
                return Err(format!("this `{keyword}` line is incomplete or misplaced"));
            }
            _ => return Err(format!("expected `element`, `property` or `end_header`, and found {}", quoted(keyword))),
        }
        Ok(())
    }
}

/// Any text as one ASCII word, with `%` and two hexadecimal digits for each other byte.
pub(super) fn escape(text: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_graphic() && byte != b'%';
    let spell = |byte: u8| if is_plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") };
    // Some readers end the header at this word wherever it stands.
    text.bytes().map(spell).collect::<String>().replace("end_header", "end%5Fheader")
}

fn unescape(word: &str) -> String {
    percent_encoding::percent_decode_str(word).decode_utf8_lossy().into_owned()
}

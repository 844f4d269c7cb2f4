//! The text that opens a PCD file.

use icetree_data::{Result, text};

use crate::binary::Number;
use crate::fault::over_limit;
use crate::number::quoted;
use crate::reading::Reading;

/// The most fields, and the most numbers that one field may have for each point.
const MAX_FIELDS: usize = 4096;
const MAX_COUNT: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    Binary,
    Compressed,
}

pub(super) struct Description {
    pub name: String,
    pub number: Number,
    /// How many numbers each point has.
    pub count: usize,
}

impl Description {
    pub fn size(&self) -> usize {
        self.number.size() * self.count
    }

    pub fn is_padding(&self) -> bool {
        self.name == "_" || self.count == 0
    }

    /// Its four bytes are blue, green, red and alpha, whatever type they claim.
    pub fn is_packed_color(&self) -> bool {
        matches!(&*self.name, "rgb" | "rgba") && self.size() == 4 && self.count == 1
    }
}

pub(super) struct Header {
    pub fields: Vec<Description>,
    pub points: usize,
    pub encoding: Encoding,
    /// Whether the sensor stood elsewhere than at the origin.
    pub has_viewpoint: bool,
    pub lines: usize,
}

/// The words after each keyword, with its line.
struct Entries<'a, 'r> {
    all: Vec<(String, usize, Vec<String>)>,
    reading: &'a Reading<'r>,
}

impl Header {
    /// Takes the header off the front of the file's bytes.
    pub fn read(bytes: &mut &[u8], reading: &Reading) -> Result<Self> {
        let entries = Entries::read(bytes, reading)?;
        let (line, words) = entries.get("DATA").unwrap_or_default();
        let encoding = match &*words.concat().to_ascii_lowercase() {
            "ascii" => Encoding::Text,
            "binary" => Encoding::Binary,
            "binary_compressed" => Encoding::Compressed,
            other => return Err(reading.error_at(line, format!("{} is not a kind of PCD data", quoted(other)))),
        };
        let first = |keyword| entries.numbers(keyword).map(|numbers| numbers.and_then(|it| it.first().copied()));
        let grid = first("WIDTH")?.map(|width| Ok(width.saturating_mul(first("HEIGHT")?.unwrap_or(1)))).transpose()?;
        let points = first("POINTS")?.or(grid).ok_or_else(|| reading.error("the header has no `POINTS`"))?;
        let viewpoint = entries.get("VIEWPOINT").unwrap_or_default().1.iter().zip([0., 0., 0., 1., 0., 0., 0.]);
        let has_viewpoint = viewpoint.into_iter().any(|(word, usual)| word.parse() != Ok(usual));
        Ok(Self { fields: entries.fields()?, points, encoding, has_viewpoint, lines: line })
    }
}

impl<'a, 'r> Entries<'a, 'r> {
    fn read(bytes: &mut &[u8], reading: &'a Reading<'r>) -> Result<Self> {
        const KEYWORDS: [&str; 11] =
            ["VERSION", "FIELDS", "COLUMNS", "SIZE", "TYPE", "COUNT", "WIDTH", "HEIGHT", "VIEWPOINT", "POINTS", "DATA"];
        let mut entries = Self { all: Vec::new(), reading };
        for number in 1.. {
            let end = memchr::memchr(b'\n', bytes).map_or(bytes.len(), |at| at + 1);
            let line = bytes.split_off(..end).filter(|line| !line.is_empty());
            let line = text::decode(line.ok_or_else(|| reading.error("the file ends before `DATA`"))?);
            let mut words = line.split_whitespace().take_while(|word| !word.starts_with('#'));
            let Some(keyword) = words.next().map(str::to_ascii_uppercase) else { continue };
            if !KEYWORDS.contains(&&*keyword) || entries.get(&keyword).is_some() {
                return Err(
                    reading.error_at(number, format!("{} is no PCD keyword, or is given twice", quoted(&keyword)))
                );
            }
            entries.all.push((keyword, number, words.map(str::to_owned).collect()));
            if entries.get("DATA").is_some() {
                break;
            }
        }
        Ok(entries)
    }

    fn get(&self, keyword: &str) -> Option<(usize, &[String])> {
        self.all.iter().find(|entry| entry.0 == keyword).map(|(_, line, words)| (*line, &words[..]))
    }

    fn numbers(&self, keyword: &str) -> Result<Option<Vec<usize>>> {
        let Some((line, words)) = self.get(keyword) else { return Ok(None) };
        let fault = |word| self.reading.error_at(line, format!("{} is not a 32-bit count", quoted(word)));
        words.iter().map(|word| word.parse::<u32>().map(|it| Some(it as usize)).map_err(|_| fault(word))).collect()
    }

    fn fields(&self) -> Result<Vec<Description>> {
        let named = self.get("FIELDS").or(self.get("COLUMNS"));
        let (line, names) = named.ok_or_else(|| self.reading.error("the header has no `FIELDS`"))?;
        let fault = |cause: String| self.reading.error_at(line, cause);
        let sizes = self.numbers("SIZE")?.unwrap_or_else(|| vec![4; names.len()]);
        let counts = self.numbers("COUNT")?.unwrap_or_else(|| vec![1; names.len()]);
        let types = self.get("TYPE").map_or_else(|| vec!["F".to_owned(); names.len()], |(_, words)| words.to_vec());
        if [sizes.len(), counts.len(), types.len()] != [names.len(); 3] {
            return Err(fault(format!("`SIZE`, `TYPE` and `COUNT` must each describe these {} fields", names.len())));
        }
        if names.len() > MAX_FIELDS || counts.iter().any(|&count| count > MAX_COUNT) {
            let cause = format!("a point may have {MAX_FIELDS} fields of {MAX_COUNT} numbers each");
            return Err(self.reading.failure(&over_limit(cause)));
        }
        let describe = |at: usize| {
            let name = format!("{}{}", types[at].to_ascii_lowercase(), 8 * sizes[at]);
            let number = Number::ALL.into_iter().find(|number| number.name() == name);
            let cause = || format!("{} has an unknown type, of {} bytes", quoted(&names[at]), sizes[at]);
            Ok(Description {
                name: names[at].clone(),
                number: number.ok_or_else(|| fault(cause()))?,
                count: counts[at],
            })
        };
        (0..names.len()).map(describe).collect()
    }
}

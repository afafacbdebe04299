//! Writes a JSON object that has one long list, an entry to a line, without holding the list.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{CompactFormatter, Formatter};
use serde_json::{Map, Value};

#[derive(Debug)]
pub struct JsonStream<Out> {
    out: Out,
    pub count: u64,
}

impl<Out: Write> JsonStream<Out> {
    /// Writes the members of `head`, and opens the list under `key`.
    pub fn begin(out: Out, head: &[(&str, &str)], key: &str) -> io::Result<Self> {
        let mut stream = Self { out, count: 0 };
        CompactFormatter.begin_object(&mut stream.out)?;
        for (index, (key, value)) in head.iter().enumerate() {
            stream.key(key, index == 0)?;
            serde_json::to_writer(&mut stream.out, value)?;
        }
        stream.key(key, head.is_empty())?;
        CompactFormatter.begin_array(&mut stream.out)?;
        Ok(stream)
    }

    pub fn add(&mut self, entry: &(impl Serialize + ?Sized)) -> io::Result<()> {
        CompactFormatter.begin_array_value(&mut self.out, self.count == 0)?;
        self.count += 1;
        writeln!(self.out)?;
        Ok(serde_json::to_writer(&mut self.out, entry)?)
    }

    /// Closes the list, and writes the members of `tail`.
    pub fn finish(mut self, tail: &Map<String, Value>) -> io::Result<Out> {
        writeln!(self.out)?;
        CompactFormatter.end_array(&mut self.out)?;
        for (key, value) in tail {
            self.key(key, false)?;
            serde_json::to_writer(&mut self.out, value)?;
        }
        CompactFormatter.end_object(&mut self.out)?;
        writeln!(self.out)?;
        Ok(self.out)
    }

    fn key(&mut self, key: &str, is_first: bool) -> io::Result<()> {
        CompactFormatter.begin_object_key(&mut self.out, is_first)?;
        serde_json::to_writer(&mut self.out, key)?;
        CompactFormatter.begin_object_value(&mut self.out)
    }
}

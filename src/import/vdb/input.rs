//! Little-endian numbers and strings, from a source whose length is known.

use std::fmt::Display;
use std::io::{self, Read, Seek, SeekFrom};

use crate::error::{Error, Result};

/// Far more than any real name takes, and few enough to quote in a message.
const MOST_NAME_BYTES: u32 = 4096;

pub(super) struct Input<R> {
    source: R,
    position: u64,
    length: u64,
}

impl<R: Read + Seek> Input<R> {
    pub fn new(mut source: R) -> Result<Self> {
        let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
        source.rewind().map_err(unreadable)?;
        Ok(Self { source, position: 0, length })
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn seek(&mut self, position: u64) -> Result<()> {
        self.reach(position)?;
        self.source.seek(SeekFrom::Start(position)).map(drop).map_err(unreadable)
    }

    pub fn skip(&mut self, count: u32) -> Result<()> {
        self.reach(self.position + u64::from(count))?;
        self.source.seek_relative(count.into()).map_err(unreadable)
    }

    pub fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.reach(self.position + bytes.len() as u64)?;
        self.source.read_exact(bytes).map_err(unreadable)
    }

    pub fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.fill(&mut bytes)?;
        Ok(bytes)
    }

    pub fn u8(&mut self) -> Result<u8> {
        self.bytes().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.bytes().map(u64::from_le_bytes)
    }

    pub fn name(&mut self) -> Result<String> {
        let length = self.u32()?;
        if length > MOST_NAME_BYTES {
            return Err(damaged(format!("a name claims {length} bytes")));
        }
        let mut bytes = vec![0; length as usize];
        self.fill(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    fn reach(&mut self, position: u64) -> Result<()> {
        if position > self.length {
            return Err(Error::new(format!(
                "the OpenVDB file is cut off: it claims at least {position} bytes, and holds {}",
                self.length
            )));
        }
        self.position = position;
        Ok(())
    }
}

pub(super) fn damaged(cause: impl Display) -> Error {
    Error::new(format!("the OpenVDB file is damaged: {cause}"))
}

fn unreadable(error: io::Error) -> Error {
    Error::new(format!("cannot read the OpenVDB file: {error}"))
}

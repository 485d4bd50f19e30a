//! The file's header and the frames around its records, which tell an interrupted write from damage.
//!
//! Records are written over zeros, so whatever a crash leaves unwritten reads as zeros or lies past the end of the
//! file. No finished record has a sector's worth of zeros, nor a head or trailer that a few flipped bits make zero.

use super::error::Fault;
use crate::limits::Pages;

/// Format 2 adds the operations of the history to format 1, so a file of format 1 needs only a new header.
pub const VERSION: u32 = 2;
pub const HEADER: usize = 40;
/// The bytes before a record's payload.
pub const HEAD: usize = 16;
const TRAILER: usize = 8;
const ALIGN: usize = 8;
const SECTOR: usize = 512;
const MAGIC: &[u8; 8] = b"yangd-db";
/// The low 16 bits of a head, whose other 48 are the payload's length.
const HEAD_MARK: u64 = 0xA55A;
const TRAILER_MARK: &[u8; 4] = b"done";

/// Where things are in a file that is sound.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub version: u32,
    /// About where the file would end after a compaction.
    pub snapshot_end: u64,
    /// The end of the last whole record.
    pub end: u64,
    /// The length that the file should have. From `end` on it should be zeros.
    pub length: u64,
    /// Something follows `end` that must be wiped before the next record goes there.
    pub has_debris: bool,
}

/// A header which promises that whole records reach `acknowledged`, and that the file is at least `length` long.
pub fn header(version: u32, acknowledged: u64, length: u64) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &version.to_le_bytes()].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes.extend(acknowledged.to_le_bytes());
    bytes.extend(length.to_le_bytes());
    bytes.extend([0; 4]);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// Completes a record whose payload follows [`HEAD`] spare bytes.
pub fn seal(mut record: Pages) -> Pages {
    let head = ((record.len() - HEAD) as u64) << 16 | HEAD_MARK;
    record[..HEAD].copy_from_slice([head.to_le_bytes(), (!head).to_le_bytes()].as_flattened());
    record.resize(record.len().next_multiple_of(ALIGN));
    record.extend_from_slice(&crc32fast::hash(&record).to_le_bytes());
    record.extend_from_slice(TRAILER_MARK);
    record
}

/// The payloads of the file's records, less a last one that a crash interrupted.
pub fn scan(file: &[u8]) -> Result<(Vec<&[u8]>, Extent), Fault> {
    let (version, acknowledged, length) = read_header(file)?;
    if (file.len() as u64) < length {
        return Err(Fault::Damaged(format!("it has been cut short, to {} bytes from at least {length}", file.len())));
    }
    let (mut payloads, mut end, mut snapshot_end) = (Vec::new(), HEADER, None);
    while let Some((payload, next)) = record_at(file, end) {
        payloads.push(payload);
        if snapshot_end.is_none() || serves_as_snapshot(end as u64, next as u64) {
            snapshot_end = Some(next as u64);
        }
        end = next;
    }
    let is_blank = is_zero(&file[end..]);
    let is_sound = end as u64 >= acknowledged && (is_blank || is_interrupted(file, end));
    let Some(snapshot_end) = snapshot_end.filter(|_| is_sound) else {
        return Err(Fault::Damaged(format!("record {}, at byte {end}, fails its check", payloads.len() + 1)));
    };
    let (end, length) = (end as u64, length.max(end as u64));
    Ok((payloads, Extent { version, snapshot_end, end, length, has_debris: !is_blank || file.len() as u64 > length }))
}

/// Whether the record from `start` to `end` is nearly all of the file, as a first load is. A compaction would then only
/// write it again.
pub fn serves_as_snapshot(start: u64, end: u64) -> bool {
    start < end / 8
}

fn read_header(file: &[u8]) -> Result<(u32, u64, u64), Fault> {
    let damaged = |reason: &str| Fault::Damaged(reason.to_owned());
    let header = file.get(..HEADER).ok_or_else(|| damaged("it is too short to hold a header"))?;
    if !header.starts_with(MAGIC) {
        return Err(damaged("it does not begin as a yangd store does"));
    }
    // The version has a checksum of its own, so that a later format is free to change all that follows.
    let version = bytes_at(header, MAGIC.len()).map(u32::from_le_bytes).filter(|_| ends_in_checksum(&header[..16]));
    match (version, word_at(header, 16), word_at(header, 24)) {
        (Some(newer), ..) if newer > VERSION => Err(Fault::Newer(newer)),
        (Some(version @ 1..), Some(acknowledged), Some(length)) if ends_in_checksum(header) => {
            Ok((version, acknowledged, length))
        }
        _ => Err(damaged("its header fails its check")),
    }
}

/// The payload and the end of the record at `start`, if it is whole.
fn record_at(file: &[u8], start: usize) -> Option<(&[u8], usize)> {
    let (payload, end) = head_at(file, start)?;
    let record = file.get(start..end)?.strip_suffix(TRAILER_MARK)?;
    ends_in_checksum(record).then(|| (&record[HEAD..HEAD + payload], end))
}

/// The payload's length and the record's end, according to the head at `start`.
fn head_at(file: &[u8], start: usize) -> Option<(usize, usize)> {
    let head = word_at(file, start).filter(|head| head & 0xFFFF == HEAD_MARK)?;
    let payload = usize::try_from(head >> 16).ok().filter(|_| word_at(file, start + ALIGN) == Some(!head))?;
    Some((payload, payload.checked_next_multiple_of(ALIGN)?.checked_add(start + HEAD + TRAILER)?))
}

/// Whether the broken record at `start` is the last, and lacks only parts that were never written.
fn is_interrupted(file: &[u8], start: usize) -> bool {
    let Some((_, end)) = head_at(file, start) else {
        let is_unwritten = |at| word_at(file, at).is_none_or(|word| word == 0);
        let has_successor = (start + ALIGN..file.len()).step_by(ALIGN).any(|at| head_at(file, at).is_some());
        return (is_unwritten(start) || is_unwritten(start + ALIGN)) && !has_successor;
    };
    let Some((record, rest)) = file[start..].split_at_checked(end - start) else { return true };
    let in_first_sector = (SECTOR - start % SECTOR).min(record.len());
    let has_hole = record[in_first_sector..].chunks(SECTOR).any(is_zero) || record.ends_with(&[0; TRAILER]);
    has_hole && is_zero(rest)
}

fn ends_in_checksum(bytes: &[u8]) -> bool {
    bytes.split_last_chunk().is_some_and(|(covered, sum)| crc32fast::hash(covered) == u32::from_le_bytes(*sum))
}

fn word_at(bytes: &[u8], at: usize) -> Option<u64> {
    bytes_at(bytes, at).map(u64::from_le_bytes)
}

fn bytes_at<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

fn is_zero(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}

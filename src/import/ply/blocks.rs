//! Reads the rows of a PLY element in parallel, although where one starts depends on all before it.
//!
//! The borders of blocks of rows are guessed, and the blocks read at once. A block counts if it
//! holds exactly its rows, and so did all before it. From the first that does not, rows are read one
//! after another. So every error is found by a serial reading, and is the first in the file.

use ply_rs_bw::ply::ElementDef;
use rayon::prelude::*;

use super::body::Body;
use crate::error::Result;

/// Not tuned: enough rows that a task's own cost is small, even if they are binary.
pub(super) const BLOCK_ROWS: usize = 8192;

/// Not tuned: a few blocks for each thread even out their loads, and add little to the memory.
const BLOCKS_PER_THREAD: usize = 8;

/// `row` adds one row to a result, and `join` adds a block's result to `whole`.
pub(super) fn read<B: Body, T: Default + Send>(
    element: &ElementDef,
    body: &mut B,
    whole: &mut T,
    row: impl Fn(&mut B, &mut T) -> Result<()> + Sync,
    join: impl Fn(&mut T, T),
) -> Result<()> {
    let read_block = |mut block: B| {
        let mut part = T::default();
        for _ in 0..BLOCK_ROWS {
            row(&mut block, &mut part).ok()?;
        }
        block.is_spent().then_some((part, block.bytes_left()))
    };
    let mut rows_left = element.count;
    'parallel: loop {
        let blocks = guess_blocks(element, *body, rows_left);
        if blocks.is_empty() {
            break;
        }
        let parts: Vec<_> = blocks.par_iter().map(|&block| read_block(block)).collect();
        // The body stays right after the last number read, whose line a later error may name.
        let mut blanks = 0;
        for (block, part) in blocks.iter().zip(parts) {
            let Some((part, unread)) = part else { break 'parallel };
            join(whole, part);
            body.advance(blanks + block.bytes_left() - unread);
            blanks = unread;
            rows_left -= BLOCK_ROWS;
        }
    }
    (0..rows_left).try_for_each(|_| row(body, whole))
}

/// The next few whole blocks.
fn guess_blocks<B: Body>(element: &ElementDef, mut body: B, rows_left: usize) -> Vec<B> {
    let most = (rows_left / BLOCK_ROWS).min(BLOCKS_PER_THREAD * rayon::current_num_threads());
    let mut blocks = Vec::new();
    while blocks.len() < most
        && let Some((block, after)) = body.split_rows(element, BLOCK_ROWS)
    {
        blocks.push(block);
        body = after;
    }
    blocks
}

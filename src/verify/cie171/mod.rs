//! The analytic cases 5.2 to 5.13 of CIE 171:2006, held to values that quadrature gives.
//!
//! Each is written out as a scene file, with z up as in the standard. The published figures are shown beside the
//! results and judge nothing, since some of them are wrong.

mod daylit;
mod electric;
mod published;
mod quadrature;
mod room;
mod sheet;

use rayon::prelude::*;

use crate::error::Result;
use crate::scene::Description;

/// For the head of the report.
pub(super) const PREFACE: &str = "These are the analytic cases 5.2 to 5.13 of CIE 171:2006. Each estimate is held to a value that \
    is derived here, by quadrature of the case's geometry. The published figures come from a public transcription of the \
    standard's tables, and judge nothing: those that differ from the derived value by more than 1% and their rounding are \
    marked, and so are those that the transcription lacks. Case 5.14 and the other variants are left out for want of their \
    data. This report is no certification.";

pub(super) fn suite() -> Result<Vec<(String, Description)>> {
    let sheets = electric::sheets().into_iter().chain(daylit::sheets());
    Vec::from_iter(sheets).into_par_iter().map(sheet::Sheet::described).collect()
}

//! Tables of points: XYZ, PTS, CSV and their kin, as people and spreadsheets save them.

mod cells;
mod columns;
mod decimal;
mod fault;
mod formulas;
mod layout;
mod read;
mod rows;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

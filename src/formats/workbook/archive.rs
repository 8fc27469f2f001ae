//! What calamine does not tell about a workbook that is a ZIP archive.

use std::fmt::Display;
use std::io::{Cursor, Read};

use calamine::Dimensions;
use roxmltree::Node;

use crate::diagnostic::{Diagnostic, Result};
use crate::ir::Map;
use crate::limits::{ITEMS, WORKBOOK_BYTES};

pub(super) fn damaged(cause: impl Display) -> Diagnostic {
    Diagnostic::error(format!("it is an archive, but no whole workbook: {cause}"))
}

pub(super) fn check_size(bytes: usize) -> Result<()> {
    WORKBOOK_BYTES.check(bytes, "the unpacked workbook", "bytes").map_err(Diagnostic::error)
}

pub(super) fn check_cells(cells: usize) -> Result<()> {
    ITEMS.check(cells, "the area that a sheet fills", "cells").map_err(Diagnostic::error)
}

pub(super) struct Archive<'a>(zip::ZipArchive<Cursor<&'a [u8]>>);

impl<'a> Archive<'a> {
    /// The sizes that an archive states may be false, so its parts are unpacked and counted.
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let (mut archive, mut total) = (zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, 0);
        for part in 0..archive.len() {
            let mut part = archive.by_index(part).map_err(damaged)?.take(WORKBOOK_BYTES.get() as u64 + 1);
            total += std::io::copy(&mut part, &mut std::io::sink()).map_err(damaged)? as usize;
            check_size(total)?;
        }
        Ok(Self(archive))
    }

    pub fn has(&self, part: &str) -> bool {
        self.0.index_for_name(part).is_some()
    }

    fn text(&mut self, part: &str) -> Result<String> {
        std::io::read_to_string(self.0.by_name(part).map_err(damaged)?).map_err(damaged)
    }

    /// Whether the program that wrote an `.xlsx` file has left its formulas to the one that opens it.
    pub fn awaits_calculation(&mut self) -> bool {
        let text = self.text("xl/workbook.xml").unwrap_or_default();
        let awaits = |node: Node| matches!(node.attribute("fullCalcOnLoad"), Some("1" | "true"));
        roxmltree::Document::parse(&text).is_ok_and(|document| document.descendants().any(awaits))
    }

    /// By the names of the sheets. It refuses those whose repeated rows and cells would fill the memory.
    pub fn merged_cells_of_ods(&mut self) -> Result<Map<String, Vec<Dimensions>>> {
        let text = self.text("content.xml")?;
        let document = roxmltree::Document::parse(&text).map_err(damaged)?;
        let (mut sheets, mut area) = (Map::default(), 0_usize);
        for table in document.descendants().filter(|node| node.tag_name().name() == "table") {
            let (mut merged, mut row, mut height, mut width) = (Vec::new(), 0_u32, 0, 0);
            for line in table.descendants().filter(|node| node.tag_name().name() == "table-row") {
                let (next_row, mut column) = (row.saturating_add(count(line, "number-rows-repeated")), 0_u32);
                for cell in line.children().filter(Node::is_element) {
                    let next_column = column.saturating_add(count(cell, "number-columns-repeated"));
                    if cell.has_children()
                        || ["value-type", "value", "formula"]
                            .iter()
                            .any(|name| attribute(cell, name).is_some())
                    {
                        (height, width) = (next_row, next_column.max(width));
                    }
                    let last = |first: u32, name: &str| first.saturating_add(count(cell, name) - 1);
                    let end = (last(row, "number-rows-spanned"), last(column, "number-columns-spanned"));
                    merged.extend((end != (row, column)).then_some(Dimensions::new((row, column), end)));
                    column = next_column;
                }
                row = next_row;
            }
            area = area.saturating_add(height as usize * width as usize);
            check_cells(area)?;
            sheets.insert(attribute(table, "name").unwrap_or_default().to_owned(), merged);
        }
        Ok(sheets)
    }
}

/// In any namespace.
fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value())
}

fn count(node: Node, name: &str) -> u32 {
    attribute(node, name).and_then(|text| text.parse().ok()).unwrap_or(1).max(1)
}

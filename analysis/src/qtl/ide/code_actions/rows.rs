//! Adding the rows that a table lacks.

use quantale_syntax::qtl::ast::{self, Node, Token, View};

use super::site::{Site, in_title};
use crate::qtl::typing::quantale;
use crate::shared::algebra::EffectQuantale;
use crate::shared::algebra::families::TableSpec;
use crate::shared::editing::{CodeAction, TextEdit};

impl Site<'_> {
    /// The new rows obey the laws if that can be arranged quickly, and have `err` wherever the laws allow it.
    pub(super) fn add_rows(&self) -> Option<CodeAction> {
        let table: ast::QuantaleDecl<'_> = Node::new(&self.item.syntax(self.db).green, self.start).cast()?;
        let names: Vec<&str> = table.elements().flat_map(ast::ElementsClause::names).map(Token::text).collect();
        let element = |name: Token<'_>| names.iter().position(|known| *known == name.text());
        let mut rows: Vec<Option<Vec<Option<usize>>>> = vec![None; names.len()];
        for row in table.rows() {
            rows[element(row.name()?)?] = Some(row.cells().map(element).collect());
        }
        let missing: Vec<usize> = (0..names.len()).filter(|row| rows[*row].is_none()).collect();
        let chains = table.orders().map(|clause| clause.names().filter_map(element).collect::<Vec<_>>());
        let order = chains.flat_map(|chain| chain.windows(2).map(|pair| (pair[0], pair[1])).collect::<Vec<_>>());
        let spec = TableSpec {
            vocabulary: quantale(self.db, self.item).quantale.vocabulary().clone(),
            order: order.collect(),
            sequencing: None,
        };
        let rows = spec.complete(table.units().find_map(|unit| element(unit.name()?)), &rows);

        let last = table.node().children().last()?.range();
        let gap = self.layout.separator(last.start());
        let end = self.layout.after_statement(last);
        let name = |cell: &Option<usize>| cell.map_or("err", |element| names[element]);
        let width = |words: &mut dyn Iterator<Item = &str>| {
            words.map(|word| word.chars().count()).max().filter(|_| gap != " ").unwrap_or(0)
        };
        let label_width = width(&mut names.iter().copied());
        let widths: Vec<usize> =
            (0..names.len()).map(|column| width(&mut rows.iter().map(|row| name(&row[column])))).collect();
        let lines = missing.iter().map(|&row| {
            let cells = rows[row]
                .iter()
                .zip(&widths)
                .map(|(cell, width)| format!("{:1$} ", format!("{},", name(cell)), width + 1));
            format!(
                "{gap}row {:label_width$} = {};",
                names[row],
                cells.collect::<String>().trim_end_matches([',', ' '])
            )
        });
        let title = match missing[..] {
            [only] => format!("Add the missing row for {}", in_title(names[only])),
            _ => format!("Add the {} missing rows", missing.len()),
        };
        Some(CodeAction::new(title, vec![TextEdit::insert(end, lines.collect())]))
    }
}

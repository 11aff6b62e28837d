//! The long text as a PDF for fax: A4, black on white, in a bold face that survives 98 lines an inch.

use pdf_writer::{Content, Name, Pdf, Rect, Ref, Str, TextStr};

use super::alphabet::respelled;
use super::columns::{fitted, wrapped};

const PAGE: Rect = Rect { x1: 0.0, y1: 0.0, x2: 595.0, y2: 842.0 };
const MARGIN: f32 = 36.0;
const FONT: Name = Name(b"F");
const FONT_SIZE: f32 = 10.0;
const LEADING: f32 = 12.5;
const COLUMNS: usize = 87;
const LINES_PER_PAGE: usize = 56;

/// Each page starts with the title and its number, so that a page by itself cannot mislead.
pub fn pdf(title: &str, text: &str) -> Vec<u8> {
    let paragraphs = text.split("\n\n").map(|it| fitted(it, COLUMNS));
    let lines: Vec<String> = paragraphs.collect::<Vec<_>>().join(&String::new());
    let pages: Vec<&[String]> = lines.chunks(LINES_PER_PAGE).collect();
    let [catalogue, tree, font, information] = [1, 2, 3, 4].map(Ref::new);
    let page_ids = || (5..).step_by(2).map(Ref::new).take(pages.len());

    let mut pdf = Pdf::new();
    pdf.catalog(catalogue).pages(tree);
    pdf.document_info(information).title(TextStr(title));
    pdf.pages(tree).kids(page_ids()).count(pages.len() as i32);
    pdf.type1_font(font)
        .base_font(Name(b"Courier-Bold"))
        .encoding_predefined(Name(b"WinAnsiEncoding"));
    for (index, (id, lines)) in page_ids().zip(&pages).enumerate() {
        let stream = Ref::new(id.get() + 1);
        pdf.page(id)
            .parent(tree)
            .media_box(PAGE)
            .contents(stream)
            .resources()
            .fonts()
            .pair(FONT, font);
        let mut head = wrapped(&format!("{title} ({}/{})", index + 1, pages.len()), COLUMNS, "");
        head.push("=".repeat(COLUMNS));
        let mut content = Content::new();
        content.begin_text().set_font(FONT, FONT_SIZE).next_line(MARGIN, PAGE.y2 - MARGIN);
        for line in head.iter().chain(*lines) {
            content.next_line(0.0, -LEADING).show(Str(&latin_1(line)));
        }
        content.end_text();
        pdf.stream(stream, &content.finish());
    }
    pdf.finish()
}

fn latin_1(line: &str) -> Vec<u8> {
    let known = respelled(line, |c| matches!(c, ' '..='~' | '¡'..='ÿ'));
    known.chars().filter_map(|c| u8::try_from(c).ok()).collect()
}

//! Fitting the long text to a page of fixed width.

/// A table that is too wide loses its padding before any of its rows is broken.
pub fn fitted(paragraph: &str, columns: usize) -> Vec<String> {
    let is_too_wide = paragraph.lines().any(|line| line.chars().count() > columns);
    let unpadded = |line: &str| {
        let cells = line.split("  ").map(str::trim).filter(|cell| !cell.is_empty());
        if is_too_wide { cells.collect::<Vec<_>>().join("  ") } else { line.to_owned() }
    };
    paragraph.lines().flat_map(|line| wrapped(&unpadded(line), columns, "  ")).collect()
}

/// Broken at spaces, or within a word that is wider than the page.
pub fn wrapped(line: &str, columns: usize, indent: &str) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), line.to_owned());
    while let Some((limit, next)) = rest.char_indices().nth(columns) {
        let space = rest[..limit + next.len_utf8()].rfind(' ').filter(|at| *at > indent.len());
        let (head, tail) = rest.split_at(space.unwrap_or(limit));
        lines.push(head.trim_end().to_owned());
        rest = format!("{indent}{}", tail.trim_start());
    }
    lines.push(rest);
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_table_is_squeezed_and_a_long_line_is_broken() {
        assert_eq!(fitted("NAD   Simeulue\nSUMUT Nias", 20), ["NAD   Simeulue", "SUMUT Nias"]);
        assert_eq!(fitted("NAD       Simeulue     AWAS", 20), ["NAD  Simeulue  AWAS"]);
        assert_eq!(
            fitted("one two three fourfourfour", 9),
            ["one two", "  three", "  fourfou", "  rfour"]
        );
    }
}

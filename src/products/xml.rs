//! Writing XML in which users' text can only be text.

pub struct Xml {
    text: String,
    depth: usize,
}

/// Without the characters that XML 1.0 cannot hold at all.
pub fn escaped(text: &str) -> String {
    let is_allowed = |c: &char| matches!(c, '\n' | '\t' | ' '..='\u{fffd}' | '\u{10000}'..);
    quick_xml::escape::escape(text.chars().filter(is_allowed).collect::<String>()).into_owned()
}

impl Xml {
    pub fn document(
        root: &str,
        namespace: Option<&str>,
        content: impl FnOnce(&mut Self),
    ) -> String {
        let namespace = namespace.map(|it| format!(r#" xmlns="{it}""#)).unwrap_or_default();
        let text = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<{root}{namespace}>\n");
        let mut xml = Self { text, depth: 1 };
        content(&mut xml);
        format!("{}</{root}>\n", xml.text)
    }

    pub fn element(&mut self, name: &str, content: impl FnOnce(&mut Self)) {
        self.line(&format!("<{name}>"));
        self.depth += 1;
        content(self);
        self.depth -= 1;
        self.line(&format!("</{name}>"));
    }

    pub fn text(&mut self, name: &str, text: impl ToString) {
        self.line(&format!("<{name}>{}</{name}>", escaped(&text.to_string())));
    }

    pub fn empty(&mut self, name: &str, attributes: &[(&str, &str)]) {
        let attributes = attributes.iter().map(|(key, it)| format!(r#" {key}="{}""#, escaped(it)));
        self.line(&format!("<{name}{}/>", attributes.collect::<String>()));
    }

    fn line(&mut self, markup: &str) {
        self.text.extend(["  ".repeat(self.depth).as_str(), markup, "\n"]);
    }
}

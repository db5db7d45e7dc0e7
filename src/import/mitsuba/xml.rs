//! Mitsuba's XML parser is lenient, and ours is strict. This takes a text from the one to the other.

/// The text on the same lines, without comments and DOCTYPE, and with the `<` and `&` of its attributes
/// escaped. Also how deeply its elements nest, since the parser's recursion could overflow the stack.
pub(super) fn tidied(mut text: &str) -> (String, u64) {
    let mut tidy = String::with_capacity(text.len());
    let (mut depth, mut deepest) = (0u64, 0);
    while let Some(start) = text.find('<') {
        tidy += &text[..start];
        text = &text[start..];
        let Some(length) = markup_length(text) else { break };
        let markup;
        (markup, text) = text.split_at(length);
        if markup.starts_with("<!--") || markup.starts_with("<!DOCTYPE") {
            tidy.extend(markup.matches('\n'));
        } else if markup.starts_with("<![CDATA[") || markup.starts_with("<?") {
            tidy += markup;
        } else {
            push_escaped(markup, &mut tidy);
            depth += u64::from(!markup.starts_with("</") && !markup.ends_with("/>"));
            deepest = deepest.max(depth);
            depth = depth.saturating_sub(markup.starts_with("</").into());
        }
    }
    (tidy + text, deepest)
}

/// Of the tag, comment or declaration that `text` starts with; `None` if it does not end.
fn markup_length(text: &str) -> Option<usize> {
    for (start, end) in [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")] {
        if let Some(rest) = text.strip_prefix(start) {
            return Some(start.len() + rest.find(end)? + end.len());
        }
    }
    // A DOCTYPE's own declarations stand in brackets.
    let mut closer = None;
    let is_end = |letter: char| {
        match (closer, letter) {
            (None, '"' | '\'') => closer = Some(letter),
            (None, '[') => closer = Some(']'),
            _ if closer == Some(letter) => closer = None,
            _ => {}
        }
        letter == '>' && closer.is_none()
    };
    Some(text.find(is_end)? + 1)
}

fn push_escaped(tag: &str, tidy: &mut String) {
    const REFERENCES: [&str; 6] = ["&#", "&amp;", "&lt;", "&gt;", "&quot;", "&apos;"];
    for (at, letter) in tag.char_indices() {
        match letter {
            '<' if at > 0 => *tidy += "&lt;",
            '&' if !REFERENCES.iter().any(|known| tag[at..].starts_with(known)) => *tidy += "&amp;",
            _ => tidy.push(letter),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_mitsuba_forgives_becomes_strict_xml_on_the_same_lines() {
        let text =
            "<!DOCTYPE a [\n<!ENTITY b '>'>]><a><!-- x --\n<y> --><b c='R&D <1> &lt;'/><b></b></a>";
        let strict = "\n<a>\n<b c='R&amp;D &lt;1> &lt;'/><b></b></a>";
        assert_eq!(tidied(text), (strict.into(), 2));
        assert_eq!(tidied("<a><!-- open"), ("<a><!-- open".into(), 1));
    }
}

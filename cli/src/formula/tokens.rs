//! Cutting a formula into numbers, names and symbols.

/// A piece of a formula. The empty one marks the end.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    /// Its place in the formula, in bytes.
    pub offset: usize,
}

impl<'a> Token<'a> {
    /// The first token at or after byte `from`.
    pub fn first(formula: &'a str, from: usize) -> Self {
        let rest = formula[from..].trim_start();
        let length = match rest.chars().next() {
            None => 0,
            Some('0'..='9' | '.') => number_length(rest.as_bytes()),
            Some(c) if c.is_alphabetic() => rest
                .find(|c: char| !(c.is_alphabetic() || c.is_ascii_digit() || c == '_'))
                .unwrap_or(rest.len()),
            Some('<' | '>') if rest[1..].starts_with('=') => 2,
            Some(c) => c.len_utf8(),
        };
        Self { text: &rest[..length], offset: formula.len() - rest.len() }
    }

    pub fn is_number(self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit() || c == '.')
    }

    pub fn is_name(self) -> bool {
        self.text.starts_with(char::is_alphabetic)
    }
}

fn number_length(text: &[u8]) -> usize {
    let mantissa = text.iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.')).count();
    let digits_from = match text[mantissa..] {
        [b'e' | b'E' | b'd' | b'D', b'0'..=b'9', ..] => mantissa + 1,
        [b'e' | b'E' | b'd' | b'D', b'+' | b'-', b'0'..=b'9', ..] => mantissa + 2,
        _ => return mantissa,
    };
    digits_from + text[digits_from..].iter().take_while(|byte| byte.is_ascii_digit()).count()
}

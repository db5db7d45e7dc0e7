//! The grammar: a keyword, its arguments, and a list of typed parameters.

use super::parameter::{Parameter, Values};
use super::tokens::{Token, Tokens};
use crate::error::{Place, Result, unknown};

pub(super) struct Statement {
    pub keyword: &'static str,
    pub place: Place,
    pub numbers: Vec<f32>,
    pub words: Vec<String>,
    pub parameters: Vec<Parameter>,
    /// For `Include` and `Import`: which of the script's files.
    pub included: Option<usize>,
}

/// What follows a keyword.
#[derive(Clone, Copy)]
enum Arguments {
    Numbers(usize),
    Name,
    OneOrTwoNames,
    BareWord,
    /// This many strings, and then parameters.
    Parameters(usize),
}

const DIRECTIVES: [(&str, Arguments); 41] = {
    use Arguments::*;
    [
        ("Accelerator", Parameters(1)),
        ("ActiveTransform", BareWord),
        ("AreaLightSource", Parameters(1)),
        ("Attribute", Parameters(1)),
        ("AttributeBegin", Numbers(0)),
        ("AttributeEnd", Numbers(0)),
        ("Camera", Parameters(1)),
        ("ColorSpace", Name),
        ("ConcatTransform", Numbers(16)),
        ("CoordinateSystem", Name),
        ("CoordSysTransform", Name),
        ("Film", Parameters(1)),
        ("Identity", Numbers(0)),
        ("Import", Name),
        ("Include", Name),
        ("Integrator", Parameters(1)),
        ("LightSource", Parameters(1)),
        ("LookAt", Numbers(9)),
        ("MakeNamedMaterial", Parameters(1)),
        ("MakeNamedMedium", Parameters(1)),
        ("Material", Parameters(1)),
        ("MediumInterface", OneOrTwoNames),
        ("NamedMaterial", Name),
        ("ObjectBegin", Name),
        ("ObjectEnd", Numbers(0)),
        ("ObjectInstance", Name),
        ("Option", Parameters(0)),
        ("PixelFilter", Parameters(1)),
        ("ReverseOrientation", Numbers(0)),
        ("Rotate", Numbers(4)),
        ("Sampler", Parameters(1)),
        ("Scale", Numbers(3)),
        ("Shape", Parameters(1)),
        ("Texture", Parameters(3)),
        ("Transform", Numbers(16)),
        ("TransformBegin", Numbers(0)),
        ("TransformEnd", Numbers(0)),
        ("TransformTimes", Numbers(2)),
        ("Translate", Numbers(3)),
        ("WorldBegin", Numbers(0)),
        ("WorldEnd", Numbers(0)),
    ]
};

const TYPES: [&str; 18] = [
    "integer",
    "float",
    "point",
    "point2",
    "point3",
    "vector",
    "vector2",
    "vector3",
    "normal",
    "normal3",
    "rgb",
    "color",
    "xyz",
    "blackbody",
    "spectrum",
    "bool",
    "string",
    "texture",
];

impl Statement {
    pub fn parse_all(text: &str, file: &Place) -> Result<Vec<Self>> {
        let (mut tokens, mut statements) = (Tokens::new(text, file), Vec::new());
        loop {
            match tokens.take()? {
                Token::End => return Ok(statements),
                Token::Bare(word) if word.starts_with(char::is_alphabetic) => {
                    statements.push(Self::parse(word, &mut tokens)?)
                }
                token => return Err(tokens.place().error(token.instead_of("a directive"))),
            }
        }
    }

    fn parse(word: &str, tokens: &mut Tokens<'_>) -> Result<Self> {
        let place = tokens.place();
        let (keyword, arguments) =
            *DIRECTIVES.iter().find(|(keyword, _)| *keyword == word).ok_or_else(|| {
                place.error(unknown("directive", word, DIRECTIVES.map(|(keyword, _)| keyword)))
            })?;
        let fault = |cause| place.error(format!("{keyword}: {cause}"));
        let (mut numbers, mut words, mut parameters) = (Vec::new(), Vec::new(), Vec::new());
        match arguments {
            Arguments::Numbers(16) => {
                numbers = tokens.list(Token::number)?;
                if numbers.len() != 16 {
                    return Err(fault(format!("a matrix has 16 numbers, not {}", numbers.len())));
                }
            }
            Arguments::Numbers(count) => {
                for _ in 0..count {
                    numbers.push(tokens.take()?.number().map_err(fault)?);
                }
            }
            Arguments::Name => words.push(tokens.take()?.text().map_err(fault)?),
            Arguments::OneOrTwoNames => {
                words.push(tokens.take()?.text().map_err(fault)?);
                words.extend(tokens.take_quoted()?.map(String::from));
            }
            Arguments::BareWord => match tokens.take()? {
                Token::Bare(word @ ("StartTime" | "EndTime" | "All")) => words.push(word.into()),
                token => return Err(fault(token.instead_of("StartTime, EndTime or All"))),
            },
            Arguments::Parameters(strings) => {
                for _ in 0..strings {
                    words.push(tokens.take()?.text().map_err(fault)?);
                }
                while let Some(declaration) = tokens.take_quoted()? {
                    parameters.push(parameter(declaration, tokens)?);
                }
            }
        }
        Ok(Self { keyword, place, numbers, words, parameters, included: None })
    }

    /// The first string after the keyword.
    pub fn name(&self) -> &str {
        self.words.first().map_or("", String::as_str)
    }

    /// The type of shape, material, texture and so on that the statement makes.
    pub fn kind(&self) -> &str {
        let words = if self.keyword.starts_with("MakeNamed") {
            let kind = self.parameters.iter().find(|parameter| parameter.name == "type");
            kind.and_then(|kind| kind.words().ok()).unwrap_or_default()
        } else {
            &self.words
        };
        words.last().map_or("", String::as_str)
    }

    /// For messages, such as `Shape "sphere"`; a named material counts as any other.
    pub fn title(&self) -> String {
        match self.keyword {
            "Option" => self.keyword.into(),
            "MakeNamedMaterial" => format!("Material {:?}", self.kind()),
            keyword => format!("{keyword} {:?}", self.kind()),
        }
    }
}

/// `declaration` is a type and a name; the values come next in `tokens`.
fn parameter(declaration: &str, tokens: &mut Tokens<'_>) -> Result<Parameter> {
    let place = tokens.place();
    let [kind, name] = Vec::from_iter(declaration.split_whitespace().take(3))[..] else {
        let expected = "a parameter's type and name, such as \"float radius\"";
        return Err(place.error(Token::Quoted(declaration).instead_of(expected)));
    };
    let kind = *TYPES
        .iter()
        .find(|known| **known == kind)
        .ok_or_else(|| place.error(unknown("parameter type", kind, TYPES)))?;
    let values = match kind {
        "integer" => Values::Integers(tokens.list(Token::integer)?),
        "bool" => Values::Flags(tokens.list(Token::flag)?),
        "string" | "texture" => Values::Words(tokens.list(Token::text)?),
        "spectrum" if starts_with_string(tokens.clone())? => {
            Values::Words(tokens.list(Token::text)?)
        }
        _ => Values::Numbers(tokens.list(Token::number)?),
    };
    Ok(Parameter::new(kind, name, values, place))
}

fn starts_with_string(mut ahead: Tokens<'_>) -> Result<bool> {
    Ok(match ahead.take()? {
        Token::Open => ahead.take_quoted()?.is_some(),
        first => matches!(first, Token::Quoted(_)),
    })
}

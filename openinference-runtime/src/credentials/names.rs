//! The names that mark a credential, for parameters, fields, map keys and headers alike.

/// Phrases that mark a credential wherever they stand in a name. `apikey` is also `api_key`,
/// `X-Api-Key` and `openaiAPIKey`.
const ONE: &[&str] = &[
    "accesskey",
    "anthropickey",
    "apikey",
    "authheader",
    "authkey",
    "authorization",
    "bearer",
    "clientsecret",
    "cookie",
    "credential",
    "credentials",
    "jwt",
    "openaikey",
    "passphrase",
    "passwd",
    "password",
    "privatekey",
    "secret",
    "secretkey",
    "signingkey",
    "subscriptionkey",
];

/// The same for collections, in which every entry is one.
const MANY: &[&str] = &["apikeys", "cookies", "passwords", "secrets"];

/// `x_token` is a credential, unless `x` makes it a model's token, a cursor or a signal.
const HARMLESS_TOKENS: &str = "bos cancel cancellation continuation cost current end eos first \
                               input last max next output pad page per prev sep special start \
                               stop unk";

/// The tokens that are also written as one word.
const JOINED_TOKENS: &str = "accesstoken apitoken authtoken refreshtoken sessiontoken";

/// What a name says of the value under it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Nothing,
    Credential,
    Credentials,
    Auth,
    /// `key` or `token`.
    Key,
    /// Headers or environment variables, which may be listed as pairs.
    Pairs,
    /// A request's body or a tool call's arguments, which are often JSON inside a string.
    Encoded,
}

/// A name that means anything has all the letters of one of these.
const STEMS: [&str; 13] = [
    "key",
    "token",
    "cookie",
    "secret",
    "pass",
    "auth",
    "bearer",
    "credential",
    "jwt",
    "header",
    "env",
    "arguments",
    "body",
];

#[inline(always)]
const fn letters(name: &str) -> u32 {
    let (mut letters, mut rest) = (0, name.as_bytes());
    while let [first, more @ ..] = rest {
        // Both cases of a letter share their low five bits.
        (letters, rest) = (letters | 1 << (*first & 31), more);
    }
    letters
}

const STEM_LETTERS: [u32; STEMS.len()] = {
    let (mut all, mut index) = ([0; STEMS.len()], 0);
    while index < all.len() {
        all[index] = letters(STEMS[index]);
        index += 1;
    }
    all
};

/// Every field of every value comes here, so most names are dismissed by their letters alone.
#[inline(always)]
pub(super) fn meaning(name: &str) -> Meaning {
    /// A longer map key is text, not a name.
    const LONGEST: usize = 128;
    if name.len() > LONGEST {
        return Meaning::Nothing;
    }
    let lacking = !letters(name);
    let has_stem = STEM_LETTERS.iter().fold(false, |any, stem| any | (stem & lacking == 0));
    if has_stem { read(name) } else { Meaning::Nothing }
}

#[inline(never)]
fn read(name: &str) -> Meaning {
    let (mut count, mut last, mut before_last) = (0, "", "");
    let mut found = Meaning::Nothing;
    for (word, from_here) in words(name) {
        (count, before_last, last) = (count + 1, last, word);
        let starts_here = |phrase: &&str| starts_with(from_here, phrase);
        if MANY.iter().any(starts_here) {
            found = Meaning::Credentials;
        } else if found == Meaning::Nothing && ONE.iter().any(starts_here) {
            found = Meaning::Credential;
        }
    }
    let is_token = || match is_one_of(last, "token") {
        true => count > 1 && !is_one_of(before_last, HARMLESS_TOKENS),
        false => last.len() > 7 && is_one_of(last, JOINED_TOKENS),
    };
    match found {
        // A question in a table of answers is a sentence, where "API key" is a name.
        _ if count > 3 && name.contains(' ') => Meaning::Nothing,
        Meaning::Credential | Meaning::Credentials => found,
        _ if is_token() => Meaning::Credential,
        _ if is_one_of(last, "auth authentication") => Meaning::Auth,
        _ if is_one_of(last, "header headers env") => Meaning::Pairs,
        _ if is_one_of(name, "key token") => Meaning::Key,
        _ if is_one_of(name, "arguments body") => Meaning::Encoded,
        _ => Meaning::Nothing,
    }
}

pub(super) fn is_credential(name: &str) -> bool {
    matches!(meaning(name), Meaning::Credential | Meaning::Credentials)
}

/// Whether a URL's query value of this name is a credential.
pub(super) fn is_credential_in_query(name: &str) -> bool {
    is_one_of(name, "key sig")
        || words(name).last().is_some_and(|(last, _)| is_one_of(last, "signature"))
        || is_credential(name)
}

pub(super) fn is_one_of(word: &str, list: &str) -> bool {
    list.as_bytes().split(|byte| *byte == b' ').any(|it| it.eq_ignore_ascii_case(word.as_bytes()))
}

/// Whether the first words of `name` spell `phrase`.
#[inline]
fn starts_with(name: &str, mut phrase: &str) -> bool {
    if name.as_bytes()[0] | 32 != phrase.as_bytes()[0] {
        return false;
    }
    for (word, _) in words(name) {
        match phrase.split_at_checked(word.len()) {
            Some((head, "")) => return head.eq_ignore_ascii_case(word),
            Some((head, rest)) if head.eq_ignore_ascii_case(word) => phrase = rest,
            _ => break,
        }
    }
    false
}

/// The words of a name in any case style, each with the name from that word on.
fn words(mut name: &str) -> impl Iterator<Item = (&str, &str)> {
    let in_word = |byte: u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
    std::iter::from_fn(move || {
        let from_here = &name[name.bytes().position(in_word)?..];
        let bytes = from_here.as_bytes();
        let ends_at = |at: &usize| {
            let (before, byte) = (bytes[at - 1], bytes[*at]);
            let ends_acronym = || bytes.get(at + 1).is_some_and(u8::is_ascii_lowercase);
            !in_word(byte)
                || before.is_ascii_digit() != byte.is_ascii_digit()
                || byte.is_ascii_uppercase() && (!before.is_ascii_uppercase() || ends_acronym())
        };
        let word;
        (word, name) = from_here.split_at((1..bytes.len()).find(ends_at).unwrap_or(bytes.len()));
        Some((word, from_here))
    })
}

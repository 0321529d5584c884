//! A parameter, and the names that it binds.

use proc_macro2::Span;
use quote::format_ident;
use syn::ext::IdentExt;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Ident, Meta, Pat, PatIdent, parse_quote};

pub struct Parameter {
    /// The name that holds the whole argument.
    pub holder: Ident,
    /// As the user wrote it.
    pub pattern: Pat,
    /// Unless the pattern is a plain name: a pattern that borrows its bindings from the holder.
    pub view: Option<Pat>,
    names: Vec<Ident>,
    pub is_passed_on: bool,
    pub cfgs: Vec<Attribute>,
    pub lints: Vec<Attribute>,
    pub docs: Vec<Attribute>,
}

/// One name that a parameter binds.
#[derive(Clone, Copy)]
pub struct Binding<'a> {
    pub ident: &'a Ident,
    pub of: &'a Parameter,
}

impl Parameter {
    /// Takes the pattern out of a signature, and leaves a plain name there.
    pub fn take(index: usize, attrs: &mut [Attribute], pattern: &mut Pat) -> Self {
        // The body binds the name again, so an expected lint fires in only one of two places.
        for attr in attrs.iter_mut().filter(|attr| attr.path().is_ident("expect")) {
            if let Meta::List(list) = &mut attr.meta {
                list.path = parse_quote!(allow);
            }
        }
        let mut parameter = Self::read(attrs, pattern);
        if !parameter.is_plain() {
            parameter.holder = format_ident!("__argument{index}", span = Span::mixed_site());
        }
        let holder = &parameter.holder;
        let taken = std::mem::replace(pattern, parse_quote!(#holder));
        parameter.bound_by(taken)
    }

    /// Reads a pattern that stays in its signature, where it binds its names itself.
    pub fn read(attrs: &[Attribute], pattern: &Pat) -> Self {
        let named = |names: &[&str]| {
            let is_one = |attr: &&Attribute| names.iter().any(|name| attr.path().is_ident(name));
            attrs.iter().filter(is_one).cloned().collect()
        };
        let mut borrowing = Borrowing(Vec::new());
        borrowing.visit_pat_mut(&mut pattern.clone());
        Self {
            holder: match pattern {
                Pat::Ident(PatIdent { ident, .. }) => ident.clone(),
                _ => format_ident!("_"),
            },
            pattern: pattern.clone(),
            view: None,
            names: borrowing.0,
            is_passed_on: false,
            cfgs: named(&["cfg", "cfg_attr"]),
            lints: named(&["allow", "warn", "deny"]),
            docs: named(&["doc"]),
        }
    }

    /// Leaves the pattern to an inner layer, which needs the whole argument.
    pub fn pass_on(&mut self) {
        let holder = &self.holder;
        (self.pattern, self.is_passed_on) = (parse_quote!(#holder), true);
    }

    /// This parameter, with the names that `pattern` binds.
    pub fn bound_by(mut self, mut pattern: Pat) -> Self {
        let mut borrowing = Borrowing(Vec::new());
        borrowing.visit_pat_mut(&mut pattern);
        let plain = matches!(&pattern, Pat::Ident(name) if name.ident == self.holder);
        self.view = (!plain && !borrowing.0.is_empty()).then_some(pattern);
        self.names = borrowing.0;
        self
    }

    /// Whether the pattern is only a name.
    pub fn is_plain(&self) -> bool {
        is_plain(&self.pattern)
    }

    /// Whether one name takes the argument, or all that it wraps, as in `Json(body)`.
    pub fn binds_whole(&self) -> bool {
        match &self.view {
            Some(Pat::TupleStruct(wrapper)) => {
                wrapper.elems.len() == 1 && matches!(wrapper.elems[0], Pat::Ident(_))
            }
            _ => self.names.len() == 1 && matches!(self.view, None | Some(Pat::Ident(_))),
        }
    }

    pub fn bindings(&self) -> impl Iterator<Item = Binding<'_>> {
        self.names.iter().map(|ident| Binding { ident, of: self })
    }
}

pub fn is_plain(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Ident(PatIdent { ident, by_ref: None, subpat: None, .. }) if !is_type(ident))
}

/// A pattern does not say whether a name is new or a unit struct, but its case does.
fn is_type(name: &Ident) -> bool {
    let name = name.to_string();
    name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase) && !name.contains('_')
}

impl Binding<'_> {
    /// The name without `r#`.
    pub fn key(&self) -> String {
        self.ident.unraw().to_string()
    }
}

/// Makes a pattern match through a reference, and collects its names.
struct Borrowing(Vec<Ident>);

impl VisitMut for Borrowing {
    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        while let Pat::Reference(reference) = pattern {
            *pattern = (*reference.pat).clone();
        }
        if matches!(pattern, Pat::Ident(name) if is_type(&name.ident)) {
            *pattern = parse_quote!(_);
        }
        if let Pat::Ident(binding) = pattern {
            (binding.by_ref, binding.mutability) = (None, None);
            if !self.0.contains(&binding.ident) {
                self.0.push(binding.ident.clone());
            }
        }
        visit_mut::visit_pat_mut(self, pattern);
    }
}

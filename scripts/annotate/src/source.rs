//! Finding the functions of one file.

use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{ImplItemFn, ItemFn, Macro, Signature, TraitItemFn, Visibility};

/// `source` with `attributes` on each function that has a body and is not `const`, and their number.
pub fn annotate(source: &str, attributes: &str) -> syn::Result<(String, usize)> {
    // `parse_file` would cut a byte order mark or a shebang off, and so shift every offset.
    let mut starts = Starts(Vec::new());
    starts.visit_file(&syn::parse_str(source)?);
    starts.0.sort_unstable();
    let mut annotated = source.to_owned();
    for start in starts.0.iter().rev() {
        annotated.insert_str(*start, &format!("{attributes} "));
    }
    Ok((annotated, starts.0.len()))
}

/// The offset of each function, after its own attributes.
struct Starts(Vec<usize>);

impl Starts {
    fn add(&mut self, visibility: &Visibility, signature: &Signature) {
        let start = match visibility {
            Visibility::Inherited => signature.span(),
            written => written.span(),
        };
        self.0.extend(signature.constness.is_none().then(|| start.byte_range().start));
    }
}

impl Visit<'_> for Starts {
    fn visit_item_fn(&mut self, function: &ItemFn) {
        self.add(&function.vis, &function.sig);
        visit::visit_item_fn(self, function);
    }

    fn visit_impl_item_fn(&mut self, function: &ImplItemFn) {
        self.add(&function.vis, &function.sig);
        visit::visit_impl_item_fn(self, function);
    }

    fn visit_trait_item_fn(&mut self, function: &TraitItemFn) {
        if function.default.is_some() {
            self.add(&Visibility::Inherited, &function.sig);
        }
        visit::visit_trait_item_fn(self, function);
    }

    /// Macros such as `cfg_rt! { .. }` hold plain items.
    fn visit_macro(&mut self, call: &Macro) {
        if let Ok(items) = call.parse_body() {
            self.visit_file(&items);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::annotate;

    #[test]
    fn every_body_but_a_const_one_is_annotated_in_place() {
        let expected = "\
            /// Größe.\n#[inline]\n@pub(crate) async fn a() { @fn inner() {} }\n\
            const fn b() {}\n\
            trait T { fn c(); @unsafe fn d() {} }\n\
            impl S { @pub fn e(&self) {} }\n\
            gated! { @fn f() {} }\n\
            macro_rules! m { (fn $name:ident() {}) => {} }";
        let annotated = annotate(&expected.replace('@', ""), "#[x]").unwrap();
        assert_eq!(annotated, (expected.replace('@', "#[x] "), 5));
    }

    #[test]
    fn what_is_not_rust_is_refused() {
        assert!(annotate("fn a( {", "#[x]").is_err());
    }
}

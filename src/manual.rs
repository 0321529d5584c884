//! Makes each Rust snippet of the README and the manual a doctest.

macro_rules! pages {
    ($($page:ident)*) => {$(
        #[doc = include_str!(concat!("../docs/", stringify!($page), ".md"))]
        mod $page {}
    )*};
}

#[doc = include_str!("../README.md")]
mod readme {}

pages! {
    architecture attributes feedback interop kinds limits mcp performance privacy production providers
    python scopes setup streams testing troubleshooting
}

//! A JSON text, and a node for each of its keys and values in the order of the text.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Null,
    False,
    True,
    Number,
    /// A string that is its own text between the quotes.
    Plain,
    Escaped,
    Array,
    Object,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub start: u32,
    pub end: u32,
    /// For a container, the node after its last descendant. For an escaped string, its place in
    /// `decoded_ends`.
    pub link: u32,
    pub kind: Kind,
    /// Whether the limit has cost this container some of its items.
    pub is_cut: bool,
}

impl Node {
    pub const NULL: Self = Self { start: 0, end: 0, link: 0, kind: Kind::Null, is_cut: false };

    /// The node after this one, which is at `at`, and all that is in it.
    #[inline(always)]
    pub fn end(&self, at: usize) -> usize {
        if matches!(self.kind, Kind::Array | Kind::Object) { self.link as usize } else { at + 1 }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Index {
    pub nodes: Vec<Node>,
    /// The escaped strings, one after another, so that any string can be lent.
    pub decoded: String,
    decoded_ends: Vec<u32>,
    /// The containers that are not closed yet.
    open: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Store {
    pub text: String,
    pub index: Index,
}

impl Store {
    #[inline]
    pub fn clear(&mut self) {
        self.text.clear();
        self.index.clear();
    }
}

impl Index {
    pub const EMPTY: Self = Self {
        nodes: Vec::new(),
        decoded: String::new(),
        decoded_ends: Vec::new(),
        open: Vec::new(),
    };

    #[inline]
    fn clear(&mut self) {
        self.nodes.clear();
        self.decoded.clear();
        self.decoded_ends.clear();
        self.open.clear();
    }

    /// The limits keep every offset within 32 bits.
    #[inline]
    fn push(&mut self, kind: Kind, place: Range<usize>, link: usize) {
        let (start, end) = (place.start as u32, place.end as u32);
        self.nodes.push(Node { start, end, link: link as u32, kind, is_cut: false });
    }

    #[inline]
    pub fn scalar(&mut self, kind: Kind, place: Range<usize>) {
        self.push(kind, place, 0);
    }

    /// A string whose text has just been added to `decoded`.
    #[inline]
    pub fn escaped(&mut self, place: Range<usize>) {
        self.push(Kind::Escaped, place, self.decoded_ends.len());
        self.decoded_ends.push(self.decoded.len() as u32);
    }

    #[inline]
    pub fn open(&mut self, kind: Kind, at: usize) {
        self.open.push(self.nodes.len() as u32);
        self.push(kind, at..at, 0);
    }

    #[inline]
    pub fn close(&mut self, end: usize) {
        let link = self.nodes.len() as u32;
        if let Some(node) = self.open.pop().and_then(|at| self.nodes.get_mut(at as usize)) {
            (node.end, node.link) = (end as u32, link);
        }
    }

    #[inline]
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// The innermost container that is still open.
    #[inline]
    pub fn container(&mut self) -> Option<&mut Node> {
        self.nodes.get_mut(*self.open.last()? as usize)
    }

    /// The text of a string, given the `text` that this indexes.
    #[inline]
    pub fn string<'a>(&'a self, node: &Node, text: &'a str) -> Option<&'a str> {
        match node.kind {
            Kind::Plain => text.get(node.start as usize + 1..node.end as usize - 1),
            Kind::Escaped => self.decoded(node),
            _ => None,
        }
    }

    /// The text of an escaped string.
    pub fn decoded(&self, node: &Node) -> Option<&str> {
        let at = node.link as usize;
        let start = at.checked_sub(1).map_or(0, |before| self.decoded_ends[before]);
        self.decoded.get(start as usize..*self.decoded_ends.get(at)? as usize)
    }

    /// The name of the member whose value is next, or of the list that it is an item of.
    pub fn next_name<'a>(&'a self, text: &'a str) -> &'a str {
        let container = self.open.last().map_or(0, |at| *at as usize);
        let in_list = self.nodes.get(container).is_some_and(|it| it.kind == Kind::Array);
        let value = if in_list { container } else { self.nodes.len() };
        let key = value.checked_sub(1).map(|at| &self.nodes[at]);
        key.and_then(|key| self.string(key, text)).unwrap_or_default()
    }
}

//! The items of an iterator or stream, written as they pass.

use super::text::Text;
use super::writer::{Shape, Subject, Writer};
use crate::credentials::Place;
use crate::mask::Limits;

#[derive(Clone, Copy)]
enum Form {
    /// No item has shown yet whether the items are text.
    Undecided,
    Joined,
    EmptyArray,
    Array,
}

pub(crate) struct Items {
    writer: Writer,
    form: Form,
    place: Place,
}

impl Items {
    /// With `join`, text items become one text. All others become a JSON array.
    ///
    /// For a redactor they are always joined, or it would miss a word that is split between two.
    pub fn new(limits: &Limits, join: bool) -> Self {
        Self {
            writer: Writer::new(limits),
            form: if join || limits.has_redactor() { Form::Undecided } else { Form::EmptyArray },
            place: Place::root(limits.record_credentials),
        }
    }

    #[inline]
    pub fn push(&mut self, item: &dyn Subject) {
        match self.form {
            Form::Joined => _ = self.writer.write_bare(item, self.place),
            Form::Array => {
                self.writer.punctuate(",");
                self.writer.write(item, self.place);
            }
            Form::Undecided | Form::EmptyArray => self.first(item),
        }
    }

    #[cold]
    fn first(&mut self, item: &dyn Subject) {
        if let Form::Undecided = self.form {
            match self.writer.write_bare(item, self.place) {
                Shape::Nothing => return,
                Shape::String => return self.form = Form::Joined,
                Shape::Json => return self.start_array_around(),
                Shape::Scalar => self.writer.clear(),
            }
        }
        self.form = Form::Array;
        self.writer.begin("[");
        self.writer.write(item, self.place);
    }

    /// Spares serializing the first item again.
    fn start_array_around(&mut self) {
        self.form = Form::Array;
        self.writer.depth += 1;
        self.writer.buffer.text.insert(0, '[');
    }

    pub fn finish(mut self) -> Option<Text> {
        match self.form {
            Form::Undecided => return None,
            Form::Joined => return Some(self.writer.finish(false)),
            Form::EmptyArray => self.writer.punctuate("[]"),
            Form::Array => self.writer.punctuate("]"),
        }
        Some(self.writer.finish(true))
    }
}

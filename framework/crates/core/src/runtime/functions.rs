//! The functions that a process offers to remote calls.

use std::{any::TypeId, marker::PhantomData};

use crate::{
    encoding::{Data, decode, encode_into},
    error::Result,
};

/// Appends the encoding of a function's next answer, and says whether there was one.
pub(super) type Answers<'a> = Box<dyn FnMut(&mut Vec<u8>) -> Result<bool> + 'a>;

type Erased<'a> = Box<dyn Fn(&[u8]) -> Result<Answers<'a>> + 'a>;

/// The functions that a worker offers while it is [serving](crate::Worker::serving).
///
/// Every worker registers the same ones in the same order. A call runs on any worker of the process
/// that it is sent to, so a function should read what those share.
#[derive(Default)]
pub struct Functions<'a> {
    all: Vec<Erased<'a>>,
    /// The types of each function's argument and answers.
    types: Vec<TypeId>,
}

/// A registered function from an `A` to answers of type `R`.
pub struct Function<A, R> {
    pub(super) number: usize,
    types: PhantomData<fn(A) -> R>,
}

impl<'a> Functions<'a> {
    /// No functions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a function with one answer. Its error goes to the caller.
    pub fn register<A: Data, R: Data>(
        &mut self,
        function: impl Fn(A) -> Result<R> + 'a,
    ) -> Function<A, R> {
        self.register_stream(move |argument| function(argument).map(std::iter::once))
    }

    /// Adds a function with a stream of answers, which are made only as the caller takes them.
    pub fn register_stream<A: Data, I: IntoIterator<Item: Data, IntoIter: 'a>>(
        &mut self,
        function: impl Fn(A) -> Result<I> + 'a,
    ) -> Function<A, I::Item> {
        self.types.push(TypeId::of::<(A, I::Item)>());
        self.all.push(Box::new(move |argument| {
            let mut answers = function(decode(argument)?)?.into_iter();
            Ok(Box::new(move |bytes| match answers.next() {
                Some(answer) => encode_into(&answer, bytes).map(|()| true),
                None => Ok(false),
            }))
        }));
        Function { number: self.all.len() - 1, types: PhantomData }
    }
}

/// [`Functions`] without the lifetime of what they borrow.
pub(super) trait Offered {
    fn types(&self) -> &[TypeId];
    fn call(&self, number: usize, argument: &[u8]) -> Result<Answers<'_>>;
}

impl Offered for Functions<'_> {
    fn types(&self) -> &[TypeId] {
        &self.types
    }

    fn call(&self, number: usize, argument: &[u8]) -> Result<Answers<'_>> {
        self.all[number](argument)
    }
}

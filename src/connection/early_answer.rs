//! Reads the answer of a server that refuses a request, and hangs up, before all of it is sent.
//!
//! ureq gives up at the failed write, so a 401 or a 413 would look like a broken connection.

use std::cell::Cell;
use std::io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset};

use ureq::Error;
use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, NextTimeout, Transport};

// ureq does all of a request on the calling thread.
thread_local!(static WAS_CUT_OFF: Cell<bool> = const { Cell::new(false) });

/// Makes a request, and tells whether the server hung up before it had all of it.
pub(crate) fn noting_cut_off<T>(request: impl FnOnce() -> T) -> (T, bool) {
    WAS_CUT_OFF.set(false);
    (request(), WAS_CUT_OFF.take())
}

/// Goes below TLS, which would try the failed write again before it reads.
#[derive(Debug)]
pub(super) struct EarlyAnswers;

impl<In: Transport> Connector<In> for EarlyAnswers {
    type Out = Listening<In>;

    fn connect(
        &self,
        _: &ConnectionDetails,
        inner: Option<In>,
    ) -> Result<Option<Self::Out>, Error> {
        Ok(inner.map(|inner| Listening { inner, is_cut_off: false }))
    }
}

#[derive(Debug)]
pub(super) struct Listening<T> {
    inner: T,
    is_cut_off: bool,
}

impl<T: Transport> Transport for Listening<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        if !self.is_cut_off {
            match self.inner.transmit_output(amount, timeout) {
                Err(Error::Io(error))
                    if matches!(error.kind(), BrokenPipe | ConnectionReset | ConnectionAborted) =>
                {
                    self.is_cut_off = true;
                    WAS_CUT_OFF.set(true);
                }
                result => return result,
            }
        }
        Ok(())
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.inner.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        !self.is_cut_off && self.inner.is_open()
    }

    fn is_tls(&self) -> bool {
        self.inner.is_tls()
    }
}

//! Publishing.

use std::marker::PhantomData;

use r2r::{Publisher, PublisherUntyped, WrappedTypesupport};

use crate::formats::bag::{Named, cdr};

/// A publisher of one of the messages that bags hold too.
#[derive(Clone)]
pub(super) struct Outlet<T> {
    publisher: PublisherUntyped,
    message: PhantomData<fn(T)>,
}

impl<T: Named> Outlet<T> {
    pub fn new(publisher: PublisherUntyped) -> Self {
        Self { publisher, message: PhantomData }
    }

    pub fn publish(&self, message: &T) {
        match cdr::encode(message).map(|bytes| self.publisher.publish_raw(&bytes)) {
            Ok(Ok(())) => {}
            Ok(Err(error)) => tracing::error!("a {} could not be published: {error}", T::TYPE),
            Err(error) => tracing::error!("a {} could not be encoded: {error}", T::TYPE),
        }
    }

    pub fn has_subscribers(&self) -> bool {
        self.subscribers() > 0
    }

    pub fn subscribers(&self) -> usize {
        self.publisher.get_inter_process_subscription_count().unwrap_or(0)
    }
}

/// Publishes one of r2r's own messages.
pub(super) fn publish<T: WrappedTypesupport + 'static>(publisher: &Publisher<T>, message: &T) {
    if let Err(error) = publisher.publish(message) {
        tracing::error!("a {} could not be published: {error}", std::any::type_name::<T>());
    }
}

/// r2r panics on a string that holds a NUL.
pub(super) fn c_text(text: &str) -> String {
    text.replace('\0', "\\0")
}

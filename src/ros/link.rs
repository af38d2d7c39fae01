//! A node's connection to ROS, and the thread that spins it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use futures::{FutureExt, Stream, StreamExt};
use r2r::{QosProfile, ServiceRequest, WrappedServiceTypeSupport};

use super::outlet::Outlet;
use crate::formats::bag::Named;
use crate::messages::Time;

/// What a late subscriber still gets: the last message.
pub(super) const LATCHED: QosProfile = reliable(1).transient_local();

pub(super) const fn reliable(depth: usize) -> QosProfile {
    QosProfile::default().reliable().volatile().keep_last(depth)
}

/// Handlers run on the spin thread, so they must be quick.
pub(super) struct Link {
    pub node: r2r::Node,
    handlers: Vec<Box<dyn FnMut() + Send>>,
}

impl Link {
    pub fn new(node: r2r::Node) -> Self {
        Self { node, handlers: Vec::new() }
    }

    /// The node's clock. With `use_sim_time` it follows /clock from now on.
    pub fn clock(&mut self, use_sim_time: bool) -> r2r::Result<Clock> {
        let heard = use_sim_time.then(Arc::<AtomicU64>::default);
        if let Some(heard) = heard.clone() {
            self.node.get_time_source().enable_sim_time(&mut self.node)?;
            self.subscribe(
                "/clock",
                "rosgraph_msgs/msg/Clock",
                reliable(1).best_effort(),
                move |_| {
                    heard.fetch_add(1, Ordering::Relaxed);
                },
            )?;
        }
        Ok(Clock { time: self.node.get_ros_clock(), heard })
    }

    pub fn outlet<T: Named>(&mut self, topic: &str, qos: QosProfile) -> r2r::Result<Outlet<T>> {
        self.node.create_publisher_untyped(topic, T::TYPE, qos).map(Outlet::new)
    }

    /// Messages arrive as CDR, as they lie in a bag.
    pub fn subscribe(
        &mut self,
        topic: &str,
        type_name: &str,
        qos: QosProfile,
        handler: impl FnMut(Vec<u8>) + Send + 'static,
    ) -> r2r::Result<()> {
        let messages = self.node.subscribe_raw(topic, type_name, qos)?;
        self.attach(messages, handler);
        Ok(())
    }

    /// A service whose handler answers with [`respond`], when it can.
    pub fn serve_later<S: WrappedServiceTypeSupport + 'static>(
        &mut self,
        name: &str,
        handler: impl FnMut(ServiceRequest<S>) + Send + 'static,
    ) -> r2r::Result<()> {
        let requests = self.node.create_service::<S>(name, reliable(100))?;
        self.attach(requests, handler);
        Ok(())
    }

    pub fn serve<S: WrappedServiceTypeSupport + 'static>(
        &mut self,
        name: &str,
        mut handler: impl FnMut(&S::Request) -> S::Response + Send + 'static,
    ) -> r2r::Result<()> {
        self.serve_later::<S>(name, move |request| {
            let response = handler(&request.message);
            respond(request, response);
        })
    }

    /// Calls `handler` once in each `period` of wall time.
    #[cfg(nav2)]
    pub fn every(
        &mut self,
        period: Duration,
        mut handler: impl FnMut() + Send + 'static,
    ) -> r2r::Result<()> {
        let mut timer = self.node.create_wall_timer(period)?;
        self.handlers.push(Box::new(move || {
            if timer.tick().now_or_never().is_some() {
                handler();
            }
        }));
        Ok(())
    }

    /// r2r drops what its short channels cannot hold, so each is emptied after every spin.
    fn attach<T>(
        &mut self,
        mut stream: impl Stream<Item = T> + Unpin + Send + 'static,
        mut handler: impl FnMut(T) + Send + 'static,
    ) {
        self.handlers.push(Box::new(move || {
            while let Some(Some(item)) = stream.next().now_or_never() {
                handler(item);
            }
        }));
    }

    pub fn spin(mut self) -> Spinner {
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = stop.clone();
        let thread = thread::spawn(move || {
            while !stopped.load(Ordering::Relaxed) {
                self.node.spin_once(Duration::from_millis(100));
                self.handlers.iter_mut().for_each(|handler| handler());
            }
        });
        Spinner { stop, thread: Some(thread) }
    }
}

/// A client that has gone is no fault of ours.
pub(super) fn respond<S: WrappedServiceTypeSupport + 'static>(
    request: ServiceRequest<S>,
    response: S::Response,
) {
    if let Err(error) = request.respond(response) {
        tracing::warn!("a response did not reach its client: {error}");
    }
}

/// The spin thread. Dropping it takes the node off the network.
pub(super) struct Spinner {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Spinner {
    pub fn has_died(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        // The last messages are sent in the background.
        thread::sleep(Duration::from_millis(100));
        self.stop.store(true, Ordering::Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

/// ROS time.
#[derive(Clone)]
pub(super) struct Clock {
    time: Arc<Mutex<r2r::Clock>>,
    heard: Option<Arc<AtomicU64>>,
}

impl Clock {
    /// How many messages have come on /clock, if it follows that.
    pub fn messages_heard(&self) -> Option<u64> {
        self.heard.as_ref().map(|heard| heard.load(Ordering::Relaxed))
    }

    pub fn now(&self) -> Time {
        let now = self.time.lock().unwrap_or_else(PoisonError::into_inner).get_now();
        Time::from_nanoseconds(now.unwrap_or_default().as_nanos() as i64)
    }
}

impl From<Time> for r2r::builtin_interfaces::msg::Time {
    fn from(Time { sec, nanosec }: Time) -> Self {
        Self { sec, nanosec }
    }
}

//! Status codes, their messages, and the guard that keeps a panic from crossing the boundary.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::planners::Status;

/// `cusp_status`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(C)]
pub(super) enum Code {
    Ok,
    NoPath,
    Timeout,
    StartBlocked,
    GoalBlocked,
    StartOutsideMap,
    GoalOutsideMap,
    Canceled,
    Failed,
    InvalidArgument,
}

impl From<Status> for Code {
    fn from(status: Status) -> Self {
        match status {
            Status::Ok | Status::BeyondMap => Self::Ok,
            Status::NoPath | Status::RouteBlocked => Self::NoPath,
            Status::Timeout => Self::Timeout,
            Status::StartBlocked => Self::StartBlocked,
            Status::GoalBlocked => Self::GoalBlocked,
            Status::StartOutsideMap => Self::StartOutsideMap,
            Status::GoalOutsideMap => Self::GoalOutsideMap,
            Status::Canceled => Self::Canceled,
            Status::Failed => Self::Failed,
        }
    }
}

/// Why a call failed.
pub(super) struct Refusal(pub Code, pub String);

impl Refusal {
    pub fn invalid(message: impl Into<String>) -> Self {
        Self(Code::InvalidArgument, message.into())
    }
}

/// The library's errors are all about what it was given.
impl<E: std::error::Error> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self::invalid(error.to_string())
    }
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_message() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Runs the body of an exported function, and notes its message.
pub(super) fn guard(body: impl FnOnce() -> Result<(), Refusal>) -> Code {
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
        Err(Refusal(Code::Failed, format!("Cusp crashed, which is a bug: {cause}")))
    });
    let Err(Refusal(code, text)) = outcome else { return Code::Ok };
    // A thread that is ending has no place for it.
    MESSAGE.try_with(|message| message.replace(c_string(&text))).ok();
    code
}

pub(super) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// What an argument points to.
pub(super) fn given<T>(name: &str, pointer: Option<T>) -> Result<T, Refusal> {
    pointer.ok_or_else(|| Refusal::invalid(format!("`{name}` is null")))
}

pub(super) fn finite(name: &str, number: f64) -> Result<f64, Refusal> {
    let refusal = || Refusal::invalid(format!("`{name}` is {number}; it must be finite"));
    Some(number).filter(|number| number.is_finite()).ok_or_else(refusal)
}

/// # Safety
/// `pointer` is null, or a string that ends with a zero and outlives `'a`.
pub(super) unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<&'a str, Refusal> {
    let pointer = given(name, Some(pointer).filter(|pointer| !pointer.is_null()))?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    let text = unsafe { CStr::from_ptr(pointer) }.to_str();
    text.map_err(|_| Refusal::invalid(format!("`{name}` is not UTF-8")))
}

/// Where a function puts a new handle. What was there before is not read.
pub(super) type Out<'a, T> = Option<&'a mut std::mem::MaybeUninit<Option<Box<T>>>>;

/// Runs the body of a function that makes a handle. After a failure that is null.
pub(super) fn create<T>(out: Out<T>, body: impl FnOnce() -> Result<T, Refusal>) -> Code {
    guard(|| {
        let out = given("out", out)?.write(None);
        *out = Some(Box::new(body()?));
        Ok(())
    })
}

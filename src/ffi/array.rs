//! Arrays as C passes them.

use super::status::{Refusal, given};

/// # Safety
/// `first` is null, or points to `count` items that outlive `'a`.
pub(super) unsafe fn array<'a, T>(
    name: &str,
    first: *const T,
    count: usize,
) -> Result<&'a [T], Refusal> {
    if count == 0 {
        return Ok(&[]);
    }
    if count > isize::MAX.unsigned_abs() / size_of::<T>() {
        return Err(Refusal::invalid(format!("`{name}` cannot have {count} items")));
    }
    let first = given(name, Some(first).filter(|first| !first.is_null()))?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    Ok(unsafe { std::slice::from_raw_parts(first, count) })
}

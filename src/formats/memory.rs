//! Asking for memory before it is needed, which turns an abort into a refusal.

/// Whether so many more bytes can be had. Nothing is written, so the question costs no pages.
pub(crate) fn has_room(bytes: u64) -> bool {
    let mut probe = Vec::<u8>::new();
    let has_room = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    // Or the optimiser may drop the allocation, and take it to succeed.
    std::hint::black_box(&probe);
    has_room
}

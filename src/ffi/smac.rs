//! `cusp_smac_block`: what the parameters of Nav2's Smac planners mean in Cusp.

use std::ffi::{CString, c_char};

use super::status::{Code, Out, Refusal, c_string, create, finite, text};
use crate::formats::import::{SmacBlock, is_smac_name};

pub(super) struct CSmacBlock {
    /// Each of Cusp's names with its value.
    values: Vec<(String, CString)>,
    summary: CString,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cusp_smac_block_new(
    names: *const *const c_char,
    values: *const *const c_char,
    count: usize,
    resolution: f64,
    out: Out<CSmacBlock>,
) -> Code {
    create(out, || {
        if count > 0 && (names.is_null() || values.is_null()) {
            return Err(Refusal::invalid("`names` or `values` is null"));
        }
        let mut given = Vec::new();
        for index in 0..count {
            // SAFETY: the header asks for this many C strings in each array.
            given.push(unsafe {
                (text("name", *names.add(index))?, text("value", *values.add(index))?)
            });
        }
        let SmacBlock { values, summary } =
            SmacBlock::read(&given, finite("resolution", resolution)?)?;
        Ok(CSmacBlock {
            values: values.into_iter().map(|(name, value)| (name, c_string(&value))).collect(),
            summary: c_string(&summary),
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cusp_smac_block_value(
    block: Option<&CSmacBlock>,
    name: *const c_char,
) -> *const c_char {
    // SAFETY: the header asks for a C string.
    let Some((block, name)) = block.zip(unsafe { text("name", name) }.ok()) else {
        return std::ptr::null();
    };
    let found = block.values.iter().find(|(own, _)| own == name);
    found.map_or(std::ptr::null(), |(_, value)| value.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn cusp_smac_block_summary(block: Option<&CSmacBlock>) -> *const c_char {
    block.map_or(c"".as_ptr(), |block| block.summary.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn cusp_smac_block_free(_: Option<Box<CSmacBlock>>) {}

#[unsafe(no_mangle)]
unsafe extern "C" fn cusp_is_smac_parameter(name: *const c_char) -> bool {
    // SAFETY: the header asks for a C string.
    unsafe { text("name", name) }.is_ok_and(is_smac_name)
}

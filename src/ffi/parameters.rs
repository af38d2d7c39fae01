//! `cusp_parameters`, and the list of all parameters.

use std::ffi::{CString, c_char};
use std::sync::LazyLock;

use super::status::{Code, Out, c_string, create, given, guard, text};
use crate::params::{Parameters, Value};

/// `cusp_parameter_type`.
#[derive(Clone, Copy)]
#[repr(C)]
enum Type {
    Bool,
    Integer,
    Number,
    Text,
}

/// `cusp_parameter_info`.
#[repr(C)]
pub(super) struct Info {
    name: *const c_char,
    description: *const c_char,
    default_value: *const c_char,
    kind: Type,
}

static ALL: LazyLock<Vec<([CString; 3], Type)>> = LazyLock::new(|| {
    let all = Parameters::default().describe().into_iter();
    all.map(|entry| {
        let kind = match entry.value {
            Value::Bool(_) => Type::Bool,
            Value::Integer(_) => Type::Integer,
            Value::Number(_) => Type::Number,
            _ => Type::Text,
        };
        ([&entry.name, entry.help, &entry.value.to_string()].map(c_string), kind)
    })
    .collect()
});

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_parameter_describe(
    index: usize,
    info: Option<&mut std::mem::MaybeUninit<Info>>,
) -> bool {
    let Some(((texts, kind), info)) = ALL.get(index).zip(info) else { return false };
    let [name, description, default_value] = texts.each_ref().map(|text| text.as_ptr());
    info.write(Info { name, description, default_value, kind: *kind });
    true
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_parameters_new(out: Out<Parameters>) -> Code {
    create(out, || Ok(Parameters::default()))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn cusp_parameters_set(
    parameters: Option<&mut Parameters>,
    name: *const c_char,
    value: *const c_char,
) -> Code {
    guard(|| {
        // SAFETY: the header asks for C strings.
        let (name, value) = unsafe { (text("name", name)?, text("value", value)?) };
        Ok(given("parameters", parameters)?.set(name, value)?)
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_parameters_free(_: Option<Box<Parameters>>) {}

//! Messages as bytes: CDR behind its four-byte encapsulation header.

use byteorder::{BigEndian, LittleEndian};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Why bytes are not a message.
#[derive(Debug, thiserror::Error)]
pub(crate) enum CdrError {
    #[error("it is not encoded as plain CDR")]
    Encapsulation,
    #[error("it ends before its last field")]
    Short,
    #[error("its bytes do not fit its type: {0}")]
    Malformed(cdr_encoding::Error),
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, CdrError> {
    let decoded = match bytes {
        [0, 0, _, _, body @ ..] => cdr_encoding::from_bytes::<T, BigEndian>(body),
        [0, 1, _, _, body @ ..] => cdr_encoding::from_bytes::<T, LittleEndian>(body),
        _ => return Err(CdrError::Encapsulation),
    };
    match decoded {
        Ok((message, _)) => Ok(message),
        Err(cdr_encoding::Error::Eof) => Err(CdrError::Short),
        Err(error) => Err(CdrError::Malformed(error)),
    }
}

pub(crate) fn encode<T: Serialize>(message: &T) -> Result<Vec<u8>, CdrError> {
    let mut bytes = vec![0, 1, 0, 0];
    cdr_encoding::to_writer::<T, LittleEndian, _>(&mut bytes, message)
        .map_err(CdrError::Malformed)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::messages::{Header, Time};

    #[test]
    fn both_byte_orders_are_read() {
        let header = Header::new(Time { sec: 1, nanosec: 2 }, "map");
        let little = b"\0\x01\0\0\x01\0\0\0\x02\0\0\0\x04\0\0\0map\0";
        let big = b"\0\0\0\0\0\0\0\x01\0\0\0\x02\0\0\0\x04map\0";
        assert_eq!(encode(&header).unwrap(), little);
        assert_eq!(
            [little, big].map(|bytes| decode::<Header>(bytes).unwrap()),
            [header.clone(), header]
        );
        assert!(matches!(decode::<Header>(&little[..18]), Err(CdrError::Short)));
    }
}

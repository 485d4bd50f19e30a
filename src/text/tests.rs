use super::*;

#[test]
fn every_way_of_saving_gives_the_same_text() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    for bytes in [
        "café\n".as_bytes().to_vec(),
        "\u{feff}café\r\n".as_bytes().to_vec(),
        "café\r".as_bytes().to_vec(),
        b"caf\xe9\n".to_vec(),
        utf16("\u{feff}café\r\n", u16::to_le_bytes),
        utf16("\u{feff}café\n", u16::to_be_bytes),
        utf16("café\n", u16::to_le_bytes),
        utf16("café\n", u16::to_be_bytes),
    ] {
        assert_eq!(decode(&bytes).unwrap(), "café\n", "{bytes:?}");
    }
}

#[test]
fn an_xml_declaration_is_honoured() {
    assert!(decode(b"<?xml version='1.0' encoding = 'KOI8-R'?><a>\xc4\xc1</a>").unwrap().ends_with("<a>да</a>"));
    assert!(decode("<?xml version='1.0' encoding='utf-16'?><a>é</a>".as_bytes()).unwrap().ends_with("<a>é</a>"));
}

#[test]
fn refusals_name_the_encoding() {
    assert_eq!(decode(b"<?xml encoding=\"EBCDIC\"?>"), Err(DecodeError::Unsupported("EBCDIC".into())));
    assert_eq!(decode(b"<?xml encoding=\"UTF-8\"?>\xe9"), Err(DecodeError::Malformed("UTF-8")));
    assert_eq!(decode(b"\xff\xfea\0b"), Err(DecodeError::Malformed("UTF-16LE")));
    assert_eq!(decode(b"\xff\xfe\0\0a\0\0\0"), Err(DecodeError::Unsupported("UTF-32".into())));
}

use super::*;

#[test]
fn a_controller_has_one_canonical_form() {
    for (text, canonical) in [
        ("ssh://nms", "ssh://nms:4334"),
        ("TLS://NMS.Example/", "tls://nms.example:4335"),
        ("tls://127.0.0.1:6513", "tls://127.0.0.1:6513"),
        ("ssh://[0:0::1]", "ssh://[::1]:4334"),
        ("ssh://[FE80::1%eth0]:22", "ssh://[fe80::1%eth0]:22"),
    ] {
        assert_eq!(text.parse::<Controller>().unwrap().to_string(), canonical);
        assert_eq!(text.parse::<Controller>().unwrap(), canonical.parse().unwrap());
    }
}

#[test]
fn what_is_no_controller_is_refused_with_the_cause() {
    for (text, cause) in [
        ("nms:4334", "scheme is missing"),
        ("https://nms", "scheme is unknown"),
        ("ssh://", "host is missing"),
        ("ssh://:4334", "host is missing"),
        ("ssh://ann@nms", "no user"),
        ("ssh://nms/netconf", "no path"),
        ("ssh://::1", "brackets"),
        ("ssh://[nms]", "not an IPv6"),
        ("ssh://[::1]4334", "a port"),
        ("ssh://nms:", "a port"),
        ("ssh://nms:0", "a port"),
        ("ssh://nms:65536", "a port"),
        ("ssh://a\nb", "only letters"),
    ] {
        let error = text.parse::<Controller>().unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn waits_double_from_a_second_to_a_cap_and_differ() {
    let mut back_off = BackOff::new();
    for least in [1.0, 2.0, 4.0, 8.0, 16.0, 30.0, 30.0] {
        assert!((least..=least * 1.5).contains(&back_off.next_wait().as_secs_f64()));
    }
    assert_ne!(back_off.next_wait(), back_off.next_wait());
}

use super::*;

#[test]
fn a_buffer_keeps_its_bytes_as_it_grows() {
    let bytes: Vec<u8> = (0..6_000_000u32).map(|n| (n % 251) as u8).collect();
    let mut buffer = Budget::new(usize::MAX).buffer();
    for piece in bytes.chunks(30_001) {
        buffer.append(piece, 0).unwrap();
    }
    buffer.drop_last(5);
    assert!(*buffer == bytes[..bytes.len() - 5]);
}

#[test]
fn the_budget_is_held_until_the_buffer_is_dropped() {
    let budget = Budget::new(100_000);
    let large = vec![0; 100_000 + ALLOWANCE];
    let mut first = budget.buffer();
    first.append(&large, 0).unwrap();
    let taken = first.take();
    assert!(budget.buffer().append(&large, 0).is_err());
    assert!(budget.buffer().append(b"a small request", 0).is_ok());
    drop(taken);
    assert!(budget.buffer().append(&large, 0).is_ok());
}

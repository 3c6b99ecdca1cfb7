//! No input is known to cause a panic, so the guard is tested by itself.
#![expect(dead_code)]

#[path = "../src/constants.rs"]
mod constants;
#[path = "../src/status.rs"]
mod status;

#[test]
fn a_panic_becomes_a_status_with_its_message() {
    assert_eq!(status::guarded(|| panic!("{}", "é".repeat(200))), constants::INTERNAL_ERROR);
    // SAFETY: the message always ends in a zero.
    let message = unsafe { std::ffi::CStr::from_ptr(status::last_message()) };
    assert!(message.to_str().unwrap().starts_with("a bug in nshape: éé"));
}

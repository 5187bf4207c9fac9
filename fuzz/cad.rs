#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| vanecut::fuzzing::cad_file(bytes));

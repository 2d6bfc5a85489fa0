//! A matrix that was read is a finite lower triangle, and a vector has the length asked.
#![no_main]

use warmfront::io::{Text, read_symmetric_matrix, read_vector};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(text) = Text::from_reader("matrix.mtx", file) else {
        return;
    };
    if let Ok(lower) = read_symmetric_matrix(&text) {
        assert_eq!(lower.rows(), lower.cols());
        for (value, (row, column)) in &lower {
            assert!(value.is_finite() && row >= column);
        }
    }
    if let Ok(vector) = read_vector(&text, 3) {
        assert!(vector.len() == 3 && vector.iter().all(|entry| entry.is_finite()));
    }
});

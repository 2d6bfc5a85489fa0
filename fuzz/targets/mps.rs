//! A model that was read is valid, and reads back the same once written.
#![no_main]

use warmfront::io::{Text, read_mps, write_mps};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let read = |bytes: &[u8]| read_mps(&Text::from_reader("model.mps", bytes)?);
    let Ok(model) = read(file) else { return };
    model.constraints.validate().unwrap();
    let _ = (model.to_qp(), model.to_multi_qp());
    let mut written = Vec::new();
    if write_mps(&model, &mut written).is_ok() {
        let again = read(&written).unwrap();
        assert_eq!(again.constraints, model.constraints);
        for (new, old) in again.objectives.iter().zip(&model.objectives) {
            assert_eq!(new.linear_term(), old.linear_term());
            assert_eq!((new.constant(), new.sense()), (old.constant(), old.sense()));
        }
    }
});
